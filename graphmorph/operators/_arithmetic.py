"""Differences and means of results, in which integers neither wrap nor pass through floats."""

import numpy as np

from graphmorph.runtime import Array


def difference(upper: Array, lower: Array) -> Array:
    """upper − lower. Integers stop at 0 and come unsigned, and equal infinities differ by 0."""
    dtype = np.result_type(upper, lower)
    if dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):
            result = upper - lower
        result[upper == lower] = 0
        return result
    result = np.maximum(upper, lower)
    result -= lower
    return result.view(f"u{dtype.itemsize}") if dtype.kind == "i" else result


def nearer(above: Array, below: Array, f: Array) -> Array:
    """Whichever is nearer to f, and f itself where it lies midway."""
    rise, fall = difference(above, f), difference(f, below)
    return np.where(rise < fall, above, np.where(fall < rise, below, f))


def midpoint(a: Array, b: Array, towards: Array) -> Array:
    """(a + b) / 2. An integer half is rounded `towards` the input, which favours neither side."""
    if a.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            mean = a / 2 + b / 2
        # Opposite infinities have no mean, and halving loses the last bit of the tiniest numbers.
        return np.where(a == b, a, np.where(np.isnan(mean), towards, mean)).astype(a.dtype)
    floor = (a & b) + ((a ^ b) >> 1)
    return floor + ((a ^ b) & 1 & (towards > floor))


def gap(one: Array, other: Array) -> Array:
    """|one − other| in float64: exact before it is rounded, and 0 between equal infinities."""
    high, low = np.maximum(one, other), np.minimum(one, other)
    if high.dtype.kind != "f":
        return difference(high, low).astype(np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(high == low, 0.0, high.astype(np.float64) - low)
