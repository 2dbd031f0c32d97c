"""The pictures of snapshots. Each takes one run, or several to lay over each other."""
from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any, Sequence, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.animation import PillowWriter
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..results import (MOST_POINTS, Array, PlotError, Snapshot, View, choose_snapshot,
                       read_halo_errors, read_snapshot, run_folder)
from .style import Style

Part = TypeVar("Part")

MOST_FRAMES = 300
DENSITY_RANGE = 1e4


def _when(snapshot: Snapshot) -> str:
    return f"t = {snapshot.time:g}" if snapshot.distance is None else f"s = {snapshot.distance:g} m"


def _about(snapshot: Snapshot) -> str:
    model = f"{snapshot.scheme}, ε = {snapshot.eps:g}, " if snapshot.distance is None else ""
    return model + _when(snapshot)


def _unit(snapshots: Sequence[Snapshot], unit: str) -> str:
    if len({each.distance is None for each in snapshots}) > 1:
        raise PlotError("runs with and without SI units cannot share a picture")
    return "" if snapshots[0].distance is None else f" ({unit})"


def _title(snapshots: Sequence[Snapshot]) -> str:
    first = snapshots[0]
    if len(snapshots) > 1:
        return ""
    return f"{first.field}, {_about(first)}" if first.distance is None else _when(first)


def _label(snapshot: Snapshot, index: int, style: Style) -> str:
    is_of_run = snapshot.path.stem != "simulation"
    name = run_folder(snapshot.path.resolve()).name if is_of_run else "simulation"
    return style.name(index, f"{name}: {_about(snapshot)}")


def _dot_size(count: int) -> float:
    return 1.5 * float(np.clip(130 / np.sqrt(max(count, 1)), 0.5, 5))


def dots(axes: Any, x: Array, y: Array, **style: Any) -> None:
    """Very many dots are stored as an image, or a PDF would take minutes to open."""
    axes.plot(x, y, ".", markersize=_dot_size(len(x)), markeredgewidth=0, rasterized=len(x) > 5000,
              **style)


def _weighted_dots(axes: Any, view: View, alone: bool, line: dict[str, str]) -> None:
    """The weight is a dot's colour, or among several runs its opacity. Heavy ones lie on top."""
    order, most = np.argsort(view.weights), view.weights.max()
    look = ({"c": view.weights[order], "cmap": colormaps["magma_r"], "vmin": 0} if alone else
            {"color": line["color"], "alpha": view.weights[order] / most})
    drawn = axes.scatter(view.across[order], view.up[order], (_dot_size(len(order)) / 2)**2,
                         linewidths=0, rasterized=len(order) > 5000, **look)
    axes.plot([], [], ".", **line)
    if alone:
        axes.figure.colorbar(drawn, ax=axes, label="weight", shrink=0.8)


def reach(view: View) -> Array:
    """Half the width and height of a frame that holds the beam's charge."""
    bins = len(view.density)
    edges = (np.abs(np.arange(bins) + 0.5 - bins / 2) + 0.5) * 2 / bins
    filled = view.density.any(axis=0) | view.density.any(axis=1)
    return np.array(view.extents) * (1.08 * float(edges[filled].max()) if filled.any() else 1)


def _frame(view: View) -> list[float]:
    return [-view.extents[0], view.extents[0], -view.extents[1], view.extents[1]]


def _draws_dots(snapshot: Snapshot, style: Style) -> bool:
    if style.draw == "dots" and snapshot.count == 0:
        raise PlotError(f"{snapshot.path} holds no particles to draw as dots; leave --dots out")
    return style.draw == "dots" or (
        style.draw == "auto" and snapshot.stride == 1 and snapshot.count <= MOST_POINTS)


def _colours(views: Sequence[View], style: Style) -> Any:
    """The scale ends at the thinnest bin that is filled, unless that is far below the peak."""
    filled = np.concatenate([view.density[view.density > 0] for view in views])
    least, peak = (float(filled.min()), float(filled.max())) if len(filled) else (1.0, 1.0)
    if style.scale == "linear":
        return Normalize(*(style.clim or (0, peak)))
    return LogNorm(*(style.clim or (max(least / 2, peak / DENSITY_RANGE), peak)))


