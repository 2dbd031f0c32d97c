"""Channels, losses and test particles from Python."""
import numpy as np
import pytest

from harness import run
from optics import cell, save_channel, transfer_matrix
from python_script import needs_plain_library, python

pytestmark = needs_plain_library
BEAM = dict(species="proton", kinetic_energy="100keV", current="10mA", beam="gaussian",
            normalized_emittance="0.25um", beam_mismatch=1.3, particles=2000, step_length=0.5)
AS_OPTIONS = " ".join(f"-{name} {value}" for name, value in BEAM.items())
ELEMENTS = '[etdbeam.Drift(0.15), etdbeam.Solenoid(0.2, field="0.35T"), etdbeam.Drift("15cm")]'


@pytest.mark.parametrize("channel, ranks", [('"cell.txt"', 1), (ELEMENTS, 2)], ids=["file", "list"])
def test_the_programs_bits_and_losses(channel, ranks):
    run(AS_OPTIONS, save_channel(cell()), "-aperture 12mm -distance 3", folder="output")
    python(f"""
        import os
        with Simulation(**{BEAM}, channel={channel}, aperture="12mm") as sim:
            sim.sample_particles()
            sim.advance(3)
            own, written = sim.particles(), etdbeam.open_run("output")
            first = 1000 * int(os.environ.get("OMPI_COMM_WORLD_RANK", 0))
            stored = written.snapshot().particles(slice(first, first + len(own.x)))
            assert sim.moments().emittance == written.diagnostics["emittance"][-1]
            assert sim.moments().lost == written.diagnostics["lost"][-1] > 0
            assert sim.errors().lost == written.errors["lost"][-1]
            for name in ("x", "vy", "lost_at"):
                assert getattr(own, name) == pytest.approx(getattr(stored, name), 1e-14,
                                                           nan_ok=True)
    """, ranks)


def test_a_bad_element_is_named():
    python(f"""
        with pytest.raises(ValueError, match=r":2: this solenoid needs field"):
            Simulation(**{BEAM}, channel=[etdbeam.Drift(1), etdbeam.Solenoid(0.2)])
    """)


def test_particles_of_a_stopped_step_are_in_the_laboratorys_frame():
    save_channel(cell())
    python(f"""
        calls = []
        def stop(_):
            calls.append(1)
            if len(calls) > 20:
                raise KeyboardInterrupt
        options = {{**{BEAM}, "current": 0, "step_length": 1e6, "particles": 500}}
        with Simulation(**options, channel="cell.txt") as sim:
            sim.sample_particles()
            rows = lambda p: np.array([p.x, p.vx, p.y, p.vy])
            start = rows(sim.particles())
            with pytest.raises(KeyboardInterrupt):
                sim.advance(1e6, progress=stop)
            np.savez("stop.npz", start=start, end=rows(sim.particles()), distance=sim.time)
    """)
    found = np.load("stop.npz")
    passes, rest = divmod(found["distance"], 0.5)
    matrix = transfer_matrix(cell(), rest) @ np.linalg.matrix_power(transfer_matrix(cell(), 0.5),
                                                                    int(passes))
    assert 0 < found["distance"] < 1e6
    assert found["end"] == pytest.approx(matrix @ found["start"], abs=1e-8)


@pytest.mark.long(but=["resolved"])
@pytest.mark.parametrize("options, tolerance", [
    (dict(channel="cell.txt", aperture="14mm"), 1e-12),
    (dict(channel="cell.txt", markers=True, particles=40000, marker_spacing=0.05), 3e-3),
    (dict(k0=2, current="0.05mA", step_length=100), 1e-9)], ids=["resolved", "markers", "jumps"])
def test_test_particles_follow_their_twins_and_change_nothing(options, tolerance):
    save_channel(cell())
    python(f"""
        warnings.simplefilter("ignore")
        options = {{**{BEAM}, **{options}}}
        with Simulation(**options) as plain, Simulation(**options) as sim:
            for each in (plain, sim):
                each.sample_particles()
                each.step()
            p = sim.particles()
            alive = np.flatnonzero(np.isnan(p.lost_at))[:50]
            sim.add_test_particles(**{{name: np.append(getattr(p, name)[alive], 0.1)
                                      for name in ("x", "vx", "y", "vy")}})
            for each in (plain, sim):
                each.advance(6 * options["step_length"])
            assert sim.moments() == plain.moments()
            p, count = sim.particles(), len(plain.particles().x)
            assert np.array_equal(p.x[:count], plain.particles().x) and not p.w[count:].any()
            assert np.std(p.x[count:-1] - p.x[alive]) < {tolerance} * p.x[alive].std()
            assert np.isnan(p.lost_at[-1]) == ("aperture" not in options)
    """, ranks=2)
