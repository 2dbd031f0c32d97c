"""The moments against time.

The beam turns far faster than rows are written, so r_rms, v_rms and halo show whatever phase a row
happens to catch. The picture has only what that turning leaves unchanged.
"""
from __future__ import annotations

from typing import Sequence

import numpy as np
from matplotlib.figure import Figure

from .results import Array, Columns
from .style import Style


def rms_amplitude(columns: Columns) -> Array:
    return np.asarray(np.sqrt(sum(columns[name]**2
                                  for name in ("r_rms", "v_rms", "r_mean", "v_mean"))))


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
