"""The size of a voxel, and the units in which files state it."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphmorph.runtime import Shape

SPACE = "ZYX"

# Under OME-TIFF's symbol: the length in metres or seconds, OME-Zarr's name, and other spellings.
_LENGTHS: dict[str, tuple[float, str, str]] = {
    "fm": (1e-15, "femtometer", ""),
    "pm": (1e-12, "picometer", ""),
    "Å": (1e-10, "angstrom", "A ångström"),
    "nm": (1e-9, "nanometer", ""),
    "µm": (1e-6, "micrometer", "um micron"),
    "mm": (1e-3, "millimeter", ""),
    "cm": (1e-2, "centimeter", ""),
    "dm": (1e-1, "decimeter", ""),
    "m": (1.0, "meter", ""),
    "km": (1e3, "kilometer", ""),
    "in": (0.0254, "inch", "inches"),
    "ft": (0.3048, "foot", "feet"),
    "yd": (0.9144, "yard", ""),
    "mi": (1609.344, "mile", ""),
}
_TIMES: dict[str, tuple[float, str, str]] = {
    "ns": (1e-9, "nanosecond", ""),
    "µs": (1e-6, "microsecond", "us usec"),
    "ms": (1e-3, "millisecond", "msec"),
    "s": (1.0, "second", "sec"),
    "min": (60.0, "minute", ""),
    "h": (3600.0, "hour", "hr"),
    "d": (86400.0, "day", ""),
}
_UNITS = _LENGTHS | _TIMES


@dataclass(frozen=True)
class Sizes:
    """The step along each axis that has one, by its letter. Z, Y and X share `unit`."""

    steps: Mapping[str, float] = field(default_factory=dict)
    unit: str | None = None
    time_unit: str | None = None

    @classmethod
    def of(cls, stated: Mapping[str, tuple[Any, Any]]) -> "Sizes":
        """From a size and a unit for each letter. What is no size, or fits no other, is dropped."""
        usable = {
            letter: (size, symbol_of(unit))
            for letter, (number, unit) in stated.items()
            if letter in "T" + SPACE and (size := _positive(number))
        }
        unit = next((usable[letter][1] for letter in "XYZ" if letter in usable), None)
        steps = {}
        for letter, (size, own) in usable.items():
            if letter == "T" or own == unit:
                steps[letter] = size
            elif own in _LENGTHS and unit in _LENGTHS:
                steps[letter] = _converted(size, own, unit)
        return cls(steps, unit, usable.get("T", (0, None))[1])

    def unit_of(self, letter: str) -> str | None:
        return self.time_unit if letter == "T" else self.unit

    def within(self, *units: str) -> "Sizes":
        """In one of a format's units: those that it has already, or else the first of each kind."""
        stated = {}
        for letter, size in self.steps.items():
            own, kind = self.unit_of(letter), _TIMES if letter == "T" else _LENGTHS
            offered = [unit for unit in units if unit in kind]
            if own in kind and offered and own not in offered:
                size, own = _converted(size, own, offered[0]), offered[0]
            stated[letter] = (size, own if own in offered else None)
        return Sizes.of(stated)


def symbol_of(unit: Any) -> str | None:
    """A unit as OME-TIFF spells it. One that is unknown stays as it is."""
    if not isinstance(unit, str) or unit.strip().lower() in ("", "unknown", "pixel", "pixels"):
        return None
    word = unicodedata.normalize("NFKC", unit.strip()).replace("μ", "µ")
    singular = word.lower().removesuffix("s").replace("metre", "meter")
    for symbol, (_, name, others) in _UNITS.items():
        if word in (symbol, *others.split()) or singular in (name, *others.split()):
            return symbol
    return unit


def long_name(symbol: str | None) -> str | None:
    """A unit as OME-Zarr spells it, if it is a known one."""
    return _UNITS[symbol][1] if symbol in _UNITS else None


def in_ascii(symbol: str) -> str:
    return {"Å": "angstrom"}.get(symbol, symbol.replace("µ", "u"))


def tidy(size: float, slack: float = 2e-7) -> float:
    """The short decimal that a file could store only to a relative `slack`, as float32 does 0.3."""
    sure = int(-math.log10(slack)) - 1  # With more digits, any number would be near one.
    short = (float(f"{size:.{digits}g}") for digits in range(1, sure + 1))
    return next((near for near in short if abs(near - size) <= slack * abs(size)), float(size))


def given_sizes(spacing: Any, unit: Any, grid: Shape) -> Sizes:
    """From a caller's arguments. The grid's axes are the last of T, Z, Y and X."""
    if unit is not None and (spacing is None or symbol_of(unit) not in _LENGTHS):
        raise ValueError(
            f"unit must come with a spacing, and be one of {', '.join(_LENGTHS)}, not {unit!r}"
        )
    if spacing is None:
        return Sizes()
    if len(grid) > 4:
        raise ValueError(f"spacing is for at most four axes, as files have, not the shape {grid}")
    sizes = list(np.ravel(spacing))
    sizes = sizes * len(grid) if len(sizes) == 1 else sizes
    if len(sizes) != len(grid) or any(isinstance(s, str) or not _positive(s) for s in sizes):
        raise ValueError(
            f"spacing must be a positive size, or one for each axis of {grid}, not {spacing!r}"
        )
    letters = f"T{SPACE}"[-len(grid) :]
    return Sizes.of(
        {
            letter: (size, None if letter == "T" else unit)
            for letter, size in zip(letters, sizes, strict=True)
        }
    )


def _positive(number: Any) -> float | None:
    try:
        size = float(str(number))  # By its text, a float32 of 0.3 is 0.3.
    except ValueError:
        return None
    return size if 0 < size < math.inf else None


def _converted(size: float, old: str, new: str) -> float:
    return float(f"{size * _UNITS[old][0] / _UNITS[new][0]:.14g}")
