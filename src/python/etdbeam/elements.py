"""A channel as a list. A value is a number in m, T or eV, or a text with its unit."""
from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Iterable, Union

Amount = Union[float, str]


@dataclass(frozen=True)
class Element:
    """One line of a channel's file. The library checks it, as it does such a file."""

    def __str__(self) -> str:
        given = {key: str(value).replace('"', '""')
                 for key, value in vars(self).items() if value is not None}
        return " ".join([type(self).__name__.lower(),
                         *(f'{key}="{value}"' for key, value in given.items())])


@dataclass(frozen=True)
class Drift(Element):
    length: Amount
    radius: Amount | None = None
    name: str | None = None


@dataclass(frozen=True)
class Solenoid(Element):
    """With hard edges; or a `map`, whose peak `field` may scale."""
    length: Amount | None = None
    field: Amount | None = None
    radius: Amount | None = None
    map: str | os.PathLike[str] | None = None
    name: str | None = None


@dataclass(frozen=True)
class Focusing(Element):
    length: Amount
    k0: Amount
    radius: Amount | None = None
    name: str | None = None


@dataclass(frozen=True)
class Lens(Element):
    focal_length: Amount
    name: str | None = None


@dataclass(frozen=True)
class Gap(Element):
    energy_gain: Amount
    name: str | None = None


@dataclass(frozen=True)
class Aperture(Element):
    radius: Amount
    name: str | None = None


def channel_text(elements: Iterable[Element | str]) -> str:
    """An element may also be given as its line."""
    return "".join(f"{each}\n" for each in elements)
