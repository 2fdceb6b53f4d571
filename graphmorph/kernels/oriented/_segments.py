"""Work along a digital segment through each pixel, in that pixel's own direction.

A 2-D shape is (1, H, W). `lengths` is how far a segment reaches each way, in pixels of each axis.
A call writes to the flat indices from `start` to `stop` only, and visits every pixel within `far`
of them in rising order. So threads need no locks, and sums do not depend on their number.
"""

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

Triple = tuple[int, int, int]
Lengths = tuple[float, float, float]

# Slopes are fixed-point numbers, so that the last bits of a direction rarely move a pixel.
_BITS = 16
_ONE = 1 << _BITS
# A segment is rounded outwards to whole steps, unless it passes one by less than this.
_SLACK = 0.01
# The rows of an oblique line end at different steps, so a long oblique segment gets this much more.
_STAGGER = 0.5


@kernel
def sum_along_segments(
    field: Array,
    out: Array,
    directions: Array,
    shape: Triple,
    lengths: Lengths,
    far: int,
    start: int,
    stop: int,
) -> None:
    """Add each pixel's entries of `field` to the others on its segment. A pixel is a row here."""
    for pixel in range(max(start - far, 0), min(stop + far, len(field))):
        steps, slopes, signs = _segment(directions, pixel, shape, lengths)
        place = _place(pixel, shape)
        for side in range(-1, 2, 2):
            jumps = _jumps(shape, signs, side)
            for step in range(1, _room(steps, place, shape, slopes, signs, side) + 1):
                other = pixel + _offset(step, slopes, jumps)
                if start <= other < stop:
                    for entry in range(field.shape[1]):
                        out[np.uint64(other), entry] += field[np.uint64(pixel), entry]


@kernel
def max_along_segments(
    values: Array,
    out: Array,
    directions: Array,
    shape: Triple,
    lengths: Lengths,
    far: int,
    start: int,
    stop: int,
) -> None:
    """Raise `out` by the values of both ends of each pair: a pixel, and one on its segment.

    A pixel has no say over one whose direction is more than twice as clear.
    """
    clarity = directions[len(directions) - 1]
    for pixel in range(max(start - far, 0), min(stop + far, len(values))):
        steps, slopes, signs = _segment(directions, pixel, shape, lengths)
        place = _place(pixel, shape)
        value, highest, limit = values[pixel], values[pixel], 2 * clarity[pixel]
        for side in range(-1, 2, 2):
            jumps = _jumps(shape, signs, side)
            for step in range(1, _room(steps, place, shape, slopes, signs, side) + 1):
                other = pixel + _offset(step, slopes, jumps)
                at = np.uint64(other)
                if clarity[at] <= limit:
                    highest = max(highest, values[at])
                    if start <= other < stop:
                        out[at] = max(out[at], value)
        if start <= pixel < stop:
            out[pixel] = max(out[pixel], highest)


@inline
def _segment(
    directions: Array, pixel: int, shape: Triple, lengths: Lengths
) -> tuple[int, Triple, Triple]:
    """The steps each way along the major axis, and each axis's share of a step and its sign."""
    axes = len(directions) - 1
    z = directions[0, pixel] * lengths[0] if axes == 3 else 0.0
    y, x = directions[axes - 2, pixel] * lengths[1], directions[axes - 1, pixel] * lengths[2]
    major = max(abs(z), abs(y), abs(x))
    scale = _ONE / major if major > _SLACK else 0.0
    slopes = int(abs(z) * scale + 0.5), int(abs(y) * scale + 0.5), int(abs(x) * scale + 0.5)
    signs = 1 if z > 0 else -1, 1 if y > 0 else -1, 1 if x > 0 else -1
    minor = abs(z) + abs(y) + abs(x) - major
    steps = major + 1 - _SLACK + min(minor, major / 16, _STAGGER)
    return int(min(steps, shape[0] + shape[1] + shape[2])), slopes, signs


@inline
def _place(pixel: int, shape: Triple) -> Triple:
    row = pixel // shape[2]
    return row // shape[1], row % shape[1], pixel - row * shape[2]


@inline
def _jumps(shape: Triple, signs: Triple, side: int) -> Triple:
    return side * signs[0] * shape[1] * shape[2], side * signs[1] * shape[2], side * signs[2]


@inline
def _offset(step: int, slopes: Triple, jumps: Triple) -> int:
    offset = 0
    for axis in range(3):
        offset += ((step * slopes[axis] + _ONE // 2) >> _BITS) * jumps[axis]
    return offset


@inline
def _room(
    steps: int, place: Triple, shape: Triple, slopes: Triple, signs: Triple, side: int
) -> int:
    """How many of the steps stay inside the array."""
    for axis in range(3):
        left = shape[axis] - 1 - place[axis] if side * signs[axis] > 0 else place[axis]
        if left < steps and slopes[axis]:
            steps = min(steps, (left * _ONE + _ONE // 2 - 1) // slopes[axis])
    return steps
