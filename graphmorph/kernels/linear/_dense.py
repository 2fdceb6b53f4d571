"""Gram matrices, Cholesky's factors and solves, for matrices that fit in the cache.

BLAS is not used: its threads are not ours to limit, and a call costs more than such a matrix.
Each routine works on the leading `size` rows of C arrays, in their own float type, so one
scratch array serves all sizes. Of a symmetric matrix only the lower triangle counts.
"""

from typing import Any

import numpy as np

from graphmorph.runtime._jit import inline, summing
from graphmorph.runtime._types import Array


@summing
def dot(a: Array, b: Array, length: int) -> Any:
    total = a.dtype.type(0)
    for index in range(length):
        total += a[index] * b[index]
    return total


@inline
def add_multiple(total: Array, factor: Any, term: Array, length: int) -> None:
    for index in range(length):
        total[index] += factor * term[index]


@inline
def gram(rows: Array, size: int, length: int, out: Array) -> None:
    """The products of the rows with each other, over their first `length` entries."""
    last = size - 1
    for i in range(0, size, 4):
        i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        for j in range(0, i3 + 1, 2):
            j1 = min(j + 1, last)
            sums = _tile(rows[i], rows[i1], rows[i2], rows[i3], rows[j], rows[j1], length)
            out[i, j], out[i1, j], out[i2, j], out[i3, j] = sums[:4]
            out[i, j1], out[i1, j1], out[i2, j1], out[i3, j1] = sums[4:]


@inline
def cholesky(matrix: Array, size: int, ridge: Any) -> None:
    """Factor ``matrix + ridge · I`` in place as UᵀU, for `solve`.

    The matrix is positive semi-definite and the ridge positive, so no pivot is below the ridge.
    Holding them to that keeps rounding from breaking the factor. The diagonal is left inverted.
    """
    for row in range(size):
        line = matrix[row, row:size]
        for column in range(line.size):
            line[column] = matrix[row + column, row]
        for above in range(0, row - 3, 4):
            a, b = matrix[above, row:size], matrix[above + 1, row:size]
            c, d = matrix[above + 2, row:size], matrix[above + 3, row:size]
            a0, b0, c0, d0 = a[0], b[0], c[0], d[0]
            for column in range(line.size):
                line[column] -= a0 * a[column] + b0 * b[column] + (c0 * c[column] + d0 * d[column])
        for above in range(row - row % 4, row):
            add_multiple(line, -matrix[above, row], matrix[above, row:size], line.size)
        inverse = matrix.dtype.type(1 / np.sqrt(max(line[0], 0) + ridge))
        for column in range(line.size):
            line[column] *= inverse
        line[0] = inverse


@inline
def solve(factor: Array, size: int, vector: Array) -> None:
    """Replace `vector` by its product with the inverse of the matrix that `cholesky` factored."""
    for row in range(size):
        vector[row] *= factor[row, row]
        add_multiple(vector[row + 1 :], -vector[row], factor[row, row + 1 :], size - row - 1)
    for row in range(size - 1, -1, -1):
        later = dot(factor[row, row + 1 :], vector[row + 1 :], size - row - 1)
        vector[row] = (vector[row] - later) * factor[row, row]


@summing
def _tile(a: Array, b: Array, c: Array, d: Array, x: Array, y: Array, length: int) -> Any:
    """Eight products at once, which share their loads."""
    ax = bx = cx = dx = ay = by = cy = dy = a.dtype.type(0)
    for index in range(length):
        ax += a[index] * x[index]
        bx += b[index] * x[index]
        cx += c[index] * x[index]
        dx += d[index] * x[index]
        ay += a[index] * y[index]
        by += b[index] * y[index]
        cy += c[index] * y[index]
        dy += d[index] * y[index]
    return ax, bx, cx, dx, ay, by, cy, dy
