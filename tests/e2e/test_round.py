"""The round beam, against its envelope equation, its invariants and independent runs."""
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from harness import (BUILD, KERNELS, ROOT, SANITIZED, Output, assert_same_bits, etdbeam, execute,
                     refusal, run)

ROUND = "-geometry round -beam_radius 1"
GAUSSIAN = f"{ROUND} -beam gaussian -beam_mismatch 1.5 -r_max 4"


def coordinates(output, step=None):
    return np.array([output.particles(f"{record}/{axis}", step) for axis in "xy"
                     for record in ("position", "momentum")])


def distance(one, other):
    return np.sqrt(np.mean(np.sum((one - other)**2, axis=0)))


def save(points, weights=None, header="x,vx,y,vy,w"):
    columns = [*points] + ([] if weights is None else [weights])
    np.savetxt("beam.csv", np.transpose(columns), "%.17g", ",", comments="",
               header=",".join(header.split(",")[:len(columns)]))
    return Path("beam.csv")


RNG = np.random.default_rng(3)
POINTS, WEIGHTS = RNG.normal(0, 0.4, (4, 1003)), RNG.uniform(0, 2e-3, 1003)


@pytest.mark.parametrize("sampling, tolerance", [("quiet", 2e-3), ("random", 3e-2)])
@pytest.mark.parametrize("beam, x_kurtosis, v_kurtosis", [
    ("kv", 2, 2), ("waterbag", 2.25, 2.25), ("gaussian", 3, 3), ("semi_gaussian", 2, 3)])
def test_built_in_beams(beam, x_kurtosis, v_kurtosis, sampling, tolerance):
    result = etdbeam(f"-geometry round -beam {beam} -sampling {sampling} -particles 2e5 -t_end 0",
                     "-beam_radius 0.6 -beam_mismatch 1.25 -eps 0.0648 -beam_charge 2")
    assert float(re.search(r"tune depression (\S+),", result.stdout)[1]) == pytest.approx(0.8, 3e-3)
    points = coordinates(Output("output")) / np.tile([0.3 * 1.25, 0.8 * 0.3 / 1.25], 2)[:, None]
    assert np.cov(points) == pytest.approx(np.eye(4), abs=tolerance)
    assert np.mean(points, axis=1) == pytest.approx(0, abs=tolerance)
    assert np.mean(points**4, axis=1) == pytest.approx([x_kurtosis, v_kurtosis] * 2, rel=tolerance)
    assert np.mean(points[0]**2 * points[2]**2) == pytest.approx(x_kurtosis / 3, rel=tolerance)


@pytest.mark.long
@pytest.mark.parametrize("mesh", ["-field_order 4", "-cells 1024", "-field_order 4 -markers"])
@pytest.mark.parametrize("mismatch", [1, 1.3])
def test_kv_follows_the_envelope_equation(mismatch, mesh):
    """Without a mismatch, it stays as it is."""
    eps, emittance = 0.01, np.sqrt(1 - 0.01) / 4
    rows = run(ROUND, f"-beam kv -beam_mismatch {mismatch} -eps {eps} -t_end 20 -particles 1e5",
               mesh).diagnostics
    size, slope = solve_ivp(
        lambda t, y: [y[1], -y[0] + eps / 4 / y[0] + emittance**2 / y[0]**3], (0, 20 / eps),
        [mismatch / 2, 0], "DOP853", rows["time"] / eps, rtol=1e-11, atol=1e-13).y
    assert (np.ptp(size) < 1e-9) == (mismatch == 1)
    assert (rows["r_rms"]**2 + rows["y_rms"]**2) / 2 == pytest.approx(size**2, abs=2e-5)
    assert (rows["v_rms"]**2 + rows["vy_rms"]**2) / 2 == pytest.approx(
        slope**2 + (emittance / size)**2, abs=2e-5)


def growth_by_free_energy(eta, mu):
    p = 1 - eta**2
    b = brentq(lambda b: 2 * b**2 - p - 2 * p * np.log(b) - eta**2 / mu**2 - mu**2
               + 2 * p * np.log(mu), 1, 2)
    return b * np.sqrt(b**2 - p) / eta


@pytest.mark.long(but=["-scheme resolved"])
@pytest.mark.parametrize("eta, tours, options, expected", [
    (0.95, 100, "-scheme resolved", 1.361), (0.95, 100, "-tolerance 1e-4", 1.361),
    (0.999, 5000, "", 1.3474), (0.999, 5000, "-scheme polar2", 1.3474),
    (0.999, 5000, "-tolerance 1e-4 -dt 10", 1.3474),
    (0.999, 5000, "-tolerance 1e-4 -dt 10 -markers", 1.3474)])
