"""Times large runs with markers, in bare substeps and beside another build of etdbeam."""
from __future__ import annotations

import argparse
import statistics
from pathlib import Path
from typing import Any, Callable, Iterator

from publish import Row, panels, save_figure, save_table
from runner import FAST, PROGRAM, parse_arguments, run

HARDEST = "-eps 1e-4 -snapshot_every -1"


def timing_of(options: str, program: Path = PROGRAM, ranks: int = 1) -> Any:
    return run(f"{HARDEST} {options}", program=program, ranks=ranks).timing


def computing(timing: Any) -> float:
    return float(timing["seconds"]["steps"] + timing["seconds"]["diagnostics"])


def in_turns(what: str, rounds: int, top: Callable[[], float], bottom: Callable[[], float]) -> Row:
    """The ratio is that of the fastest rounds, as noise only ever adds time."""
    pairs = [(top(), bottom()) for _ in range(rounds)]
    return {"what": what, "ratio": min(a for a, _ in pairs) / min(b for _, b in pairs),
            "median_ratio": statistics.median(a / b for a, b in pairs), "rounds": rounds}


def in_bare_substeps(particles: int, rounds: int) -> Iterator[Row]:
    def bare_substep() -> float:
        timing = timing_of(f"-scheme resolved -particles {particles} -t_end 2e-4")
        return float(timing["seconds"]["steps"] / timing["field_evaluations"])

    def step() -> float:
        """Late steps count too, as the beam then covers more of the lattice."""
        timing = timing_of(f"{FAST} -particles {particles} -t_end {min(90, 3e9 / particles)}")
        return computing(timing) / float(timing["steps"])

    def making() -> float:
        large, small = (timing_of(f"{FAST} -particles {n} -t_end 0")["seconds"]["setup"]
                        for n in (particles, 1))
        return float(large - small)

    for what, seconds in (("a step with markers and its moments", step),
                          ("making the beam", making)):
        yield in_turns(f"{what}, {particles:.0e} particles, in bare substeps", rounds, seconds,
                       bare_substep)


def against(baseline: Path, scale: int, rounds: int) -> Iterator[Row]:
    cases = {"polar4 without markers": f"-scheme polar4 -particles {10**6 // scale} -t_end 1",
             "fast.txt": f"{FAST} -particles {10**7 // scale} -t_end 90"}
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
    save_table(rows, arguments.output / "large_runs.csv")
    figure, ((axes,),) = panels(1, 1, 10, 3.6)
    bars = axes.barh([row["what"].split(";")[0] for row in rows], [row["ratio"] for row in rows])
    axes.bar_label(bars, fmt=" %.3g")
    axes.invert_yaxis()
    axes.margins(x=0.12)
    save_figure(figure, arguments.output / "large_runs.png")


if __name__ == "__main__":
    main()
