"""Beams as other codes write them, and the warnings of a reader that has to guess."""
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import Output, etdbeam, refusal, run, save_points

Z = [0.5 + 0.125j, -0.3 - 0.05j, 0.1 + 0.2j]
EQUAL, WEIGHTS = [1 / 3] * 3, [0.2, 0.3, 0.5]


def rows(form, first=1):
    return "".join(form.format(i=i, r=z.real, v=z.imag, w=w) + "\n"
                   for i, (z, w) in enumerate(zip(Z, WEIGHTS), first))


def load(*options, **keywords):
    warnings = etdbeam("-t_end 0 -overwrite", *options, **keywords).stderr
    output = Output("output")
    return list(output.z()), list(output.particles("weighting")), warnings


SDDS = """SDDS1
! a comment
&description text="phase space, name=none", &end
&parameter name=Step, type=long, &end
&parameter name=Version, type=string, fixed_value="", &end
&column name=t, units=s, type=double, &end
&column
  description="the slope, name=x", name=xp,
  type=double, &end
&column name="x", type=double, &end
&data mode=ascii, &end
! page number 1
7
   3
"""
PYORBIT = """% PARTICLE_ATTRIBUTES_CONTROLLERS_NAMES ParticleIdNumber
%  SYNC_PART_COORDS 0 0 0  x, y, z positions in [m]
% x[m] px[rad] y[m] py[rad] z[m]  (pz or dE [GeV]) macro_size
"""

