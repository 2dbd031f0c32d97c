"""The package etdbeam. Simulations run in interpreters of their own, as they start MPI."""
import pickle
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import etdbeam as package
from etdbeam.records import record_of
from harness import (BUILD, DATA, FAST, ROOT, Output, background, command, execute, finish, run,
                     skip_unless, succeeds, wait_for)
from python_script import needs_plain_library, python, script

pytestmark = needs_plain_library
SI = dict(species="proton", kinetic_energy="100MeV", current="10mA", k0=0.5)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("options, end", [
    (dict(scheme="polar4", eps=1e-4, dt=1, markers=True, shadow=True, particles=5003), "t_end"),
    (dict(**SI, normalized_emittance="0.25um", particles=2000, step_length=1), "distance")])
def test_the_programs_bits(options, end, ranks):
    python(f"""
        import os
        with Simulation(**{options}) as sim:
            sim.sample_particles()
            sim.advance(3)
            np.savez(os.environ.get("OMPI_COMM_WORLD_RANK", "0"), x=sim.particles().x,
                     rest=[sim.time, sim.moments().emittance, sim.errors().moments])
        """, ranks)
    output = run(*(f"-{name} {value}" for name, value in options.items()), f"-{end} 3")
    parts = [np.load(f"{rank}.npz") for rank in range(ranks)]
    stored = package.open_run(output.folder).snapshot().particles()
    assert np.array_equal(np.concatenate([part["x"] for part in parts]), stored.x)
    assert list(parts[-1]["rest"]) == [3, output.diagnostics["emittance"][-1],
                                       output.errors["moments"][-1]]


def test_particles_go_in_as_anything_and_outlive_the_simulation():
    python(f"""
        table = np.arange(12, dtype=np.float32).reshape(3, 4) / 16
        with Simulation(field="none", eps=np.float32(0.25), substeps=np.int64(8)) as sim:
            sim.set_particles(r=table[::-1, 0], v=[0, 1, 2], w=(1, 2, 3))
            before = sim.particles()
            sim.advance(1)
            after, periods = sim.particles(), sim.periods()
        assert list(before.r) == [0.5, 0.25, 0] and list(before.w) == [1, 2, 3]
        assert after.r + 1j * after.v == pytest.approx((before.r + 1j * before.v) * np.exp(-4j))
        assert periods == pytest.approx(np.pi / 2)

        points = np.random.default_rng(1).normal(0, 1e-3, (4, 2000))
        with Simulation(**{SI}, distance="30m") as sim:
            sim.set_particles(x=points[0], vx=points[1], y=points[2], vy=points[3])
            assert sim.particles().vy == pytest.approx(points[3], rel=1e-14)
            assert sim.moments().y_rms == pytest.approx(points[2].std())
            assert sim.options["normalized_emittance"] == pytest.approx(0.4738e-6, rel=0.05)
            sim.advance()
            assert sim.time == 30
        """)


def test_a_field_of_ones_own_and_its_exceptions():
    python("""
        with Simulation(scheme="polar4", eps=1e-4, field=lambda r, t: -2 * r) as sim:
            sim.set_particles(r=[0.1], v=[0])
            sim.advance(2)
            assert sim.particles().r == pytest.approx(0.1 * np.cos(2e4 * np.sqrt(1.0002)), abs=1e-6)
        for field, error in ((lambda r, t: r if t < 1 else {}[t], KeyError),
                             (lambda r, t: np.append(r, 1), ValueError),
                             (lambda r, t: sim.close(), RuntimeError)):
            with Simulation(scheme="resolved", eps=0.1) as sim:
                sim.set_field(field)
                sim.set_particles(r=[0.1], v=[0])
                with pytest.raises(error):
                    sim.advance(1e9)
        """)


