"""The maximum over a few offsets on a grid, straight from the input: it costs about a copy."""

from typing import Any

import numpy as np

from graphmorph.kernels.balls._chords import flipped
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

MOST_OFFSETS = 8


@kernel
def over_offsets(
    values: Array,
    shape: Array,
    offsets: Array,
    flip: Any,
    taps: Array,
    out: Array,
    start: int,
    stop: int,
) -> bool:
    """Over the origin and `offsets`, for a range of rows. Returns True, unfinished, at a NaN.

    `taps` is scratch of shape (2, MOST_OFFSETS): steps in the flat index, and along the row.
    """
    width, margin = shape[-1], 0
    for k in range(len(offsets)):
        margin = max(margin, abs(offsets[k, -1]))
    for row in range(start, stop):
        _taps_of_row(row, shape, offsets, taps)
        first, count, unordered = row * width + margin, max(width - 2 * margin, 0), False
        here, target, steps = values[first:], out[first:], taps[0]
        a, b = values[first + steps[0] :], values[first + steps[1] :]
        c, d = values[first + steps[2] :], values[first + steps[3] :]
        # The last round overlaps the one before it, which beats a scalar tail.
        for part in range(2):
            begin, end = _span(count, part)
            if len(offsets) <= 4:
                for x in range(begin, end):
                    unordered |= here[x] != here[x]
                    target[x] = _best(here[x], a[x], b[x], c[x], d[x], flip)
                continue
            e, f = values[first + steps[4] :], values[first + steps[5] :]
            g, h = values[first + steps[6] :], values[first + steps[7] :]
            for x in range(begin, end):
                unordered |= here[x] != here[x]
                half = _best(here[x], a[x], b[x], c[x], d[x], flip)
                target[x] = _best(half, e[x], f[x], g[x], h[x], flip)
        for index in range(width - count):
            column = index if index < margin else index + count
            pixel = row * width + column
            best = values[pixel]
            unordered |= best != best
            for k in range(len(offsets)):
                if 0 <= column + taps[1, k] < width:
                    best = _best(best, best, best, best, values[pixel + steps[k]], flip)
            out[pixel] = best
        if unordered:
            return True
    return False


@inline
def _taps_of_row(row: int, shape: Array, offsets: Array, taps: Array) -> None:
    """An offset whose row lies outside the grid becomes the origin, as do those that are unused."""
    for k in range(MOST_OFFSETS):
        taps[0, k] = taps[1, k] = 0
    for k in range(len(offsets)):
        rest, stride, step, inside = row, shape[-1], offsets[k, -1], True
        for axis in range(len(shape) - 2, -1, -1):
            rest, index = divmod(rest, shape[axis]) if axis else (0, rest)
            inside &= 0 <= index + offsets[k, axis] < shape[axis]
            step, stride = step + offsets[k, axis] * stride, stride * shape[axis]
        if inside:
            taps[0, k], taps[1, k] = step, offsets[k, -1]


@inline
def _span(count: int, part: int) -> tuple[Any, Any]:
    whole = count // 128 * 128 or count
    begin, end = (0, whole) if part == 0 else (count - 128, count) if whole < count else (0, 0)
    return np.uint64(begin), np.uint64(end)


@inline
def _best(a: Any, b: Any, c: Any, d: Any, e: Any, flip: Any) -> Any:
    best = flipped(a, flip)
    for other in (b, c, d, e):
        turned = flipped(other, flip)
        best = turned if turned > best else best
    return flipped(best, flip)
