"""Contenders take turns, so that a machine whose speed swings treats them alike."""
from __future__ import annotations

import statistics
from pathlib import Path
from typing import Any, Callable

from publish import Row
from runner import PROGRAM, run


def timing_of(options: str, program: Path = PROGRAM, ranks: int = 1) -> Any:
    return run(f"-snapshot_every -1 {options}", program=program, ranks=ranks).timing


def computing(timing: Any) -> float:
    """The seconds of a run, without its start and its files."""
    return float(sum(timing["seconds"][part] for part in ("steps", "diagnostics", "shadow")))


def for_each_substep(timing: Any) -> float:
    return float(timing["seconds"]["steps"] / timing["field_evaluations"])


def once(what: str, ratio: float) -> Row:
    return {"what": what, "ratio": ratio, "median_ratio": ratio, "rounds": 1}


def in_turns(what: str, rounds: int, top: Callable[[], float], bottom: Callable[[], float]) -> Row:
    """The ratio is that of the fastest rounds, as noise only ever adds time."""
    pairs = [(top(), bottom()) for _ in range(rounds)]
    return {"what": what, "ratio": min(a for a, _ in pairs) / min(b for _, b in pairs),
            "median_ratio": statistics.median(a / b for a, b in pairs), "rounds": rounds}