def test_warnings_and_bad_input():
    python("""
        import copy
        with pytest.raises(ValueError, match="did you mean particles"):
            Simulation(partciles=3)
        for options in (dict(eps=-1), dict(eps="x"), dict(eps=[1]), dict(eps=np.nan), dict(comm=3),
                        dict(current="3MA"), dict(k0=""), dict(scheme="a\\0b")):
            with pytest.raises(ValueError):
                Simulation(**options)
        sim = Simulation(dt=50)
        for call in (sim.step, sim.moments, sim.particles, sim.errors, sim.periods):
            with pytest.raises(ValueError, match="no particles"):
                call()
        for arguments in (dict(r=[1], v=[1, 2]), dict(r=[[1]], v=[[1]]), dict(r=[1j], v=[1]),
                          dict(r=[np.nan], v=[1]), dict(r=[], v=[]), dict(x=[1], vx=[1]),
                          dict(r=["a"], v=[1]), dict(r=[1], v=[1], w=[-1]), dict(r=[{}], v=[1])):
            with pytest.raises(ValueError):
                sim.set_particles(**arguments)
        with pytest.warns(etdbeam.EtdbeamWarning, match="too long"):
            sim.sample_particles()
        for time in (-1, np.inf, None, "soon", [1, 2]):
            with pytest.raises(ValueError):
                sim.advance(time)
        with pytest.raises(TypeError):
            copy.copy(sim)
        sim.close()
        sim.close()
        for call in (sim.step, sim.moments, sim.particles, sim.sample_particles, lambda: sim.time):
            with pytest.raises(ValueError, match="closed"):
                call()
        with pytest.raises(RuntimeError, match="out of memory"):
            Simulation(particles=10**13).sample_particles()
        left_open = Simulation()
        """)


@pytest.mark.parametrize("options", [dict(scheme="resolved", dt=300), dict(scheme="polar4")])
def test_ctrl_c_leaves_the_simulation_usable(options):
    text = f"""
        sim = Simulation(**{options}, field="none", eps=0.01)
        sim.set_particles(r=np.ones(5000), v=np.zeros(5000))
        with pytest.raises(KeyboardInterrupt):
            sim.advance(1e9, progress=lambda time: time > 0 and open("begun", "w").close())
        for _ in range(2):
            assert sim.time > 0
            assert sim.particles().r[0] == pytest.approx(np.cos(sim.time / 0.01), abs=1e-6)
            sim.advance(sim.time + 1, progress=True)
        """
    with background(script(text)) as process:
        wait_for(lambda: Path("begun").exists() or process.poll() is not None)
        process.send_signal(signal.SIGINT)
        assert " of " in finish(process).stderr


def test_given_particles_leave_the_emittance_of_a_later_sample_alone():
    python("""
        with Simulation(species="H-", kinetic_energy="3MeV", current=0, k0=1, particles=2000,
                        normalized_emittance="250nm") as sim:
            x, vx, y, vy = np.random.default_rng(0).normal(0, 1e-4, (4, 2000))
            with pytest.warns(UserWarning, match="is ignored"):
                sim.set_particles(x=x, vx=vx, y=y, vy=vy)
            sim.sample_particles()
            assert sim.moments().normalized_emittance == pytest.approx(250e-9, rel=0.01)
        """)


def test_split_communicators_and_errors_on_one_rank():
    python("""
        from mpi4py import MPI
        world = MPI.COMM_WORLD
        with Simulation(comm=world.Split(world.rank // 2), particles=1000) as sim:
            sim.sample_particles()
            sim.advance(1)
            assert len(set(world.allgather(sim.moments()))) == 1
            assert world.allgather(len(sim.particles().r)) == [500, 500, 1000]
        bad = world.rank == 1
        with pytest.raises(ValueError, match="eps"):
            Simulation(eps=-1 if bad else 1)
        with Simulation(particles=100) as sim:
            sim.sample_particles()
            with pytest.raises(KeyError if bad else ValueError, match="1"):
                sim.advance(0, progress=lambda t: {}[1] if bad else 0)
            sim.moments()
        with Simulation(field=lambda r, t: {}[1] if bad and t > 0.2 else -r) as sim:
            with pytest.raises(ValueError, match="differ in length"):
                sim.set_particles(r=[1], v=[0] * (1 + bad))
            sim.set_particles(r=[1], v=[0])
            with pytest.raises(ValueError, match="the same on all ranks"):
                sim.advance(1 + bad)
            with pytest.raises(KeyError if bad else RuntimeError, match="1"):
                sim.advance(1e9)
        """, ranks=3)


