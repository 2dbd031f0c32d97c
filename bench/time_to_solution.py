"""Total error and time of each scheme on the paper's hardest case, eps = 1e-4 and t = 90."""
from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

import numpy as np

from publish import Row, panels, save_figure, save_table
from runner import FAST, PRECISE, parse_arguments, reference, run, write_beam

T_END, STRETCH = 90, 0.05
RESOLVED, PAPER = "-scheme resolved -fine rk4", "-scheme improved -fine rk4"
CONTENDERS = [
    (20000, RESOLVED), (20000, PAPER), (20000, "-scheme improved"), (20000, "-scheme polar2"),
    (20000, "-scheme polar4 -dt 1"), (20000, "-scheme polar4 -dt 1.5 -field_order 4"),
    (200000, "-scheme polar4 -dt 1.5 -field_order 4 -cells 512"), (200000, f"{FAST} -cells 256"),
    (200000, FAST), (3000000, PRECISE)]


def beam_with_tracers(particles: int, folder: Path) -> Path:
    """The points of the converged solution, without weight, ahead of the paper's beam."""
    path = folder / f"{particles}.txt"
    if not path.exists():
        tracers, beam = reference("start"), run(f"-particles {particles} -t_end 0").at(0)
        write_beam(path, np.append(tracers, beam),
                   np.append(np.zeros(len(tracers)), np.full(particles, 1 / particles)))
    return path


def measure(particles: int, options: str, folder: Path) -> Row:
    t_end = STRETCH if options == RESOLVED else T_END
    result = run(f"{options} -eps 1e-4 -t_end {t_end}", beam_with_tracers(particles, folder))
    return {"options": options.replace(FAST, "fast.txt").replace(PRECISE, "precise.txt"),
            "particles": particles, "timed": f"t = {t_end} of {T_END}",
            "total_error": (result.error(T_END, reference("continuum_eps1e-4_t90"))
                            if t_end == T_END else float("nan")),
            "field_evaluations": round(result.timing["field_evaluations"] * T_END / t_end),
            "seconds": result.seconds * T_END / t_end}


def summarise(rounds: list[list[Row]], index: int) -> Row:
    return {**rounds[0][index],
            "seconds": statistics.median(r[index]["seconds"] for r in rounds),
            "times_resolved_rk4": statistics.median(r[0]["seconds"] / r[index]["seconds"]
                                                    for r in rounds)}


def main() -> None:
    arguments = parse_arguments(__doc__)
    fewer = 100 if arguments.quick else 1
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[measure(particles // fewer, options, Path(folder))
                   for particles, options in CONTENDERS]
                  for _ in range(1 if arguments.quick else 3)]
    rows = [summarise(rounds, index) for index in range(len(CONTENDERS))]
    save_table(rows, arguments.output / "time_to_solution.csv")
    figure, ((axes,),) = panels(1, 1, 10, 4)
    bars = axes.barh([f"{row['options']}, {row['particles']:.0e}" for row in rows],
                     [row["seconds"] for row in rows], log=True)
    axes.bar_label(bars, [f" total error {row['total_error']:.2g}".replace("nan", "not measured")
                          for row in rows])
    axes.set(xlabel=f"seconds (resolved: scaled up from t = {STRETCH})",
             xlim=(None, 300 * rows[0]["seconds"]))
    axes.invert_yaxis()
    save_figure(figure, arguments.output / "time_to_solution.png")


if __name__ == "__main__":
    main()
