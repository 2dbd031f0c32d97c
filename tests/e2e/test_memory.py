"""The memory that a run foretells, and what it does when there is too little."""
import re

import pytest

from harness import FAST, HALO, SANITIZED, etdbeam, refusal, run

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized program has other needs")


def limited(megabytes):
    return ["sh", "-c", f'ulimit -d {1000 * megabytes}; exec "$@"', "sh"]


def leaving(megabytes):
    """What the libraries reserve as they load differs: 260 MB for some builds of OpenBLAS."""
    message = refusal("-particles 5e7", wrapper=limited(900))
    return limited(900 - int(re.search(r"leaves it (\d+) MB", message)[1]) + megabytes)


@pytest.mark.long(but=["-beam kv -marker_spacing"])
@pytest.mark.parametrize("options", [
    *(f"{HALO} -t_end 2 -beam {beam} {spacing}" for spacing in ("", "-marker_spacing 0.025")
      for beam in ("waterbag", "kv", "gaussian", "semi_gaussian")),
    f"{FAST} -t_end 6 -beam gaussian -particles 2e6 -cells 2048"])
def test_the_dry_run_foretells_the_peak(options):
    foretold = float(re.search(r"# memory: (\S+) MB", etdbeam(options, "-check").stdout)[1])
    assert 0.9 <= 1e6 * foretold / run(options).timing["peak_bytes_per_rank"] <= 1.5


@pytest.mark.parametrize("mode", ["", "-dry_run"])
def test_a_lattice_that_cannot_fit_is_refused_with_advice(mode):
    limit = leaving(230)
    message = refusal(HALO, "-beam kv", mode, wrapper=limit)
    assert "the markers take" in message and "raise -marker_spacing" in message
    etdbeam(HALO, "-beam kv -check", wrapper=limit)
