"""Runs in SI units, against formulas and constants of the tests' own."""
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import constants
from scipy.integrate import solve_ivp

from harness import (BUILD, FAST, IMPACTX, PROGRAM, ROOT, Output, assert_same_bits, etdbeam,
                     execute, impactx_waterbag, refusal, run, words)

PROTONS = "-species proton -kinetic_energy 100MeV -current 10mA -k0 0.5"
BEAM = f"{PROTONS} -normalized_emittance 0.25um -beam waterbag -beam_mismatch 1.3"
SMALL = f"{BEAM} -particles 2000 -distance 1km"


def beam_numbers(mass, charge, energy, current):
    """Beta gamma and the perveance, from kg, C, eV and A."""
    gamma = 1 + energy * constants.e / mass / constants.c**2
    bg = np.sqrt(gamma**2 - 1)
    return bg, abs(charge) * current / (2 * np.pi * constants.epsilon_0 * mass
                                        * (constants.c * bg)**3)


@pytest.mark.long
def test_the_one_command_is_the_worked_example():
    result = execute(ROOT / "jobs/run_local.sh", *words([BEAM]), "-distance", "10km")
    output = Output("output")
    assert "warning" not in result.stderr and "matched radius 2.0574 mm" in result.stdout
    assert float(output.options["eps"]) == pytest.approx(5.676e-3, rel=1e-4)
    assert float(output.options["t_end"]) == pytest.approx(28.38, rel=1e-4)
    assert all(text in result.stdout for text in ("0.473832", "6.0069e-09", "0.997158", "795.7"))
    assert output.diagnostics["distance"][-1] == output.errors["distance"][-1] == 10000
    assert output.diagnostics["normalized_emittance"][0] == pytest.approx(0.25e-6, rel=1e-4)


@pytest.mark.long(but=["-charge_state 8"])
@pytest.mark.parametrize("species, mass, charge, energy, current, distance, resolved", [
    ("-species deuteron", constants.value("deuteron mass"), 1, 40e6, 3e-3, 900, False),
    ("-species electron", constants.m_e, -1, 1e6, 2, 50, True),
    ("-mass 37.2GeV -charge_state 8", 37.2e9 * constants.e / constants.c**2, 8, 2e9, 0, 300,
     False)])
def test_kv_follows_the_envelope_equation_in_metres(species, mass, charge, energy, current,
                                                    distance, resolved):
    k0, normalized, mismatch = 0.8, 0.3e-6, 1.25
    result = etdbeam(species, f"-kinetic_energy {energy} -current {current} -k0 {k0} -beam kv",
                     f"-normalized_emittance 0.3um -beam_mismatch {mismatch} -distance {distance}")
    assert ("every tour is resolved" in result.stdout) == resolved
    rows = Output("output").diagnostics
    bg, perveance = beam_numbers(mass, charge * constants.e, energy, current)
    emittance = normalized / bg
    matched = np.sqrt((perveance / 4 + np.hypot(perveance / 4, 2 * k0 * emittance)) / (2 * k0**2))
    size = solve_ivp(lambda s,
                     y: [y[1], -k0**2 * y[0] + perveance / 4 / y[0] + emittance**2 / y[0]**3],
                     (0, distance), [mismatch * matched, 0], "DOP853", rows["distance"], rtol=1e-10,
                     atol=1e-15).y[0]
    assert np.hypot(rows["r_rms"], rows["y_rms"]) / np.sqrt(2) == pytest.approx(size, rel=1e-3)
    assert rows["time"] == pytest.approx(rows["distance"] * np.hypot(1, 1 / bg) / constants.c)


@pytest.mark.long
def test_the_emittance_follows_impactx_in_si_units():
    np.savetxt("beam.csv", impactx_waterbag(1.54305e-3, 3.4193e-4).T, delimiter=",", comments="",
               header="x [m],x' [rad],y [m],y' [rad]")
    rows = run(PROTONS, "-beam_file beam.csv -distance 8km -step_length 2km").diagnostics
    assert (rows["emittance"] + rows["emittance_y"]) / 2 == pytest.approx(
        2.1165e-6 * np.array(IMPACTX), rel=0.015)


