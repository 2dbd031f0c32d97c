"""What it costs to ask for an accuracy, beside settings that were tuned for the case."""
from __future__ import annotations

import argparse
import re
import tempfile
from pathlib import Path
from typing import Iterator

import numpy as np

from publish import Row, save_ratios
from runner import (FAST, PRECISE, PROGRAM, STRONG, call, parse_arguments, reference, run,
                    write_beam)
from turns import in_turns, once, timing_of

HARDEST = "-eps 1e-4 -t_end 90"
REFERENCE_ERROR = 1.5e-4  # over the rms amplitude; no finer wish can be judged


def error_with(settings: str, particles: int) -> float:
    """The reference's points ride along without weight. The error is over the rms amplitude."""
    start, truth = reference("start"), reference("continuum_eps1e-4_t90")
    beam = run(f"-t_end 0 -particles {particles}").at(0)
    weights = np.append(np.zeros(len(start)), np.full(len(beam), 1 / len(beam)))
    with tempfile.TemporaryDirectory() as folder:
        file = write_beam(Path(folder, "beam.txt"), np.append(start, beam), weights)
        result = run(f"{HARDEST} {settings} -shadow false", beam=file)
    return result.error(90, truth) / float(np.sqrt(np.mean(np.abs(truth)**2)))


def whole_time(options: str) -> float:
    return float(timing_of(options)["seconds"]["total"])


def of_the_hardest_case(wish: float, name: str, tuned: str, rounds: int) -> Iterator[Row]:
    asked, what = f"{HARDEST} -particle_accuracy {wish}", f"-particle_accuracy {wish:g}"
    yield in_turns(f"{what}: time with its pilots, over that of {name}", rounds,
                   lambda: whole_time(asked), lambda: whole_time(f"{HARDEST} {tuned} -shadow"))
    plan = call(PROGRAM, *asked.split(), "-refinements", "-output_dir", "unused")
    settings, particles = re.findall(r"have chosen (.*) -particles (\d+)", plan)[0]
    if wish > REFERENCE_ERROR:
        yield once(f"{what}: the error", error_with(settings, int(particles)))


def of_a_large_run(particles: int, distance: float) -> Row:
    case = f"{STRONG['waterbag'][0]} -particles {particles}"
    whole = timing_of(f"{case} -distance {distance} -accuracy 1e-2")["seconds"]
    making = timing_of(f"{case} -distance 0 -step_length 100")["seconds"]
    return once(f"the pilots' share of a run of {particles:.0e} particles",
                (whole["setup"] - making["setup"]) / whole["total"])


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--finest", action="store_true", help="also ask for 1e-4, which takes long")
    arguments = parse_arguments(__doc__, parser)
    fast, precise = ("fast.txt", f"{FAST} -particles 2e5"), ("precise.txt", PRECISE)
    # 3e-3 and 3e-4 are the errors that those files reach.
    wishes = [(0.05, *fast, 1)] if arguments.quick else [(3e-3, *fast, 5), (1e-3, *fast, 5),
                                                         (3e-4, *precise, 3)]
    wishes += [(1e-4, *precise, 1)] if arguments.finest else []
    rows = [row for wish in wishes for row in of_the_hardest_case(*wish)]
    rows.append(of_a_large_run(*((10**4, 50) if arguments.quick else (10**7, 1000))))
    save_ratios(rows, arguments.output / "pilots")


if __name__ == "__main__":
    main()
