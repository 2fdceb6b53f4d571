"""What a row should be, by the mean and the covariance of its neighbours."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.linear._dense import add_multiple, cholesky, dot, gram, solve
from graphmorph.runtime._jit import inline, kernel, summing
from graphmorph.runtime._types import Array


class Scratch(NamedTuple):
    columns: Array  # (width,): those that the row knows
    offsets: Array  # (width,): the row less the mean, in those columns
    shares: Array  # (k,): of each neighbour in the result
    spread: Array  # (min(k, width), max(k, width))
    products: Array  # (min(k, width), min(k, width))


def new_scratch(k: int, width: int) -> Scratch:
    least, most = sorted((k, width))
    vectors = np.empty(width, np.intp), np.empty(width), np.empty(k)
    return Scratch(*vectors, np.empty((least, most)), np.empty((least, least)))


@kernel
def expect_rows(
    table: Array,
    rows: Array,
    neighbours: Array,
    weights: Array,
    ridges: Array,
    out: Array,
    scratch: Scratch,
) -> None:
    """``μ + C[:, known] (C[known, known] + ridge · I)⁻¹ (row - μ)[known]`` for each row.

    μ and C are the mean and the covariance of its neighbours in `table`, whose weights sum to 1.
    A row knows the columns in which it is not NaN.
    """
    width = table.shape[1]
    for index in range(len(rows)):
        row, near, weight, result = rows[index], neighbours[index], weights[index], out[index]
        result[:] = 0
        for member in range(near.size):
            add_multiple(result, weight[member], table[near[member]], width)
        known = 0
        for column in range(width):
            scratch.columns[known], scratch.offsets[known] = column, row[column] - result[column]
            known += row[column] == row[column]
        _regress(table, near, weight, result, known, ridges[index], scratch)
        kept = 1.0
        for member in range(near.size):
            kept -= scratch.shares[member]
        for column in range(width):
            result[column] *= kept
        for member in range(near.size):
            add_multiple(result, scratch.shares[member], table[near[member]], width)


@inline
def _regress(
    table: Array, near: Array, weight: Array, mean: Array, known: int, ridge: float, s: Scratch
) -> None:
    """Solve in the columns or in the neighbours, whichever are fewer. The result is the same."""
    k, by_columns = near.size, known < near.size
    for member in range(k):
        given, root = table[near[member]], np.sqrt(weight[member])
        for place in range(known):
            column = np.uintp(s.columns[place])
            value = root * (given[column] - mean[column])
            if by_columns:
                s.spread[place, member] = value
            else:
                s.spread[member, place] = value
    size, length = min(known, k), max(known, k)
    gram(s.spread, size, length, s.products)
    cholesky(s.products, size, ridge)
    if by_columns:
        solve(s.products, size, s.offsets)
        s.shares[:] = 0
        for place in range(known):
            add_multiple(s.shares, s.offsets[place], s.spread[place], k)
    else:
        for member in range(k):
            s.shares[member] = dot(s.spread[member], s.offsets, known)
        solve(s.products, size, s.shares)
    for member in range(k):
        s.shares[member] *= np.sqrt(weight[member])


@kernel
def known_squares(table: Array, rows: Array, neighbours: Array, out: Array) -> None:
    """The squared distance from each row to its neighbours, in the columns that it knows."""
    for index in range(len(rows)):
        for member in range(neighbours.shape[1]):
            out[index, member] = _known_square(rows[index], table[neighbours[index, member]])


@summing
def _known_square(row: Array, other: Array) -> float:
    total = 0.0
    for column in range(row.size):
        step = row[column] - other[column]
        total += step * step if step == step else 0.0
    return total


@kernel
def project_rows(axes: Array, rows: Array, out: Array) -> None:
    """``rows @ axes.T``, rounded alike in any batch."""
    for first in range(0, len(axes), 16):  # so many stay in the cache
        for index in range(len(rows)):
            for axis in range(first, min(first + 16, len(axes))):
                out[index, axis] = dot(axes[axis], rows[index], axes.shape[1])
