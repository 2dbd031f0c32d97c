"""Markers for the round beam. test_round.py holds them to its closed forms too."""
import functools
import shutil
import signal

import numpy as np
import pytest

from etdbeam.plot.moments import invariants
from harness import (DATA, HALO, IMPACTX, KERNELS, SANITIZED, Output, assert_same_bits, etdbeam,
                     impactx_waterbag, relative_distance, run, stop_when)

ROUND = "-geometry round -beam_radius 1 -field_order 4"
WATERBAG = f"{ROUND} -beam waterbag -beam_mismatch 1.5 -eps 2e-3 -t_end 24 -r_max 3"
GAUSSIAN = f"{ROUND} -beam gaussian -beam_mismatch 1.3 -eps 3e-3 -t_end 12 -r_max 4"


def moments_of(output):
    rows = output.diagnostics
    return invariants({name: rows[name] for name in rows.dtype.names})


@pytest.fixture(scope="module")
def without_markers(tmp_path_factory):
    return functools.cache(lambda case: run(case, folder=tmp_path_factory.mktemp("plain")))


@pytest.mark.long
@pytest.mark.parametrize("beam, particles, parts, distance, moments", [
    (WATERBAG, 300000, 20, 2.5e-3, 2.2e-4), (WATERBAG, 300000, 40, 4.6e-4, 8.8e-5),
    (GAUSSIAN, 600000, 20, 3.7e-4, 3.3e-5), (GAUSSIAN, 600000, 40, 1.5e-4, 2.0e-5)])
def test_the_distance_from_the_run_without_markers(without_markers, beam, particles, parts,
                                                   distance, moments):
    """That run shares the mesh and the particles, so this is the markers' own error."""
    case = f"{beam} -dt 3 -tolerance 5e-5 -particles {particles}"
    plain = without_markers(case)
    output = run(case, "-markers -marker_spacing", moments_of(plain)[0, 0] / parts)
    assert relative_distance(output.coordinates(), plain.coordinates()) <= 1.5 * distance
    assert np.abs(moments_of(output) / moments_of(plain) - 1)[:, -1].max() <= 1.5 * moments


def awkward_beam():
    """Unequal weights and none; on the axis, at rest, along a radius, and beyond the lattice."""
    draw = np.random.default_rng(3)
    points = draw.normal(0, 0.4, (1003, 5))
    points[:, 4] = draw.uniform(0, 2e-3, 1003) * (np.arange(1003) % 7 > 0)
    points[[1, 2, 3, 700, 1001]] = [[0, 0.3, 0, 0.4, 1e-3], [0, 0, 0, 0, 1e-3],
                                    [0.3, -0.6, 0.1, -0.2, 1e-3], [30, 0, 0, 9, 0],
                                    [0, 500, 2, 0, 1e-5]]
    np.savetxt("beam.txt", points)
    return "-beam_file beam.txt"


@pytest.mark.parametrize("case", ["-focusing_amplitude 1", "-tolerance 1e-4 -dt 2", "-field none"])
def test_each_particle_follows_and_keeps_its_angular_momentum(case):
    case = f"{ROUND} -eps 5e-3 -t_end 2 -r_max 2.5 {case} {awkward_beam()}"
    output, plain = run(case, "-markers"), run(case)
    (x, vx, y, vy), start = output.coordinates(), output.coordinates(0)
    sizes = np.linalg.norm(start, axis=0)
    assert np.all(np.linalg.norm([x, vx, y, vy] - plain.coordinates(), axis=0) <= 0.03 * sizes)
    near = sizes < 5
    assert (x * vy - y * vx)[near] == pytest.approx(
        (start[0] * start[3] - start[2] * start[1])[near], abs=1e-14)


@pytest.mark.long(but=["-shadow"])
@pytest.mark.parametrize("case", ["-beam_file beam.txt -tolerance 1e-3 -dt 1 -r_max 1 -shadow",
                                  "-scheme polar2 -particles 3 -focusing_amplitude 1"])
def test_same_bits_on_any_ranks_groups_kernels_and_across_a_restart(case):
    awkward_beam()
    case = f"{ROUND} -markers -marker_spacing 0.1 -eps 1e-2 -substeps 30 {case}"
    plain = run(case, "-t_end 2.2 -kernel scalar")
    assert plain.timing["markers"] > 0
    for kernel in KERNELS[1:]:
        assert_same_bits(run(case, "-t_end 2.2 -kernel", kernel), plain)
    for ranks, group in ((2, 0), (3, 2), (4, 1)):
        assert_same_bits(run(case, "-t_end 2.2 -marker_group", group, ranks=ranks), plain)
    broken = run(case, "-t_end 1", ranks=3)
    etdbeam("-resume -t_end 2.2 -output_dir", broken.folder)
    assert_same_bits(broken, plain)


@pytest.mark.long
def test_a_signal_between_stretches_changes_no_bit():
    case = f"{HALO} -particles 2000 -marker_spacing 0.12 -dt 8 -substeps 24 -shadow false"
    output = Output("output")
    stop_when(lambda: output.rows_written() > 2, signal.SIGUSR1, case, "-t_end 1e8 -marker_group 2",
              ranks=3)
    t_end = output.diagnostics["time"][-1] + 16
    etdbeam("-resume -t_end", t_end)
    whole = run(case, "-t_end", t_end)
    assert whole.timing["marker_stretches"] > 2 * whole.timing["steps"]
    assert_same_bits(output, whole)


def test_the_emittance_follows_impactx():
    case = "-markers -eps 5.676e-3 -r_max 2.5 -tolerance 1e-4 -dt 5.676 -t_end 22.704"
    np.savetxt("beam.txt", impactx_waterbag(0.75, 0.33239).T)
    rows = run(ROUND, case, "-beam_file beam.txt").diagnostics
    assert (rows["emittance"] + rows["emittance_y"]) / 2 == pytest.approx(IMPACTX, rel=0.015)


def test_the_limits_are_named():
    assert "too few for" in etdbeam(HALO, "-particles 2000 -t_end 2").stderr
    assert not etdbeam(HALO, "-t_end 4 -overwrite").stderr
    result = etdbeam(HALO, "-particles 3e5 -marker_spacing 1e-3 -substeps 8 -t_end 0.01 -overwrite")
    assert "goes on without -markers" in result.stderr and "-marker_spacing" in result.stderr
    assert "ignored" in etdbeam("-markers -marker_spacing 1 -check -output_dir line").stderr


def test_a_halo_run_from_before_its_markers_resumes_with_the_same_command():
    output = Output(shutil.copytree(DATA / "format_2_halo", "stored"))
    for t_end in (4, 6):
        etdbeam(HALO, "-particles 100 -resume -snapshot_every 0 -output_dir stored -t_end", t_end)
    plain = run(HALO, "-particles 100 -t_end 6 -markers false")
    assert relative_distance(output.coordinates(), plain.coordinates()) < 1e-9


@pytest.mark.long
@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer adds memory of its own")
@pytest.mark.parametrize("weights, most", [("", 36), ("-tracers 1", 44)])
def test_peak_memory_per_particle(weights, most):
    peaks = [run(HALO, "-shadow false -t_end 2 -snapshot_stride 0 -checkpoint false", weights,
                 "-particles", count).timing["peak_bytes_per_rank"] for count in (2**20, 2**22)]
    assert most - 5 < (peaks[1] - peaks[0]) / (3 * 2**20) <= most
