"""The components of a mask on a grid, by joining its runs along the last axis."""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.kernels.connected._max_tree import find_root
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@kernel
def label_runs(
    rows: Adjacency,
    slants: EdgeNumbers,
    mask: Array,
    firsts: Array,
    ends: Array,
    roots: Array,
    labels: Array,
) -> None:
    """Number the components of `mask`, a 2-D array of rows, in `labels`, which starts as zeros.

    `rows` says which rows are neighbours, and `slants` is 1 where they also touch diagonally.
    Run i spans ``ends[2i : 2i + 2]``, and those of a row start at ``firsts[row]``: all scratch.
    """
    count = firsts[0] = 0
    for row in range(len(mask)):
        line, inside = mask[row], False
        for x in range(line.size):
            if line[x] != inside:
                ends[count], count, inside = x, count + 1, not inside
        ends[count] = line.size
        count += int(inside)
        firsts[row + 1] = count // 2
        for run in range(firsts[row], firsts[row + 1]):
            roots[run] = run
        for edge in edges(rows, row):
            other = far_end(rows, row, edge)
            if other < row:
                _join(firsts, ends, roots, row, other, np.int64(number(slants, row, edge)))
    found = 0
    for row in range(len(mask)):
        for run in range(firsts[row], firsts[row + 1]):
            # A run points to an earlier one, which by now holds its label.
            found += int(roots[run] == run)
            label = roots[run] = found if roots[run] == run else roots[roots[run]]
            part = labels[row, ends[2 * run] : ends[2 * run + 1]]
            for x in range(part.size):
                part[x] = label


@inline
def _join(firsts: Array, ends: Array, roots: Array, row: int, other: int, slant: int) -> None:
    a, b = firsts[row], firsts[other]
    while a < firsts[row + 1] and b < firsts[other + 1]:
        if max(ends[2 * a], ends[2 * b]) < min(ends[2 * a + 1], ends[2 * b + 1]) + slant:
            one, two = find_root(roots, np.uint32(a)), find_root(roots, np.uint32(b))
            roots[max(one, two)] = min(one, two)
        a, b = (a + 1, b) if ends[2 * a + 1] < ends[2 * b + 1] else (a, b + 1)
