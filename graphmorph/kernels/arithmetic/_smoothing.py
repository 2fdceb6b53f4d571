"""The passes of a Gaussian blur along an axis, and a step of diffusion on any graph.

Both add up differences from a vertex's own value, so that a constant stays exactly what it is.
"""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

PIECE = 1024  # outputs that stay in the cache while the taps go over them
MOST_TAPS = 256  # beyond which a cosine transform is quicker
_IN_A_ROW = np.arange(2 * MOST_TAPS + 1)


@kernel
def blur_across(source: Array, out: Array, taps: Array, rows: Array, start: int, stop: int) -> None:
    """Convolve along the middle axis of `out`, a piece of a row at a time. `source` is flat.

    `taps` are for the offsets from 1 on, and their number is a multiple of 4. `rows` has the flat
    offset of each row of a plane, and is mirrored at each end for as many more as there are taps.
    """
    _, size, inner = out.shape
    pieces = (inner + PIECE - 1) // PIECE
    for item in range(start, stop):
        plane, first, row = item // size // pieces, item // size % pieces * PIECE, item % size
        piece = out[plane, row][first : first + PIECE]
        _convolve(source[plane * size * inner + first :], rows[row:], taps, piece)


@kernel
def blur_along(values: Array, taps: Array, rows: Array, line: Array, start: int, stop: int) -> None:
    """The same in place, along the rows of 2-D `values`. `line` is scratch, as long as `rows`."""
    size, reach = values.shape[1], taps.size
    for index in range(start, stop):
        row, body = values[index], line[reach:]
        for i in range(np.uint64(size)):
            body[i] = row[i]
        for k in range(reach):
            line[k], body[size + k] = row[rows[k]], row[rows[reach + size + k]]
        for first in range(0, size, PIECE):
            _convolve(line[first:], _IN_A_ROW, taps, row[first : first + PIECE])


@inline
def _convolve(flat: Array, rows: Array, taps: Array, out: Array) -> None:
    here, ahead, reach = flat[rows[taps.size] :], rows[taps.size + 1 :], taps.size
    for i in range(np.uint64(out.size)):
        out[i] = 0
    for k in range(0, reach, 4):
        a, b = flat[ahead[k] :], flat[rows[reach - k - 1] :]
        c, d = flat[ahead[k + 1] :], flat[rows[reach - k - 2] :]
        e, f = flat[ahead[k + 2] :], flat[rows[reach - k - 3] :]
        g, h = flat[ahead[k + 3] :], flat[rows[reach - k - 4] :]
        p, q, r, s = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
        for i in range(np.uint64(out.size)):
            twice = here[i] + here[i]
            total = out[i] + p * (a[i] + b[i] - twice) + q * (c[i] + d[i] - twice)
            out[i] = total + r * (e[i] + f[i] - twice) + s * (g[i] + h[i] - twice)
    for i in range(np.uint64(out.size)):
        out[i] += here[i]


@kernel
def diffuse(
    adjacency: Adjacency,
    weights: EdgeNumbers,
    times: Array,
    old: Array,
    new: Array,
    start: int,
    stop: int,
) -> None:
    """An explicit step, with a time for each vertex."""
    for vertex in range(start, stop):
        level, pull = old[vertex], 0.0
        for edge in edges(adjacency, vertex):
            pull += number(weights, vertex, edge) * (old[far_end(adjacency, vertex, edge)] - level)
        new[vertex] = level + times[vertex] * pull
