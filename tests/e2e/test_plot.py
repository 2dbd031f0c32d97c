"""etdbeam-plot. Matplotlib leaves each text of an SVG in a comment, where a test can read it."""
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from etdbeam.plot.way import band
from etdbeam.results import read_diagnostics
from harness import BUILD, DATA, execute, run, save_points


def plot(*arguments, **keywords):
    return execute(BUILD / "etdbeam-plot", *arguments, **keywords)


def drawn(*arguments):
    plot(*arguments, "-o", "picture.svg")
    return Path("picture.svg").read_text()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    case = "-particles 300 -t_end 2 -snapshot_every 1"
    run(case, "-snapshot_periods", folder=folder / "first")
    run(case, "-scheme polar4 -snapshot_stride 0", folder=folder / "second")
    return folder


@pytest.mark.parametrize("kind, labels", [
    ("phase", ["r", "v", "poisson, improved, ε = 0.001, t = 2"]),
    ("diagnostics", ["t", "emittance", "rms r and rms v within a tour"]),
    ("fields", ["r", "density ρ", "field E"]),
    ("periods", ["r", "(period − 2πε) / ε²"])])
def test_each_kind_has_labelled_axes(runs, kind, labels):
    picture = drawn(kind, runs / "first")
    assert all(f"<!-- {label} -->" in picture for label in labels)


def test_the_estimated_error_is_drawn(runs):
    output = run("-scheme polar4 -shadow -t_end 2")
    assert "<!-- estimated error of the moments -->" in drawn("errors", output.folder)
    assert "-shadow" in plot("errors", runs / "first", code=2).stderr


def test_dots_show_their_weights():
    """The grid is a full square, and its charge a small cloud."""
    output = run("-t_end 0 -beam_file", DATA / "odd_beams/weighted_grid.csv")
    assert "<!-- weight -->" in drawn(output.folder)


def test_particles_are_drawn_where_they_are():
    """All lie at r > 0 and v > 0, so the colour must be in the upper right."""
    output = run("-t_end 0 -beam_file", save_points(np.linspace(0.3, 0.7, 50) * (1 + 1j)))
    assert f"{output.folder}/phase.png" in plot(output.folder).stdout
    pixels = np.asarray(Image.open(output.folder / "phase.png").convert("RGB"), dtype=int)
    rows, columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 50)
    assert len(rows) > 100
    assert rows.max() < len(pixels) / 2 and columns.min() > pixels.shape[1] / 2


@pytest.mark.long
def test_the_histogram_stands_in_for_no_particles_or_too_many(runs):
    assert "f(r, v)" not in drawn(runs / "first")
    assert "f(r, v)" in drawn(runs / "second", "--step", "1")
    assert "f(r, v)" in drawn(run("-particles 200001 -t_end 0").path())


@pytest.mark.long
def test_a_strided_snapshot_draws_the_histogram_unless_dots_are_asked_for():
    output = run("-particles 500 -snapshot_stride 1000 -t_end 0")
    assert "f(r, v)" in drawn(output.folder) and "f(r, v)" not in drawn(output.folder, "--dots")


@pytest.mark.long
def test_the_look_can_be_chosen(runs):
    plot(runs / "first", "--size", 3, 2.5, "--dpi", 200, "-o", "small.png")
    assert Image.open("small.png").size == (600, 500)
    look = ["--histogram", "--title", "Mine", "--xlabel", "radius", "--ylabel", "speed", "--xlim",
            -7, 7, "--ylim", -9, 9, "--clim", 0.001, 1000]
    picture = drawn(runs / "first", *look)
    assert all(f"<!-- {text} -->" in picture for text in ("Mine", "radius", "speed", "f(r, v)"))
    assert all(tick in picture for tick in ("<!-- −6 -->", "<!-- 8 -->", "10^{-3}"))
    assert "10^{" not in drawn(runs / "first", *look, "--linear")
    assert "<!-- mine -->" in drawn("fields", runs / "first", runs / "second", "--label", "mine")


def test_the_band_is_what_rms_r_sweeps_in_a_tour():
    rows = run("-field none -scheme resolved -particles 99 -eps 1 -dt 0.02 -t_end 3.2").diagnostics
    low, high = band({name: rows[name] for name in rows.dtype.names})
    assert low == pytest.approx(rows["r_rms"].min(), rel=2e-3)
    assert high == pytest.approx(rows["r_rms"].max(), rel=2e-3)


def test_a_matched_beam_under_strong_space_charge_has_no_band():
    output = run("-species h-minus -kinetic_energy 2.5MeV -current 50mA -k0 1.5 -beam kv",
                 "-normalized_emittance 0.25um -distance 5 -particles 2000")
    low, high = band(read_diagnostics(output.folder))
    assert low == pytest.approx(high[0], rel=5e-3)


def test_a_sweeps_folder_overlays_its_runs(runs):
    assert "first: improved" in drawn(runs) and "<!-- second -->" in drawn("diagnostics", runs)


@pytest.mark.parametrize("argument", ["first", "--help"])
def test_a_closed_pipe_gives_no_traceback(runs, argument):
    result = execute("sh", "-c", '"$@" | true', "sh", BUILD / "etdbeam-plot", argument, cwd=runs)
    assert result.stderr == ""


def test_two_runs_overlaid(runs):
    picture = drawn(runs / "first", runs / "second")
    assert "first: improved" in picture and "second: polar4" in picture


def test_an_animation_has_a_frame_for_each_snapshot(runs):
    plot("animation", runs / "first", "-o", "beam.gif")
    assert Image.open("beam.gif").n_frames == 5


def test_a_stored_snapshot_of_format_1_opens():
    assert "duffing" in drawn("periods", shutil.copytree(DATA / "format_1", "stored"))


@pytest.mark.parametrize("arguments, advice", [
    (["nowhere"], "no output folder"), ([str(DATA / "reference")], "holds no snapshots"),
    (["periods", "second"], "-snapshot_periods"), (["first", "--step", "9"], "nearest is step 4"),
    (["first/checkpoints/step_000004.h5"], "not a whole etdbeam snapshot"),
    (["second", "--dots"], "no particles"), (["first", "--title", "$\\oops$"], "cannot draw"),
    (["first", "-o", "a.doc"], "must end in .png")])
def test_mistakes_get_one_line(runs, arguments, advice):
    lines = plot(*arguments, cwd=runs, code=2).stderr.splitlines()
    assert len(lines) == 1 and advice in lines[0]
