"""The moments against time.

The beam turns far faster than rows are written, so r_rms, v_rms and halo show whatever phase a row
happens to catch. The picture has only what that turning leaves unchanged.
"""
from __future__ import annotations

from typing import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..results import Array, Columns, PlotError
from .style import Style

ERROR_MAX = 0.01  # of the moments; above it a run warns, and is not converged
PUSH_MAX = 0.04  # a matched beam's band is then 2% wide
DRIFT_MAX = 0.005  # the same of a round beam's energy


def _squared_amplitude(columns: Columns, position: str, velocity: str) -> Array:
    return np.asarray(sum(columns[f"{position}_{part}"]**2
                          + (columns[f"{velocity}_{part}"] / columns.get("k0", 1))**2
                          for part in ("rms", "mean")))


def rms_amplitude(columns: Columns) -> Array:
    return np.sqrt(_squared_amplitude(columns, "r", "v"))


def invariants(columns: Columns) -> Array:
    """A row for the rms amplitude and one for the emittance, over both planes of a round beam."""
    if "y_rms" not in columns:
        return np.array([rms_amplitude(columns), columns["emittance"]])
    other = _squared_amplitude(columns, "y", "vy")
    return np.array([np.sqrt(rms_amplitude(columns)**2 + other),
                     (columns["emittance"] + columns["emittance_y"]) / 2])


def band(columns: Columns) -> tuple[Array, Array]:
    """The half axes of the rms ellipse, between which rms r and rms v swing twice in a tour. Under
    a strong space charge the ellipse does not simply turn, and there is only rms r itself."""
    if np.max(columns.get("push", 0)) > PUSH_MAX:
        return columns["r_rms"], columns["r_rms"]
    k0 = columns.get("k0", 1)
    mean = (columns["r_rms"]**2 + (columns["v_rms"] / k0)**2) / 2
    swing = np.sqrt(np.maximum(mean**2 - (columns["emittance"] / k0)**2, 0))
    return np.sqrt(np.maximum(mean - swing, 0)), np.sqrt(mean + swing)


def _curves(columns: Columns, all_round: bool) -> Columns:
    amplitude = rms_amplitude(columns)
    middle = ({"emittance": (columns["emittance"] + columns["emittance_y"]) / 2,
               "energy": columns["energy"]} if all_round
              else {"emittance": columns["emittance"], "rms amplitude": amplitude})
    if "distance" in columns:
        middle = {"normalized emittance (µm)": 5e5 * (columns["normalized_emittance"]
                                                      + columns["normalized_emittance_y"]),
                  "transverse energy (eV)": columns["energy"]}
    return {**middle, "halo: largest over rms amplitude":
            columns["amplitude_max"] / np.where(amplitude > 0, amplitude, np.nan)}


def _clock(runs: Sequence[tuple[str, Columns]]) -> tuple[str, str]:
    """The column to draw against, and its label."""
    kinds = {"distance" in columns for _, columns in runs}
    if len(kinds) > 1:
        raise PlotError("runs with and without SI units cannot share a picture")
    return ("distance", "distance (m)") if kinds == {True} else ("time", "t")


def diagnostics(runs: Sequence[tuple[str, Columns]], style: Style) -> Figure:
    sizes, *others = panels = style.panels(9, 6, 2, 2, main=1, sharex=True)
    clock, clock_label = _clock(runs)
    all_round = all("energy" in columns for _, columns in runs)
    for index, (name, columns) in enumerate(runs):
        time, colour = columns[clock], f"C{index}"
        edges = np.array(band(columns)) * (1 if clock == "time" else 1e3)
        line = {"marker": "." if len(time) < 30 else "", "linewidth": 1, "color": colour}
        sizes.fill_between(time, *edges, color=colour, alpha=0.25, linewidth=0)
        for edge, label in zip(edges, (style.name(index, name), None)):
            sizes.plot(time, edge, label=label, **line)
        for axes, (quantity, values) in zip(others, _curves(columns, all_round).items()):
            axes.plot(time, values, **line)
            axes.set_ylabel(quantity)
            axes.ticklabel_format(axis="y", useOffset=False)
    sizes.set_ylabel("rms size within a tour (mm)" if clock != "time" else
                     ("rms x and rms vx" if all_round else "rms r and rms v") + " within a tour")
    for axes in panels if style.axes is not None else panels[2:]:
        axes.set_xlabel(clock_label)
    style.finish(panels)
    style.legend(sizes, len(runs))
    return panels[1].figure


def errors(runs: Sequence[tuple[str, Columns]], style: Style) -> Figure:
    panels = style.panels(9, 3.8, 1, 2, main=1, sharex=True, sharey=True)
    for index, (name, columns) in enumerate(runs):
        if not columns:
            raise PlotError(f"{name} has no estimate of its error; run with -shadow")
        clock, clock_label = _clock(runs)
        for axes, what in zip(panels, ("particles", "moments")):
            axes.plot(columns[clock], np.where(columns[what] > 0, columns[what], np.nan),
                      marker="." if len(columns[what]) < 30 else "", label=style.name(index, name))
            axes.set(xlabel=clock_label, ylabel=f"estimated error of the {what}")
    for axes in panels:
        axes.axhline(ERROR_MAX, color="grey", linewidth=0.8, linestyle="--")
        axes.set_yscale("log")
        axes.grid(alpha=0.3)
    style.finish(list(panels))
    style.legend(panels[1], len(runs))
    return panels[1].figure
