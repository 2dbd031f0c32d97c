"""Apertures, against closed forms and a tracker in the laboratory's frame."""
import re
from pathlib import Path

import numpy as np
import pytest

from harness import KERNELS, Output, assert_same_bits, etdbeam, refusal, run
from optics import (MISMATCHED, PROTON, PROTONS, cell, momentum, save_channel, save_particles,
                    track)

EMITTANCE = 0.25e-6 * PROTON / momentum(1e5)
NO_CURRENT = ("-species proton -kinetic_energy 100keV -current 0 -normalized_emittance 0.25um "
              "-beam gaussian")
IN_PIPE = f"{MISMATCHED} -channel cell.txt -aperture 18mm"
WEAK = "-geometry round -beam gaussian -beam_radius 1 -beam_mismatch 1.3 -r_max 3 -field_order 4"


def collimator(sizes):
    """A drift of 1 m doubles the squared size of a beam with a Twiss beta of 1 m."""
    radius = sizes * np.sqrt(2 * EMITTANCE)
    return save_channel([("drift", {"length": 1}), ("aperture", {"radius": radius, "name": "jaw"}),
                         ("drift", {"length": 0.1})]) + " -twiss_beta 1"


def lost(output):
    return output.diagnostics["lost"][-1]


def is_lost(output):
    return output.particles("particleStatus") != 1


@pytest.mark.parametrize("sizes, options, tolerance", [
    (2, "-particles 1e5", 0.01), (6, "-particles 1e6 -sampling tails", 0.1),
    (2, "-particles 2e5 -sampling tails", 0.01)])
def test_a_gaussian_on_a_collimator(sizes, options, tolerance):
    output = run(NO_CURRENT, collimator(sizes), options, "-step_length 1.1 -substeps 20")
    truth = np.exp(-sizes**2 / 2)
    assert lost(output) == pytest.approx(truth, rel=tolerance)
    assert abs(lost(output) - truth) < output.errors["lost"][-1] < truth / 2
    row, = output.table("losses")
    assert (row["element"], row["distance"], row["share"]) == ("jaw", 1, lost(output))
    z = output.in_si()[:, is_lost(output)]
    assert np.hypot(z[0], z[2]).min() == pytest.approx(sizes * np.sqrt(2 * EMITTANCE), rel=1e-3)
    assert output.in_metres("lostAt")[is_lost(output)] == pytest.approx(1, rel=1e-12)


@pytest.mark.long(but=["false"])
@pytest.mark.parametrize("options", [
    "-markers false", "-markers -particles 1e6", "-sampling tails -markers -particles 1e6"])
def test_a_pipe_agrees_with_another_tracker(options):
    """The figures are of a tracker in the laboratory's frame, with 262,144 particles."""
    save_channel(cell())
    result = etdbeam(IN_PIPE, options, "-distance 10 -step_length 2.5")
    output = Output("output")
    rows = output.diagnostics
    assert rows["lost"][[2, 4]] == pytest.approx([3.5e-3, 5.9e-3], rel=0.03)
    assert rows["emittance"][-1] / rows["emittance"][0] == pytest.approx(1.151, rel=5e-3)
    assert (output.timing["marker_stretches"] > 0) == ("false" not in options)
    table = output.table("losses")
    assert table["share"].sum() == pytest.approx(lost(output), rel=1e-12)
    assert table["watts"] == pytest.approx(table["share"] * 1e5 * 0.01)
    said = re.search(r"Lost: (\S+) \+- (\S+)", result.stdout).groups()
    assert list(map(float, said)) == pytest.approx([lost(output), output.errors["lost"][-1]], 0.05)
    assert "moments are wrong" not in result.stderr


