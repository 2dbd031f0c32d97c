"""Reruns the experiments of Frenod, Hirstoaga and Lutz, and draws the paper's data figures."""
from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any, Iterator, NamedTuple

import numpy as np
from scipy.optimize import brentq

from closed_forms import Points, Reals, duffing_period, duffing_state
from etdbeam.plot.figures import dots
from etdbeam.results import Snapshot
from publish import Row, panels, save_figure, save_table
from runner import parse_arguments, points, run, write_beam


class Comparison(NamedTuple):
    field: str
    eps: float
    schemes: tuple[str, ...]
    times: tuple[int, ...]


COMPARISONS = [
    Comparison("duffing", 1e-2, ("modified",), (10, 20, 30, 40)),
    Comparison("poisson", 1e-2, ("modified",), (5, 10, 30, 60)),
    Comparison("duffing", 1e-3, ("modified", "improved"), (10, 20, 30, 37)),
    Comparison("poisson", 1e-3, ("modified", "improved"), (15, 30, 45, 60)),
    Comparison("duffing", 1e-4, ("improved",), (10, 30, 60, 90)),
    Comparison("poisson", 1e-4, ("improved",), (10, 30, 60, 90)),
]


def periods_of(snapshot: Snapshot) -> Reals:
    assert snapshot.period is not None
    return snapshot.period


def draw_periods(beam: str, folder: Path) -> Iterator[Row]:
    figure, grid = panels(2, 2, 4.4, 3, sharey="row")
    for row, field in zip(grid, ("duffing", "poisson")):
        start = run(f"{beam} -field {field} -fine rk4 -eps 0.01 -t_end 0 -snapshot_periods")
        z, periods = start.at(0), periods_of(start.snapshots[0])
        for axes, name, x in zip(row, "rv", (z.real, z.imag)):
            dots(axes, x, periods)
            axes.axhline(periods.mean(), color="C3", label="mean")
            axes.axhline(0.02 * np.pi, color="C2", label="2πε")
            axes.set(xlabel=f"initial {name}", ylabel="period", title=f"{field}, ε = 0.01")
        excess = (periods - 0.02 * np.pi) / 0.01**2
        yield {"field": field, "least_excess_in_eps2": excess.min(), "mean": excess.mean(),
               "largest": excess.max(), "outer_tenth": excess[abs(z) > 0.675].mean()}
    grid[0, 1].legend(loc="lower right")
    save_figure(figure, folder / "periods.png")


def with_wrong_period(z: Points, eps: float, period: float) -> dict[float, Points]:
    """Particles whose true period is a tour, under a scheme that takes `period` for it.

    The particles are shrunk until the Duffing field no longer matters to them. `modified` takes the
    weighted mean period, so one more particle, with all the weight, sets that.
    """
    shrink = 1e-4
    radius = brentq(lambda r: duffing_period(np.array([r + 0j]), eps)[0] - period, 0.1, 10)
    with tempfile.TemporaryDirectory() as folder:
        beam = write_beam(Path(folder) / "beam.txt", np.append(shrink * z, radius),
                          np.append(np.zeros(len(z)), 1))
        result = run(f"-field duffing -scheme modified -fine rk4 -eps {eps} -dt 0.15 -t_end 3 "
                     "-snapshot_every 1", beam)
    return {time: result.at(time)[:-1] / shrink for time in result.snapshots}


def draw_drift(folder: Path) -> None:
    eps, z = 0.01, np.array([0.5 + 0j, 1.5])
    states = with_wrong_period(z, eps, 2 * np.pi * eps - 15 * eps**2)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    figure, ((plane, history),) = panels(1, 2, 4.6, 4.2)
    for amplitude, path, colour in zip(z.real, np.transpose(list(states.values())), ("C0", "C1")):
        plane.plot(amplitude * circle.real, amplitude * circle.imag, color=colour, linewidth=1)
        plane.plot(path.real, path.imag, ".", color=colour)
        history.axhline(amplitude, color=colour, label=f"exact, amplitude {amplitude}")
        history.plot(list(states), abs(path), ".", color=colour, label="with period 2πε − 15ε²")
    plane.set(xlabel="r", ylabel="v", aspect="equal", title="true period 2πε, ε = 0.01")
    history.set(xlabel="t", ylabel="amplitude")
    history.legend(fontsize="small")
    save_figure(figure, folder / "drift.png")


