"""Asks for accuracies in shortened cases of the survey, and measures whether each is met."""
from __future__ import annotations

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

import numpy as np

from etdbeam.results import Array
from publish import Row, panels, save_figure, save_table
from runner import parse_arguments
from survey_cases import (KINDS, Case, Outcome, draw_case, error_of, finer_run, kept_result,
                          measure)

LENGTH = 0.25  # of the survey's cases, which keeps the truth for 1e-4 within reach
WEAK_LENGTH = 3  # for the particles of a weak beam, whose error needs time to grow
TRACERS = 1000


def finer_than(case: Case, finest: Outcome) -> str:
    """Four times the particles, with another seed, and half as many cells and substeps again."""
    chosen = finest.settings
    held = " ".join(f"-{name} {chosen[name]}"
                    for name in ("scheme", "r_max", "field_order", "markers"))
    cells = min(2 * (3 * int(chosen["cells"]) // 4), 2048 if case.kind == "line" else 10**5)
    return (f"{case.physics} {held} -shadow false -seed 100 "
            f"-particles {4 * int(chosen['particles'])} -cells {cells} "
            f"-substeps {3 * int(chosen['substeps']) // 2} "
            f"-tolerance {float(chosen['tolerance']) / 3} "
            f"-marker_spacing {float(chosen['marker_spacing']) / 1.2}")


def rows_of(seed: int, case: Case, runs: dict[float, Outcome],
            error: Callable[[Outcome], float]) -> list[Row]:
    print(f"Case {seed} is done", flush=True)
    return [{"seed": seed, "kind": case.kind, "wish": wish, "error": error(each),
             "declined": "not be met; the run can reach" in each.log,
             "called_met": " is met" in each.log or " is about met" in each.log,
             "particles": each.settings["particles"], "seconds": each.seconds}
            for wish, each in runs.items()]


def judge_moments(seed: int, wishes: list[float], kept: Path) -> list[Row]:
    case = draw_case(seed, LENGTH, kept)
    runs = {wish: measure(f"{case.physics} -accuracy {wish}") for wish in wishes}
    options = finer_than(case, runs[min(wishes)])
    truth = kept_result(kept, options + case.smooth, lambda: finer_run(case, options, 1e6))
    return rows_of(seed, case, runs, lambda run: error_of(run.moments, truth))


def distance_of(tracers: Array, truth: Array, is_physical: bool) -> float:
    """Over the rms amplitude. In SI units, slopes are first scaled to the rms of the positions."""
    scale = np.ones((len(truth), 1))
    if is_physical:
        scale[1::2] = truth[::2].std() / truth[1::2].std()
    return float(np.linalg.norm(scale * (tracers - truth)) / np.linalg.norm(scale * truth))


def judge_particles(seed: int, wishes: list[float], kept: Path) -> list[Row]:
    """The truth keeps the seed, as that places the tracers. A file has none."""
    kind = KINDS[seed % len(KINDS)]
    if kind == "file":
        return []
    is_weak = kind in ("line", "round")
    case = draw_case(seed, WEAK_LENGTH if is_weak else LENGTH, kept)
    runs = {wish: measure(f"{case.physics} -particle_accuracy {wish}", tracers=TRACERS)
            for wish in wishes}
    options = f"{finer_than(case, runs[min(wishes)])} -seed 1"
    truth = kept_result(kept, options, lambda: measure(options, tracers=TRACERS).tracers)
    return rows_of(seed, case, runs, lambda run: distance_of(run.tracers, truth, not is_weak))


def summary(rows: list[Row], wish: float) -> Row:
    own = [row for row in rows if row["wish"] == wish]
    tried = [row for row in own if not row["declined"]]
    return {"wish": wish, "cases": len(own), "declined": len(own) - len(tried),
            "declined_but_within": sum(row["error"] <= wish for row in own if row["declined"]),
            "met": sum(row["error"] <= wish for row in tried),
            "met_but_called_not": sum(row["error"] <= wish and not row["called_met"]
                                      for row in tried),
            "missed_threefold_in_silence": sum(row["error"] > 3 * wish and row["called_met"]
                                               for row in tried)}


def draw(rows: list[Row], path: Path) -> None:
    figure, ((axes,),) = panels(1, 1, 8, 4)
    for wish in sorted({row["wish"] for row in rows}):
        own = [row for row in rows if row["wish"] == wish and not row["declined"]]
        axes.semilogy([row["seed"] for row in own], [row["error"] / wish for row in own], "o",
                      label=f"a wish of {wish:g}")
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.set(xlabel="case", ylabel="error over the wish")
    axes.legend(fontsize="small")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--cases", type=int, default=40, metavar="N")
    parser.add_argument("--wishes", type=float, nargs="+", metavar="ERROR")
    parser.add_argument("--particles", action="store_true",
                        help="ask for -particle_accuracy in place of -accuracy")
    arguments = parse_arguments(__doc__, parser)
    kept = arguments.output.resolve() / "survey_truths"
    kept.mkdir(exist_ok=True)
    name, judge, usual = (("particle_wishes", judge_particles, [1e-2, 3e-3]) if arguments.particles
                          else ("wishes", judge_moments, [1e-2, 1e-3, 1e-4]))
    cases, wishes = (2, [1e-2]) if arguments.quick else (arguments.cases, arguments.wishes or usual)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        rows = [row for of_case in pool.map(lambda seed: judge(seed, wishes, kept), range(cases))
                for row in of_case]
    save_table(rows, arguments.output / f"{name}_cases.csv")
    save_table([summary(rows, wish) for wish in wishes], arguments.output / f"{name}.csv")
    draw(rows, arguments.output / f"{name}.png")


if __name__ == "__main__":
    main()