def test_each_particle_is_lost_where_a_tracker_loses_it():
    """A twentieth of the charge goes, and the rest must feel that."""
    elements = cell(0.35, ("aperture", {"radius": 0.011}), ("gap", {"energy_gain": 4e3}))
    elements[1][1]["radius"] = 0.012
    start = run(MISMATCHED, save_channel(elements), "-particles 1e4 -distance 0").in_si()
    output = run(PROTONS, "-channel cell.txt", save_particles(start), "-distance 4 -substeps 400")
    truth, places = track(start, elements, 4, kicks_in_metre=200)
    found, alive = output.in_metres("lostAt"), ~is_lost(output) & np.isnan(places)
    assert 0.04 < lost(output) == pytest.approx(np.mean(~np.isnan(places)), rel=0.01)
    assert np.sum(np.abs(found - places) < 0.02) > 0.97 * is_lost(output).sum()
    assert np.std(output.in_si()[0, alive] - truth[0, alive]) < 5e-3 * truth[0, alive].std()
    assert output.diagnostics["r_rms"][-1] == pytest.approx(
        output.in_si()[0, ~is_lost(output)].std(), rel=1e-9)


@pytest.mark.long(but=["jumps"])
@pytest.mark.parametrize("options", ["", "-markers -marker_spacing 0.06"], ids=["jumps", "markers"])
def test_the_loss_under_jumps_is_that_when_resolved(options):
    """The tune depression is 0.998. Both share the mesh and the particles."""
    case = [WEAK, "-eps 0.004 -aperture 2.2 -particles 2e4 -t_end 12 -dt 1"]
    result = etdbeam(*case, "-tolerance 1e-4", options)
    resolved = run(*case, "-scheme resolved")
    assert lost(resolved) > 1.5 * resolved.diagnostics["lost"][1] > 0
    assert lost(Output("output")) == pytest.approx(lost(resolved), rel=0.05)
    assert "energy" not in result.stderr


@pytest.mark.parametrize("scheme", ["resolved", "polar4", "improved", "polar4 -markers"])
def test_on_the_line_a_free_particle_is_lost_if_its_amplitude_reaches_the_wall(scheme):
    output = run("-field none -beam gaussian -aperture 0.6 -particles 5000 -t_end 0.1 -dt 0.05",
                 "-scheme", scheme)
    amplitudes = np.abs(run("-beam gaussian -particles 5000 -t_end 0").z())
    clear = np.abs(amplitudes - 0.6) > 1e-3
    assert np.array_equal(is_lost(output)[clear], amplitudes[clear] > 0.6) and lost(output) > 0.05
    assert np.abs(output.z()) == pytest.approx(amplitudes, abs=1e-6)


@pytest.mark.parametrize("options", ["-particles 4096", "-particles 5003 -sampling tails"])
def test_survivors_and_losses_add_up(options):
    save_channel(cell())
    output = run(IN_PIPE, "-aperture 12mm -distance 3", options, ranks=2)
    weights, gone = output.particles("weighting"), is_lost(output)
    assert np.array_equal(weights, output.particles("weighting", 0))
    assert np.array_equal(output.particles("id"), np.arange(len(weights)))
    assert np.array_equal(gone, np.isfinite(output.particles("lostAt")))
    assert lost(output) == (pytest.approx(weights[gone].sum() / weights.sum(), rel=1e-13)
                            if "tails" in options else gone.sum() / 4096) != 0


@pytest.mark.long
def test_the_true_loss_lies_within_the_error_bar():
    """The truth is the tracker's, with its own particles, and so with noise of its own."""
    cases = [("gaussian", 1.3, 0.35, 14, "10mA"), ("gaussian", 1.0, 0.55, 8, "10mA"),
             ("gaussian", 0.7, 0.35, 15, "20mA"), ("waterbag", 1.5, 0.35, 11, "10mA"),
             ("waterbag", 1.2, 0.5, 7.5, "10mA"), ("thermal", 1.4, 0.3, 16, "15mA"),
             ("thermal", 1.0, 0.35, 9, "5mA"), ("semi_gaussian", 1.5, 0.4, 9, "2mA"),
             ("gaussian", 2.0, 0.35, 20, "1mA"), ("kv", 1.3, 0.35, 8.5, "10mA")]
    within = 0
    for beam, mismatch, field, radius, current in cases:
        case = [MISMATCHED, save_channel(cell(field)), "-beam", beam, "-beam_mismatch", mismatch,
                "-current", current]
        start = run(*case, "-particles 1.5e5 -seed 2 -distance 0").in_si()
        _, places = track(start, cell(field), 3, 100, radius / 1e3, current=float(current[:-2])
                          / 1e3)
        output = run(*case, f"-aperture {radius}mm -particles 2e4 -distance 3")
        truth, bar = np.mean(~np.isnan(places)), output.errors["lost"][-1]
        print(beam, truth, lost(output), bar)
        assert bar < truth / 2
        within += abs(lost(output) - truth) < bar
    assert within >= 9


