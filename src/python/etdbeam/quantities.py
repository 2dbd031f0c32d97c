"""The library's table of quantities."""
from __future__ import annotations

import ctypes
import math
from dataclasses import dataclass

from ._library import library

_KINDS = ("number", "each particle", "mesh")
_IS_STATE, _IS_MEASURED, _IS_RECORD, _IS_SQUARE = 1, 2, 4, 8


@dataclass(frozen=True)
class Quantity:
    """Something that a simulation keeps or shows."""
    kind: str  # "number", "each particle" or "mesh"
    shape: tuple[int, ...]  # of its values on this rank
    is_state: bool  # a checkpoint keeps it
    is_measured: bool  # getting it takes a pass over the particles, or more
    is_record: bool  # a snapshot has it for each particle

    @property
    def is_column(self) -> bool:
        return self.kind == "number" and not self.is_state


def _shape(kind: str, count: int, is_square: bool) -> tuple[int, ...]:
    if kind == "number":
        return ()
    return (math.isqrt(count),) * 2 if is_square else (count,)


def list_quantities(handle: ctypes.c_void_p) -> dict[str, Quantity]:
    """Empty without particles."""
    found: dict[str, Quantity] = {}
    shape, traits, count = ctypes.c_int(), ctypes.c_int(), ctypes.c_int64()
    answers = [ctypes.byref(each) for each in (shape, traits, count)]
    while name := library().etdbeam_quantity_name(handle, len(found), *answers):
        kind, has = _KINDS[shape.value], traits.value
        found[name.decode()] = Quantity(kind, _shape(kind, count.value, bool(has & _IS_SQUARE)),
                                        bool(has & _IS_STATE), bool(has & _IS_MEASURED),
                                        bool(has & _IS_RECORD))
    return found