def test_emittance_growth(eta, tours, options, expected):
    eps = 1 - eta**2
    result = etdbeam(GAUSSIAN, options, f"-eps {eps} -t_end {2 * np.pi * eps * tours}")
    assert f" {tours} tours" in result.stdout
    rows = Output("output").diagnostics
    first, *_, last = rows["emittance"] + rows["emittance_y"]
    assert last / first == pytest.approx(expected, abs=0.005)
    assert last / first == pytest.approx(growth_by_free_energy(eta, 1.5), abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize("dt, drift", [(0.5, 5e-5), (1, 9e-4), ("0.5 -markers -t_end 40", 5e-5)])
def test_the_energy_of_a_long_run(dt, drift):
    energy = run(GAUSSIAN, f"-field_order 4 -particles 1e4 -eps 1e-4 -t_end 1000 -dt {dt}"
                 ).diagnostics["energy"]
    assert np.abs(energy / energy[0] - 1).max() <= 2 * drift


def test_the_energy_holds_where_the_field_has_a_share_in_it():
    rows = run(GAUSSIAN, "-scheme resolved -field_order 4 -eps 0.5 -t_end 30").diagnostics
    free = sum(rows[name]**2 for name in ("r_rms", "v_rms", "y_rms", "vy_rms")) / 2
    assert np.ptp(rows["energy"]) < np.ptp(free) / 100


def test_resolved_keeps_each_angular_momentum():
    output = run(ROUND, "-scheme resolved -eps 0.05 -t_end 5 -r_max 1 -focusing_amplitude 1",
                 "-beam_mismatch 1.3 -particles 2000")
    (x, vx, y, vy), (x0, vx0, y0, vy0) = coordinates(output), coordinates(output, 0)
    assert x * vy - y * vx == pytest.approx(x0 * vy0 - y0 * vx0, abs=1e-13)


@pytest.mark.long(but=["-tolerance"])
@pytest.mark.parametrize("case", ["", "-tolerance 1e-5 -dt 5", "-focusing_amplitude 0.5"])
def test_polar4_agrees_with_resolved(case):
    """That run shares the mesh and the particles, so this is the error in time alone."""
    beam = f"{GAUSSIAN} -beam_mismatch 1.3 -eps 0.01 -t_end 20 -particles 5000 {case}"
    truth = coordinates(run(beam, "-scheme resolved -tolerance 0"))
    assert distance(coordinates(run(beam)), truth) < 6e-4


@pytest.mark.parametrize("field, charge", [("none", 0), ("poisson", 1)])
def test_single_particles_against_their_own_equation(field, charge):
    """All charge sits on the axis, so q(r) is 1, on the mesh and beyond it."""
    start = np.array([[0, 0.5, 2], [0, 0.1, 0], [0, 0.1, 0], [0, 0.6, 1.2]])

    def rate(t, flat):
        x, vx, y, vy = flat.reshape(4, -1)
        force = charge / (x**2 + y**2) + 0.5 * np.cos(2 * t / 0.02)**2 - 1 / 0.02
        return np.concatenate([vx / 0.02, force * x, vy / 0.02, force * y])
    truth = solve_ivp(rate, (0, 1), start[:, 1:].ravel(), "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    output = run(f"-geometry round -field {field} -eps 0.02 -t_end 1 -cells 2048 -scheme resolved",
                 "-focusing_amplitude 0.5 -focusing_harmonic 2 -beam_file", save(start, [1, 0, 0]))
    assert coordinates(output)[:, 1:].ravel() == pytest.approx(truth, abs=2e-4)


@pytest.mark.long(but=["resolved"])
@pytest.mark.parametrize("case", [
    "-scheme resolved -particles 1003 -r_max 0.8", "-scheme polar2 -particles 3 -field none",
    "-beam_file beam.csv -field_order 4 -tolerance 1e-4 -focusing_amplitude 1",
    "-particles 70001 -substeps 12 -sampling random -beam waterbag"])
def test_same_bits_on_any_ranks_kernel_and_restart(case):
    save(POINTS, WEIGHTS)
    case = f"-geometry round -eps 5e-3 {case}"
    plain = run(case, "-t_end 1.2 -kernel scalar")
    for kernel in KERNELS[1:]:
        assert_same_bits(run(case, "-t_end 1.2 -kernel", kernel), plain)
    broken = run(case, "-t_end 0.5", ranks=4)
    etdbeam("-resume -t_end 1.2 -output_dir", broken.folder, ranks=3)
    assert_same_bits(broken, plain)


def test_a_flipped_bit_in_the_second_plane_is_noticed():
    output = run(ROUND, "-particles 10 -t_end 1 -checkpoint_every 1", folder="output")
    with h5py.File(output.path("checkpoints"), "r+") as file:
        file["vy"][9] += 1e-9
    assert "checksum does not match" in etdbeam("-resume -t_end 2").stderr


def test_diagnostics_and_meshes_agree_with_the_particles():
    output = run("-geometry round -eps 0.1 -t_end 0 -r_max 1.2 -cells 4096 -grow_mesh false",
                 "-beam_file", save(POINTS, WEIGHTS), ranks=2)
    row, (x, vx, y, vy), radius = output.diagnostics[0], POINTS, np.hypot(POINTS[0], POINTS[2])
    within = np.array([WEIGHTS[radius < r].sum() for r in radius]) + WEIGHTS / 2
    (yy, yv), (_, vv) = np.cov(y, vy, aweights=WEIGHTS, bias=True)
    expected = {"r_mean": np.average(x, weights=WEIGHTS), "y_rms": yy**0.5, "vy_rms": vv**0.5,
                "emittance_y": (yy * vv - yv**2)**0.5, "amplitude_max_y": np.hypot(y, vy).max(),
                "radius_max": radius.max(), "outside": np.sum(radius > 1.2),
                "angular_momentum": np.sum(WEIGHTS * (x * vy - y * vx))}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-11)
    assert row["energy"] == pytest.approx(
        np.sum(WEIGHTS * (np.sum(POINTS**2, axis=0) / 2 - 0.1 * within * np.log(radius))), rel=1e-4)
    shares = output.read("meshes/share_beyond")
    edges = radius.max() * np.arange(len(shares)) / len(shares)
    assert shares == pytest.approx([WEIGHTS[radius >= r].sum() / WEIGHTS.sum() for r in edges])
    counted = np.histogram2d(x, y, len(shares), [[-radius.max(), radius.max()]] * 2,
                             weights=WEIGHTS)[0]
    assert output.read("meshes/cross_section") * (2 * edges[1])**2 == pytest.approx(counted)


