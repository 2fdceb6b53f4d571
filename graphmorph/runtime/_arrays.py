"""Small array tools that several layers need."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphmorph.runtime._threads import run_blocks, run_ranges
from graphmorph.runtime._types import Array


def read_only(array: Array) -> Array:
    """A view that cannot be written to.

    Kernels get their inputs this way. Numba compiles writable and read-only arrays apart, so
    passing either would compile twice.
    """
    view = array.view()
    view.flags.writeable = False
    return view


def extremes(values: Array, skip: Array | None = None) -> tuple[Any, Any]:
    """The minimum and maximum as Python numbers: NaN if any value is, zeros if there is none."""
    found: list[Any] = []

    def scan(start: int, stop: int) -> None:
        # In pieces, so that the second pass finds its values in the cache.
        for first in range(start, stop, 1 << 17):
            piece = slice(first, min(first + (1 << 17), stop))
            present = values[piece] if skip is None else values[piece][~skip[piece]]
            if present.size:
                found.extend((present.min(), present.max()))

    run_ranges(scan, values.size, 0.05 * values.itemsize)
    ends = np.array(found or [0], values.dtype)
    return ends.min().item(), ends.max().item()


def in_blocks(work: Callable[[slice], Any], count: int, nanoseconds: float) -> list[Any]:
    """The results of `run_blocks`, in any order."""
    results: list[Any] = []
    run_blocks(lambda block: results.append(work(block)), count, nanoseconds)
    return results


def gathered(values: Array, order: Array) -> Array:
    """``values[order]``, on several threads."""
    result = np.empty(order.size, values.dtype)
    run_blocks(
        lambda block: values.take(order[block], out=result[block], mode="clip"), order.size, 3
    )
    return result


def scattered(values: Array, order: Array) -> Array:
    """The inverse of `gathered`."""
    result = np.empty_like(values)

    def place(block: slice) -> None:
        result[order[block].astype(np.intp)] = values[block]

    run_blocks(place, order.size, 3)
    return result


def limits_of(dtype: np.dtype[Any]) -> tuple[Any, Any]:
    """The lowest and the highest value of a dtype, as Python numbers."""
    if dtype.kind in "iu":
        return np.iinfo(dtype).min, np.iinfo(dtype).max
    return (0, 1) if dtype.kind == "b" else (-np.inf, np.inf)
