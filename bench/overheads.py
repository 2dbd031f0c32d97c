"""What the shadow and Python add to a run, and what markers save a round beam."""
from __future__ import annotations

import sys
from typing import Any, Iterator

import numpy as np

from large_runs import in_turns
from publish import Row, panels, save_figure, save_table
from runner import FAST, HALO, call, parse_arguments, run

IN_PYTHON = """
import time, etdbeam
with etdbeam.Simulation(**{options}) as sim:
    sim.sample_particles()
    start = time.perf_counter()
    sim.advance(90)
    print(time.perf_counter() - start)
"""


def timing(options: str) -> Any:
    return run(f"{options} -snapshot_every -1").timing


def working(options: str) -> float:
    seconds = timing(options)["seconds"]
    return float(seconds["steps"] + seconds["diagnostics"] + seconds["shadow"])


def of_the_shadow(particles: int, rounds: int) -> Iterator[Row]:
    case = f"{FAST} -eps 1e-4 -t_end 90 -particles {particles}"
    yield in_turns("time with the shadow, over that without", rounds,
                   lambda: working(f"{case} -shadow"), lambda: working(case))
    yield in_turns("memory with the shadow, over that without", 1,
                   lambda: float(timing(f"{case} -shadow")["peak_bytes_per_rank"]),
                   lambda: float(timing(case)["peak_bytes_per_rank"]))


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
    yield {"what": "its distance from that at t = 24, over the rms amplitude", "ratio": distance,
           "median_ratio": distance, "rounds": 1}


def main() -> None:
    arguments = parse_arguments(__doc__)
    fewer, rounds = (1000, 1) if arguments.quick else (1, 7)
    rows = [*of_the_shadow(10**7 // fewer, rounds), of_python(10**6 // fewer, 2 * rounds - 1),
            *of_round_markers(2 * 10**7 // fewer, 1)]
    save_table(rows, arguments.output / "overheads.csv")
    figure, ((axes,),) = panels(1, 1, 9, 3)
    bars = axes.barh([row["what"] for row in rows], [row["ratio"] for row in rows], log=True)
    axes.bar_label(bars, fmt=" %.3g")
    axes.invert_yaxis()
    axes.margins(x=0.12)
    save_figure(figure, arguments.output / "overheads.png")


if __name__ == "__main__":
    main()