def _draw_image(axes: Any, view: View, colours: Any) -> None:
    image = axes.imshow(np.where(view.density > 0, view.density, np.nan).T, origin="lower",
                        norm=colours, extent=_frame(view),
                        cmap=colormaps["magma_r"], interpolation="nearest")  # keeps lone bins
    axes.figure.colorbar(image, ax=axes, label=view.labels[2], shrink=0.8)


def _draw_views(axes: Any, snapshots: Sequence[Snapshot], views: Sequence[View],
                scaled_for: Sequence[View], style: Style) -> Figure:
    _unit(snapshots, "")
    width, height = np.max([reach(view) for view in scaled_for], axis=0)
    colours = _colours(scaled_for, style)
    for index, (snapshot, view) in enumerate(zip(snapshots, views)):
        line = {"color": f"C{index}", "label": _label(snapshot, index, style)}
        if _draws_dots(snapshot, style) and np.ptp(view.weights) > 0:
            _weighted_dots(axes, view, len(snapshots) == 1, line)
        elif _draws_dots(snapshot, style):
            dots(axes, view.across, view.up, **line)
        elif len(snapshots) == 1:
            _draw_image(axes, view, colours)
        else:
            axes.contour(view.density.T, [colours.vmax / 300, colours.vmax / 10], origin="lower",
                         extent=_frame(view), colors=line["color"],
                         linewidths=0.8)
            axes.plot([], [], **line)
    axes.set(xlabel=views[0].labels[0], ylabel=views[0].labels[1], xlim=(-width, width),
             ylim=(-height, height), aspect=width / height)
    style.finish([axes], _title(snapshots))
    style.legend(axes, len(snapshots))
    return axes.figure


def phase_space(snapshots: Sequence[Snapshot], style: Style) -> Figure:
    views = [snapshot.phase for snapshot in snapshots]
    return _draw_views(style.panels(6.4, 5.6)[0], snapshots, views, views, style)


def _of_round_beam(part: Part | None, snapshot: Snapshot) -> Part:
    if part is None:
        raise PlotError(f"{snapshot.path} has one plane; this picture needs -geometry round")
    return part


def cross_section(snapshots: Sequence[Snapshot], style: Style) -> Figure:
    views = [_of_round_beam(snapshot.cross_section, snapshot) for snapshot in snapshots]
    return _draw_views(style.panels(6.4, 5.6)[0], snapshots, views, views, style)


def _draw_halo_errors(axes: Any, snapshot: Snapshot, colour: str) -> None:
    rows = read_halo_errors(snapshot.path)
    if rows:
        share, error = rows["share"], rows["error"]
        axes.fill_between(rows["radius"] * (1 if snapshot.distance is None else 1e3),
                          np.maximum(share - error, share.min() / 2), share + error, color=colour,
                          alpha=0.25, linewidth=0, label="its estimated error")


def halo(snapshots: Sequence[Snapshot], style: Style) -> Figure:
    """A run alone is shown beside its start."""
    axes, = style.panels(6.4, 4.6)
    title, labels = _title(snapshots), [_label(each, i, style) for i, each in enumerate(snapshots)]
    if len(snapshots) == 1 and snapshots[0].time > 0:
        with contextlib.suppress(PlotError):
            snapshots = [*snapshots, read_snapshot(choose_snapshot(snapshots[0].path, 0), most=1)]
            labels = [style.name(i, _when(each)) for i, each in enumerate(snapshots)]
    for snapshot, label in zip(snapshots, labels):
        radii, shares = _of_round_beam(snapshot.share_beyond, snapshot)
        # The outermost particle lies one spacing on, where the curve falls to 0.
        line, = axes.semilogy([*radii, radii[-1] + radii[1]], [*shares, 0], label=label)
        _draw_halo_errors(axes, snapshot, line.get_color())
    axes.set(xlabel="r" + _unit(snapshots, "mm"), ylabel="share of the beam beyond r")
    axes.grid(alpha=0.3)
    style.finish([axes], title)
    style.legend(axes, len(axes.get_legend_handles_labels()[0]))
    return axes.figure


