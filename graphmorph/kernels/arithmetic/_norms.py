"""Weighted p-norms of the gaps to a vertex's neighbours, scaled so that no power overflows."""

import numpy as np

from graphmorph.runtime._jit import inline
from graphmorph.runtime._types import Array

_MOST_ITERATIONS = 200
_TOLERANCE = 1e-15


@inline
def crossing(
    p: float,
    rate: float,
    roots: Array,
    gaps: Array,
    low: float,
    high: float,
    base: float,
    slope: float,
) -> float:
    """The move at which `norm_at` equals base + slope · move, by Newton's method in a bracket."""
    move = low
    for _ in range(_MOST_ITERATIONS):
        norm, descent = norm_at(p, rate, roots, gaps, move)
        excess = norm - (base + slope * move)
        low, high = (move, high) if excess > 0 else (low, move)
        if abs(excess) <= _TOLERANCE * norm or high - low <= _TOLERANCE * move:
            break
        newton = move + excess / (slope + descent)
        if p >= 1 and abs(newton - move) <= _TOLERANCE * move:
            break
        # Below p = 1 the norm is not convex, and Newton can leave the bracket or stall.
        move = newton if low < newton < high else 0.5 * (low + high)
    return move


@inline
def norm_at(p: float, rate: float, roots: Array, gaps: Array, move: float) -> tuple[float, float]:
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
            term = power(rate * roots[i] * left / largest, p)
            total += term
            descent += term / left
    value = largest * power(total, 1 / p)
    return value, value * descent / total


@inline
def power(base: float, exponent: float) -> float:
    if exponent == 1 or base == 1:
        return base
    if exponent == 2:
        return base * base
    return np.sqrt(base) if exponent == 0.5 else base**exponent
