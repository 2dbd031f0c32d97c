"""The error budget of a run, from the refinements that convergence.sbatch has made of it."""
from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..refinements import Refinement, refinements_of
from ..results import (PlotError, absence, is_finished, read_diagnostics, read_end_points,
                       read_errors, read_settings, read_timing)
from .moments import ERROR_MAX, invariants, rms_amplitude
from .style import Style

# What may differ between a run and any of its refinements, without changing the particles.
HARMLESS = {"output_dir", "kernel", "marker_group", "wall_limit", "progress", "tracers", "shadow",
            "derived", "envelope_every"}

# Once two refinements move the particles by this share of the beam's size, any change would.
FORGOTTEN = 0.3


@dataclass
class Effect:
    source: str
    refinement: str
    particles: float  # rms distance in phase space; NaN where they cannot be compared
    moments: float  # relative
    advice: str


@dataclass
class Budget:
    effects: list[Effect]
    left_out: list[str]
    size: float  # the rms amplitude
    end: str
    doubts: list[str]  # of what no refinement shows

    @property
    def forgotten(self) -> bool:
        return sum(effect.particles > FORGOTTEN * self.size for effect in self.effects) >= 2


def _distance_of_particles(base: Path, refined: Path) -> float:
    start, end, weights = read_end_points(base)
    other_start, other_end, _ = read_end_points(refined, like=base)
    if len(start) == 0 or not np.array_equal(start, other_start):
        return float("nan")
    squares = np.sum((end - other_end)**2, axis=0)
    return float(np.sqrt(np.average(squares, weights=weights if weights.any() else None)))


def _distance_of_moments(base: Path, refined: Path) -> float:
    """The largest change of the rms amplitude or the emittance, at the times that both have."""
    one, other = read_diagnostics(base), read_diagnostics(refined)
    _, own, theirs = np.intersect1d(one["time"], other["time"], return_indices=True)
    return max(float(np.abs(a[own] - b[theirs]).max() / (a.max() or 1))
               for a, b in zip(invariants(one), invariants(other)))


def _check_comparable(refinement: Refinement, settings: dict[str, str],
                      finer: dict[str, str]) -> None:
    for name in sorted((settings.keys() | finer.keys()) - HARMLESS - set(refinement.options)):
        if settings.get(name) != finer.get(name) and not name.startswith(("snapshot", "checkp")):
            raise PlotError(f"the runs base and {refinement.source} differ in -{name}; "
                            "finish the study with -resume, or repeat it with -overwrite")


def _effect(refinement: Refinement, base: Path) -> Effect:
    refined = base.parent / refinement.source
    settings, finer = read_settings(base), read_settings(refined)
    _check_comparable(refinement, settings, finer)
    finer["particles"] = str(int(finer["particles"]) - int(finer["tracers"]))
    changes = [f"-{name} {finer[name]}" for name in refinement.options
               if name not in ("step_length", "tracers") and finer.get(name) != settings.get(name)]
    return Effect(refinement.source, " ".join(changes),
                  _distance_of_particles(base, refined) / refinement.share_removed,
                  _distance_of_moments(base, refined) / refinement.share_removed, refinement.advice)


def _doubts(base: Path) -> Iterator[str]:
    """Each refinement keeps the mesh's width, and an instability may need all of them at once."""
    missed = read_timing(base).get("missed_share")
    if missed is None:
        yield "an earlier release made the run, and did not watch whether it left its mesh"
    elif missed > 0:
        yield f"up to {missed:.1%} of the charge missed the mesh; raise -r_max and -cells"
    errors = read_errors(base)
    estimate = max(errors.get(name, np.zeros(1)).max() for name in ("moments", "size"))
    if estimate > ERROR_MAX:
        yield f"the shadow puts the error of the moments at {estimate:.1%}"


def _why_missing(refined: Path, settings: dict[str, str]) -> str:
    if refined.name == "sampling" and "beam_file" in settings:
        return "a -beam_file cannot be refined"
    return f"its run is {absence(refined)}"


def measure(folder: Path) -> Budget:
    base = folder / "base"
    settings = read_settings(base) if is_finished(base) else {}
    refinements = refinements_of(settings)
    done = [each for each in refinements if is_finished(folder / each.source)]
    if not is_finished(base) or not done:
        raise PlotError(f"{folder} holds no finished run with a refinement; give the -output_dir "
                        "of a convergence.sbatch that has ended")
    left_out = [f"{each.source}: not measured, as {_why_missing(folder / each.source, settings)}"
                for each in refinements if each not in done]
    rows = read_diagnostics(base)
    end = f"s = {rows['distance'][-1]:g} m" if "k0" in rows else f"t = {rows['time'][-1]:g}"
    return Budget([_effect(each, base) for each in done], left_out,
                  float(rms_amplitude(rows)[-1]), end, list(_doubts(base)))


def _lead(what: str, effects: Sequence[Effect], size: Callable[[Effect], float]) -> str:
    lead = max(effects, key=size)
    total = np.sqrt(sum(size(effect)**2 for effect in effects))
    verb = "lead" if lead.source == "substeps" else "leads"
    return (f"On the {what}, the {lead.source} {verb}, with {size(lead):.1e} of about {total:.1e}: "
            f"{lead.advice}.")


def _verdict(budget: Budget) -> Iterator[str]:
    comparable = [effect for effect in budget.effects if not np.isnan(effect.particles)]
    if budget.forgotten:
        yield "The particles have forgotten their start, so only the moments compare."
    elif comparable:
        yield _lead("particles", comparable, lambda effect: effect.particles)
    else:
        yield "The snapshots share no particles, so only the moments compare."
    yield _lead("moments", budget.effects, lambda effect: effect.moments)
    total = np.sqrt(sum(effect.moments**2 for effect in budget.effects))
    large = [f"its moments are wrong by {total:.1%} or more"] if total > ERROR_MAX else []
    for doubt in budget.doubts + large:
        yield f"The run is NOT converged: {doubt}."


def report(budget: Budget) -> str:
    rows = [f"{'Source':10}{'Refined to':30}{'Particles':>11}{'Moments':>11}"] + [
        f"{effect.source:10}{effect.refinement:28}  {effect.particles:11.1e}{effect.moments:11.1e}"
        .replace("nan", "  -") for effect in budget.effects]
    return "\n".join([
        f"Estimated errors at {budget.end}, where the rms amplitude is {budget.size:.2g}",
        *rows, *budget.left_out, "", *_verdict(budget)])


def picture(budget: Budget, style: Style) -> Figure:
    figure = style.figure(9, 3.4)
    panels = figure.subplots(1, 2, sharey=True)
    columns = {"particles: rms distance": [effect.particles for effect in budget.effects],
               "moments: relative change": [effect.moments for effect in budget.effects]}
    for axes, (label, listed) in zip(panels, columns.items()):
        values = np.nan_to_num(listed)
        counts = axes is panels[1] or not budget.forgotten
        top = values.max() or 1
        floor = max(values[values > 0].min(initial=top) / 5, top / 1e6)
        bars = axes.barh([effect.source for effect in budget.effects], np.maximum(values, floor),
                         color=["C3" if counts and value == top else "C0" if counts else "silver"
                                for value in values], log=True)
        axes.bar_label(bars, [f" {value:.1e}".replace("nan", "not comparable") for value in listed])
        axes.set(xlabel=label, xlim=(floor, 8 * top))
    panels[0].invert_yaxis()
    style.finish(list(panels), "\n".join(_verdict(budget)))
    return figure
