"""The components of a mask on a grid, by joining its runs along the last axis.

The vertices are packed into words of 64, the first in the lowest bit, with no gap between rows.
Runs are numbered from 1 and never listed: the run of a vertex is the number of starts up to it.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from graphmorph.kernels.arithmetic._bits import count_ones
from graphmorph.runtime._jit import in_llvm, inline, kernel
from graphmorph.runtime._types import Array

WORD = 64
_NONE, _ONE, _LAST, _ALL = (np.uint64(bits) for bits in (0, 1, WORD - 1, 2**WORD - 1))


class Rows(NamedTuple):
    """How the rows of a grid touch. The sets of bits repeat, so only one period is stored."""

    heads: Array  # a bit for the first vertex of each row
    jumps: Array  # for each direction, the step back to the same place in a neighbouring row
    slants: Array  # for each direction, a word of ones if the rows also touch diagonally, else 0
    exist: Array  # for each direction, a bit for each vertex whose step stays in the grid


class Packed(NamedTuple):
    """A mask and its runs, with a uint64 for each word."""

    inside: Array  # a bit for each vertex of the mask
    after: Array  # a bit for each vertex that follows one of those in its row
    starts: Array  # a bit for the first vertex of each run
    earlier: Array  # how many runs start before the word


@kernel
def find_runs(packed: Packed, heads: Array) -> Any:
    """Complete `packed`, whose `starts` holds any further cuts, and return the number of runs."""
    inside, after, starts, earlier = packed
    count, carry, phase = _NONE, _NONE, 0
    for word in range(inside.size):
        bits = inside[word]
        follow = (bits << _ONE | carry) & ~heads[phase]
        firsts = bits & (~follow | starts[word])
        after[word], starts[word], earlier[word] = follow, firsts, count
        count += count_ones(firsts)
        carry, phase = bits >> _LAST, phase + 1 if phase + 1 < heads.size else 0
    return count


@kernel
def join_runs(
    packed: Packed,
    rows: Rows,
    levels: Array | None,
    parents: Array,
    start: int,
    stop: int,
    foreign: int,
) -> None:
    """Join the runs in some words to those of earlier rows, but for the runs up to `foreign`.

    If runs have `levels`, only equal ones join. `parents` starts as the identity, and no run ever
    points to a later one.
    """
    inside, after, starts, earlier = packed
    for direction in range(rows.jumps.size):
        exist, slant = rows.exist[direction], rows.slants[direction]
        back, shift = rows.jumps[direction] // WORD, np.uint64(rows.jumps[direction] % WORD)
        first = start if start > back else back
        phase = (first - 1) % exist.size
        for word in range(first, stop):
            own, other = np.uint64(word), np.uint64(word - back)
            starts_a, starts_b = starts[own], _shifted(starts, other, shift)
            phase = phase + 1 if phase + 1 < exist.size else 0
            if not starts_a | starts_b:
                continue
            after_a, after_b = after[own] & slant, _shifted(after, other, shift) & slant
            # Two runs that touch do so where the later of them starts.
            contacts = starts_a & (_shifted(inside, other, shift) | after_b)
            contacts = (contacts | starts_b & (inside[own] | after_a)) & exist[phase]
            earlier_b = earlier[other] - count_ones(starts_b ^ starts[other] << shift)
            while contacts:
                so_far = contacts ^ (contacts - _ONE)
                run_a = earlier[own] + count_ones(starts_a & so_far)
                run_b = earlier_b + count_ones(starts_b & so_far)
                _unite(parents, levels, run_a, run_b, foreign)
                if levels is not None:
                    # Where both start, each has a corner on a run that ends just there.
                    both = contacts & so_far & starts_a & starts_b
                    if both & after_a:
                        _unite(parents, levels, run_a - _ONE, run_b, foreign)
                    if both & after_b:
                        _unite(parents, levels, run_a, run_b - _ONE, foreign)
                contacts &= contacts - _ONE


@inline
def _shifted(words: Array, word: Any, shift: Any) -> Any:
    """The 64 bits that begin `shift` bits before a word."""
    before = words[word - _ONE] if word else _NONE
    return words[word] << shift | before >> _ONE >> (_LAST - shift)


@inline
def _unite(parents: Array, levels: Array | None, a: Any, b: Any, foreign: int) -> None:
    """Rem's union with splicing (Dijkstra, "A Discipline of Programming", 1976)."""
    if b <= np.uint64(foreign) or (levels is not None and levels[a] != levels[b]):
        return
    above_a, above_b = parents[a], parents[b]
    while above_a != above_b:
        if above_a < above_b:
            a, b, above_a, above_b = b, a, above_b, above_a
        parents[a] = above_b
        if a == above_a:
            break
        a, above_a = above_a, parents[above_a]


@kernel
def number_runs(parents: Array) -> int:
    """Replace each run's parent by the number of its component, and return the last number."""
    count = 0
    for run in range(1, parents.size):
        # A parent is an earlier run, which by now holds its number, or the run itself.
        parent = parents[run]
        count += parent == run
        parents[run] = count
        parents[run] = parents[parent]
    return count


@kernel
def count_chosen(packed: Packed, numbers: Array, chosen: Array, counts: Array) -> None:
    """Add up the bits of `chosen` in each component."""
    inside, _, starts, earlier = packed
    for word in range(inside.size):
        left, firsts, run = chosen[word] & inside[word], starts[word], earlier[word]
        while left:
            before_next = ~firsts & (firsts - _ONE)
            counts[numbers[run]] += count_ones(left & before_next)
            left, firsts, run = left & ~before_next, firsts & (firsts - _ONE), run + _ONE


@kernel
def read_numbers(packed: Packed, numbers: Array, first: int, stride: int, out: Array) -> None:
    """Row i of `out` gets the components of the vertices from ``first + i * stride`` on."""
    inside, _, starts, earlier = packed
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            vertex = np.uint64(first + row * stride + column)
            word, later = vertex // np.uint64(WORD), ~vertex & _LAST
            run = earlier[word] + count_ones(starts[word] << later)
            out[row, column] = numbers[run * (inside[word] << later >> _LAST)]


@kernel
def paint_runs(
    packed: Packed, numbers: Array, table: Array, out: Array, start: int, stop: int
) -> None:
    """Give each vertex the entry of its component, or ``table[0]``. `out` has a row a word."""
    inside, _, starts, earlier = packed
    for word in range(start, stop):
        left, firsts, run, part = inside[word], starts[word], earlier[word], out[word]
        _put(part, _ALL, table[0])
        while left:
            before_next = ~firsts & (firsts - _ONE)
            _put(part, left & before_next, table[numbers[run]])
            left, firsts, run = left & ~before_next, firsts & (firsts - _ONE), run + _ONE


def _select(builder: Any, part: Any, bits: Any, entry: Any) -> None:
    kind, lanes = (ir.VectorType(item, WORD) for item in (entry.type, ir.IntType(32)))
    first = builder.insert_element(kind(None), entry, lanes.element(0))
    entries = builder.shuffle_vector(first, first, lanes(None))
    chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WORD))
    place = builder.bitcast(part.data, kind.as_pointer())
    builder.store(builder.select(chosen, entries, builder.load(place, align=1)), place, align=1)


@in_llvm(types.void, _select)
def _put(part: Array, bits: Any, entry: Any) -> None:
    """Write `entry` wherever a bit is set."""
    for x in range(WORD):
        if bits >> np.uint64(x) & _ONE:
            part[x] = entry
