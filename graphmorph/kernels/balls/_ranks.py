"""The value of some rank in each window. Among n values present, ``ranks[n]`` is the wanted one.

On a grid the arrays are padded and flat. A window is known by its first corner, from which
`jumps` lead to its members, and `centre` to the pixel that it serves.
"""

from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers
from graphmorph.kernels.arithmetic._bits import count_ones, trailing_zeros
from graphmorph.kernels.fronts._shortest_paths import relax
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_ONE, _WORD = np.uint64(1), np.uint64(6)


@kernel
def rank_by_network(
    values: Array,
    present: Array,
    jumps: Array,
    centre: int,
    pairs: Array,
    ranks: Array,
    out: Array,
    lines: Array,
    counts: Array,
    start: int,
    stop: int,
) -> None:
    """Sort many windows side by side, in the columns of `lines`, by exchanging `pairs` of rows.

    Values that are not `present` are the dtype's highest.
    """
    for first in range(start, stop, counts.size):
        width = min(counts.size, stop - first)
        for x in range(width):
            counts[x] = 0
        for member in range(jumps.size):
            at, line = first + jumps[member], lines[member]
            source, counted = values[at:], present[at:]
            for x in range(width):
                line[x] = source[x]
            for x in range(width):
                counts[x] += counted[x]
        for pair in range(len(pairs)):
            lower, upper = lines[pairs[pair, 0]], lines[pairs[pair, 1]]
            for x in range(counts.size):
                a, b = lower[x], upper[x]
                lower[x], upper[x] = a if a < b else b, b if a < b else a
        own, result = values[first + centre :], out[first:]
        for x in range(width):
            result[x] = lines[ranks[counts[x]], x] if counts[x] else own[x]


@kernel
def rank_by_sliding(
    keys: Array,
    distinct: bool,
    corners: Array,
    jumps: Array,
    centre: int,
    runs: Array,
    ranks: Array,
    cells: Array,
    out: Array,
) -> None:
    """Slide a histogram along each row of `out`, from its entry in `corners`.

    `runs` has the first jump of each run of members, and the jump past its last. A cell counts a
    key, or has a bit for each of 64 `distinct` keys. The last cell counts what is missing.
    What came and what left have a row of `cells` each, so that neither waits for the other.
    """
    if distinct:
        _slide(keys, _WORD, corners, jumps, centre, runs, ranks, cells, out)
    else:
        _slide(keys, np.uint64(0), corners, jumps, centre, runs, ranks, cells, out)


@inline
def _slide(
    keys: Array,
    shift: Any,
    corners: Array,
    jumps: Array,
    centre: int,
    runs: Array,
    ranks: Array,
    cells: Array,
    out: Array,
) -> None:
    firsts, ends, cell, low_bits = runs[0], runs[1], np.uint64(0), (_ONE << shift) - _ONE
    came, left, last = cells[0], cells[1], cells.shape[1] - 1
    for row in range(corners.size):
        for index in range(last + 1):
            came[index] = left[index] = 0
        below = np.int64(0)  # how many members lie in the cells before `cell`
        for jump in jumps:
            key = np.uint64(keys[np.uint64(corners[row] + jump)])
            came[key >> shift] += _ONE << (key & low_bits)
            below += np.int64(key >> shift < cell)
        for x in range(out.shape[1]):
            corner = corners[row] + x
            for run in range(firsts.size if x else 0):
                old = np.uint64(keys[np.uint64(corner - 1 + firsts[run])])
                new = np.uint64(keys[np.uint64(corner - 1 + ends[run])])
                left[old >> shift] += _ONE << (old & low_bits)
                came[new >> shift] += _ONE << (new & low_bits)
                below += np.int64(new >> shift < cell) - np.int64(old >> shift < cell)
            count = jumps.size - np.int64(came[last] - left[last])
            if not count:
                out[row, x] = keys[corner + centre]
                continue
            rank = np.int64(ranks[count])
            while below > rank:
                cell -= _ONE
                below -= _members(came[cell] - left[cell], shift)
            while below + _members(came[cell] - left[cell], shift) <= rank:
                below += _members(came[cell] - left[cell], shift)
                cell += _ONE
            out[row, x] = (cell << shift) + (
                _place(came[cell] - left[cell], rank - below) if shift else shift
            )


@inline
def _members(cell: Any, shift: Any) -> Any:
    return np.int64(count_ones(cell) if shift else cell)


@inline
def _place(word: Any, skipped: int) -> Any:
    """That of the lowest bit that is set, after so many others."""
    for _ in range(skipped):
        word &= word - _ONE
    return trailing_zeros(word)


@kernel
def rank_in_balls(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    radius: float,
    keys: Array,
    ranks: Array,
    out: Array,
    members: Array,
    found: Array,
    distances: Array,
    heap: Heap,
    start: int,
    stop: int,
) -> None:
    """Search around each vertex that is present. Keys from ``ranks.size - 1`` on are missing.

    `members` and `found` are scratch, and `distances` is infinite before and after.
    """
    n_present = ranks.size - 1
    for centre in range(start, stop):
        if keys[centre] >= n_present:
            continue
        reached, count = 0, np.int64(0)
        distances[centre] = 0
        push(heap, centre, 0.0)
        while size(heap):
            vertex, distance = pop(heap)
            members[reached], found[count] = vertex, keys[vertex]
            reached, count = reached + 1, count + np.int64(keys[vertex] < n_present)
            relax(adjacency, lengths, vertex, distance, radius, distances, heap)
        for index in range(reached):
            distances[members[index]] = np.inf
        out[centre] = _of_rank(found[:count], ranks[count], n_present)


@inline
def _of_rank(keys: Array, rank: int, bound: int) -> np.int64:
    """By bisecting the keys' range. Unlike a partial sort, counting has no branch to guess."""
    low, high = np.int64(0), np.int64(bound)
    while high - low > 1:
        middle, below = np.uint32((low + high) // 2), np.int64(0)
        for index in range(keys.size):
            below += np.int64(keys[index] < middle)
        low, high = (np.int64(middle), high) if below <= rank else (low, np.int64(middle))
    return low
