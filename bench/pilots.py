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
from turns import once, timing_of

HARDEST = "-eps 1e-4 -t_end 90"


def error_with(settings: str, particles: int) -> float:
    """The reference's points ride along without weight. The error is over the rms amplitude."""
    start, truth = reference("start"), reference("continuum_eps1e-4_t90")
    beam = run(f"-t_end 0 -particles {particles}").at(0)
    weights = np.append(np.zeros(len(start)), np.full(len(beam), 1 / len(beam)))
    with tempfile.TemporaryDirectory() as folder:
        file = write_beam(Path(folder, "beam.txt"), np.append(start, beam), weights)
        result = run(f"{HARDEST} {settings} -shadow false", beam=file)
    return result.error(90, truth) / float(np.sqrt(np.mean(np.abs(truth)**2)))


def of_the_hardest_case(wish: float, name: str, tuned: str) -> Iterator[Row]:
    asked = f"{HARDEST} -particle_accuracy {wish}"
    own, other = (timing_of(options)["seconds"]["total"]
                  for options in (asked, f"{HARDEST} {tuned} -shadow"))
    yield once(f"-particle_accuracy {wish:g}: time with its pilots, over that of {name}", own
               / other)
    plan = call(PROGRAM, *asked.split(), "-refinements", "-output_dir", "unused")
    settings, particles = re.findall(r"have chosen (.*) -particles (\d+)", plan)[0]
    if int(particles) < 10**7:
        yield once(f"-particle_accuracy {wish:g}: the error", error_with(settings, int(particles)))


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
    quick, fast = arguments.quick, f"{FAST} -particles 2e5"
    rows = [*of_the_hardest_case(0.05 if quick else 1e-3, "fast.txt", fast),
            *(of_the_hardest_case(1e-4, "precise.txt", PRECISE) if arguments.finest else ()),
            of_a_large_run(*((10**4, 50) if quick else (10**7, 1000)))]
    save_ratios(rows, arguments.output / "pilots")


if __name__ == "__main__":
    main()