def test_a_snapshot_is_in_si_units():
    output = run(BEAM, "-beam kv -particles 1e5 -distance 0")
    row, (bg, _) = output.diagnostics[0], beam_numbers(constants.m_p, constants.e, 1e8, 0)
    speed = constants.c * bg / np.hypot(1, bg)
    with h5py.File(output.path()) as file:
        beam, meshes = file["data/0/particles/beam"], file["data/0/meshes"]

        def si(record):
            return record.attrs["unitSI"] * (record.attrs["value"] if "value" in record.attrs
                                             else record[:])
        momentum = bg * constants.m_p * constants.c
        assert [si(beam[name]) for name in ("mass", "charge", "momentum/z")] == pytest.approx(
            [constants.m_p, constants.e, momentum], rel=1e-8, abs=0)
        assert np.std(si(beam["position/x"])) == pytest.approx(row["r_rms"])
        assert np.std(si(beam["momentum/y"])) / momentum == pytest.approx(row["vy_rms"])
        assert si(beam["weighting"]).sum() * constants.e * speed == pytest.approx(0.01)
        assert list(beam["momentum"].attrs["unitDimension"][:3]) == [1, 1, -1]
        edge = -meshes["E"].attrs["gridGlobalOffset"][0] * meshes["E"].attrs["gridUnitSI"]
        assert si(meshes["E"])[-1] == pytest.approx(
            0.01 / speed / (2 * np.pi * constants.epsilon_0 * edge))
        for name in ("cross_section", "phase_space"):
            area = np.prod(meshes[name].attrs["gridSpacing"] * meshes[name].attrs["gridUnitSI"])
            assert si(meshes[name]).sum() * area * speed == pytest.approx(0.01)


def test_a_run_resumes_repeats_and_is_drawn_in_its_units():
    whole = run(SMALL, "-step_length 100m")
    broken = run(SMALL, "-step_length 0.1km -distance 400m", ranks=2)
    assert "Reached s = 1 km" in etdbeam("-resume -distance 1km -output_dir", broken.folder).stdout
    assert_same_bits(broken, whole)
    assert_same_bits(run("-options_file", whole.folder / "options.txt"), whole)
    assert "-current" in refusal("-resume -current 20mA -output_dir", whole.folder)
    for kind, label in (("phase", "x′ (mrad)"), ("diagnostics", "normalized emittance (µm)"),
                        ("halo", "r (mm)"), ("errors", "distance (m)"),
                        ("fields", "field E (V/m)")):
        execute(BUILD / "etdbeam-plot", kind, whole.folder, "-o", "picture.svg")
        assert f"<!-- {label} -->" in Path("picture.svg").read_text()


@pytest.mark.long
@pytest.mark.parametrize("script", ["production", "convergence"])
def test_the_job_scripts_take_si_units(script):
    execute(ROOT / f"jobs/{script}.sbatch", *words([SMALL]), "-output_dir", "job",
            env={"ETDBEAM": PROGRAM, "ETDBEAM_RANKS": 1})
    assert Output("job" if script == "production"
                  else "job/step").diagnostics["distance"][-1] == 1000
    if script == "convergence":
        assert "not measured" not in execute(BUILD / "etdbeam-plot", script, "job").stdout


@pytest.mark.parametrize("option, spellings", [
    ("kinetic_energy", ["4e7", "40MeV", "0.04 GeV", "4e4keV"]),
    ("current", ["0.003", "3mA", "3000µA"]),
    ("normalized_emittance", ["3e-7", "0.3um", "300nm", "0.3 mm mrad"]),
    ("k0", ["0.5", "0.5/m", "500/km"]),
    ("mass", ["9e8", "900MeV/c^2"]), ("distance", ["900", "0.9km"])])
def test_every_spelling_gives_the_same_bits(option, spellings):
    assert {float(etdbeam(f"-{option} '{text}' -query {option}").stdout) for text in spellings} == {
        float(spellings[0])}


@pytest.mark.parametrize("options, cause", [
    (f"{SMALL} -kinetic_energy 40mev", "40MeV"), (f"{SMALL} -kinetic_energy 40meV", "case matters"),
    (f"{SMALL} -current 3MA", "3mA"), (f"{SMALL} -distance 3s", "0.9km"), (BEAM, "-distance"),
    ("-current 1mA", "-species.*-kinetic_energy, -k0"),
    (f"{PROTONS} -distance 1", "-normalized_em"),
    (f"{SMALL} -eps 0.01", "-eps 0.01 contradicts"),
    (f"{SMALL} -geometry line", "-geometry line con"),
    (f"{SMALL} -t_end 5", "-t_end 5 contradicts"), (f"{SMALL} -beam_radius 2", "-beam_radius"),
    (f"{SMALL} -step_length 10 -dt 1", "-dt 1 contradicts"),
    (f"{SMALL} -mass 1GeV", "-species proton"),
    (f"{SMALL} -field none", "-field none contradicts"),
    (f"{SMALL} -species protn", "mean proton")])
def test_one_clear_error(options, cause):
    assert re.search(cause, refusal(options))


def test_the_users_own_numerics_win():
    assert run(SMALL, FAST).options["cells"] == "512"
    assert run(SMALL, "-scheme polar2 -r_max 3").options["tolerance"] == "0"
