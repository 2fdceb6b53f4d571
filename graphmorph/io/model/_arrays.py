"""Checks on the arrays that rasters, tables and clouds hold, and on a choice of columns."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.model._names import composed, without_comment_mark
from graphmorph.runtime import is_lazy, refuse_lazy

LARGEST_EXACT_INTEGER = 2**53


def real_array(
    values: Any, name: str = "values", *, lazy: bool = False, no_rows: bool = False
) -> np.ndarray:
    """`values` as a non-empty array of real numbers in native byte order. A mask is kept.

    An array that is not in memory is refused, or with `lazy` becomes a Dask array.
    With `no_rows`, its first axis may be empty.
    """
    if lazy and is_lazy(values):
        array: Any = chunked.dask_array(name, values.data if hasattr(values, "dims") else values)
    else:
        refuse_lazy(name, values)
        array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be booleans, integers or floats, not {array.dtype}")
    if array.ndim == 0 or 0 in array.shape[no_rows:]:
        raise ValueError(f"{name} must have an axis and an entry, not the shape {array.shape}")
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def choose_names(names: list[str], wanted: Any, argument: str, owner: str) -> list[int]:
    """The position among `names` of each of the `wanted` names or positions."""
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        raise ValueError(f"{argument} must be a list, such as [{wanted!r}], not {wanted!r}")
    positions = [_position(names, column, argument, owner) for column in wanted]
    if not positions or len(set(positions)) < len(positions):
        raise ValueError(f"{argument} must name one column or more, each once, not {wanted!r}")
    return positions


def _position(names: list[str], column: str | int, argument: str, owner: str) -> int:
    if isinstance(column, Integral) and -len(names) <= column < len(names):
        return int(column) % len(names)
    matches = [position for position, name in enumerate(names) if name == column]
    for spelled in (composed, lambda name: composed(name).strip().casefold()):
        if not matches and isinstance(column, str):
            plain = spelled(without_comment_mark(column))
            matches = [position for position, name in enumerate(names) if spelled(name) == plain]
    if len(matches) > 1:
        raise ValueError(f"columns {matches} are all named {column!r}; choose by position")
    if not matches:
        raise ValueError(
            f"{argument} asks for {column!r}, but the {owner} has {names}, "
            f"at positions 0 to {len(names) - 1}"
        )
    return matches[0]


def as_integers(values: np.ndarray) -> np.ndarray:
    """int64 for floats that are all whole, else a copy."""
    whole = values.dtype == np.float64 and ((values == values.round()) & (abs(values) < 2**53))
    return values.astype(np.int64 if np.all(whole) else values.dtype)
