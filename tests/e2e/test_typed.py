"""Ions and units as people type them, and settings that are given or derived."""
import re
import shutil
from pathlib import Path

import pytest
from scipy import constants

from harness import DATA, Output, assert_same_bits, etdbeam, refusal, run, settings_in

REST = "-current 1mA -k0 0.5 -normalized_emittance 0.25um -distance 0 -particles 100"
STRONG = ("-species proton -kinetic_energy 10MeV -k0 0.5 -normalized_emittance 0.25um "
          "-beam waterbag -beam_mismatch 1.3 -particles 1000")
U = constants.value("atomic mass constant energy equivalent in MeV") * 1e6


def test_names_of_ions():
    names = {"p": "proton", "H+": "proton", "e-": "electron", "anti-proton": "antiproton",
             "He++": "alpha", "He2+": "alpha", "He+": "He4+1", "H2+": "H2+", "D+": "deuteron",
             "'#2H+'": "deuteron", "'#3H+'": "3H+1", "C12+6": "C12+6", "'#12C+6'": "C12+6",
             "12C6+": "C12+6", "C6+": "C12+6", "C12+": "C12+1", "ar40+8": "Ar40+8",
             "U238+28": "U238+28", "P+": "P31+1", "O-": "O16-1"}
    for typed, name in names.items():
        assert etdbeam("-query species -species", typed).stdout.strip() == name, typed


@pytest.mark.parametrize("typed", ["C12+7", "N2+", "Xx4+1", "C3+6", "Tc+"])
def test_an_ion_that_cannot_be_or_is_ambiguous(typed):
    assert "such as C12+6" in refusal(REST, "-species", typed)


@pytest.mark.parametrize("options, mass_in_u, charge", [
    ("-species Ar40+8", 39.958, 8), ("-species C12 -charge_state 6+", 11.9967, 6),
    ("-mass 12u -charge_state 6+", 12, 6), ("-species H2+", 2.0151, 1)])
def test_an_energy_for_each_u_fixes_the_speed(options, mass_in_u, charge):
    said = etdbeam(REST, options, "-kinetic_energy 7 MeV/u -check").stdout
    gamma = 1 + 7e6 / U
    bg, perveance = map(float, re.search(r"beta gamma (\S+), perveance (\S+),", said).groups())
    assert bg == pytest.approx((gamma**2 - 1)**0.5, rel=1e-5)
    assert perveance == pytest.approx(charge * 1e-3 / (
        2 * constants.pi * constants.epsilon_0 * constants.c * mass_in_u * U * bg**3), rel=1.2e-3)


def test_a_run_of_ions_resumes_with_the_same_options():
    options = f"{REST} -species C12+6 -kinetic_energy 7MeV/u -step_length 5"
    output = run(options, "-distance 5")
    etdbeam(options, "-distance 10 -resume -output_dir", output.folder)
    assert_same_bits(output, run(options, "-distance 10"))


def test_a_unit_may_be_a_word_of_its_own():
    Path("run.txt").write_text("species = #12C+6 # carbon\nkinetic_energy = 100 MeV\n"
                               "-normalized_emittance 0.3 mm mrad # rms\n-k0 0.5 1/m\n")
    found = settings_in(etdbeam("-options_file run.txt -current 2 mA -distance 1 km -check").stdout)
    assert [found[name] for name in ("species", "kinetic_energy", "normalized_emittance", "current",
                                     "distance")] == ["C12+6", "100000000", "3e-07", "0.002",
                                                      "1000"]
    assert "case matters" in refusal("-kinetic_energy 100 mev")


@pytest.mark.parametrize("mass, unit", [("938.272", "MeV"), ("12", "u"), ("0.938", "GeV"),
                                        ("1.67e-27", "kg")])
def test_a_particle_lighter_than_an_electron(mass, unit):
    assert f"likely meant in {unit}" in refusal(REST, "-kinetic_energy 1MeV -charge_state 1 -mass",
                                                mass)


@pytest.mark.parametrize("options, slip", [
    ("-normalized_emittance 0.25", "were um meant"), ("-kinetic_energy 100", "keV or MeV"),
    ("-kinetic_energy 100keV -current 10", "were mA meant"), ("-beam_file beam.csv", "mm and mrad"),
    ("-kinetic_energy 30keV", None),
    ("-species e- -kinetic_energy 10keV -current 0.1 -k0 4", None)])
def test_a_beam_that_is_not_paraxial(options, slip):
    Path("beam.csv").write_text("x[m],xp[rad],y[m],yp[rad]\n1,0.2,0.5,0.4\n-1,0.5,-0.5,-0.9\n"
                                "0,-0.7,0,0.5\n")
    warnings = etdbeam(REST, "-species p -kinetic_energy 100MeV -current 10mA", options,
                       "-check").stderr
    assert ("not paraxial" in warnings) == bool(slip) and (slip or "") in warnings


def test_no_suggestion_is_far_from_the_word():
    assert "did you mean" not in refusal("-species pion") + refusal("-wavelength 3")
    assert "did you mean proton" in refusal("-species porton")


@pytest.mark.parametrize("change", ["-current 2mA", "-current 0", "-distance 40 -cells 128",
                                    "-dt 0.02", "-species d"])
def test_options_txt_can_be_varied(change):
    first = f"{STRONG} -current 250mA -distance 20"
    record = run(first).folder / "options.txt"
    varied, fresh = run("-options_file", record, change), run(first, change)
    assert_same_bits(varied, fresh)
    assert {**varied.options, "output_dir": 0} == {**fresh.options, "output_dir": 0}


def test_a_repeated_run_can_still_be_varied():
    first = run(STRONG, "-current 250mA -distance 20")
    again = run("-options_file", first.folder / "options.txt")
    assert_same_bits(again, first)
    assert run("-options_file", again.folder / "options.txt",
               "-current 1mA").options["scheme"] == "polar4"


def test_an_extended_run_has_the_bits_of_a_straight_one():
    options = f"{STRONG} -current 250mA -step_length 10 -particles 100"
    extended = run(options, "-distance 100")
    etdbeam("-resume -distance 600 -output_dir", extended.folder)
    assert_same_bits(extended, run(options, "-distance 600"))


def test_a_run_of_release_1_2_0_repeats_resumes_and_can_be_varied():
    stored = Output(shutil.copytree(DATA / "format_3_si", "stored"))
    record = ["-options_file", stored.folder / "options.txt"]
    rows = (stored.folder / "diagnostics.csv").read_text()
    assert (run(*record).folder / "diagnostics.csv").read_text() == rows
    assert float(run(*record, "-current 2mA").options["eps"]) < float(stored.options["eps"]) / 4
    longer = run(*record, "-distance 80")
    etdbeam("-resume -distance 80 -output_dir", stored.folder)
    # The stored run ended within a step, and so has cut one substep in two. That moves a
    # particle by less than the splitting's error in a substep, which is (2 pi / 300)^3 / 6.
    for name in ("distance", "r_rms", "emittance"):
        assert stored.diagnostics[name][-1] == pytest.approx(longer.diagnostics[name][-1], 1.5e-6)
