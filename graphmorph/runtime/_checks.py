"""Checks of scalar arguments, with messages that name the argument and its value."""

import math
import numbers
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from types import FrameType
from typing import Any

import numpy as np


def real_number(name: str, value: Any, *, positive: bool = False, infinite: bool = False) -> float:
    """A float that is at least 0, or above 0 if `positive`, and finite unless `infinite`."""
    wanted = "a positive number" if positive else "a number that is not negative"
    if not is_number(value):
        raise TypeError(f"{name} must be {wanted}, got {brief(value)}")
    number = float(value)
    if math.isnan(number):
        raise ValueError(f"{name} must be {wanted}, got NaN")
    if number < 0 or (positive and number == 0):
        raise ValueError(f"{name} must be {wanted}, got {value}")
    if math.isinf(number) and not infinite:
        raise ValueError(f"{name} must be finite, got {value}")
    return number


def whole_number(name: str, value: Any, *, least: int | None = None) -> int:
    if not is_number(value) or not isinstance(np.asarray(value).item(), numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {brief(value)}")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def one_of(name: str, value: Any, options: Sequence[str]) -> Any:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, got {brief(value)}")
    return value


def interval(name: str, value: Any) -> tuple[float, float]:
    """Two finite numbers in rising order. Integers stay integers, so that large ones stay exact."""
    ends = tuple(value) if np.iterable(value) else ()
    if len(ends) != 2 or not all(map(is_number, ends)):
        raise TypeError(f"{name} must be a pair of numbers (bottom, top), got {brief(value)}")
    bottom, top = (int(end) if isinstance(end, numbers.Integral) else float(end) for end in ends)
    if not (math.isfinite(bottom) and math.isfinite(top) and bottom < top):
        raise ValueError(f"{name} must be finite, with its bottom below its top, got {value}")
    return bottom, top


def is_number(value: Any) -> bool:
    if type(value) in (int, float):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iuf"
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def brief(value: Any) -> str:
    """A value as an error message shows it."""
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of shape {value.shape}"
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"a {type(value).__name__}"


def listed(items: Sequence[object], most: int = 6) -> str:
    """The first few items as a message shows them, and how many more there are."""
    more = len(items) - most
    return ", ".join(map(str, items[:most])) + f" and {more:,} more" * (more > 0)


def warn(message: str) -> None:
    """Warn at the first line outside this package, however deep the call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("graphmorph."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


@cache
def warn_once(message: str) -> None:
    """`warn` of something that holds for the whole process, the first time that it matters."""
    warn(message)
