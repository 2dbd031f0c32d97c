"""A run's files from Python, and a run that passes between Python and the program."""
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, DATA, ROOT, Output, assert_same_bits, etdbeam, run
from optics import cell, save_channel
from python_script import needs_plain_library, python

pytestmark = needs_plain_library
IN_CELLS = dict(species="proton", kinetic_energy="100keV", current="10mA", beam="gaussian",
                normalized_emittance="0.25um", channel="cell.txt", aperture="11mm", particles=2000,
                step_length=1, snapshot_every=2)
ON_LINE = dict(scheme="polar4", markers=True, shadow=True, dt=1, particles=3001, snapshot_every=2)
CASES = pytest.mark.parametrize("options, end, ranks",
                                [(IN_CELLS, "distance", 1), (ON_LINE, "t_end", 2)],
                                ids=["channel", "line"])


@pytest.fixture(autouse=True)
def channel(scratch_folder):
    save_channel(cell())


def as_options(options):
    return " ".join(f"-{name} {str(value).lower() if value is True else value}"
                    for name, value in options.items())


def assert_same_run(one, other):
    assert_same_bits(one, other)
    assert one.path(step=2).read_bytes() == other.path(step=2).read_bytes()
    for file in set(one.folder.glob("*.csv")) - {one.folder / "launches.csv"}:
        assert file.read_text() == (other.folder / file.name).read_text()


@CASES
def test_python_writes_the_programs_files_and_the_program_resumes_them(options, end, ranks):
    python(f"""
        import h5py
        own = h5py.File("own", "w", "core", backing_store=False)
        for folder, time in (("whole", 5), ("part", 2.5)):
            with Simulation(**{options}, output_dir=folder) as sim:
                sim.sample_particles()
                sim.step()
                sim.step()
                sim.advance(time)
                own[folder] = etdbeam.open_run(folder).snapshot().particles().x
                assert own[folder].size == {options["particles"]}
    """, ranks)
    program = run(as_options(options), f"-{end} 5")
    assert_same_run(program, Output("whole"))
    assert list(Output("whole").launches["outcome"]) == ["finished"]
    assert "build" not in etdbeam(f"-resume -{end} 5 -output_dir part", ranks=3).stderr
    assert_same_run(program, Output("part"))
    assert_same_bits(program, run("-options_file whole/options.txt"))


@CASES
@pytest.mark.parametrize("stop", [3, 2.5])
def test_python_resumes_the_programs_run(options, end, ranks, stop):
    part = run(as_options(options), f"-{end} {stop}")
    python(f"""
        with etdbeam.resume("{part.folder}") as sim:
            assert sim.time == pytest.approx({stop})
            rows = etdbeam.open_run(sim.output_dir).diagnostics
            assert sim.moments().emittance == rows["emittance"][-1]
            sim.advance(5)
    """, ranks)
    assert_same_run(run(as_options(options), f"-{end} 5"), part)


def test_a_checkpoint_keeps_own_particles_and_test_particles():
    python("""
        options = dict(species="proton", kinetic_energy="100keV", current="10mA", step_length=0.5,
                       channel=[etdbeam.Drift(0.3), etdbeam.Solenoid(0.2, 0.35, radius="8mm")])
        z = dict(zip(("x", "vx", "y", "vy"), np.random.default_rng(1).normal(0, 3e-3, (4, 500))))
        with Simulation(**options, output_dir="run",
                        checkpoint=False) as sim, Simulation(**options) as twin:
            for each in (sim, twin):
                each.set_particles(**z)
                each.add_test_particles(x=[1e-3], vx=[0], y=[0], vy=[0])
                each.advance(1)
            sim.checkpoint()
            twin.advance(2)
            expected = twin.particles()
        with etdbeam.resume("run") as sim:
            sim.advance(2)
            assert np.array_equal(sim.particles().x, expected.x) and len(expected.x) == 501
            assert np.array_equal(sim.particles().lost_at, expected.lost_at, equal_nan=True)
            assert np.isfinite(expected.lost_at).any()
    """)


