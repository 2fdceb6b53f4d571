"""Smoothing and coarsening, on the CSR arrays of a symmetric matrix."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array

# An edge may join two vertices if it has this share of the strength of the weaker one.
_STRONG = 0.25


@kernel
def relax(
    starts: Array, columns: Array, entries: Array, inverses: Array, b: Array, x: Array, back: bool
) -> None:
    """A sweep of Gauss and Seidel. `inverses` are those of the diagonal."""
    for turn in range(x.size):
        row = np.uintp(x.size - 1 - turn if back else turn)
        residual = b[row]
        for entry in range(np.uintp(starts[row]), np.uintp(starts[row + np.uintp(1)])):
            residual -= entries[entry] * x[np.uintp(columns[entry])]
        x[row] += residual * inverses[row]


@kernel
def pair_up(starts: Array, columns: Array, weights: Array, strengths: Array, pairs: Array) -> int:
    """Number pairs of vertices along strong edges, and count them. `pairs` begins as -1.

    A vertex whose strong neighbours are all taken joins the pair of the strongest.
    """
    count = 0
    for vertex in range(pairs.size):
        if pairs[vertex] >= 0:
            continue
        free, taken, to_free, to_taken = vertex, -1, 0.0, 0.0
        for entry in range(starts[vertex], starts[vertex + 1]):
            other, weight = columns[entry], weights[entry]
            if other == vertex or weight < _STRONG * min(strengths[vertex], strengths[other]):
                continue
            if pairs[other] >= 0 and weight > to_taken:
                taken, to_taken = other, weight
            elif pairs[other] < 0 and weight > to_free:
                free, to_free = other, weight
        if to_free < _STRONG * to_taken:
            pairs[vertex] = pairs[taken]
        else:
            pairs[vertex] = pairs[free] = count
            count += 1
    return count
