"""A k-d tree in which each node is a panel of boxes, and each leaf a panel of points."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.neighbours._panels import LANES, box_squares, first_lane, lanes_up_to
from graphmorph.kernels.neighbours._shortlists import (
    NOBODY,
    PANELS_AT_ONCE,
    Shortlists,
    has_a_chance,
    trim,
)
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_SAMPLE = 16
# Levels of a tree of 2³² points.
_DEEPEST = 8
# The guess of a query's limit rises after a miss and sinks otherwise, so that 1 in 20 misses.
_AFTER_A_MISS, _AFTER_A_HIT, _WIDEST_MARGIN = 1.04, 0.998, 4.0


class Boxes(NamedTuple):
    """The leaves come first and the root last. Spare lanes hold NaN."""

    lows: Array  # (panels, columns, LANES): the points of leaves, and the low corners of boxes
    highs: Array  # the high corners, for the panels after the leaves
    least_rows: Array  # (panels, LANES): the lowest row number inside
    children: Array  # the panel under the first lane, for the panels after the leaves


class Scratch(NamedTuple):
    stack: Array  # the nodes that wait, each with its lowest row number,
    gaps: Array  # and its squared distance
    squares: Array  # a line for each of the leaves in hand, and one for a node
    leaves: Array


def new_scratch() -> Scratch:
    room, lines = _DEEPEST * LANES, PANELS_AT_ONCE + 1
    stack, leaves = np.empty((room, 2), np.uint32), np.empty(lines, np.uint32)
    return Scratch(stack, np.empty(room), np.empty((lines, LANES)), leaves)


@kernel
def split_keys(points: Array, size: int, keys: Array, numbers: Array) -> None:
    """Make the keys in each run of `size` rank its points along their widest column.

    The low half of a key is the point's number, and stays. `numbers` is `keys` seen as float64.
    """
    for first in range(0, keys.size, size):
        end, widest, chosen = min(first + size, keys.size), -1.0, 0
        for column in range(points.shape[1]):
            low, high = np.inf, -np.inf
            for place in range(first, end, size // _SAMPLE):
                value = np.float64(points[keys[place] & NOBODY, column])
                low, high = min(low, value), max(high, value)
            if high - low > widest:
                widest, chosen = high - low, column
        origin = np.float64(points[keys[first] & NOBODY, chosen])
        for place in range(np.uint64(first), np.uint64(end)):
            row = keys[place] & NOBODY
            numbers[place] = points[np.uint64(row), chosen] - origin
            bits = keys[place]  # which rank as the numbers do, once the negative ones are flipped
            keys[place] = ((bits ^ ((bits >> 63) & (2**63 - 1))) & ~NOBODY) | row


@kernel
def enclose(lows: Array, highs: Array, around: Array, start: int, stop: int) -> None:
    """The low and the high corner of the box around each panel."""
    for panel in range(start, stop):
        for column in range(lows.shape[1]):
            low, high = lows[panel, column, 0], highs[panel, column, 0]
            for lane in range(LANES):
                low = lows[panel, column, lane] if lows[panel, column, lane] < low else low
                high = highs[panel, column, lane] if highs[panel, column, lane] > high else high
            around[0, panel, column], around[1, panel, column] = low, high


@kernel
def search_tree(boxes: Boxes, queries: Array, lists: Shortlists, scratch: Scratch) -> None:
    """Fill and sort the lists.

    Little is gathered under a limit guessed from the queries before. If too little, look again.
    """
    typical, margin = np.inf, 1.5
    for query in range(len(queries)):
        given = lists.limits[query]
        lists.limits[query] = min(typical * margin, given)
        while True:
            _gather(boxes, queries[query], lists, query, scratch)
            trim(lists, query)
            if lists.sizes[query] == lists.wanted or lists.limits[query] == given:
                break
            lists.sizes[query], lists.limits[query] = 0, given
            margin = min(margin * _AFTER_A_MISS, _WIDEST_MARGIN)
        limit = lists.limits[query]
        typical, margin = min(0.75 * typical + 0.25 * limit, 2 * limit), margin * _AFTER_A_HIT
        margin = max(margin, 1.0)


@inline
def _gather(boxes: Boxes, point: Array, lists: Shortlists, query: int, scratch: Scratch) -> None:
    """Depth first, and the nearest box first."""
    stack, gaps, squares = scratch.stack, scratch.gaps, scratch.squares[PANELS_AT_ONCE]
    leaves, depth, one = len(boxes.lows) - len(boxes.highs), np.uint64(1), np.uint64(1)
    stack[0, 0], stack[0, 1], gaps[0] = len(boxes.highs) - 1, 0, 0.0
    while depth:
        depth -= one
        node = stack[depth, 0]
        # Among copies, the row numbers decide which boxes are worth opening.
        if not has_a_chance(lists, query, gaps[depth], stack[depth, 1]):
            continue
        panel, first = np.uint64(leaves + node), boxes.children[node]
        box_squares(boxes.lows[panel], boxes.highs[node], point, squares)
        lanes, bottom = lanes_up_to(squares, lists.limits[query]), depth
        if first < leaves:
            _gather_leaves(boxes, first, lanes, point, lists, query, scratch)
            continue
        while lanes:
            lane, lanes, hole = np.uint64(first_lane(lanes)), lanes & (lanes - 1), depth
            while hole > bottom and gaps[hole - one] <= squares[lane]:
                stack[hole, 0], stack[hole, 1] = stack[hole - one, 0], stack[hole - one, 1]
                gaps[hole] = gaps[hole - one]
                hole -= one
            stack[hole, 0], stack[hole, 1] = first - leaves + lane, boxes.least_rows[panel, lane]
            gaps[hole] = squares[lane]
            depth += one


@inline
def _gather_leaves(
    boxes: Boxes,
    first: int,
    chosen: int,
    point: Array,
    lists: Shortlists,
    query: int,
    scratch: Scratch,
) -> None:
    """Several leaves to a loop, since the end of a loop over lanes cannot be foreseen."""
    squares, leaves, own = scratch.squares, scratch.leaves, lists.own[query]
    found_squares, found_rows = lists.squares[query], lists.rows[query]
    while chosen:
        lanes, limit = 0, lists.limits[query]
        for turn in range(PANELS_AT_ONCE):
            if chosen:
                leaf, chosen = np.uint64(first + first_lane(chosen)), chosen & (chosen - 1)
                box_squares(boxes.lows[leaf], boxes.lows[leaf], point, squares[turn])
                lanes |= lanes_up_to(squares[turn], limit) << (LANES * turn)
                leaves[turn] = leaf
        size = np.uint64(lists.sizes[query])
        while lanes:
            bit, lanes = np.uint64(first_lane(lanes)), lanes & (lanes - 1)
            which, lane = bit // np.uint64(LANES), bit % np.uint64(LANES)
            row = boxes.least_rows[leaves[which], lane]
            found_squares[size], found_rows[size] = squares[which, lane], row
            size += np.uint64(row != own)
        lists.sizes[query] = size
        if lists.sizes[query] > found_rows.size - PANELS_AT_ONCE * LANES:
            trim(lists, query)
