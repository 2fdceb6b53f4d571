"""The arithmetic of a flow step at one vertex, shared by the CSR and the stencil kernels.

``sign`` is +1 for a dilation and -1 for an erosion. It and ``p`` are compile-time constants in
the fast kernels, so the branches on them cost nothing.

A missing value is NaN. Every comparison below is written so that NaN loses it: a missing
neighbour pulls nothing, and a missing vertex stays NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime._jit import inline
from graphmorph.runtime._types import Array


class Ramp(NamedTuple):
    """A level speed that is linear from `low` at `bottom` to `high` at ``bottom + 1 / scale``."""

    bottom: Any
    scale: Any
    low: Any
    high: Any


@inline
def zero(like: Any) -> Any:
    """Zero in the precision of `like`: a plain 0.0 would drag float32 work into float64."""
    return type(like)(0)


@inline
def further(sign: int, best: Any, other: Any) -> Any:
    """The higher of two levels in a dilation, the lower in an erosion."""
    if sign > 0:
        return other if other > best else best
    return other if other < best else best


@inline
def gap(sign: int, level: Any, other: Any) -> Any:
    """How far `other` lies ahead of `level`, or zero."""
    return further(1, zero(level), other - level if sign > 0 else level - other)


@inline
def pull(p: float, coefficient: Any, gap: Any) -> Any:
    """One edge's term in the norm. A float32 coefficient is √w; a float64 one is w itself."""
    if isinstance(coefficient, np.float32):
        slope = coefficient * gap
        return slope * slope if p == 2 else slope
    return coefficient * (gap * gap) if p == 2 else np.sqrt(coefficient) * gap


@inline
def combine(p: float, total: Any, term: Any) -> Any:
    return further(1, total, term) if p == np.inf else total + term


@inline
def norm(p: float, total: Any) -> Any:
    return np.sqrt(total) if p == 2 else total


@inline
def pace(dt: Any, ramp: Ramp | None, speeds: Array | None, index: Any, level: Any) -> Any:
    """dt · s(u)."""
    if speeds is not None:
        dt *= speeds[index]
    if ramp is not None:
        one = type(dt)(1)
        share = further(-1, one, further(1, zero(dt), (level - ramp.bottom) * ramp.scale))
        # This form is exact at both ends. A speed of 0 there is an unstable rest point,
        # from which a rounding error would grow at every step.
        dt *= ramp.low * (one - share) + ramp.high * share
    return dt


@inline
def moved(p: float, sign: int, level: Any, move: Any, furthest: Any, bound: Any) -> Any:
    """The new level, which even rounding never takes past `bound`, the end of the input's range.

    `furthest` is the furthest neighbour. Only p = ∞ uses it, so other kernels never compute it.
    """
    new = level + move if sign > 0 else level - move
    if p == np.inf:
        # A full step lands on the neighbour exactly, as flat morphology does.
        return furthest if move >= (furthest - level if sign > 0 else level - furthest) else new
    return further(-sign, new, bound)
