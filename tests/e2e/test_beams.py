"""The built-in beams, and beams from files."""
import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import SANITIZED, Output, assert_same_bits, etdbeam, refusal, run, save_points

RADIUS, VTH, COUNT = 0.6, 0.1, 200000
KV_SPEED = RADIUS * np.sqrt(1 - 0.1 * 2 / (4 * RADIUS))


@pytest.mark.parametrize("sampling, tolerance", [("quiet", 2e-3), ("random", 2e-2)])
@pytest.mark.parametrize("beam, r_rms, v_rms, r_kurtosis, v_kurtosis", [
    ("semi_gaussian", RADIUS / 3**0.5, VTH, 1.8, 3), ("gaussian", RADIUS / 2, VTH, 3, 3),
    ("waterbag", RADIUS / 2, VTH, 2, 2), ("kv", RADIUS / 3**0.5, KV_SPEED / 3**0.5, 1.8, 1.8)])
def test_moments(beam, r_rms, v_rms, r_kurtosis, v_kurtosis, sampling, tolerance):
    output = run(f"-beam {beam} -sampling {sampling} -particles {COUNT} -t_end 0 -eps 0.1",
                 f"-beam_radius {RADIUS} -beam_vth {VTH} -beam_charge 2")
    r, v = output.z().real / r_rms, output.z().imag / v_rms
    found = np.mean([r, v, r * v, r**2, v**2, r**4 / r_kurtosis, v**4 / v_kurtosis], axis=1)
    assert found == pytest.approx([0, 0, 0, 1, 1, 1, 1], abs=tolerance)
    assert output.particles("weighting").sum() == pytest.approx(2)


