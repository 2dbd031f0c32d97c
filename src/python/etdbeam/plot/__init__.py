"""The pictures of etdbeam-plot. Each takes runs or their folders, draws on `ax` or else on a new
figure, and returns the figure. Other keywords are those of etdbeam.plot.style.Style."""
from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable, Union

from ..results import runs_in
from . import cli
from .style import Style

Source = Union[str, "os.PathLike[str]"]


def _picture(kind: str) -> Callable[..., Any]:
    def draw(run: Source, *others: Source, ax: Any = None, step: int | None = None,
             **style: Any) -> Any:
        folders = [each for given in (run, *others) for each in runs_in(Path(given))]
        return cli.figure_of(kind, folders, step, Style(axes=ax, **style))

    draw.__name__, draw.__doc__ = kind, f"Draws {cli.KINDS[kind]}."
    return draw


phase, xy, halo, periods = map(_picture, ("phase", "xy", "halo", "periods"))
# These have several panels. `ax` is one for each, or a single one for the emittance, the error of
# the moments, the density, or the loss.
diagnostics, errors, fields, losses = map(_picture, ("diagnostics", "errors", "fields", "losses"))