@pytest.mark.parametrize("ranks", [1, 2])
def test_read_particles_takes_what_the_program_does(ranks):
    beam = shutil.copy(run(as_options(IN_CELLS), "-distance 1").path(), "beam.h5")
    machine = dict(current="10mA", channel="cell.txt", step_length=1)
    program = run(as_options(machine), "-beam_file", beam, "-distance 2")
    Path("table.txt").write_text("9 0.1 0.2\n9 0.3 -0.1\n")
    python(f"""
        with Simulation(**{machine}, output_dir="run") as sim:
            with pytest.warns(etdbeam.EtdbeamWarning, match="lost"):
                sim.read_particles("beam.h5")
            assert sim.options["species"] == "proton"
            sim.advance(2)
        with Simulation() as sim:
            sim.read_particles("table.txt", beam_columns="r=2,v=3")
            assert sim.moments().r_mean == pytest.approx(0.2)
            with pytest.raises(ValueError, match="absent.h5"):
                sim.read_particles("absent.h5")
    """, ranks)
    assert_same_bits(program, Output("run"))


def test_stored_runs_resume_and_mistakes_lose_nothing():
    shutil.copytree(DATA / "format_3", "stored")
    python("""
        with pytest.raises(ValueError, match="no checkpoint"):
            etdbeam.resume("absent")
        with pytest.raises(ValueError, match="conflicts"):
            etdbeam.resume("stored", eps=0.3)
        with Simulation(output_dir="stored", particles=10) as sim:
            with pytest.raises(ValueError, match="holds a run already"):
                sim.sample_particles()
        with Simulation(particles=10) as sim:
            sim.sample_particles()
            with pytest.raises(ValueError, match="needs the option output_dir"):
                sim.checkpoint()
        with pytest.warns(etdbeam.EtdbeamWarning, match="build"), etdbeam.resume("stored",
                                                                                 t_end=4) as sim:
            with pytest.raises(ValueError, match="in use"):
                etdbeam.resume("stored")
            sim.advance()
    """)
    assert list(Output("stored").diagnostics["step"]) == list(range(9))
    assert not Path("absent").exists()


def test_without_hdf5_the_calls_say_what_is_missing_and_the_rest_works():
    shutil.copytree(ROOT / "src/python/etdbeam", "etdbeam")
    shutil.copy(BUILD / "libetdbeam.so.1", "etdbeam")
    python("""
        with pytest.raises(ValueError, match="parallel HDF5"):
            Simulation(output_dir="run")
        with Simulation(particles=100) as sim:
            with pytest.raises(ValueError, match="parallel HDF5"):
                sim.read_particles("beam.csv")
            sim.sample_particles()
            sim.advance(1)
    """)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_simulation_is_drawn(ranks):
    python(f"""
        with Simulation(**{IN_CELLS}, output_dir="run") as sim, Simulation(particles=100) as bare:
            sim.sample_particles()
            sim.advance(2)
            for kind in ("phase", "xy", "halo", "periods", "fields", "diagnostics", "errors",
                         "losses"):
                assert getattr(etdbeam.plot, kind)(sim).axes[0].has_data()
            assert len(etdbeam.plot.phase(sim).axes[0].lines[0].get_xdata()) == round(
                2000 * (1 - sim.moments().lost))
            bare.sample_particles()
            with pytest.raises(ValueError, match="output_dir"):
                etdbeam.plot.diagnostics(bare)
    """, ranks)
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("sampling", ["quiet", "tails"])
def test_twiss_parameters_and_the_emittance_that_holds_a_share(sampling):
    """In a Gaussian, the share beyond n times the rms emittance is exp(-n / 2)."""
    python(f"""
        with Simulation(species="proton", kinetic_energy="1MeV", current=0, k0=1, beam="gaussian",
                        normalized_emittance="1um", twiss_beta=2, twiss_alpha=-1,
                        sampling="{sampling}") as sim:
            sim.sample_particles()
            for plane in "xy":
                twiss = sim.twiss(plane)
                assert (twiss.beta, twiss.alpha) == pytest.approx((2, -1), rel=1e-2)
                for share in (0.5, 0.99):
                    assert sim.emittance(share, plane) / twiss.emittance == pytest.approx(
                        -2 * np.log(1 - share), rel=1e-2)
            assert sim.emittance() == sim.moments().emittance
            with pytest.raises(ValueError, match="share"):
                sim.emittance(99)
    """, ranks=2)


@pytest.mark.parametrize("end_is_given", [True, False])
def test_a_wish_gets_the_programs_choice(end_is_given):
    program = run("-accuracy 1e-2 -t_end 6")
    python(f"""
        with Simulation(accuracy=1e-2, t_end={6 if end_is_given else None},
                        output_dir="run") as sim:
            sim.sample_particles()
            assert ("cells" in sim.options) == ("have chosen" in sim.choice) == {end_is_given}
            sim.advance(6)
            assert sim.errors().size < 1e-2
    """)
    assert_same_bits(program, Output("run"))
    assert np.array_equal(program.errors, Output("run").errors)