@pytest.mark.parametrize("sampling", ["quiet", "random"])
def test_the_seed_picks_the_sample(sampling):
    first, again, other = (run(f"-particles 100 -t_end 0 -sampling {sampling} -seed {seed}").z()
                           for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.any(first == other)


RNG = np.random.default_rng(1)
Z, W = RNG.normal(0, 0.3, 20000) + 1j * RNG.normal(0, 0.1, 20000), RNG.uniform(0, 1e-4, 20000)


def test_a_table_keeps_its_order_and_weights_over_several_chunks_and_ranks():
    output = run("-t_end 0 -beam_charge 5 -beam_file", save_points(Z, W), ranks=3)
    assert np.array_equal(output.z(), Z) and np.array_equal(output.particles("weighting"), W)
    output = run("-t_end 0 -beam_charge 5 -beam_file", save_points(Z))
    assert np.all(output.particles("weighting") == 5 / len(Z))


def test_a_double_weight_acts_as_two_particles():
    z = Z[:300]
    twice = run("-t_end 1 -beam_file", save_points(np.append(z, z[:100])))
    heavy = run("-t_end 1 -beam_file", save_points(z, [1 / 200] * 100 + [1 / 400] * 200))
    assert np.abs(heavy.z() - twice.z()[:300]).max() < 1e-9


def test_a_spreadsheets_table_gives_the_bits_of_a_clean_one():
    rows = [f"{w!r};p;{z.imag!r};{z.real!r}".replace(".", ",")
            for z, w in zip(Z[:200].tolist(), W[:200].tolist())]
    Path("saved.csv").write_text("\r\n".join(["My beam;;;", '"W";"Name";"V";"R"', ";;;", *rows]),
                                 encoding="utf-16")
    assert_same_bits(run("-t_end 1 -beam_file saved.csv", ranks=2),
                     run("-t_end 1 -beam_file", save_points(Z[:200], W[:200])))


def test_the_run_says_how_it_read_the_table():
    Path("beam.csv").write_text("id,v,r,charge\n1,0.5,0.25,3\n")
    assert ("1 particles; of 4 columns, r is number 3, v is 2; not used: id, charge; equal weights"
            in etdbeam("-dry_run -beam_file beam.csv").stdout)
    Path("beam.csv").write_text("0,1,2\n0.5,0.25,1\n")
    warnings = etdbeam("-dry_run -beam_file beam.csv -beam_charge 2 -particles 5").stderr
    for warning in ("first row", "-beam_charge is ignored", "-particles is ignored"):
        assert warning in warnings


def test_a_bad_last_row_is_found_before_anything_is_written():
    with save_points(Z).open("a") as table:
        table.write("0.1,NaN\n")
    assert "beam.csv:20002: v is 'NaN'" in refusal("-beam_file beam.csv", ranks=2)


def test_files_that_are_no_table():
    os.mkfifo("pipe")
    assert "a pipe" in etdbeam("-beam_file pipe", code=2).stderr
    Path("line.csv").write_bytes(b"1" * 10**6)
    assert "longer than 65536 bytes" in etdbeam("-beam_file line.csv", code=2).stderr


@pytest.mark.long
@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer adds memory of its own")
def test_no_rank_holds_the_whole_table():
    peaks = []
    for rows in (10, 4000000):
        Path("beam.csv").write_bytes(b"0.5,0.25\n" * rows)
        peaks.append(run("-beam_file beam.csv -scheme resolved -t_end 0 -snapshot_every -1",
                         "-checkpoint false", ranks=4).timing["peak_bytes_per_rank"])
    assert 0.2 < (peaks[1] - peaks[0]) / (16 * 4000000) < 0.4


@pytest.mark.parametrize("weights", [None, W[:500]], ids=["equal", "unequal"])
def test_a_snapshot_starts_the_same_run(weights):
    first = run("-t_end 1 -beam_file", save_points(Z[:500], weights))
    assert_same_bits(run("-t_end 1 -beam_file", first.path(step=0), ranks=3), first)


def constant(group, name, value):
    group.create_group(name).attrs.update(value=value, shape=np.array([4], np.uint64))


def foreign_file(path="other.h5", iterations=(100,), names=("ions",)):
    """As another code may write it: single precision, units, an offset, constant components."""
    file = h5py.File(path, "w")
    file.attrs.update(openPMD="1.1.0", basePath="/data/%T/", particlesPath="species/")
    for iteration in iterations:
        for name in names:
            species = file.create_group(f"data/{iteration}/species/{name}")
            species["position/x"] = np.array([0, 1, 2, 3], np.float32)
            species["position/x"].attrs["unitSI"] = 0.125
            constant(species, "positionOffset/x", -iteration / 400)
            constant(species, "momentum/x", len(name) / 8)
            constant(species, "weighting", 0.5)
    return file


def test_another_codes_openpmd_file():
    foreign_file().close()
    output = run("-t_end 0 -beam_file other.h5", ranks=3)
    assert list(output.z()) == [r + 0.5j for r in (-0.25, -0.125, 0, 0.125)]
    assert list(output.particles("weighting")) == [0.5] * 4


def test_several_species_or_iterations_need_a_choice():
    foreign_file(iterations=(100, 200), names=("ions", "e")).close()
    assert "-beam_iteration" in refusal("-beam_file other.h5")
    assert "e, ions" in refusal("-beam_file other.h5 -beam_iteration 200")
    etdbeam("-t_end 0 -beam_file other.h5 -beam_iteration 200 -beam_species e")
    assert Output("output").z()[0] == -0.5 + 0.125j


@pytest.mark.parametrize("name, values, cause", [
    ("momentum/x", None, "has no momentum/x"),
    ("momentum/x", [0.0, 1], "2 values of momentum/x for 4 positions"),
    ("momentum/x", [0, 0, 0, np.nan], "particle 3 has a velocity that is not finite"),
    ("weighting", [1.0, 1, -1, 1], "particle 2 has a negative weight"),
    ("position/x", [b"a"] * 4, "cannot read"),
])
def test_a_faulty_openpmd_file(name, values, cause):
    with foreign_file() as file:
        species = file["data/100/species/ions"]
        del species[name]
        if values:
            species[name] = values
    assert cause in refusal("-beam_file other.h5", ranks=2)


def test_hdf5_files_that_hold_no_beam():
    output = run("-particles 10 -t_end 0 -snapshot_stride 0")
    assert "no particles" in refusal("-beam_file", output.path())
    assert "no particles" in refusal("-beam_file", output.path("checkpoints"))
    os.truncate(output.path(), 5000)
    assert "check that it is whole" in refusal("-beam_file", output.path())
