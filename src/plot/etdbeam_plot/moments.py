"""The moments against time.

The beam turns far faster than rows are written, so r_rms, v_rms and halo show whatever phase a row
happens to catch. The picture has only what that turning leaves unchanged.
"""
from __future__ import annotations

from typing import Sequence

import numpy as np
from matplotlib.figure import Figure

from .results import Array, Columns, PlotError
from .style import Style

ERROR_MAX = 0.01  # of the moments; above it a run warns, and is not converged


def rms_amplitude(columns: Columns) -> Array:
    return np.asarray(np.sqrt(sum(columns[name]**2
                                  for name in ("r_rms", "v_rms", "r_mean", "v_mean"))))


def invariants(columns: Columns) -> Array:
    """A row for the rms amplitude and one for the emittance, over both planes of a round beam."""
    if "y_rms" not in columns:
        return np.array([rms_amplitude(columns), columns["emittance"]])
    other = sum(columns[name]**2 for name in ("y_rms", "vy_rms", "y_mean", "vy_mean"))
    return np.array([np.sqrt(rms_amplitude(columns)**2 + other),
                     (columns["emittance"] + columns["emittance_y"]) / 2])


def band(columns: Columns) -> tuple[Array, Array]:
    """The half axes of the rms ellipse, between which rms r and rms v swing twice in a tour."""
    mean = (columns["r_rms"]**2 + columns["v_rms"]**2) / 2
    swing = np.sqrt(np.maximum(mean**2 - columns["emittance"]**2, 0))
    return np.sqrt(np.maximum(mean - swing, 0)), np.sqrt(mean + swing)


def _curves(columns: Columns, all_round: bool) -> Columns:
    amplitude = rms_amplitude(columns)
    middle = ({"emittance": (columns["emittance"] + columns["emittance_y"]) / 2,
               "energy": columns["energy"]} if all_round
              else {"emittance": columns["emittance"], "rms amplitude": amplitude})
    return {**middle, "halo: largest over rms amplitude":
            columns["amplitude_max"] / np.where(amplitude > 0, amplitude, np.nan)}


def diagnostics(runs: Sequence[tuple[str, Columns]], style: Style) -> Figure:
    figure = style.figure(9, 6)
    grid = figure.subplots(2, 2, sharex=True)
    sizes, *others = grid.flat
    all_round = all("energy" in columns for _, columns in runs)
    for index, (name, columns) in enumerate(runs):
        time, colour = columns["time"], f"C{index}"
        line = {"marker": "." if len(time) < 30 else "", "linewidth": 1, "color": colour}
        sizes.fill_between(time, *band(columns), color=colour, alpha=0.25, linewidth=0)
        for edge, label in zip(band(columns), (style.name(index, name), None)):
            sizes.plot(time, edge, label=label, **line)
        for axes, (quantity, values) in zip(others, _curves(columns, all_round).items()):
            axes.plot(time, values, **line)
            axes.set_ylabel(quantity)
            axes.ticklabel_format(axis="y", useOffset=False)
    sizes.set_ylabel(("rms x and rms vx" if all_round else "rms r and rms v") + " within a tour")
    for axes in grid[-1]:
        axes.set_xlabel("t")
    style.finish(list(grid.flat))
    style.legend(sizes, len(runs))
    return figure


def errors(runs: Sequence[tuple[str, Columns]], style: Style) -> Figure:
    figure = style.figure(9, 3.8)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for index, (name, columns) in enumerate(runs):
        if not columns:
            raise PlotError(f"{name} has no estimate of its error; run with -shadow")
        for axes, what in zip(panels, ("particles", "moments")):
            axes.plot(columns["time"], np.where(columns[what] > 0, columns[what], np.nan),
                      marker="." if len(columns[what]) < 30 else "", label=style.name(index, name))
            axes.set(xlabel="t", ylabel=f"estimated error of the {what}")
    for axes in panels:
        axes.axhline(ERROR_MAX, color="grey", linewidth=0.8, linestyle="--")
        axes.set_yscale("log")
        axes.grid(alpha=0.3)
    style.finish(list(panels))
    style.legend(panels[0], len(runs))
    return figure
