"""What the shadow and Python add to a run, and what markers save a round beam."""
from __future__ import annotations

import sys
from typing import Iterator

import numpy as np

from publish import Row, save_ratios
from runner import FAST, HALO, call, parse_arguments, run
from turns import computing, in_turns, once, timing_of

IN_PYTHON = """
import time, etdbeam
with etdbeam.Simulation(**{options}) as sim:
    sim.sample_particles()
    start = time.perf_counter()
    sim.advance(90)
    print(time.perf_counter() - start)
"""


def working(options: str) -> float:
    return computing(timing_of(options))


def of_the_shadow(particles: int, rounds: int) -> Iterator[Row]:
    case = f"{FAST} -eps 1e-4 -t_end 90 -particles {particles}"
    yield in_turns("time with the shadow, over that without", rounds,
                   lambda: working(f"{case} -shadow"), lambda: working(case))
    yield in_turns("memory with the shadow, over that without", 1,
                   lambda: float(timing_of(f"{case} -shadow")["peak_bytes_per_rank"]),
                   lambda: float(timing_of(case)["peak_bytes_per_rank"]))


def of_python(particles: int, rounds: int) -> Row:
    options = dict(scheme="polar4", markers=True, field_order=4, cells=512, tolerance=1e-4, dt=6,
                   eps=1e-4, particles=particles)
    return in_turns("time from Python, over the program's", rounds,
                    lambda: float(call(sys.executable, "-c", IN_PYTHON.format(options=options))),
                    lambda: working(f"{FAST} -eps 1e-4 -t_end 90 -particles {particles}"))


def of_round_markers(particles: int, rounds: int) -> Iterator[Row]:
    """The run without markers is the shorter. It shares the mesh and the particles."""
    case = f"{HALO} -particles {particles}"
    yield in_turns("speed of halo.txt, over that without markers", rounds,
                   lambda: working(f"{case} -t_end 2 -markers false") / 2,
                   lambda: working(f"{case} -t_end 24") / 24)
    marked, plain = (run(f"{HALO} -particles {particles // 100} -t_end 24 -markers {markers}")
                     .snapshots[24].phase for markers in (True, False))
    distance = np.sqrt(np.sum((marked.across - plain.across)**2 + (marked.up - plain.up)**2)
                       / np.sum(plain.across**2 + plain.up**2))
    yield once("its distance from that at t = 24, over the rms amplitude", distance)


def main() -> None:
    arguments = parse_arguments(__doc__)
    fewer, rounds = (1000, 1) if arguments.quick else (1, 7)
    rows = [*of_the_shadow(10**7 // fewer, rounds), of_python(10**6 // fewer, 2 * rounds - 1),
            *of_round_markers(2 * 10**7 // fewer, 1)]
    save_ratios(rows, arguments.output / "overheads")


if __name__ == "__main__":
    main()
