"""Writing a benchmark's tables and pictures."""
from __future__ import annotations

import csv
from pathlib import Path
from typing import Any, Sequence

from matplotlib.figure import Figure

Row = dict[str, Any]


def panels(rows: int, columns: int, width: float = 4.4, height: float = 3.6,
           **sharing: Any) -> tuple[Figure, Any]:
    """A figure, and its axes as a grid of rows by columns."""
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def save_figure(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=90)
    print(f"Wrote {path}")


def _cell(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def save_table(rows: Sequence[Row], path: Path) -> None:
    """Prints the table too."""
    lines = [list(rows[0])] + [[_cell(value) for value in row.values()] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths)))
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(lines)
    print(f"Wrote {path}\n")


def save_ratios(rows: Sequence[Row], path: Path) -> None:
    """A table whose rows have a `what` and a `ratio`, and its picture. `path` has no suffix."""
    save_table(rows, path.with_suffix(".csv"))
    figure, ((axes,),) = panels(1, 1, 10, 1 + 0.45 * len(rows))
    bars = axes.barh([row["what"] for row in rows], [row["ratio"] for row in rows], log=True)
    axes.bar_label(bars, fmt=" %.3g")
    axes.invert_yaxis()
    axes.margins(x=0.12)
    save_figure(figure, path.with_suffix(".png"))
