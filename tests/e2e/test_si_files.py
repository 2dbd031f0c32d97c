"""Other codes' files in a run in SI units: each holds the same five protons of 100 MeV."""
import gzip
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import constants

from harness import DATA, Output, etdbeam, refusal, run

FIVE = 1e-3 * np.array([[0, 1, -1, 0.5, -0.5], [0, 0.2, -0.2, -0.4, 0.4], [0, 0.5, -0.5, -1, 1],
                        [0, 0.4, -0.4, 0.2, -0.2]])
MASS = 938.272089e6
BG = np.sqrt((1 + 1e8 / MASS)**2 - 1)
WEIGHTS = np.array([1, 2, 3, 2, 2])
CHANNEL = "-current 10mA -k0 0.5 -distance 0 -overwrite"
PROTON, ENERGY = "-species proton", "-kinetic_energy 100MeV"


def in_si(output):
    with h5py.File(output.path()) as file:
        beam = next(iter(file["data"].values()))["particles/beam"]
        length, slope = beam["position/x"].attrs["unitSI"], 1 / beam["momentum/z"].attrs["value"]
    return output.coordinates() * np.array([[length], [slope], [length], [slope]])


def assert_five_protons(*options, weights=np.ones(5), ranks=1):
    warnings = etdbeam(CHANNEL, *options, ranks=ranks).stderr
    output = Output("output")
    assert in_si(output)[::2] == pytest.approx(FIVE[::2], rel=1e-14)
    assert in_si(output)[1::2] == pytest.approx(FIVE[1::2], rel=5e-5)
    assert output.particles("weighting") == pytest.approx(weights / weights.sum())
    assert output.options["species"] == "proton"
    assert float(output.options["kinetic_energy"]) == pytest.approx(1e8, rel=5e-5)
    return warnings


@pytest.mark.parametrize("name, options", [
    *((name, PROTON) for name in ("binary.sdds", "big_endian.sdds", "binary.sdds.gz",
                                  "empty_first_page.sdds", "h5hut.h5")),
    ("astra_signs.001", "-beam_format astra"), ("astra_lost.001", "-beam_format astra"),
    ("units_row.csv", f"{PROTON} {ENERGY}")])
def test_each_stored_file(name, options):
    warnings = assert_five_protons("-beam_file", DATA / "five_protons" / name, options, ranks=2)
    assert "1 of 6 particles are left out" in warnings if "lost" in name else not warnings


def rows(form):
    return "".join(form.format(x=x, xp=xp, y=y, yp=yp, px=xp * BG, py=yp * BG, bg=BG, w=w,
                               X=x * 13.6229925, Y=y * 13.6229925, mm=1e3 * x, ymm=1e3 * y) + "\n"
                   for (x, xp, y, yp), w in zip(FIVE.T, WEIGHTS))


PYORBIT = """% PARTICLE_ATTRIBUTES_CONTROLLERS_NAMES macrosize
% BUNCH_ATTRIBUTE_DOUBLE charge   1
% BUNCH_ATTRIBUTE_DOUBLE mass   0.938272
%  SYNC_PART_MOMENTUM 0 0 0.444583  px, py, pz momentum component in GeV/c
% x[m] px[rad] y[m] py[rad] z[m]  (pz or dE [GeV]) macrosize
"""
ASCII_SDDS = ("SDDS1\n&parameter name=pCentral, type=double, &end\n&array name=a, type=long, &end\n"
              + "".join(f"&column name={name}, type=double, &end\n"
                        for name in ("x, units=mm", "xp", "y, units=mm", "yp"))
              + f"&data mode=ascii, &end\n1\n2\n7 7\n0\n{BG}\n1\n7\n5\n")