def test_a_rank_that_dies_of_an_exception_ends_the_others():
    python("""
        import os
        with Simulation() as sim:
            assert os.environ["OMPI_COMM_WORLD_RANK"] == "0"
            sim.sample_particles()
        """, ranks=2, code=1)


def test_a_run_opens_while_it_runs_and_is_drawn_on_an_axis():
    with background(command(FAST, "-t_end 1e8 -particles 2000 -cells 64")):
        wait_for(lambda: Output("output").rows_written() > 2)
        opened = package.open_run("output")
        assert not opened.finished and len(opened.errors["moments"]) >= 2
        assert opened.options["markers"] is True and opened.options["output_dir"] == "output"
        assert list(opened.snapshots) == [0] and len(opened.diagnostics["emittance"]) > 2
    assert len(opened.snapshot().particles(slice(0, None, 10)).r) == 200
    (r, v), density = opened.snapshot(0).mesh("phase_space")
    assert density.sum() * (r[1] - r[0]) * (v[1] - v[0]) == pytest.approx(1)
    for picture, label in ((package.plot.phase, "v"), (package.plot.diagnostics, "emittance"),
                           (package.plot.errors, "estimated error of the moments")):
        axes = Figure().subplots()
        assert picture(opened, ax=axes) is axes.figure
        assert axes.get_ylabel() == label and axes.lines
    with pytest.raises(ValueError, match="holds no run"):
        package.open_run("nowhere")


@pytest.mark.parametrize("name", ["format_1", "format_2"])
def test_the_folders_of_earlier_releases_open(name):
    opened = package.open_run(shutil.copytree(DATA / name, "stored"))
    assert opened.options["field"] == "duffing" and len(opened.diagnostics["time"]) > 0
    assert opened.errors == {} and bool(opened.snapshots) == (name == "format_1")
    for snapshot in opened.snapshots.values():
        assert np.array_equal(snapshot.particles().r, Output("stored").z().real)
        assert snapshot.distance is None and len(snapshot.mesh("rho")[1]) == 17


@pytest.mark.long
@pytest.mark.parametrize("example", sorted((ROOT / "docs/example").glob("*.py")),
                         ids=lambda path: path.stem)
def test_each_example_draws_its_picture(example):
    execute(sys.executable, example, 2000, env={"PYTHONPATH": BUILD / "python"})
    assert Path(f"{example.stem}.png").exists()


def test_the_table_of_quantities_is_what_the_program_writes():
    options = dict(**SI, normalized_emittance="0.25um", particles=2000, step_length=1)
    run(*(f"-{name} {value}" for name, value in options.items()), "-distance 2", folder="output")
    python(f"""
        import dataclasses, h5py
        written = etdbeam.open_run("output")
        with Simulation(**{options}) as sim:
            assert sim.quantities == {{}}
            sim.sample_particles()
            sim.advance(2)
            table = sim.quantities
            columns = [name for name, about in table.items() if about.is_column]
            assert columns == [*list(written.diagnostics)[3:],
                               *("shadow_" + name for name in list(written.errors)[3:])]
            for name, value in dataclasses.asdict(sim.moments()).items():
                assert value == sim.quantity(name) == written.diagnostics[name][-1]
            meshes = [name for name, about in table.items() if about.kind == "mesh"]
            assert len(meshes) == 5
            for name in meshes:
                assert np.array_equal(sim.quantity(name), written.snapshot().mesh(name)[1])
            with h5py.File("output/checkpoints/step_000002.h5") as stored:
                assert {{name for name in stored if not name.startswith("shadow_")}} == {{
                    name for name, about in table.items() if about.is_state and about.shape}}
            with pytest.raises(ValueError, match="no quantity 'charm'"):
                sim.quantity("charm")
        """)