@pytest.mark.long(but=["2003"])
@pytest.mark.parametrize("case", [
    f"{IN_PIPE} -aperture 13mm -step_length 0.7 -particles 2003 -distance",
    f"{IN_PIPE} -step_length 0.7 -particles 20011 -sampling tails -markers -marker_spacing 0.15 "
    "-tolerance 1e-2 -distance",
    f"{WEAK} -eps 0.004 -aperture 1.8 -tolerance 1e-3 -dt 0.7 -shadow -particles 2001 -t_end",
    "-scheme polar4 -markers -dt 0.7 -aperture 0.745 -shadow -particles 5001 -t_end"],
    ids=["2003", "markers", "jumps", "line"])
def test_the_same_bits_on_any_ranks_and_kernel_and_on_resuming(case):
    save_channel(cell())
    first, stopped = run(case, 3), run(case, 1, ranks=2)
    assert 0 < lost(stopped) <= lost(first)
    others = [run("-resume", case.split()[-1], 3, folder=stopped.folder, ranks=3),
              run(case, 3, ranks=4), *(run(case, 3, "-kernel", kernel) for kernel in KERNELS[:-1])]
    for other in others:
        assert_same_bits(first, other)
        for name in ("losses.csv", "errors.csv"):
            assert (first.folder / name).read_text() == (other.folder / name).read_text()


@pytest.mark.long(but=["2000"])
@pytest.mark.parametrize("case", [
    "-channel cell.txt -particles 2000", "-k0 2 -particles 3000",
    "-channel cell.txt -markers -particles 3e4 -marker_spacing 0.1 -tolerance 1e-2",
    "-k0 2 -current 0.1mA -particles 3000"])
def test_a_run_that_loses_nothing_has_the_same_particles_and_a_bound(case):
    save_channel(cell())
    result = etdbeam(MISMATCHED, case, "-distance 5 -aperture 40mm")
    output = Output("output")
    assert np.array_equal(output.coordinates(), run(MISMATCHED, case, "-distance 5").coordinates())
    bound = float(re.search(r"no particle, so less than (\S+)", result.stdout)[1])
    assert lost(output) == 0 and bound == pytest.approx(3 / output.timing["particles"], rel=0.05)
    assert Path("output/losses.csv").read_text().count("\n") == 1


@pytest.mark.parametrize("options", ["-particles 2000", "-particles 2e4 -markers -beam waterbag"])
def test_a_beam_that_is_all_lost_ends_its_run(options):
    channel = save_channel([("drift", {"length": 0.7}), ("aperture", {"radius": 1e-8})])
    result = etdbeam(MISMATCHED, channel, "-twiss_beta 1 -distance 7", options, ranks=2)
    output = Output("output")
    assert re.search(r"whole beam is lost.* 700 mm", result.stdout)
    assert lost(output) == 1 and output.diagnostics["distance"][-1] < 1.5
    assert is_lost(output).all() and output.timing["finished"]
    etdbeam("-resume")


def test_tails_need_a_beam_that_has_them():
    assert "-sampling tails" in refusal("-geometry round -beam waterbag -sampling tails")


@pytest.mark.parametrize("bore, pipe, warning", [
    ("18mm", "18", "-aperture is 18 m"), ("5", "18mm", "line 2 of the channel is 5 m"),
    ("18mm", "1m", None)])
def test_a_radius_that_lacks_its_unit_is_warned_of(bore, pipe, warning):
    Path("bore.txt").write_text(f"drift length=0.3\nsolenoid length=0.2 field=0.35 radius={bore}")
    said = etdbeam(MISMATCHED, "-channel bore.txt -particles 500 -aperture", pipe).stderr
    assert re.search(f"{warning}.* were mm meant", said) if warning else not said
