"""Sums and extremes for each object. `numbers` has the object of each vertex, or 0 for none."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def add_pixels(numbers: Array, indices: Array, table: Array) -> None:
    """The sum, the least and the greatest index along each axis, into (objects, axes, 3).

    `numbers` is the rows of a grid, and `indices` their places along its other axes.
    """
    last = indices.shape[1]
    for row in range(len(numbers)):
        line, stop = numbers[row], 0
        while stop < line.size:
            start, number = stop, line[stop]
            while stop < line.size and line[np.uint64(stop)] == number:
                stop += 1
            if not number:
                continue
            for axis in range(last + 1):
                low = start if axis == last else indices[row, axis]
                high = stop - 1 if axis == last else low
                table[number, axis, 0] += (low + high) * (stop - start) // 2
                table[number, axis, 1] = min(table[number, axis, 1], low)
                table[number, axis, 2] = max(table[number, axis, 2], high)


@kernel
def add_values(
    numbers: Array, values: Array, moments: Array, sums: Array, lows: Array, highs: Array
) -> None:
    """`moments` gets each object's count, mean, variance, and the mean's error from rounding.

    All arrays start as zeros.
    """
    counts, means, variances, errors = moments[:, 0], moments[:, 1], moments[:, 2], moments[:, 3]
    for vertex in range(numbers.size):
        number, value = numbers[vertex], values[vertex]
        if number:
            if value < lows[number] or not counts[number]:
                lows[number] = value
            if value > highs[number] or not counts[number]:
                highs[number] = value
            sums[number] += value
            counts[number] += 1
            means[number] += value
    for row in range(counts.size):
        means[row] /= counts[row]
        if means[row] < lows[row] or means[row] > highs[row]:
            means[row] = lows[row] if means[row] < lows[row] else highs[row]
    # A second pass, since a sum of squares loses the spread of values that are far from 0.
    for vertex in range(numbers.size):
        number = numbers[vertex]
        if number:
            deviation = values[vertex] - means[number]
            errors[number] -= deviation
            variances[number] += deviation**2
    for row in range(counts.size):
        errors[row] /= counts[row]
        variances[row] /= counts[row]
