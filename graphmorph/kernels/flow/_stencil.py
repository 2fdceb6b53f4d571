"""An explicit flow step on any lattice: any offsets, uniform or weighted.

A piece of a row is summed one pair of opposite offsets at a time, so each inner loop runs over
plain slices and vectorises. p is 1, 2 or ∞.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from graphmorph.kernels.flow._rule import Ramp, combine, further, gap, moved, norm, pace, pull
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@cache
def stencil_kernel(p: float, sign: int, steeper_only: bool, uniform: bool) -> Callable[..., None]:
    @kernel
    def stencil_step(
        old: Array,
        new: Array,
        dt: Any,
        ramp: Ramp | None,
        speeds: Array | None,
        bound: Any,
        shape: Array,
        offsets: Array,
        jumps: Array,
        coefficients: Array,
        position: Array,
        totals: Array,
        furthest: Array,
        start: int,
        stop: int,
    ) -> None:
        """`jumps` are the offsets as flat indices; `position` and the two after it are scratch."""
        rule = (p, sign, steeper_only, uniform)
        while start < stop:
            unravel(start, shape, position)
            count = min(stop - start, shape[-1] - position[-1], totals.size)
            levels, out = old[start:], new[start:]
            for x in range(count):
                totals[x], furthest[x] = 0, levels[x]
            for k in range(len(offsets)):
                ahead = inside(position, offsets[k], 1, shape)
                behind = inside(position, offsets[k], -1, shape)
                sides = (jumps[k], ahead, behind)
                _add_offset(rule, old, coefficients[k], sides, start, count, totals, furthest)
            for x in range(count):
                rate = pace(dt, ramp, speeds, np.uint64(start + x), levels[x])
                move = rate * norm(p, totals[x])
                out[x] = moved(p, sign, levels[x], move, furthest[x], bound)
            start += count

    return stencil_step


@inline
def unravel(index: int, shape: Array, position: Array) -> None:
    for axis in range(len(shape) - 1, -1, -1):
        index, position[axis] = divmod(index, shape[axis])


@inline
def inside(position: Array, offset: Array, way: int, shape: Array) -> tuple[int, int]:
    """The range of x for which position + x + way · offset lies in the lattice."""
    for axis in range(len(shape) - 1):
        if not 0 <= position[axis] + way * offset[axis] < shape[axis]:
            return 0, 0
    first = position[-1] + way * offset[-1]
    return -first, shape[-1] - first


@inline
def _add_offset(
    rule: tuple[float, int, bool, bool],
    old: Array,
    plane: Array,
    sides: tuple[int, tuple[int, int], tuple[int, int]],
    start: int,
    count: int,
    totals: Array,
    furthest: Array,
) -> None:
    p, sign, steeper_only, uniform = rule
    jump, ahead, behind = sides
    done = 0
    while done < count:
        # Go on to where either neighbour enters or leaves the lattice.
        end = count
        for border in ahead + behind:
            end = min(end, border) if border > done else end
        here = start + done
        # Outside the lattice a vertex stands for its own neighbour, which pulls nothing.
        after = here + jump if ahead[0] <= done < ahead[1] else here
        before = here - jump if behind[0] <= done < behind[1] else here
        levels, forth, back = old[here:], old[after:], old[before:]
        forth_weights, back_weights = plane[here:], plane[before:]
        total, far, constant = totals[done:], furthest[done:], plane[0]
        for x in range(end - done):
            a = pull(p, constant if uniform else forth_weights[x], gap(sign, levels[x], forth[x]))
            b = pull(p, constant if uniform else back_weights[x], gap(sign, levels[x], back[x]))
            both = further(1, a, b) if steeper_only else combine(p, a, b)
            total[x] = combine(p, total[x], both)
            if p == np.inf:
                far[x] = further(sign, further(sign, far[x], forth[x]), back[x])
        done = end