@pytest.mark.parametrize("text, options, weighted", [
    ("5\n" + rows("{x} {px} {y} {py} 0 {bg} 1.06579e-9 -{w}e-12 1"), "-beam_format impact-t", True),
    (rows("{x} {px} {y} {py} 0 {bg}"), f"-beam_format impact-t {PROTON}", False),
    ("# x px y py z pz\n5\n" + rows("{x} {px} {y} {py} 0 {bg}"), f"-beam_format opal {PROTON}",
     False),
    (PYORBIT + rows("{x} {xp} {y} {yp} 0 0 {w}"), "-beam_format pyorbit", True),
    (ASCII_SDDS + rows("{mm} {xp} {ymm} {yp}"), PROTON, False),
    ("# x [mm] px [beta gamma] y [mm] py [beta gamma] w\n" + rows("{mm} {px} {ymm} {py} {w}"),
     f"{PROTON} {ENERGY}", True),
    ("x,xp,y,yp,\nmm,rad,mm,rad,\n" + rows("{mm},{xp},{ymm},{yp},"), f"{PROTON} {ENERGY}", False),
    ("a [mm],b [m],c [rad],d [rad]\n" + rows("{mm},{y},{xp},{yp}"),
     f"{PROTON} {ENERGY} -beam_columns x=1,y=2,vx=3,vy=4", False),
    (PYORBIT.replace("NAMES ", "NAMES Spin ") + rows("{x} {xp} {y} {yp} 0 0 0 0 0 {w}"),
     "-beam_format pyorbit", True)],
    ids=["impact-t", "short", "opal", "pyorbit", "sdds", "units", "trailing commas",
         "numbered", "last attribute"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_codes_table(text, options, weighted, pack):
    Path("beam").write_bytes(pack(text.encode()))
    assert not assert_five_protons("-beam_file beam", options, weights=WEIGHTS**weighted)


@pytest.mark.parametrize("text, options, words", [
    ("x [mm],xp [rad],y,yp\n" + rows("{mm},{xp},{y},{yp}"), ENERGY, "no units for y, vy"),
    (rows("{x} {px} {y} {py} 0 {bg} 1.263e-10 1 1"), "-beam_format impact-t", "another species"),
    (rows("{x} {px} {y} {py} 0 {bg} {w}e-9 1 1"), "-beam_format impact-t", "4 particles are of"),
    (PYORBIT.replace("NAMES macrosize", "NAMES Spin macrosize Turn")
     + rows("{x} {xp} {y} {yp} 0 0 0 0 0 {w} 0"), "-beam_format pyorbit", "taken as equal")])
def test_what_is_guessed_is_named(text, options, words):
    Path("beam").write_text(text)
    assert words in assert_five_protons("-beam_file beam", PROTON, options)


def test_impact_z_needs_its_frequency():
    Path("beam").write_text("5 0 0\n" + rows("{X} {px} {Y} {py} 0 0 1.06579e-9 {w} 1"))
    options = f"{CHANNEL} {ENERGY} -beam_file beam -beam_format impact-z"
    assert "-beam_frequency" in refusal(options)
    assert in_si(run(options, "-beam_frequency 650MHz")) == pytest.approx(FIVE, rel=1e-6)


def binary_sdds(count=5, by_columns=True):
    names = ("x", "xp", "y", "yp", "p")
    header = ("SDDS3\n&column name=label, type=string, &end\n"
              + "".join(f"&column name={name}, type=double, &end\n" for name in names)
              + f"&data mode=binary, endian=big, column_major_order={int(by_columns)}, &end\n")
    return (header.encode() + struct.pack(">i", count) + 5 * (struct.pack(">i", 2) + b"ab")
            + np.array([*FIVE, np.full(5, BG)], ">f8").tobytes())


def test_sdds_by_columns():
    Path("beam").write_bytes(binary_sdds())
    assert not assert_five_protons("-beam_file beam", PROTON)


def openpmd(momentum, **attributes):
    file = h5py.File("beam.h5", "w")
    group = file.create_group("data/0/particles/beam")
    group.attrs.update(attributes)
    for name, values in zip(("position/x", "momentum/x", "position/y", "momentum/y"), FIVE):
        group[name] = values * (momentum if "mom" in name else 1)
    group["weighting"] = WEIGHTS * 1e7
    return group


def constant(group, name, value):
    group.create_group(name).attrs.update(value=value, shape=[5])


def test_impactx_whose_offset_is_a_place_in_the_hall():
    group = openpmd(1, beta_gamma_ref=BG, mass_ref=constants.m_p, charge_ref=constants.e)
    constant(group, "positionOffset/x", -0.24)
    group.file.close()
    assert not assert_five_protons("-beam_file beam.h5", weights=WEIGHTS)
    assert "-kinetic_energy, 90 MeV, wins" in etdbeam(CHANNEL, "-beam_file beam.h5",
                                                      "-kinetic_energy 90MeV").stderr
    assert "another species" in etdbeam(CHANNEL, "-beam_file beam.h5 -species deuteron").stderr


def test_warpx_whose_momenta_are_in_si_units():
    momentum = BG * constants.m_p * constants.c
    group = openpmd(momentum)
    group["momentum"].attrs["unitDimension"] = [1, 1, -1, 0, 0, 0, 0]
    group["momentum/z"] = momentum * np.array([1, 1.015, 0.99, 1, 1])  # weighted, the mean is 1
    constant(group, "mass", constants.m_p)
    constant(group, "charge", constants.e)
    group.file.close()
    assert not assert_five_protons("-beam_file beam.h5", weights=WEIGHTS, ranks=3)


def test_elegant_in_hdf5():
    with h5py.File("beam.h5", "w") as file:
        for name, values in zip(("x", "xp", "y", "yp"), FIVE):
            file[f"page1/columns/{name}"] = values
        file["page1/parameters/pCentral"] = [BG]
    assert not assert_five_protons("-beam_file beam.h5", PROTON)
    assert "-species" in refusal(CHANNEL, "-beam_file beam.h5")


@pytest.mark.parametrize("current", ["10mA", "0"])
def test_our_own_snapshot_loads_again_and_the_run_resumes(current):
    Path("beam").write_text(PYORBIT + rows("{x} {xp} {y} {yp} 0 0 {w}"))
    case = f"{CHANNEL} -current {current} -beam_format pyorbit -beam_file beam"
    first = run(case)
    assert not assert_five_protons("-beam_file", first.path(), weights=WEIGHTS)
    etdbeam(case, "-overwrite false -resume -distance 10m -output_dir", first.folder)
    assert first.diagnostics["distance"][-1] == 10
    assert "without SI units" in refusal(CHANNEL, "-beam_file",
                                         run("-geometry round -t_end 0").path())


def test_a_table_without_units_or_with_unknown_ones():
    Path("beam").write_text(rows("{x} {xp} {y} {yp}"))
    assert "taken to be m and rad" in assert_five_protons("-beam_file beam", PROTON, ENERGY)
    Path("beam").write_text("x [m], vx [m/s], y [m], vy [m/s]\n" + rows("{x}, {xp}, {y}, {yp}"))
    assert "vx in 'm/s'" in refusal(CHANNEL, PROTON, ENERGY, "-beam_file beam")


WHOLE = (DATA / "five_protons/binary.sdds").read_bytes()
PACKED = gzip.compress(WHOLE)


@pytest.mark.parametrize("content, cause", [
    (WHOLE[:-9], "after 4 of its 5 rows"), (WHOLE[:100], "cut short"), (PACKED[:-30], "cut short"),
    (PACKED[:-6] + b"\0\0" + PACKED[-4:], "damaged"), (binary_sdds(2**31 - 1), "whole"),
    (binary_sdds(-7), "no whole number"),
    (WHOLE.replace(b"type=long", b"type=wide"), "unknown type"),
    (gzip.compress(b"x,vx,y,vy\n" + b"\n" * 40_000_000), "over 100 times")],
    ids=["rows", "header", "gzip", "checksum", "count", "negative", "type", "bomb"])
def test_a_broken_file_is_refused_by_name(content, cause):
    Path("broken").write_bytes(content)
    message = refusal(CHANNEL, PROTON, ENERGY, "-beam_file broken", ranks=2)
    assert "broken" in message and cause in message


def test_large_compressed_chunks_give_the_same_beam():
    points = np.random.default_rng(1).normal(0, 0.3, (2, 200001))
    with h5py.File("beam.h5", "w") as file:
        for name, values, chunk in zip(("position", "momentum"), points, (200001, 70000)):
            file.create_dataset(f"data/0/particles/e/{name}/x", data=values, chunks=(chunk,),
                                compression=1)
    assert np.array_equal(run("-t_end 0 -beam_file beam.h5", ranks=2).coordinates(), points)
