"""Times large runs with markers, in bare substeps and beside another build of etdbeam."""
from __future__ import annotations

import argparse
from pathlib import Path
from typing import Iterator

from publish import Row, save_ratios
from runner import FAST, HALO, parse_arguments
from turns import computing, for_each_substep, in_turns, timing_of

HARDEST = f"{FAST} -eps 1e-4"


def in_bare_substeps(particles: int, rounds: int) -> Iterator[Row]:
    def bare_substep() -> float:
        return for_each_substep(
            timing_of(f"-scheme resolved -eps 1e-4 -particles {particles} -t_end 2e-4"))

    def step() -> float:
        """Late steps count too, as the beam then covers more of the lattice."""
        timing = timing_of(f"{HARDEST} -particles {particles} -t_end {min(90, 3e9 / particles)}")
        return computing(timing) / float(timing["steps"])

    def making() -> float:
        large, small = (timing_of(f"{HARDEST} -particles {n} -t_end 0")["seconds"]["setup"]
                        for n in (particles, 1))
        return float(large - small)

    for what, seconds in (("a step with markers and its moments", step),
                          ("making the beam", making)):
        yield in_turns(f"{what}, {particles:.0e} particles, in bare substeps", rounds, seconds,
                       bare_substep)


def against(baseline: Path, scale: int, rounds: int) -> Iterator[Row]:
    many, more = f"-particles {10**6 // scale}", f"-particles {10**7 // scale}"
    cases = {"resolved": f"-scheme resolved {many} -t_end 0.05",
             "improved": f"-eps 1e-4 {many} -t_end 1",
             "polar4 without markers": f"-scheme polar4 -eps 1e-4 {many} -t_end 1",
             "a round beam without markers": f"-geometry round -r_max 3 {many} -t_end 1",
             "fast.txt": f"{HARDEST} {more} -t_end 90", "halo.txt": f"{HALO} {more} -t_end 12"}
    for what, case in cases.items():
        yield in_turns(f"speed of {what} over the baseline's", rounds,
                       lambda: computing(timing_of(case, baseline)),
                       lambda: computing(timing_of(case)))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--baseline", type=Path, metavar="PROGRAM",
                        help="another build of etdbeam, to compare speeds with")
    arguments = parse_arguments(__doc__, parser)
    sizes = {10**5: 1} if arguments.quick else {10**7: 7, 10**8: 3}
    rows = [row for size, rounds in sizes.items() for row in in_bare_substeps(size, rounds)]
    if arguments.baseline:
        rows += against(arguments.baseline.resolve(), *((1000, 1) if arguments.quick else (1, 7)))
    save_ratios(rows, arguments.output / "large_runs")


if __name__ == "__main__":
    main()
