"""The refinements of an error budget, as the library defines them."""
from __future__ import annotations

import ctypes
import itertools
from dataclasses import dataclass

from ._library import OK, library
from .results import PlotError


@dataclass(frozen=True)
class Refinement:
    source: str  # of error, which also names its run's folder
    options: list[str]  # in which that run may differ
    share_removed: float  # of the error from that source
    advice: str


def refinements_of(settings: dict[str, str]) -> list[Refinement]:
    """For a run with these lines in its options.txt."""
    words = [word.encode() for pair in settings.items() for word in pair]
    options = (ctypes.c_char_p * (len(words) + 1))(*words, None)
    text = ctypes.create_string_buffer(1024)
    found = []
    for index in itertools.count():
        if library().etdbeam_describe_refinement(options, index, text,
                                                 ctypes.c_size_t(len(text))) != OK:
            raise PlotError("the run has an option that this release cannot read")
        if not text.value:
            break
        source, names, share, advice = text.value.decode().splitlines()
        found.append(Refinement(source, names.split(), float(share), advice))
    return found
