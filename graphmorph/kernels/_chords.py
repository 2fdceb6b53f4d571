"""The maximum over any set of offsets on a grid, in passes that vectorise.

The grid is laid out as one padded line, so an offset in any number of axes is one number.
A set of offsets is cut into chords, runs along the last axis. Taking them from the longest to the
shortest, a piece of the line is built up as in Horner's rule: add the rows whose chords have this
length, then widen everything so far by the difference to the next length. A disc of radius r costs
about 4r reads a pixel, and the only scratch is two pieces, which stay in the first-level cache.

An erosion runs through the same code, with the order of the values reversed on the way in and out.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

TAPS = 8
# A pass whose length is a multiple of this has no scalar tail.
ROUND_BYTES = 256


class Passes(NamedTuple):
    """A row a pass: ``new[x] = max(old[x], old[x + shifts], clamp(max(line[x + taps])))``."""

    taps: Array  # (n, TAPS), repeated to fill the row
    counts: Array  # how many of the taps differ; at most 2 in a pass that widens
    shifts: Array  # (n, 2), zeros in a pass that does not widen
    extras: Array  # how far past the end of the piece later passes read


@inline
def flipped(value: Any, flip: Any) -> Any:
    """Reverse the order: `flip` is -1 for floats and all ones for integers, or else 1 and 0."""
    if isinstance(value, (np.float32, np.float64)):
        return value * flip
    return type(value)(value ^ flip)


@inline
def _max(a: Any, b: Any) -> Any:
    return a if a > b else b


@kernel
def lay_out(
    values: Array,
    missing: Array | None,
    flip: Any,
    lowest: Any,
    places: Array,
    line: Array,
    start: int,
    stop: int,
) -> None:
    """Copy rows to their `places` in the line, with `lowest` in the gaps and where missing."""
    width = values.shape[1]
    for row in range(start, stop):
        source, target = values[row], line[places[row] :]
        for x in range(width):
            target[x] = flipped(source[x], flip)
        if missing is not None:
            for x in range(width):
                target[x] = lowest if missing[row, x] else target[x]
        gap = line[places[row] + width : places[row + 1]]
        for x in range(gap.size):
            gap[x] = lowest


@kernel
def run_passes(
    line: Array,
    places: Array,
    passes: Passes,
    gates: Array,
    caps: Array,
    flip: Any,
    accumulate: bool,
    piece: int,
    scratch: Array,
    out: Array,
    start: int,
    stop: int,
) -> None:
    """Compute `out`, a 2-D array of rows, from its flat index `start` to `stop`."""
    width = out.shape[1]
    row, column = divmod(start, width)
    last_row, last_column = divmod(stop - 1, width)
    while start < stop:
        first = places[row] + column
        length = min(piece, places[last_row] + last_column + 1 - first)
        _run(line, first, length, passes, gates, caps, scratch)
        result = scratch[len(passes.counts) % 2]
        # A piece may hold many short rows, or part of a long one.
        while start < stop and places[row] + column < first + length:
            at = places[row] + column - first
            count = min(width - column, length - at)
            _write(result[at:], out[row, column : column + count], flip, accumulate)
            start, column = start + count, column + count
            if column == width:
                row, column = row + 1, 0


@inline
def _run(
    line: Array,
    first: int,
    length: int,
    passes: Passes,
    gates: Array,
    caps: Array,
    scratch: Array,
) -> None:
    unit = ROUND_BYTES // line.itemsize
    for index in range(len(passes.counts)):
        n = (length + passes.extras[index] + unit - 1) // unit * unit
        # The line starts and ends with `lowest`, which taps that fall off it read too.
        old, new = scratch[index % 2] if index else line, scratch[(index + 1) % 2]
        taps, last = passes.taps[index], line.size - n
        a, b = line[_within(first + taps[0], last) :], line[_within(first + taps[1], last) :]
        if passes.shifts[index, 1]:
            near, far = old[passes.shifts[index, 0] :], old[passes.shifts[index, 1] :]
            for x in range(n):
                new[x] = _max(_max(_max(old[x], near[x]), _max(a[x], b[x])), far[x])
            continue
        c, d = line[_within(first + taps[2], last) :], line[_within(first + taps[3], last) :]
        gate, cap, lowest = gates[index], caps[index], line[0]
        if passes.counts[index] <= 4:
            for x in range(n):
                top = _max(_max(a[x], b[x]), _max(c[x], d[x]))
                new[x] = _max(old[x], _clamp(top, gate, cap, lowest))
            continue
        e, f = line[_within(first + taps[4], last) :], line[_within(first + taps[5], last) :]
        g, h = line[_within(first + taps[6], last) :], line[_within(first + taps[7], last) :]
        for x in range(n):
            top = _max(_max(a[x], b[x]), _max(c[x], d[x]))
            top = _max(top, _max(_max(e[x], f[x]), _max(g[x], h[x])))
            new[x] = _max(old[x], _clamp(top, gate, cap, lowest))


@inline
def _within(place: int, last: int) -> int:
    return min(max(place, 0), last)


@inline
def _clamp(value: Any, gate: Any, cap: Any, lowest: Any) -> Any:
    """What a value gives to the band (gate, cap]."""
    capped = value if value < cap else cap
    return capped if value > gate else lowest


@inline
def _write(result: Array, target: Array, flip: Any, accumulate: bool) -> None:
    if accumulate:
        for x in range(target.size):
            target[x] = flipped(_max(result[x], flipped(target[x], flip)), flip)
    else:
        for x in range(target.size):
            target[x] = flipped(result[x], flip)
