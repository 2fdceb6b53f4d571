"""Small array tools that several layers need."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from graphmorph.runtime._threads import run_blocks, run_ranges
from graphmorph.runtime._types import Array

_STRIP = 32
_PIECE = 1 << 17
_CACHE_LINE = 64


def aligned_zeros(count: int, dtype: Any) -> Array:
    """They start on a line of the cache, since a vector that straddles two costs double."""
    spare = np.zeros(count + _CACHE_LINE, dtype)
    return spare[-spare.ctypes.data % _CACHE_LINE // spare.itemsize :][:count]


def read_only(array: Array) -> Array:
    """A view that cannot be written to.

    Kernels get their inputs this way. Numba compiles writable and read-only arrays apart, so
    passing either would compile twice.
    """
    view = array.view()
    view.flags.writeable = False
    return view


def is_missing(values: Array) -> Array:
    """Where `values` is masked or NaN."""
    return np.ma.getmaskarray(values) | np.isnan(np.ma.getdata(values))


def extremes(values: Array, skip: Array | None = None) -> tuple[Any, Any]:
    """The minimum and maximum as Python numbers: NaN if any value is, zeros if there is none."""
    if skip is None and 0 < values.size <= _PIECE:
        return values.min().item(), values.max().item()
    found: list[Any] = []

    def scan(start: int, stop: int) -> None:
        # In pieces, so that the second pass finds its values in the cache.
        for first in range(start, stop, _PIECE):
            piece = slice(first, min(first + _PIECE, stop))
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


def contiguous(array: Array, dtype: Any) -> Array:
    """The array itself if kernels can read it, and else a copy that they can."""
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    if array.ndim < 2 or abs(array.strides[-1]) <= 64:
        return np.array(array, dtype, order="C")
    # A transposed array is copied in narrow strips, whose source rows stay in the cache.
    result = np.empty(array.shape, dtype)

    def copy(start: int, stop: int) -> None:
        for first in range(start, stop, _STRIP):
            strip = ..., slice(first, min(first + _STRIP, stop))
            result[strip] = array[strip]

    run_ranges(copy, array.shape[-1], 2 * array.size / max(array.shape[-1], 1), overlap=_STRIP)
    return result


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


@cache
def limits_of(dtype: np.dtype[Any]) -> tuple[Any, Any]:
    """The lowest and the highest value of a dtype, as Python numbers."""
    if dtype.kind in "iu":
        return np.iinfo(dtype).min, np.iinfo(dtype).max
    return (0, 1) if dtype.kind == "b" else (-np.inf, np.inf)


def single_rounding(numbers: Any) -> Array:
    """A few roundings of float32, as a share, for the numbers that went through it; else 0.

    Such a number fits float32 exactly, though it is no round one in binary, as 0.75 or 4097 are.
    """
    exact = np.asarray(numbers, np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        single = exact.astype(np.float32)
        uneven = (single.view(np.uint32) & 0xFFF != 0) & (exact * 16 % 1 != 0)
    return 3e-7 * ((single == exact) & uneven)
