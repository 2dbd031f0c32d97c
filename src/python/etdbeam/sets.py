"""Which runs below a folder belong to its study, sweep or scan."""
from __future__ import annotations

from pathlib import Path


def _lines(file: Path, key: str) -> list[list[str]]:
    lines = file.read_text(errors="replace").splitlines() if file.exists() else []
    return [words[1:] for words in map(str.split, lines) if words[:1] == [key]]


def members(folder: Path) -> dict[str, dict[str, str]]:
    """The options that set each run apart, by its name. Empty for a folder of an earlier
    release."""
    return {name: dict(pair.split("=", 1) for pair in pairs)
            for name, *pairs in _lines(folder / "set.txt", "member")}


def belongs(run: Path) -> bool:
    """Whether the run is one of the set in the folder around it, if there is one."""
    wanted = _lines(run.parent / "set.txt", "set")
    own = _lines(run / "identity.txt", "set") or [["none"]]
    return not wanted or (own == wanted and run.name in members(run.parent))