def fields(snapshots: Sequence[Snapshot], style: Style) -> Figure:
    top, bottom = style.panels(7, 6, 2, sharex=True)
    for index, snapshot in enumerate(snapshots):
        top.plot(snapshot.nodes, snapshot.rho, label=_label(snapshot, index, style))
        bottom.plot(snapshot.nodes, snapshot.e)
    top.set(ylabel="density ρ" + _unit(snapshots, "C/m³"))
    bottom.set(xlabel="r" + _unit(snapshots, "mm"), ylabel="field E" + _unit(snapshots, "V/m"))
    style.finish([top, bottom], _title(snapshots))
    style.legend(top, len(snapshots))
    return top.figure


def _draw_footprint(axes: Any, snapshot: Snapshot, period: Array, index: int, label: str) -> None:
    """A tune is counted in tours of a particle without space charge."""
    bare, rms = _of_round_beam(snapshot.reference_periods, snapshot)
    if not np.isfinite(bare):
        raise PlotError(f"the channel of {snapshot.path} is unstable, and so has no tune")
    dots(axes, _of_round_beam(snapshot.amplitudes, snapshot), bare / period, label=label)
    if index == 0:
        axes.axhline(1, color="grey", linewidth=0.8, label="bare tune")
    axes.axhline(bare / rms, color=f"C{index}", linewidth=0.8, linestyle="--",
                 label=f"rms tune, {bare / rms:.4g}")
    axes.set(xlabel="amplitude" + _unit([snapshot], "mm"), ylabel="tune over the bare tune")
    axes.ticklabel_format(axis="y", useOffset=False)


def periods(snapshots: Sequence[Snapshot], style: Style) -> Figure:
    axes, = style.panels(7, 5)
    is_round = any(each.cross_section for each in snapshots)
    _unit(snapshots, "")
    for index, snapshot in enumerate(snapshots):
        label = _label(snapshot, index, style)
        if snapshot.period is None:
            raise PlotError(f"{snapshot.path} holds no periods; run with -snapshot_periods")
        if is_round:
            _draw_footprint(axes, snapshot, snapshot.period, index, label)
        else:
            excess = (snapshot.period - 2 * np.pi * snapshot.eps) / snapshot.eps**2
            dots(axes, snapshot.r, excess, label=label)
    if not is_round:
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set(xlabel="r", ylabel="(period − 2πε) / ε²")
    style.finish([axes], _title(snapshots))
    style.legend(axes, len(snapshots) + is_round)
    return axes.figure


def _nearest_in_time(outlines: Sequence[Snapshot], time: float) -> Path:
    return min(outlines, key=lambda outline: abs(outline.time - time)).path


def animate(runs: Sequence[Sequence[Path]], output: Path, style: Style) -> None:
    """The first run sets the times. All frames share their axes and colours."""
    if len(runs[0]) < 2:
        raise PlotError("an animation needs two snapshots or more; run with -snapshot_every")
    outlines = [[read_snapshot(path, most=1) for path in paths[::-(-len(paths) // MOST_FRAMES)]]
                for paths in runs]
    frames = [[_nearest_in_time(run, lead.time) for run in outlines] for lead in outlines[0]]
    everything = [outline.phase for run in outlines for outline in run]
    figure = style.figure(6.4, 5.6)
    writer = PillowWriter(fps=8)
    writer.setup(figure, str(output), dpi=style.dpi or 80)
    for frame in frames:
        figure.clear()
        snapshots = [read_snapshot(path) for path in frame]
        _draw_views(figure.subplots(), snapshots, [each.phase for each in snapshots], everything,
                    style)
        writer.grab_frame()
    writer.finish()