def test_a_record_takes_a_field_that_a_later_library_adds():
    wider = record_of(package.Errors, dict(particles=1, moments=2, later=3))
    assert isinstance(wider, package.Errors) and wider.later == 3
    assert pickle.loads(pickle.dumps(wider)) == wider


def test_the_plots_keep_their_earlier_names():
    python("""
        from etdbeam_plot.results import read_snapshot
        from etdbeam_plot import style
        import etdbeam_plot.cli
        assert read_snapshot is etdbeam.results.read_snapshot
        assert style.Style is etdbeam.plot.Style and etdbeam_plot.cli.main
        """)


def test_first_simulations_in_several_threads_and_a_child_that_starts_mpi():
    python(f"""
        import subprocess, threading
        from concurrent.futures import ThreadPoolExecutor
        together = threading.Barrier(4)
        def simulate(seed):
            together.wait()
            with Simulation(particles=100, seed=seed) as sim:
                sim.sample_particles()
                sim.step()
                return sim.moments().emittance
        before = subprocess.check_output("env")
        assert len(set(ThreadPoolExecutor(4).map(simulate, range(4)))) == 4
        assert subprocess.check_output("env") == before
        assert b"etdbeam" in subprocess.check_output({command("-version", ranks=2)})
        """)


def test_mpi_has_a_folder_of_its_own_which_goes_with_it(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("scratch").resolve()))
    monkeypatch.delenv("OMPI_MCA_orte_tmpdir_base")
    python("""
        import glob
        Simulation()
        assert glob.glob("scratch/etdbeam-mpi-*/*") and len(glob.glob("scratch/*")) == 1
        """)
    assert not list(Path("scratch").iterdir())


def test_an_exit_while_a_daemon_thread_is_at_work():
    assert not python("""
        import threading
        sim, at_work = Simulation(scheme="resolved"), threading.Event()
        sim.sample_particles()
        threading.Thread(target=sim.advance, args=(1e6,), daemon=True,
                         kwargs=dict(progress=lambda _: at_work.set())).start()
        at_work.wait()
        """).stderr


def test_an_mpi4py_on_another_mpi_is_named():
    """A stand-in, as no second MPI is installed."""
    python("""
        import sys, types
        sys.modules["mpi4py.MPI"] = types.SimpleNamespace(
            Get_library_version=lambda: "MPICH Version:\\t4.3.0\\nMPICH Device: ch4")
        with pytest.raises(RuntimeError, match="MPICH Version: 4.3.0.*python3-mpi4py"):
            Simulation()
        """)


def test_an_exit_on_one_rank_ends_all_under_mpi4pys_runner():
    skip_unless(succeeds(f"{sys.executable} -c 'import mpi4py'"), "mpi4py is not installed")
    *start, name = script("""
        import os, sys
        sim = Simulation()
        if os.environ["OMPI_COMM_WORLD_RANK"] == "1":
            sys.exit("bad")
        sim.sample_particles()
        """, ranks=2)
    assert "bad" in execute(*start, "-m", "mpi4py", name, code=1).stderr


def test_options_weights_and_extremes_say_what_is_so():
    python(f"""
        warnings.simplefilter("error")
        given = dict(**{SI}, normalized_emittance="0.25um", particles=1000, beam="kv", shadow=False)
        sim = Simulation(**{{**given, "current": 1}})
        before = sim.options
        sim.sample_particles()
        assert before.items() < sim.options.items() and "eps" not in before

        sim = Simulation(**given)
        sim.sample_particles()
        whole, radius = vars(sim.particles()), sim.moments().radius_max
        sim.set_particles(**whole)
        warnings.filterwarnings("ignore", "-normalized_emittance")
        with pytest.warns(etdbeam.EtdbeamWarning, match="carry 77.0% of"):
            sim.set_particles(**{{name: values[:770] for name, values in whole.items()}})
        far = dict(x=0.1, vx=0, y=0, vy=0, w=0)
        sim.set_particles(**{{name: np.append(whole[name], far[name]) for name in whole}})
        assert sim.moments().radius_max == pytest.approx(radius) and sim.moments().outside == 0
        """)
