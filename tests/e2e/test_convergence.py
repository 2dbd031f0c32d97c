"""convergence.sbatch, outside SLURM, and the error budget that etdbeam-plot makes of it."""
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import (BUILD, DATA, FAST, PROGRAM, ROOT, START, Output, etdbeam, execute, load_points,
                     refusal, rms_distance, run, words)


def budget(*options):
    execute(ROOT / "jobs/convergence.sbatch", *words(options), "-output_dir", "study",
            env={"ETDBEAM": PROGRAM, "ETDBEAM_RANKS": 1})
    return execute(BUILD / "etdbeam-plot", "convergence", "study").stdout


def on_particles(source, text):
    return float(re.search(rf"(?m)^{source} +.*?  +(\S+) +\S+$", text)[1])


@pytest.mark.long
def test_the_mesh_limits_polar4_on_the_hardest_case():
    text = budget("-scheme polar4 -dt 1 -eps 1e-4 -t_end 90")
    assert re.search(r"On the particles, the mesh leads.*-field_order 4", text)
    assert 3e-2 / 2 < on_particles("mesh", text) < 3e-2 * 2
    assert Path("study/convergence.png").exists()


@pytest.mark.long
def test_the_particle_count_limits_the_fast_settings_on_a_small_beam():
    """The converged solution puts the total error of this run at 4e-3."""
    text = budget(FAST, "-eps 1e-4 -t_end 90 -particles 2e4")
    assert re.search(r"On the particles, the sampling leads.*-particles", text)
    assert 4e-3 / 2 < on_particles("sampling", text) < 4e-3 * 2


def test_a_step_that_is_too_long_is_named_and_sized():
    """The reference shares the run's mesh and particles, so it shows the error in time alone."""
    text = budget("-scheme polar4 -dt 7.5 -t_end 60 -beam_file", START)
    error = rms_distance(Output("study/base").z(),
                         load_points(DATA / "reference/poisson_eps1e-3_t60.csv"))
    assert re.search(r"On the particles, the step leads.*-dt", text)
    assert error / 2 < on_particles("step", text) < error * 2
    assert "sampling" in text and "-beam_file" in text


@pytest.mark.long
def test_particles_that_have_forgotten_their_start():
    text = budget("-scheme polar4 -dt 2 -substeps 20 -cells 64 -particles 500 -t_end 1000")
    assert "forgotten their start" in text and "On the particles," not in text
    assert "On the moments," in text


@pytest.mark.long
def test_an_unfinished_study_is_named():
    budget("-particles 100 -t_end 1")
    Path("study/mesh/timing.json").unlink()
    assert "mesh: not measured" in execute(BUILD / "etdbeam-plot", "convergence", "study").stdout
    shutil.rmtree("study/base")
    assert "convergence.sbatch" in execute(BUILD / "etdbeam-plot", "convergence", "study",
                                           code=2).stderr


@pytest.mark.long
def test_a_study_resumes_with_its_own_settings():
    first = budget("-particles 100 -t_end 2 -scheme polar2 -beam gaussian -eps 1e-2")
    shutil.rmtree("study")
    budget("-particles 100 -t_end 1 -scheme polar2 -beam gaussian -eps 1e-2")
    shutil.rmtree("study/mesh")
    etdbeam("-resume -t_end 1.5 -output_dir study/step")
    assert "differ in -t_end" in execute(BUILD / "etdbeam-plot", "convergence", "study",
                                         code=2).stderr
    assert budget("-resume -t_end 2") == first


@pytest.mark.parametrize("ranks", [1, 3])
def test_tracers_are_a_smaller_beam_and_have_no_weight(ranks):
    both = run("-particles 1300 -tracers 300 -t_end 1", ranks=ranks)
    assert np.array_equal(both.z(0)[:300], run("-particles 300 -t_end 0").z())
    assert list(np.unique(both.particles("weighting"), return_counts=True)[1]) == [300, 1000]
    assert rms_distance(both.z()[300:], run("-particles 1000 -t_end 1").z()) < 1e-10
    assert "-tracers" in refusal("-particles 300 -tracers 300")
