"""The periods of a round beam, against closed forms."""
import numpy as np
import pytest
from scipy.special import i0e

from harness import run
from optics import BEAM, cell, save_channel

MEASURED = "-snapshot_periods -shadow false"


@pytest.mark.parametrize("depression", [0.5, 0.998])
def test_a_matched_kv_beam_has_its_tune_depression_for_a_tune(depression):
    eps = 1 - depression**2
    output = run("-geometry round -beam kv -beam_radius 1 -t_end 0 -eps", eps, MEASURED,
                 "-particles 2e5 -cells 4096")
    assert 2 * np.pi * eps / output.particles("period") == pytest.approx(depression, rel=1e-3)


def test_in_a_channel_kv_has_the_depressed_phase_advance():
    output = run(BEAM, save_channel(cell()), "-beam kv -particles 5e4 -distance 0 -cells 4096",
                 MEASURED)
    assert 360 * 0.5 / output.in_metres("period") == pytest.approx(40.19, rel=2e-3)


def test_the_tune_shift_of_a_weak_gaussian():
    """Particles without weight swing on a line through the axis. The rms size is 1/2."""
    eps, amplitudes = 1e-3, np.linspace(0.05, 2.5, 20)
    beam = run("-geometry round -beam gaussian -beam_radius 1 -particles 5e4 -t_end 0 -eps", eps)
    probes = np.outer([0.6, 0, 0.8, 0], amplitudes)
    weights = np.append(np.zeros(20), np.full(50000, 1 / 50000))
    np.savetxt("beam.csv", np.vstack([np.hstack([probes, beam.coordinates()]), weights]).T, "%.17g",
               ",", header="x,vx,y,vy,w", comments="")
    output = run("-geometry round -beam_file beam.csv -r_max 3 -cells 1024 -field_order 4 -t_end 0",
                 "-eps", eps, MEASURED)
    shift = 1 - 2 * np.pi * eps / output.particles("period")[:20]
    action = amplitudes**2
    assert shift == pytest.approx(eps * (1 - i0e(action)) / action, rel=0.02)


@pytest.mark.parametrize("case", [f"{BEAM} -channel cell.txt -aperture 9mm -distance 2",
                                  "-geometry round -t_end 1"], ids=["channel", "jumps"])
def test_measuring_changes_no_bit_and_is_the_same_on_any_ranks(case):
    save_channel(cell())
    options = [case, "-beam gaussian -particles 1001 -snapshot_every 10"]
    plain, one, three = run(*options), run(*options, MEASURED), run(*options, MEASURED, ranks=3)
    assert np.array_equal(plain.coordinates(), one.coordinates())
    assert one.path().read_bytes() == three.path().read_bytes()
    assert np.isfinite(one.particles("period")).mean() > 0.8
