"""Each patch of a group becomes a combination of all of them, by ridge regression."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels._vector_code import LANES
from graphmorph.kernels.patches._matrices import ROWS, add_product, invert
from graphmorph.runtime._jit import inline, kernel, summing
from graphmorph.runtime._types import Array

# A ridge below this share of the trace would be lost in float32's rounding.
_LEAST_RIDGE = 1e-5


class Scratch(NamedTuple):
    columns: Array  # the pilot's patches
    rows: Array  # the noisy ones
    mean: Array
    results: Array
    mixing: Array
    factors: Array
    trust: Array


def new_scratch(pixels: int, k: int) -> Scratch:
    n, k = (-(-size // LANES) * LANES for size in (pixels, k))
    shapes = (pixels, k), (k, n), (n,), (k, n), (k, k), (ROWS, k), (k,)
    return Scratch(*map(_aligned, shapes))


def _aligned(shape: tuple[int, ...]) -> Array:
    """Zeros whose vectors do not straddle cache lines."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    return memory[-memory.ctypes.data // 4 % LANES :][:size].reshape(shape)


@kernel
def filter_groups(
    pilot: Array,
    noisy: Array,
    offsets: Array,
    taper: Array,
    groups: Array,
    ridge: float,
    removed: float,
    sums: Array,
    weights: Array,
    scratch: Scratch,
) -> None:
    """Y becomes ``Y (I - removed · (XᵀX + ridge · I)⁻¹)`` in each group.

    The columns of X and Y are the group's patches in `pilot` and `noisy`, less their mean. Each
    result is added to `sums` by `taper` and by the inverse of the noise left in it, and that
    inverse is added to `weights` at its first pixel.
    """
    for index in range(len(groups)):
        group = groups[index]
        while group[-1] < 0:
            group = group[:-1]
        _gather_columns(pilot, offsets, group, scratch.columns)
        _mixing(scratch, group.size, ridge, removed)
        _gather_rows(noisy, offsets, group, scratch)
        add_product(scratch.mixing[: group.size], scratch.rows[: group.size], scratch.results)
        for member in range(group.size):
            patch, line = sums[group[member] :], scratch.results[member]
            trust = scratch.trust[member]
            weights[group[member]] += trust
            for pixel in range(offsets.size):
                patch[np.uintp(offsets[pixel])] += trust * taper[pixel] * line[pixel]


@inline
def _gather_columns(image: Array, offsets: Array, group: Array, columns: Array) -> None:
    """The patches less their mean."""
    for pixel in range(offsets.size):
        line, shifted = columns[pixel], image[offsets[pixel] :]
        for member in range(group.size):
            line[member] = shifted[np.uintp(group[member])]
    for pixel in range(offsets.size):
        line = columns[pixel]
        mean = _sum(line[: group.size]) / np.float32(group.size)
        for member in range(line.size):
            line[member] = line[member] - mean if member < group.size else np.float32(0)


@inline
def _gather_rows(image: Array, offsets: Array, group: Array, scratch: Scratch) -> None:
    """The patches less their mean, with which each result begins."""
    _, rows, mean, results, _, _, _ = scratch
    for pixel in range(mean.size):
        mean[pixel] = 0
    for member in range(group.size):
        patch = image[group[member] :]
        for pixel in range(offsets.size):
            rows[member, pixel] = patch[np.uintp(offsets[pixel])]
    share = np.float32(1 / group.size)
    for member in range(group.size):
        for pixel in range(mean.size):
            mean[pixel] += share * rows[member, pixel]
    for member in range(group.size):
        for pixel in range(mean.size):
            rows[member, pixel] -= mean[pixel]
            results[member, pixel] = mean[pixel]


@inline
def _mixing(scratch: Scratch, size: int, ridge: float, removed: float) -> None:
    """The matrix that mixes the patches, and how far each of its results can be trusted."""
    columns, _, _, _, mixing, factors, trust = scratch
    k = len(mixing)
    for row in range(k):
        for column in range(k):
            mixing[row, column] = 0
    add_product(columns, columns, mixing)
    trace = 0.0
    for row in range(k):
        trace += mixing[row, row]
    ridge = max(ridge, _LEAST_RIDGE * trace)
    for row in range(k):
        mixing[row, row] += ridge
        trust[row] = 0
    invert(mixing, factors)
    # The inverse has 1 / ridge for the mean, which the filter is to keep whole.
    factor, of_mean = np.float32(-removed), np.float32(removed / ridge / size)
    for row in range(size):
        line = mixing[row]
        line[row] += 1 / factor
        for column in range(k):
            line[column] = factor * line[column] + of_mean
            trust[column] += line[column] * line[column]
    for column in range(k):
        trust[column] = 1 / trust[column]


@summing
def _sum(values: Array) -> np.float32:
    total = np.float32(0)
    for index in range(values.size):
        total += values[index]
    return total