# The text, the options, the weights, and the words of the warning if there must be one.
TABLES = {
    "ASTRA": (rows(" {r:E} 0 1 {v:E} 0 5e6 0 -{w} 1 5"),
              "-beam_columns r=1,v=4,w=8 -beam_scale_w -1", WEIGHTS, ""),
    "IMPACT-T": ("   3\n" + rows("{r} {v} 0 0 0 1"), "-beam_columns r=1,v=2", EQUAL, ""),
    "IMPACT-Z": ("3 0. 0.\n" + rows("{r} {v} 0 0 0 0 -1.9E-06 {w} {i}"),
                 "-beam_columns r=1,v=2,w=8", WEIGHTS, ""),
    "OPAL": ("# x [m] px [betax gamma] y [m] py [betay gamma]\n3\n" + rows("0 0 {r} {v}"),
             "-beam_columns r=y,v=py", EQUAL, ""),
    "ImpactX": ("id x y t px py pt\n" + rows("{i} {r} 0 0 {v} 0 0"), "-beam_columns r=X,v=5", EQUAL,
                ""),
    "OPAL, count first": ("3\nx [m] px [betax gamma] t [s] Bin Number\n" + rows("{r} {v} 0 1"),
                          "-beam_columns r=1,v=2", EQUAL, ""),
    "count above names": ("3\n# v r\n" + rows("{v} {r}"), "", EQUAL, ""),
    "miscount above names": ("5\nv r\n" + rows("{v} {r}"), "", EQUAL, "but 3 follow"),
    "PyORBIT": (PYORBIT + rows("{r} {v} 0 0 0 7 {w}"), "-beam_columns r=x,v=px,w=macro_size",
                WEIGHTS, ""),
    "PyORBIT, wider": (PYORBIT + rows("{r} {v} 0 0 0 7 {w} 1 2"),
                       "-beam_columns r=x,v=px,w=macro_size", WEIGHTS, "7 names for 9 columns"),
    "SDDS": (SDDS + rows("0 {v} {r}"), "-beam_columns r=x,v=xp", EQUAL, ""),
    "SDDS pages": (SDDS + rows("0 {v} {r}") + "8\n1\n0 0 0\n", "-beam_columns r=x,v=xp", EQUAL,
                   "only the first page"),
    "SDDS swapped": ("SDDS1\n&column name=v, type=double, &end\n&column name=r, &end\n"
                     "&data mode=ascii, no_row_counts=1, &end\n" + rows("{v} {r}"), "", EQUAL, ""),
    "count": ("3 0. 0.\n" + rows("{r} {v} {w}"), "", WEIGHTS, "count of the rows"),
    "shape": ("3 2\n" + rows("{r} {v}"), "", EQUAL, "count of the rows"),
    "lone count": ("3\n" + rows("{r},{v}"), "", EQUAL, ""),
    "R": ('"V1" "V2"\n' + rows('"{i}" {r} {v}', 5), "", EQUAL, "one name short"),
    "R named": ('"v" "r"\n' + rows('"{i}" {v} {r}'), "", EQUAL, "one name short"),
    "pandas": ("a b\n" + rows("{i} {r} {v}", 0), "", EQUAL, "one name short"),
    "title": ("My beam\n" + rows("{r} {v} {w}"), "", WEIGHTS, ""),
    "total": ("name,r,v,w\n" + rows("p,{r},{v},{w}") + "Total,0.3,0.275,1\n", "", WEIGHTS,
              ":5: the row 'Total'"),
    "unknown": ("# v0 r0\n" + rows("{r} {v}"), "", EQUAL, "'# v0 r0' names no columns"),
    "unknown, further up": ("# v0 r0\n# made by the tracker on a Monday\n" + rows("{r} {v}"), "",
                            EQUAL, "'# v0 r0' names no columns"),
    "remark": ("# time = 5 [s]\n" + rows("{r} {v} {w}"), "", WEIGHTS, "names no columns"),
    "gamma": ("# x xp gamma\n" + rows("{r} {v} {w}"), "", WEIGHTS, "gamma"),
    "gamma left out": ("# x xp gamma\n" + rows("{r} {v} 1.02"), "-beam_columns r=1,v=2", EQUAL, ""),
    "q": ("# r v q\n" + rows("{r} {v} {w}"), "", EQUAL, "add w=q to -beam_columns"),
    "w by number": ("r v w\n" + rows("{r} {v} {w}"), "-beam_columns r=1,v=2", EQUAL, "add w=w"),
    "q taken": ("# r v q\n" + rows("{r} {v} {w}"), "-beam_columns w=q", WEIGHTS, ""),
    "q refused": ("# r v q\n" + rows("{r} {v} {w}"), "-beam_columns w=none", EQUAL, ""),
    "text": (rows("proton;{v};{r}"), "-beam_columns ' v = 2, r=3'", EQUAL, ""),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_right_particles(name):
    text, options, weights, warning = TABLES[name]
    Path("beam.txt").write_text(text)
    z, found, warnings = load("-beam_file beam.txt", options)
    assert (z, found) == (Z, weights)
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize("text, warning", [
    ("2 0\n1 1\n-1 1\n", ""), ("1 0\n0.5 0.5\n", ""), ("2 0\n0.5 0\n0.3 0\n", ""),
    (rows("{r},{v},{w}") + "0.3,0.275,1\n", "the sum of the others"),
    ("40 0 0\n" + rows("{r} {v} {w}"), "check that the file is whole"),
    (rows("{i} {w} {w}"), "counts up in ones")])
def test_a_row_that_may_be_a_particle_stays_one(text, warning):
    Path("beam.txt").write_text(text)
    z, _, warnings = load("-beam_file beam.txt -field none")
    assert len(z) == text.count("\n") and warning in warnings and bool(warning) == bool(warnings)


def test_a_title_is_not_taken_for_a_header_that_is_one_name_short():
    Path("beam.txt").write_text("My beam\n" + rows("{i} {v} {w}"))
    z, weights, warnings = load("-beam_file beam.txt -field none")
    assert list(np.real(z)) == [1, 2, 3] and weights == WEIGHTS and "counts up" in warnings


def test_columns_are_numbered_as_in_the_rows_even_if_the_header_is_one_name_short():
    Path("beam.txt").write_text(" x px y py\n" + rows("{i} {r} {v} 0 0"))
    assert "5 columns" in refusal("-beam_file beam.txt")
    assert load("-beam_file beam.txt -beam_columns r=2,v=3") == (Z, EQUAL, "")
    assert "counts up" in load("-beam_file beam.txt -beam_columns r=1,v=2 -field none")[2]


@pytest.mark.parametrize("text", ["r,v,w\n3,0,0\n" + rows("{r},{v},{w}"),
                                  "name,r,v\n" + rows("p,{r},{v}") + "max,0.5,0.2\n"])
def test_below_a_header_a_doubtful_row_stays_with_a_warning(text):
    Path("beam.txt").write_text(text)
    z, _, warnings = load("-beam_file beam.txt -field none")
    assert len(z) == 4 and "a particle" in warnings


@pytest.mark.parametrize("text, options, words", [
    ("1 2 3 4 5 6\n", "", ["6 columns", "'1 2 3 4 5 6'", "-beam_columns"]),
    ("x px y py\n1 2 3 4\n", "", ["x px y py", "-beam_columns"]),
    ("# x (m) y (m) px (1) py (1)\n# ---\n1 2 3 4\n", "-geometry round", ["y (m)", "x=1,vx=2"]),
    ("x,px\n1,2\n", "", ["'x,px'", "-beam_columns"]),
    ("x,px\n1,2\n", "-beam_columns r=x,v=vx", ["'x,px'", "all of -beam_columns"]),
    ("1 2 3\n", "-beam_columns r=1,v=4", ["column 4", "has 3"]),
    ("1 2 3\n", "-beam_columns r=2,v=2", ["for both r and v"]),
    ("1 2 3\n", "-beam_columns r=1,z=2", ["at 'z'"]),
    ("1 2 3\n", "-beam_columns r=0,v=1", ["number from 1"]),
    ("**** 2 3 4\n1.5 2 3 4\n", "-beam_columns r=1,v=2", [":1: this line is neither"]),
    ("5\n0.5 2\n0.3 1\n", "", ["seems to count the rows, but 2 follow"]),
    ("r v\n1 0.5 0.1\n0.3 0.2 0.1\n", "", [":3: the row has 3 values"]),
    ("5\nx px\n0.5 2\n0.3 1\n", "-beam_columns r=1,v=2", ["count the rows, but 2 follow"]),
    ("1 2 3\n", "-beam_scale_w -1", ["negative once scaled"]),
    ("1 2 -3\n", "", ["-beam_scale_w"]), ("1e200 2\n", "", ["too large"]),
    (SDDS + rows("0 {v} {r}"), "", ["'t xp x'", "-beam_columns"]),
    (SDDS + "0 1 2\n", "-beam_columns r=x,v=xp", ["after 1 of its 3 rows"]),
    (SDDS.replace("ascii", "binary"), "-beam_columns r=x,v=xp", ["SDDS file", "whole"])])
def test_a_refusal_shows_what_it_found_and_a_dry_run_refuses_too(text, options, words):
    Path("beam.txt").write_text(text)
    message = refusal("-beam_file beam.txt", options)
    assert all(word in message for word in words)
    assert refusal("-beam_file beam.txt -dry_run", options) == message


def series(path, group, **attributes):
    file = h5py.File(path, "a")
    file.attrs.update(attributes)
    species = file.require_group(group)
    species["position/x"], species["momentum/x"] = np.real(Z), np.imag(Z)
    species["weight"] = WEIGHTS
    return species


@pytest.mark.parametrize("group, base, particles, options", [
    ("particles/electron", "/", "particles/", ""),
    ("data/1/particles", "/data/%T/", "particles/", ""),
    ("/", "/", "/", ""), ("screen/00002", "/screen/%T/", "./", "-beam_iteration 2"),
    ("data/4/particles/e", "/elsewhere/", "particles/", ""),
    ("data/final/particles/e", "/data/%T/", "particles/", "")])
def test_openpmd_paths(group, base, particles, options):
    series("beam.h5", group, basePath=base, particlesPath=particles,
           software=np.bytes_("x" * 200)).file.close()
    if options:
        with h5py.File("beam.h5", "a") as file:
            file.create_group("screen/00020")
    assert load("-beam_file beam.h5", options, ranks=2) == (Z, WEIGHTS, "")


@pytest.mark.parametrize("ranks", [1, 3])
def test_lost_particles_are_left_out_and_the_rest_scaled(ranks):
    r, status = np.linspace(-1, 1, 100001), np.arange(100001) % 7 // 5 + 1
    with h5py.File("beam.h5", "w") as file:
        species = file.create_group("data/0/particles/e")
        species.create_dataset("position/x", data=np.where(status == 1, r, np.nan), compression=4)
        species["momentum/x"], species["weight"], species["particleStatus"] = r, r + 1, status
        species["momentum/x"].attrs["unitSI"] = 2.0**-90
    z, weights, warnings = load(f"-beam_file beam.h5 -beam_scale_r 0.5 -beam_scale_v {2.0**88}",
                                f"-beam_scale_w {2.0**-17}", ranks=ranks)
    kept = r[status == 1]
    assert z == list(kept * (0.5 + 0.25j)) and weights == list((kept + 1) / 2**17)
    assert f"{np.sum(status != 1)} of 100001 particles are left out" in warnings


@pytest.mark.parametrize("dry", ["", "-dry_run"])
def test_openpmd_faults_are_named(dry):
    species = series("zero.h5", "data/0/particles/e")
    species["momentum"].attrs["macroWeighted"] = 1
    species["weight"][2] = 0
    species.file.close()
    assert "particle 2 has zero weight" in refusal("-beam_file zero.h5", dry, ranks=2)
    species = series("lzf.h5", "data/0/particles/e")
    species.create_dataset("positionOffset/x", data=np.zeros(3), compression="lzf")
    species.file.close()
    assert "filter lzf" in refusal("-beam_file lzf.h5", dry)
    checkpoint = run("-particles 10 -t_end 0").path("checkpoints")
    assert "-resume" in refusal("-beam_file", checkpoint, dry)


def test_a_series_of_files_and_a_strided_snapshot():
    source = run("-particles 100 -t_end 2 -snapshot_every 2 -snapshot_stride 10")
    pattern = source.folder / "snapshots/step_%T.h5"
    assert "step_000000.h5, step_000002.h5, step_000004.h5" in refusal("-beam_file", pattern)
    z, _, warnings = load("-beam_iteration 4 -beam_file", pattern)
    assert z == list(source.z(4)) and "-beam_scale_w 10" in warnings
    with h5py.File(shutil.copy(source.path(), "released.h5"), "a") as file:
        del file["data/4/particles/beam"].attrs["stride"]
    assert "-beam_scale_w 10" in load("-beam_file released.h5")[2]
    _, weights, warnings = load("-beam_file released.h5 -beam_scale_w 10")
    assert sum(weights) == pytest.approx(1) and warnings == ""


@pytest.mark.parametrize("dry", ["", "-dry_run"])
def test_a_beam_in_metres_is_warned_of_and_the_advice_works(dry):
    case = f"-beam_radius 7e-4 -beam_vth 7e-5 -beam_charge 1e-3 -t_end 2 -overwrite {dry}"
    warning, = etdbeam(case).stderr.splitlines()
    assert "units" in warning
    assert etdbeam(case, "-r_max", warning.split("-r_max ")[1].split()[0]).stderr == ""
    warning = etdbeam(dry, "-t_end 0 -overwrite -beam_scale_v 1e-6 -beam_file",
                      save_points(Z)).stderr
    assert all(word in warning for word in ("units", "-beam_scale_v", "-r_max"))


def test_a_beam_that_shrinks_into_a_few_cells_later():
    """This focusing squeezes one direction of phase space, in which the whole beam lies."""
    warnings = etdbeam("-scheme resolved -eps 1 -substeps 2000 -t_end 4 -beam_charge 0",
                       "-focusing_amplitude 2 -focusing_harmonic 0",
                       "-beam_file", save_points(np.array([0.3 - 0.3j]))).stderr
    assert warnings.count("too few for its field") == 1 and "at step 0 " not in warnings


@pytest.mark.parametrize("options, idle", [
    ("-beam_file beam.csv -beam kv -beam_radius 2 -seed 3 -beam_iteration 1 -beam_scale_w 2",
     "beam beam_radius seed beam_scale_w beam_iteration"),
    ("-beam kv -beam_vth 1 -beam_scale_r 2 -focusing_harmonic 2 -marker_group 2",
     "beam_scale_r beam_vth focusing_harmonic marker_group"),
    ("-field none -field_order 4 -checkpoint false -checkpoint_every 1",
     "field_order checkpoint_every")])
def test_an_option_without_effect_is_named(options, idle):
    save_points(Z)
    warnings = etdbeam("-t_end 0", options).stderr.splitlines()
    assert [line.split()[2][1:] for line in warnings] == idle.split()


def test_a_runs_own_options_repeat_it_without_a_warning():
    first = run("-t_end 0 -beam_file", save_points(Z, WEIGHTS))
    assert etdbeam("-options_file", first.folder / "options.txt", "-output_dir again").stderr == ""
    assert "did you mean -options_file?" in refusal("-options run.txt")
