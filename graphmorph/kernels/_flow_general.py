"""A flow step on any graph for any p and scheme, vertex by vertex in float64.

Norms are scaled by their largest term, so no power overflows. That also makes this the kernel
for values or weights too extreme for the fast ones.
"""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.kernels._flow_rule import Ramp, further, moved, pace
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_MOST_ITERATIONS = 200
_TOLERANCE = 1e-15


@kernel
def general_step(
    old: Array,
    new: Array,
    dt: float,
    ramp: Ramp | None,
    speeds: Array | None,
    p: float,
    sign: int,
    implicit: bool,
    adjacency: Adjacency,
    weights: EdgeNumbers,
    axes: Array | None,
    roots: Array,
    gaps: Array,
    start: int,
    stop: int,
) -> None:
    """With `axes`, the axis of each edge, only the steeper edge of an axis counts.

    `roots` and `gaps` are scratch, as long as the largest degree.
    """
    for vertex in range(start, stop):
        level = furthest = np.float64(old[vertex])
        count = 0
        if axes is not None:
            count = gaps.size // 2
            for axis in range(count):
                roots[axis] = gaps[axis] = 0
        for edge in edges(adjacency, vertex):
            other = np.float64(old[far_end(adjacency, vertex, edge)])
            gap, root = sign * (other - level), np.sqrt(number(weights, vertex, edge))
            furthest = further(sign, furthest, other)
            if axes is None:
                # Written always and kept by the count: a branch here would be a coin toss.
                roots[count], gaps[count] = root, gap
                count += int(gap > 0)
            elif root * gap > roots[axes[edge]] * gaps[axes[edge]]:
                roots[axes[edge]], gaps[axes[edge]] = root, gap
        rate = pace(dt, ramp, speeds, vertex, level)
        if implicit:
            move = _implicit_move(p, rate, roots[:count], gaps[:count])
        else:
            move = _norm(p, rate, roots[:count], gaps[:count], 0.0)[0]
        new[vertex] = moved(np.inf, sign, level, move, furthest, furthest)


@kernel
def weight_norms(
    adjacency: Adjacency, weights: EdgeNumbers, p: float, roots: Array, out: Array, start: int
) -> None:
    """The p-norm of √w at the vertices from `start` on. `roots` is scratch."""
    for index in range(out.size):
        count, largest = 0, 0.0
        for edge in edges(adjacency, start + index):
            roots[count] = np.sqrt(number(weights, start + index, edge))
            largest = max(largest, roots[count])
            count += 1
        if largest > 0 and p != np.inf:
            total = 0.0
            for root in roots[:count]:
                total += _power(root / largest, p)
            largest *= _power(total, 1 / p)
        out[index] = largest


@inline
def _implicit_move(p: float, rate: float, roots: Array, gaps: Array) -> float:
    """Solve move = rate · ‖√w · max(0, gap − move)‖ by Newton's method inside a bracket."""
    low = high = 0.0
    for i in range(gaps.size):
        # The answer for p = ∞, and a lower bound for every p.
        low = max(low, gaps[i] / (1 + 1 / (rate * roots[i])))
        high = max(high, gaps[i])
    move = low
    if p == np.inf or low == 0:
        return move
    for _ in range(_MOST_ITERATIONS):
        wanted, descent = _norm(p, rate, roots, gaps, move)
        low, high = (move, high) if wanted > move else (low, move)
        if min(abs(wanted - move), high - low) <= _TOLERANCE * move:
            break
        newton = move + (wanted - move) / (1 + descent)
        if p >= 1 and abs(newton - move) <= _TOLERANCE * move:
            break
        # Below p = 1 the norm is not convex, and Newton can leave the bracket or stall.
        move = newton if low < newton < high else 0.5 * (low + high)
    return move


@inline
def _norm(p: float, rate: float, roots: Array, gaps: Array, move: float) -> tuple[float, float]:
    """rate · ‖√w · max(0, gap − move)‖, and how fast it falls as `move` grows."""
    largest = 0.0
    for i in range(gaps.size):
        largest = max(largest, rate * roots[i] * (gaps[i] - move))
    if p == np.inf or largest == 0:
        return largest, 0.0
    total = descent = 0.0
    for i in range(gaps.size):
        left = gaps[i] - move
        if left > 0:
            term = _power(rate * roots[i] * left / largest, p)
            total += term
            descent += term / left
    value = largest * _power(total, 1 / p)
    return value, value * descent / total


@inline
def _power(base: float, exponent: float) -> float:
    if exponent == 1 or base == 1:
        return base
    if exponent == 2:
        return base * base
    return np.sqrt(base) if exponent == 0.5 else base**exponent
