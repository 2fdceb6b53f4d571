"""The patches near each of some patches that are most like it.

An image is flat. A patch is the index of its first pixel, and `offsets` lead from there to all.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from graphmorph.kernels._vector_code import INDEX, LANES, VectorCode
from graphmorph.kernels.neighbours._panels import first_lane, lanes_up_to
from graphmorph.runtime._jit import in_llvm, inline, kernel
from graphmorph.runtime._types import Array

# So many runs of LANES patches are compared at once.
_RUNS = 4
_INFINITY = int(np.float32(np.inf).view(np.int32))


class Search(NamedTuple):
    """Along three axes."""

    strides: tuple[int, ...]
    last: tuple[int, ...]  # the last place at which a patch fits
    radius: tuple[int, ...]


class Candidates(NamedTuple):
    """Scratch, with a row for each run of LANES patches."""

    firsts: Array
    squares: Array
    ranks: Array  # the squares' bits, flat, which are in the same order


def new_candidates(radius: tuple[int, ...]) -> Candidates:
    depth, height, width = (2 * reach + 1 for reach in radius)
    runs = depth * height * -(-width // LANES) + _RUNS
    squares = np.empty((runs, LANES), np.float32)
    return Candidates(np.empty(runs, np.intp), squares, squares.reshape(-1).view(np.int32))


@kernel
def find_groups(
    image: Array, offsets: Array, search: Search, places: Array, found: Candidates, groups: Array
) -> None:
    """A row of `groups` for each row of `places`: that patch and those most like it, then -1.

    The image is finite, and has LANES spare numbers at its end.
    """
    for index in range(len(places)):
        (z, y, x), group = places[index], groups[index]
        own = z * search.strides[0] + y * search.strides[1] + x
        runs = compare(image, offsets, search, z, y, x, found)
        limit = _limit(found.ranks[: runs * LANES], group.size - 1)
        # The spare run turns ranks into squares again.
        found.ranks[runs * LANES], found.ranks[runs * LANES + 1] = limit - 1, limit
        group[0], size = own, 1
        for ties in range(2):
            bound = found.squares[runs, ties]
            for run in range(runs if size < group.size else 0):
                lanes = lanes_up_to(found.squares[run], bound)
                while lanes and size < group.size:
                    lane, lanes = first_lane(lanes), lanes & (lanes - 1)
                    if not ties or found.squares[run, lane] == bound:
                        group[size], size = found.firsts[run] + lane, size + 1
        group[size:] = -1


@inline
def compare(
    image: Array, offsets: Array, search: Search, z: int, y: int, x: int, found: Candidates
) -> int:
    """Fill in the runs, and count them. The patch itself, and any out of reach, is infinite."""
    (plane, line, _), last, radius = search
    left, right = max(x - radius[2], 0), min(x + radius[2], last[2]) + 1
    own, runs, own_run = z * plane + y * line + x, 0, 0
    for depth in range(max(z - radius[0], 0), min(z + radius[0], last[0]) + 1):
        for row in range(max(y - radius[1], 0), min(y + radius[1], last[1]) + 1):
            for column in range(left, right, LANES):
                found.firsts[runs] = depth * plane + row * line + column
                own_run = runs if found.firsts[runs] <= own else own_run
                runs += 1
    found.firsts[runs : runs + _RUNS] = own
    for run in range(0, runs, _RUNS):
        _squares(image, offsets, own, found.firsts[run:], found.squares[run:])
    in_line = (right - left + LANES - 1) // LANES
    for run in range(in_line - 1, runs, in_line):
        for lane in range(right - left - (in_line - 1) * LANES, LANES):
            found.squares[run, lane] = np.inf
    found.squares[own_run, own - found.firsts[own_run]] = np.inf
    return runs


@inline
def _limit(ranks: Array, count: int) -> int:
    """A finite rank with at most `count` below it, and at least so many up to it if there are."""
    low, high = 0, _INFINITY - 1
    while low < high:
        middle, within = (low + high) // 2, np.int32(0)
        for index in range(ranks.size):
            within = np.int32(within + (ranks[index] <= np.int32(middle)))
        if within == count:
            return middle + 1
        low, high = (middle + 1, high) if within < count else (low, middle)
    return low


def _run_squares(builder: Any, image: Any, offsets: Any, own: Any, firsts: Any, out: Any) -> None:
    code, runs = VectorCode(builder), list(map(INDEX, range(_RUNS)))
    starts = [code.item(firsts, run) for run in runs]
    sums = [code.new_sum(ir.FloatType()) for _ in runs]
    with code.loop(code.length(offsets, 0)) as loop:
        offset = code.item(offsets, loop.index)
        value = code.spread(code.item(image, builder.add(own, offset)))
        for start, total in zip(starts, sums, strict=True):
            line = builder.load(code.lanes_at(image, builder.add(start, offset)), align=4)
            gap = builder.fsub(line, value)
            code.add_product(total, gap, gap)
    for run, total in zip(runs, sums, strict=True):
        builder.store(builder.load(total), code.line(out, run), align=4)


@in_llvm(types.void, _run_squares)
def _squares(image: Array, offsets: Array, own: int, firsts: Array, out: Array) -> None:
    """The squared distances from one patch to those of the first few runs."""
    for run in range(_RUNS):
        for lane in range(LANES):
            total = np.float32(0)
            for offset in offsets:
                gap = image[firsts[run] + lane + offset] - image[own + offset]
                total += gap * gap
            out[run, lane] = total
