"""Markers around `resolved`, the choices in SI units, and envelope.csv."""
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from harness import (BUILD, KERNELS, Output, assert_same_bits, etdbeam, execute, run, skip_unless,
                     stop_when, succeeds)
from optics import MISMATCHED, cell, save_channel

PROTONS = ("-species proton -kinetic_energy 10MeV -k0 0.5 -normalized_emittance 0.25um "
           "-beam_mismatch 1.5")
WATERBAG = f"{PROTONS} -beam waterbag -current 50mA"
GAUSSIAN = f"{PROTONS} -beam gaussian -current 250mA"
SMALL = f"{WATERBAG} -markers -particles 20011 -marker_spacing 0.08 -tolerance 3e-3 -step_length 40"


def mean_emittance(rows):
    return (rows["emittance"] + rows["emittance_y"]) / 2


@pytest.mark.long
@pytest.mark.parametrize("beam, distance", [(WATERBAG, 1000), (GAUSSIAN, 500)],
                         ids=["waterbag", "gaussian"])
def test_the_emittance_is_the_same_with_and_without_markers(beam, distance):
    """Both have the same particles and mesh, so this is the markers' error alone."""
    case = f"{beam} -distance {distance} -step_length {distance / 2} -particles 1e6 -shadow false"
    marked, plain = run(case, ranks=2), run(case, "-markers false", ranks=2)
    assert mean_emittance(marked.diagnostics) == pytest.approx(mean_emittance(plain.diagnostics),
                                                               5e-3)
    assert marked.timing["marker_stretches"] > 4 and marked.timing["jumps"] == 0
    assert marked.timing["field_evaluations"] < 1.2 * plain.timing["field_evaluations"]


@pytest.mark.long(but=["plain"])
@pytest.mark.parametrize("options", ["", "-beam kv -marker_spacing 0.02"], ids=["plain", "tiles"])
def test_the_same_bits_on_any_ranks_group_and_kernel_and_across_a_stop(options):
    stopped = Output("output")
    stop_when(lambda: stopped.rows_written() > 1, signal.SIGUSR1, SMALL, options, "-distance 1e7",
              ranks=2)
    end = f"-distance {stopped.diagnostics['distance'][-1] + 40}"
    first = run(SMALL, options, end)
    others = [run("-resume", end, folder="output", ranks=3),
              run(SMALL, options, end, "-marker_group 2 -kernel", KERNELS[0], ranks=4)]
    assert first.timing["marker_stretches"] > 1
    for other in others:
        assert_same_bits(first, other)
        assert np.array_equal(first.table("envelope"), other.table("envelope"))


def test_without_room_for_shared_memory_each_rank_keeps_its_own_lattice():
    skip_unless(succeeds("unshare --mount true"), "only root can make a namespace")
    case = f"{SMALL} -distance 40"
    small = 'mount -t tmpfs -o size=1m tmpfs /dev/shm && exec "$@"'
    execute("unshare", "--mount", "sh", "-c", small, "sh", "mpirun", "-n", 2, BUILD / "etdbeam",
            *case.split(), env={"OMPI_MCA_btl_vader_backing_directory": Path.cwd(),
                                "OMPI_MCA_btl_sm_backing_directory": Path.cwd()})
    assert_same_bits(Output("output"), run(case))


def test_markers_step_aside_where_stretches_are_too_short():
    case = f"{WATERBAG} -particles 5000 -distance 40 -step_length 20 -shadow false"
    aside = run(case, "-markers -marker_spacing 0.15 -tolerance 1e-7")
    plain = run(case, "-markers false")
    assert aside.timing["marker_stretches"] == 0 < aside.timing["marker_rejections"] < 12
    assert aside.diagnostics["emittance"] == pytest.approx(plain.diagnostics["emittance"], rel=1e-5)


@pytest.mark.parametrize("options, has_markers", [
    (f"{WATERBAG} -distance 1km -particles 1e7", True), (f"{WATERBAG} -distance 20", False),
    (f"{GAUSSIAN} -distance 500", False), (f"{GAUSSIAN} -distance 500 -particles 1e8", True)])
def test_markers_are_on_where_they_pay(options, has_markers):
    assert ("-markers true" in etdbeam(options, "-check").stdout) == has_markers


@pytest.mark.long
@pytest.mark.parametrize("options", [
    "-beam gaussian -kinetic_energy 100MeV -current 35mA -beam_mismatch 1 -distance 2km",
    "-beam waterbag -current 50mA -distance 300", "-beam thermal -current 250mA -distance 200",
    "-beam kv -current 1mA -distance 1km", "-beam semi_gaussian -current 0 -distance 1km"])
def test_no_default_warns_about_itself(options):
    warnings = etdbeam(PROTONS, options, ranks=2).stderr.splitlines()
    assert not [line for line in warnings if "the moments hold" not in line]


@pytest.mark.parametrize("case, tolerance", [
    (f"{WATERBAG} -particles 5000 -distance 50 -step_length {4 * np.pi} -envelope_every {np.pi}",
     1e-6),
    (f"{SMALL} -distance 100 -step_length {8 * np.pi} -envelope_every {np.pi}", 3e-3),
    (f"{MISMATCHED} -channel cell.txt -aperture 12mm -particles 5000 -distance 3 -step_length 0.5",
     1e-6)], ids=["resolved", "markers", "channel"])
def test_the_envelope_file_has_the_particles_own_moments_and_changes_no_bit(case, tolerance):
    save_channel(cell())
    output = run(case, "-snapshot_every 1")
    dense = output.table("envelope")
    assert len(dense) > 3 * len(output.diagnostics)
    for step, distance in enumerate(output.diagnostics["distance"][:-1]):
        z = output.in_si(step)
        z = z[:, np.isnan(output.particles("lostAt", step))] if "aperture" in case else z
        moments = (z[:2] @ z[:2].T + z[2:] @ z[2:].T) / (2 * z.shape[1])
        row, = dense[np.abs(dense["distance"] - distance) < 1e-9]
        assert (row["size"], row["emittance"]) == pytest.approx(
            np.sqrt([moments[0, 0], np.linalg.det(moments)]), rel=tolerance)
    without = run(case, "-snapshot_every 1 -envelope_every 0")
    assert_same_bits(output, without)
    assert not (without.folder / "envelope.csv").exists()


def test_the_envelope_file_shows_the_breathing_between_distant_rows():
    """The breathing mode has the wave number k0 sqrt(2 + 2 eta^2)."""
    dense = run(WATERBAG, "-beam_mismatch 1.05 -particles 5000 -distance 300").table("envelope")
    waves = np.linspace(0.01, 3, 3000)
    strengths = np.abs(np.exp(1j * np.outer(waves, dense["distance"]))
                       @ (dense["size"] - dense["size"].mean()))
    assert waves[strengths.argmax()] == pytest.approx(0.5 * np.sqrt(2 + 2 * 0.862**2), rel=5e-3)


def test_a_run_whose_rows_cut_its_stretches_says_which_step_is_faster():
    case = f"{WATERBAG} -markers -particles 2e5 -distance 60 -shadow false"
    advice = re.search(r"with (-step_length \S+), the steps would be about (\S+) times",
                       etdbeam(case, "-step_length 5").stdout)
    result = etdbeam(case, advice[1], "-output_dir longer")
    assert float(advice[2]) > 1.4 and "cuts a stretch" not in result.stdout
    longer, shorter = (Output(name).timing["marker_stretches"] for name in ("longer", "output"))
    assert longer < shorter / 2
