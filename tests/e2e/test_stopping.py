"""Signals, the wall limit, and the lock on the output folder."""
import signal

import h5py
import pytest

from harness import (Output, assert_same_bits, background, command, error_of, etdbeam, run,
                     stop_when, wait_for)

ENDLESS = "-particles 500 -t_end 1e8"


def assert_goes_on_like_an_unbroken_run(output, *options):
    t_end = output.diagnostics["time"][-1] + 1
    etdbeam("-resume -output_dir", output.folder, "-t_end", t_end, ranks=2)
    assert_same_bits(output, run(*options, "-t_end", t_end))


@pytest.mark.long(but=["improved", "polar4"])
@pytest.mark.parametrize("number, ranks, case", [
    (signal.SIGUSR1, 3, "-scheme improved"), (signal.SIGTERM, 2, "-field duffing"),
    (signal.SIGINT, 1, "-scheme polar4"), (signal.SIGUSR1, 2, "-scheme modified -fine rk4")])
def test_a_signal_to_one_rank_stops_all(number, ranks, case):
    output = Output("output")
    result = stop_when(lambda: output.rows_written() > 2, number, ENDLESS, case, ranks=ranks)
    assert "-resume" in result.stdout and not output.timing["finished"]
    assert output.steps("checkpoints") == [output.diagnostics["step"][-1]]
    assert_goes_on_like_an_unbroken_run(output, ENDLESS, case)


@pytest.mark.parametrize("case", ["-field poisson", "-field duffing", "-fine rk4"])
def test_resolved_stops_within_a_step_and_keeps_its_substeps(case):
    """The step would take years; the resumed run ends a little after the checkpoint."""
    options = ["-scheme resolved -particles 500 -dt 1e8 -t_end 1e8", case]
    output = Output("output")
    stop_when(lambda: output.steps("checkpoints"), signal.SIGUSR1, *options,
              "-checkpoint_minutes 0.001", ranks=2)
    with h5py.File(output.path("checkpoints")) as file:
        done = file.attrs["substeps_done"]
    assert done > 0
    t_end = (done + 50.5) * 2e-5 * 3.1416
    etdbeam("-resume -checkpoint_minutes 30 -t_end", t_end, ranks=3)
    assert output.timing["field_evaluations"] < 4 * (60 + done * 1e-5)
    assert_same_bits(output, run(*options, "-t_end", t_end))


@pytest.mark.parametrize("case", ["-scheme polar4", "-scheme improved -field duffing"])
def test_a_step_that_outlasts_the_wall_limit_is_given_up(case):
    output = Output("output")
    substeps = "-substeps 1e6" if "polar4" in case else "-substeps 2e4"
    result = etdbeam(case, substeps, "-particles 4e6 -snapshot_every -1 -wall_limit 3", ranks=2,
                     code=75)
    assert "no step ended" in result.stderr
    assert output.steps("checkpoints") == [0]


@pytest.mark.parametrize("limit", ["1", "0:00:01"])
def test_wall_limit(limit):
    etdbeam(ENDLESS, "-wall_limit", limit, ranks=2, code=75)
    assert_goes_on_like_an_unbroken_run(Output("output"), ENDLESS)


def test_a_second_process_is_refused_and_a_killed_one_leaves_no_lock():
    output = Output("output")
    with background(command(ENDLESS, "-checkpoint_every 1")) as first:
        wait_for(lambda: output.steps("checkpoints"))
        for option in ("-resume", "-overwrite"):
            assert "in use" in error_of(etdbeam(option, code=2))
        assert first.poll() is None
        first.kill()
        first.wait()
    etdbeam("-resume -t_end", output.rows_written() / 2 + 1)
    assert not list(output.folder.rglob(".*"))
