"""What lies along the way: the elements, the beam's size, and its losses."""
from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..results import (Array, Columns, PlotError, read_diagnostics, read_envelope, read_table,
                       run_folder)
from .style import Style

PUSH_MAX = 0.04  # a matched beam's band is then 2% wide
MOST_ELEMENTS = 1500  # more would be a smear
MOST_SWINGS = 150  # likewise, of the size
BAND_BINS = 120
COLOURS = {"solenoid": "C3", "focusing": "C2", "lens": "C4", "gap": "C1", "aperture": "black"}


@dataclass
class Way:
    name: str
    rows: Columns
    envelope: Columns
    elements: dict[str, NDArray[Any]]
    losses: dict[str, NDArray[Any]]

    @property
    def clock(self) -> str:
        return "distance" if "distance" in self.rows else "time"


def read_way(path: Path) -> Way:
    folder = run_folder(path.resolve())
    return Way(folder.name, read_diagnostics(path), read_envelope(folder),
               read_table(folder / "elements.csv"), read_table(folder / "losses.csv"))


def clock_label(runs: Sequence[Columns]) -> str:
    kinds = {"distance" in columns for columns in runs}
    if len(kinds) > 1:
        raise PlotError("runs with and without SI units cannot share a picture")
    return "distance (m)" if kinds == {True} else "t"


def band(columns: Columns) -> tuple[Array, Array]:
    """The half axes of the rms ellipse, between which rms r and rms v swing twice in a tour. Under
    a strong space charge the ellipse does not simply turn, and there is only rms r itself."""
    if np.max(columns.get("push", 0)) > PUSH_MAX:
        return columns["r_rms"], columns["r_rms"]
    k0 = columns.get("k0", 1)
    mean = (columns["r_rms"]**2 + (columns["v_rms"] / k0)**2) / 2
    swing = np.sqrt(np.maximum(mean**2 - (columns["emittance"] / k0)**2, 0))
    return np.sqrt(np.maximum(mean - swing, 0)), np.sqrt(mean + swing)


def _pass_length(way: Way) -> float:
    return float(way.elements["start"][-1] + way.elements["length"][-1]) if way.elements else 0


def _swings(way: Way) -> float:
    """How often the size rises and falls; infinite if the rows are too far apart to tell. Three
    rows in a pass follow its ripple, however jagged that looks."""
    sizes, spacing = way.envelope["size"], np.diff(way.envelope[way.clock]).max()
    turns = np.count_nonzero(np.diff(np.sign(np.diff(sizes))))
    return turns / 2 if 2.5 * turns < len(sizes) or 3 * spacing <= _pass_length(way) else np.inf


def _binned(places: Array, sizes: Array) -> tuple[Array, Array, Array]:
    parts = np.array_split(np.arange(len(sizes)), min(BAND_BINS, -(-len(sizes) // 24)))
    middles, low, high = np.array([[places[part].mean(), sizes[part].min(), sizes[part].max()]
                                   for part in parts]).T
    middles[[0, -1]] = places[[0, -1]]
    return middles, low, high


def draw_size(axes: Any, way: Way, colour: str, label: str, with_equation: bool) -> None:
    """As its curve where the rows follow it, and otherwise as the band within which it swings."""
    milli = 1e3 if way.clock == "distance" else 1
    places, (low, high) = way.rows[way.clock], band(way.rows)
    sizes = way.envelope.get("size", np.empty(0))
    is_strong = np.max(way.rows.get("push", 0)) > PUSH_MAX
    if len(sizes) > 2 and is_strong and _swings(way) <= MOST_SWINGS:
        places, low, high = way.envelope[way.clock], sizes, sizes
        if with_equation and np.isfinite(way.envelope["envelope"]).all():
            axes.plot(places, milli * way.envelope["envelope"], color="grey", linewidth=0.6,
                      linestyle="--", label="envelope equation")
    elif len(sizes) > 2 and is_strong:
        places, low, high = _binned(way.envelope[way.clock], sizes)
    line = {"marker": "." if len(places) < 30 else "", "linewidth": 1, "color": colour}
    axes.fill_between(places, milli * low, milli * high, color=colour, alpha=0.25, linewidth=0)
    axes.plot(places, milli * low, label=label, **line)
    axes.plot(places, milli * high, **line)


def draw_elements(axes: Any, way: Way) -> None:
    """In a strip along the foot of the axes, for as many passes as can be told apart."""
    if not way.elements:
        return
    kinds, starts, lengths = (way.elements[name] for name in ("kind", "start", "length"))
    end, one_pass = way.rows["distance"][-1], _pass_length(way)
    passes = int(min(np.ceil(end / one_pass), max(1, MOST_ELEMENTS // len(kinds))))
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.16 * (high - low), high)
    strip = {"transform": axes.get_xaxis_transform(), "linewidth": 0.8}
    for kind in COLOURS.keys() & set(kinds):
        lefts = np.add.outer(one_pass * np.arange(passes), starts[kinds == kind]).ravel()
        widths = np.tile(lengths[kinds == kind], passes)[lefts <= end]
        lefts = lefts[lefts <= end]
        if widths.any():
            axes.broken_barh(list(zip(lefts, np.minimum(widths, end - lefts))), (0.03, 0.07),
                             color=COLOURS[kind], label=kind, **{**strip, "linewidth": 0})
        else:
            axes.vlines(lefts, 0.01, 0.12, color=COLOURS[kind], label=kind, **strip)
    axes.hlines(0.065, 0, end, color="grey", zorder=0, **strip)


def _draw_losses(axes: Any, way: Way, colour: str, label: str) -> None:
    """A collimator has no length, so its mark is what it takes in all."""
    values = way.losses["watts" if np.nansum(way.losses["watts"]) > 0 else "share"]
    places, lengths = way.losses["distance"], way.losses["length"]
    thick = lengths > 0
    axes.bar(places[thick], values[thick] / lengths[thick], lengths[thick], color=colour,
             alpha=0.7, label=label, log=True, rasterized=len(places) > 2000)
    if not thick.all():
        axes.semilogy(places[~thick], values[~thick], "v", color=colour, markeredgecolor="black",
                      label="on a collimator, in all")


def losses(ways: Sequence[Way], style: Style) -> Figure:
    top, bottom = style.panels(9, 6, 2, sharex=True)
    for index, way in enumerate(ways):
        if not way.losses:
            raise PlotError(f"{way.name} has no losses.csv; run with -aperture, or with a radius "
                            "in the channel")
        label = f"{style.name(index, way.name)}: {way.rows['lost'][-1]:.3g} of the beam is lost"
        _draw_losses(top, way, f"C{index}", label)
        draw_size(bottom, way, f"C{index}", "", with_equation=False)
    draw_elements(bottom, ways[0])
    in_si = ways[0].clock == "distance"
    has_watts = any(np.nansum(way.losses["watts"]) > 0 for way in ways)
    if has_watts:
        top.axhline(1, color="grey", linewidth=0.8, linestyle="--", label="1 W/m")
    top.set(ylabel="loss (W/m)" if has_watts else "share lost per " + ("m" if in_si else "time"),
            yscale="log")
    bottom.set(xlabel=clock_label([way.rows for way in ways]),
               ylabel="rms size" + " (mm)" * in_si)
    style.finish([top, bottom])
    for axes in (top, bottom):
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncol=3,
                        frameon=False, borderaxespad=0)
    return top.figure
