"""Asks for accuracies in shortened cases of the survey, and measures whether each is met."""
from __future__ import annotations

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from publish import Row, panels, save_figure, save_table
from runner import parse_arguments
from survey_cases import Case, Outcome, draw_case, error_of, finer_run, kept_result, measure

LENGTH = 0.25  # of the survey's cases, which keeps the truth for 1e-4 within reach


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


def judge(seed: int, wishes: list[float], kept: Path) -> list[Row]:
    case = draw_case(seed, LENGTH, kept)
    runs = [measure(f"{case.physics} -accuracy {wish}") for wish in wishes]
    options = finer_than(case, runs[-1])
    truth = kept_result(kept, options + case.smooth, lambda: finer_run(case, options, 1e6))
    rows = [{"seed": seed, "kind": case.kind, "wish": wish, "error": error_of(each.moments, truth),
             "declined": "cannot be met" in each.log, "called_met": "NOT met" not in each.log,
             "particles": each.settings["particles"], "seconds": each.seconds}
            for wish, each in zip(wishes, runs)]
    print(f"Case {seed} is done", flush=True)
    return rows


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
                      label=f"-accuracy {wish:g}")
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.set(xlabel="case", ylabel="error over the wish")
    axes.legend(fontsize="small")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--cases", type=int, default=40, metavar="N")
    parser.add_argument("--wishes", type=float, nargs="+", default=[1e-2, 1e-3, 1e-4],
                        metavar="ERROR")
    arguments = parse_arguments(__doc__, parser)
    kept = arguments.output.resolve() / "survey_truths"
    kept.mkdir(exist_ok=True)
    cases, wishes = (2, [1e-2]) if arguments.quick else (arguments.cases, arguments.wishes)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        rows = [row for of_case in pool.map(lambda seed: judge(seed, wishes, kept), range(cases))
                for row in of_case]
    save_table(rows, arguments.output / "wishes_cases.csv")
    save_table([summary(rows, wish) for wish in wishes], arguments.output / "wishes.csv")
    draw(rows, arguments.output / "wishes.png")


if __name__ == "__main__":
    main()