def draw_evolution(beam: str, folder: Path) -> None:
    result = run(f"{beam} -scheme resolved -eps 0.01 -dt 5 -t_end 20 -snapshot_every 1 "
                 "-snapshot_periods")
    figure, grid = panels(2, 4, 3, 2.9, sharex="row", sharey="row")
    first = result.snapshots[0]
    for (top, bottom), time in zip(grid.T, (5, 10, 15, 20)):
        later = result.snapshots[time]
        dots(top, 1e3 * periods_of(first), 1e3 * periods_of(later))
        dots(bottom, abs(points(first)), abs(points(later)))
        top.set(xlabel="initial period × 1000", title=f"t = {time}")
        bottom.set(xlabel="initial amplitude")
    grid[0, 0].set(ylabel="period × 1000")
    grid[1, 0].set(ylabel="amplitude")
    save_figure(figure, folder / "evolution.png")


def true_states(case: Comparison, beam: str, start: Points,
                arguments: argparse.Namespace) -> dict[int, Points]:
    """Resolved RK4 is itself too far off at small eps, so `split` stands in for it."""
    if case.field == "duffing":
        return {time: duffing_state(start, case.eps, time) for time in case.times}
    result = run(f"{beam} -scheme resolved -eps {case.eps} -t_end {case.times[-1]} -dt 5 "
                 f"-snapshot_every 1 -substeps {25 if arguments.quick else 100}",
                 ranks=arguments.ranks)
    return {time: result.at(time) for time in case.times}


def draw_beams(axes: Any, truth: Points, found: Points | None, title: str) -> None:
    dots(axes, truth.real, truth.imag, color="0.65")
    if found is not None:
        dots(axes, found.real, found.imag, color="C3")
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal", xlabel="r", ylabel="v",
             title=title + (": overflowed" if found is None else ""))
    axes.label_outer()


def compare(case: Comparison, beam: str, arguments: argparse.Namespace) -> Iterator[Row]:
    results = [run(f"{beam} -field {case.field} -scheme {scheme} -fine rk4 -eps {case.eps} "
                   f"-t_end {case.times[-1]} -snapshot_every 2") for scheme in case.schemes]
    truth = true_states(case, beam, results[0].at(0), arguments)
    figure, grid = panels(len(results), 4, 3, 3.2)
    figure.suptitle(f"{case.field}, ε = {case.eps:g}: the scheme in red, the truth in grey")
    for row, scheme, result in zip(grid, case.schemes, results):
        for axes, time in zip(row, case.times):
            found = result.at(time) if time in result.snapshots else None
            draw_beams(axes, truth[time], found, f"{scheme}, t = {time}")
            yield {"field": case.field, "eps": case.eps, "scheme": scheme, "time": time,
                   "error": result.error(time, truth[time]),
                   "squared_amplitude_over_true": float("inf") if found is None else
                   np.mean(abs(found)**2) / np.mean(abs(truth[time])**2)}
    save_figure(figure, arguments.output / f"{case.field}_eps{case.eps:g}.png")


def speed_ups(beam: str) -> Iterator[Row]:
    """Over one step of `resolved`, and forty of `improved`."""
    for eps in (1e-3, 1e-4):
        slow = run(f"{beam} -fine rk4 -eps {eps} -scheme resolved -t_end 0.5")
        fast = run(f"{beam} -fine rk4 -eps {eps} -t_end 20")
        yield {"eps": eps, "tours_in_a_step": 0.5 / (2 * np.pi * eps),
               "in_field_evaluations":
               40 * slow.timing["field_evaluations"] / fast.timing["field_evaluations"],
               "in_seconds": 40 * slow.seconds / fast.seconds}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--ranks", type=int, default=1, help="for the resolved runs (default: 1)")
    arguments = parse_arguments(__doc__, parser)
    beam = f"-particles {300 if arguments.quick else 20000}"
    folder = arguments.output = arguments.output / "paper"
    folder.mkdir(exist_ok=True)
    save_table(list(draw_periods(beam, folder)), folder / "periods.csv")
    draw_drift(folder)
    draw_evolution(beam, folder)
    save_table(list(speed_ups(beam)), folder / "speed_ups.csv")
    save_table([row for case in COMPARISONS for row in compare(case, beam, arguments)],
               folder / "errors.csv")


if __name__ == "__main__":
    main()