def test_a_uniform_disc_has_its_known_density_and_field():
    output, r = run(ROUND, "-particles 2e5 -t_end 0"), np.linspace(-1.5, 1.5, 257)
    smooth = np.abs(np.abs(r) - 1) > 0.02
    assert np.abs(output.read("meshes/E") - r / np.maximum(r**2, 1))[smooth].max() < 1e-4
    assert np.abs(output.read("meshes/rho") - (np.abs(r) < 1) / np.pi)[smooth].max() < 1e-4


@pytest.mark.long
def test_beams_from_files():
    first = run("-geometry round -t_end 1 -beam_file", save(POINTS, WEIGHTS))
    assert np.array_equal(coordinates(first, 0), POINTS)
    assert_same_bits(run("-geometry round -t_end 1 -beam_file", first.path(step=0), ranks=3), first)
    np.savetxt("plain.txt", np.transpose([*POINTS, WEIGHTS]))
    assert_same_bits(run("-geometry round -t_end 1 -beam_file plain.txt"), first)
    save(POINTS[[0, 2, 1, 3]] * np.array([2, 2, 4, 4])[:, None], WEIGHTS, "x,y,px,py,w")
    assert "'x,y,px,py,w'" in refusal("-geometry round -beam_file beam.csv")
    assert_same_bits(run("-geometry round -t_end 1 -beam_file beam.csv -beam_columns vx=px,vy=py",
                         "-beam_scale_r 0.5 -beam_scale_v 0.25"), first)
    assert "has no position/y" in refusal("-geometry round -beam_file", run("-t_end 0").path())


@pytest.mark.parametrize("change, warning", [
    (np.eye(4), ""), (np.diag([1.5, 1, 1, 1]), "not round"), (np.diag([1, 1, 1, 2]), "not round"),
    (np.eye(4) + 0.5 * (np.eye(4, k=2) + np.eye(4, k=-2)), "not round"), (None, "off the axis")])
def test_a_beam_that_is_not_round_or_off_the_axis(change, warning):
    points = POINTS + [[0], [0], [0.3], [0]] if change is None else change @ POINTS
    warnings = etdbeam("-geometry round -t_end 0 -r_max 4 -beam_file", save(points)).stderr
    assert warning in warnings and warnings.count("\n") == bool(warning)


@pytest.mark.parametrize("option", ["-scheme improved", "-scheme modified", "-scheme classic",
                                    "-fine rk4", "-field duffing"])
def test_what_does_not_carry_over_is_refused_by_name(option):
    assert option in refusal(ROUND, option)


def test_the_scheme_and_the_limit_of_matching():
    etdbeam(ROUND, "-t_end 0")
    assert Output("output").timing["scheme"] == "polar4"
    assert "cannot be matched" in refusal(ROUND, "-eps 1 -overwrite")


@pytest.mark.long
@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer adds memory of its own")
def test_peak_memory_per_particle():
    peaks = [run(ROUND, "-substeps 8 -t_end 0.5 -particles", count).timing["peak_bytes_per_rank"]
             for count in (2**19, 3 * 2**19)]
    assert 32 < (peaks[1] - peaks[0]) / 2**20 <= 160


@pytest.mark.parametrize("kind, labels", [
    ("xy", ["x", "y", "charge density"]), ("phase", ["x", "vx"]),
    ("diagnostics", ["emittance", "energy"]), ("halo", ["share of the beam beyond r", "t = 0"])])
def test_the_halo_study_and_its_pictures(kind, labels):
    output = run("-options_file", ROOT / "jobs/options/halo.txt", "-particles 500 -t_end 2")
    execute(BUILD / "etdbeam-plot", kind, output.folder, "--histogram", "-o", "picture.svg")
    assert all(f"<!-- {label} -->" in Path("picture.svg").read_text() for label in labels)
    if kind in ("xy", "halo"):
        assert "-geometry round" in execute(BUILD / "etdbeam-plot", kind, run("-t_end 0").folder,
                                            code=2).stderr
