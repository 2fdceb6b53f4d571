"""Explicit flow steps on a uniform 2-D or 3-D grid of connectivity 1, for p = 1, 2 and ∞.

One step alone is bound by memory, so a call takes several in one sweep down the first axis.
Each step trails the one before it by a slab (a row in 2-D, a plane in 3-D), and the steps in
between live in rings of three slabs that stay in the cache.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from graphmorph.kernels.flow._rule import Ramp, combine, further, gap, moved, norm, pace
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# p, sign, steeper_only, volume, factors, bound
Rule = tuple[float, int, bool, bool, tuple[Any, Any], Any]
_ROUND = 16


@cache
def cross_kernel(p: float, sign: int, steeper_only: bool, volume: bool) -> Callable[..., None]:
    @kernel
    def cross_steps(
        old: Array,
        new: Array,
        dt: Any,
        ramp: Ramp | None,
        speeds: Array | None,
        bound: Any,
        shape: tuple[int, int, int],
        factors: tuple[Any, Any],
        rings: Array,
        start: int,
        stop: int,
    ) -> None:
        """Take ``len(rings) + 1`` steps for the slabs `start` to `stop`.

        A 2-D shape is (H, 1, W). The last axis has weight 1 and at least two vertices;
        `factors` multiply the terms of the other two.
        """
        depth, height, width = shape
        size, steps = height * width, len(rings) + 1
        rule = (p, sign, steeper_only, volume, factors, bound)
        for front in range(start - steps + 1, stop + steps - 1):
            for step in range(steps):
                # Earlier steps cover a margin, so that threads need not wait for each other.
                z, margin = front - step, steps - 1 - step
                if z < max(start - margin, 0) or z >= min(stop + margin, depth):
                    continue
                source = rings[step - 1] if step else old
                # Beyond a border a slab or row stands for itself, which pulls nothing.
                below = source[_place(max(z - 1, 0), step > 0, size) :]
                here = source[_place(z, step > 0, size) :]
                above = source[_place(min(z + 1, depth - 1), step > 0, size) :]
                out = (rings[step] if margin else new)[_place(z, margin > 0, size) :]
                for y in range(height):
                    at, up, down = y * width, max(y - 1, 0) * width, min(y + 1, height - 1) * width
                    rows = (here[at:], below[at:], above[at:], here[up:], here[down:])
                    _row(rule, rows, out[at:], width, z * size + at, dt, ramp, speeds)

    return cross_steps


@inline
def _place(slab: int, in_ring: bool, size: int) -> int:
    return (slab % 3 if in_ring else slab) * size


@inline
def _row(
    rule: Rule,
    rows: tuple[Array, ...],
    out: Array,
    width: int,
    first: int,
    dt: Any,
    ramp: Ramp | None,
    speeds: Array | None,
) -> None:
    one, last, base = np.uint64(1), np.uint64(width - 1), np.uint64(first)
    row = rows[0]
    # The rest of a long row is covered by an overlapping round, which beats a scalar tail.
    rest = (width - 2) % _ROUND if width - 2 > _ROUND else 0
    for part in range(1 + (rest > 0)):
        begin, end = (width - 1 - _ROUND, width - 1) if part else (1, width - 1 - rest)
        for x in range(np.uint64(begin), np.uint64(end)):
            rate = pace(dt, ramp, speeds, base + x, row[x])
            out[x] = _vertex(rule, rows, x, row[x - one], row[x + one], rate)
    for side, inward in ((np.uint64(0), one), (last, last - one)):
        rate = pace(dt, ramp, speeds, base + side, row[side])
        out[side] = _vertex(rule, rows, side, row[side], row[inward], rate)


@inline
def _vertex(rule: Rule, rows: tuple[Array, ...], x: Any, left: Any, right: Any, rate: Any) -> Any:
    p, sign, _, volume, factors, bound = rule
    level = rows[0][x]
    total, furthest = _axis(rule, level, level, left, right)
    term, furthest = _axis(rule, level, furthest, rows[1][x], rows[2][x])
    total = combine(p, total, factors[0] * term)
    if volume:
        term, furthest = _axis(rule, level, furthest, rows[3][x], rows[4][x])
        total = combine(p, total, factors[1] * term)
    return moved(p, sign, level, rate * norm(p, total), furthest, bound)


@inline
def _axis(rule: Rule, level: Any, furthest: Any, before: Any, after: Any) -> tuple[Any, Any]:
    p, sign, steeper_only = rule[:3]
    reached = further(sign, further(sign, level, before), after)
    if steeper_only or p == np.inf:
        steeper = reached - level if sign > 0 else level - reached
        return steeper * steeper if p == 2 else steeper, further(sign, furthest, reached)
    a, b = gap(sign, level, before), gap(sign, level, after)
    return a * a + b * b if p == 2 else a + b, furthest
