"""The nearest rows that each query has met so far.

Rows rank by distance and then by number, so the outcome does not depend on the order of meeting.
"""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.neighbours._panels import LANES
from graphmorph.runtime._jit import inline
from graphmorph.runtime._types import Array

NOBODY = 2**32 - 1
# A list has room for so many panels of newcomers before it must be trimmed.
PANELS_AT_ONCE = 3


class Shortlists(NamedTuple):
    wanted: int
    own: Array  # the row that each query is, and must not find; else NOBODY
    sizes: Array
    squares: Array  # (queries + 1, room): squared distances. The last line is scratch
    rows: Array  # likewise
    limits: Array  # the square that a newcomer must beat,
    lasts: Array  # or match with a lower row than this
    tallies: Array  # scratch


def new_shortlists(own: Array, wanted: int, limit: float) -> Shortlists:
    n, room = own.size, 2 * wanted + (PANELS_AT_ONCE + 1) * LANES
    return Shortlists(
        wanted,
        own,
        np.zeros(n, np.intp),
        np.empty((n + 1, room)),
        np.empty((n + 1, room), np.uint32),
        np.full(n, limit, np.float64),
        np.full(n, NOBODY, np.uint32),
        np.empty(2 * room + 1, np.uint32),
    )


@inline
def _ranks_before(square: float, row: int, other_square: float, other_row: int) -> bool:
    return square < other_square or (square == other_square and row < other_row)


@inline
def has_a_chance(lists: Shortlists, query: int, square: float, row: int) -> bool:
    return _ranks_before(square, row, lists.limits[query], lists.lasts[query])


@inline
def offer(lists: Shortlists, query: int, square: float, row: int) -> None:
    """Put a row in its place in a sorted list, if it has one."""
    if has_a_chance(lists, query, square, row) and row != lists.own[query]:
        _insert(lists.squares[query], lists.rows[query], np.uint64(lists.sizes[query]), square, row)
        lists.sizes[query] += 1
        _cut(lists, query)


@inline
def trim(lists: Shortlists, query: int) -> None:
    """Sort and cut a list to which rows were appended. For many, this is quicker than `offer`."""
    squares, rows, size = lists.squares[query], lists.rows[query], np.uint64(lists.sizes[query])
    dealt_squares, dealt_rows, tallies = lists.squares[-1], lists.rows[-1], lists.tallies
    low, high, piles, one = np.inf, 0.0, size + size, np.uint64(1)
    for place in range(size):
        low, high = min(low, squares[place]), max(high, squares[place])
    # Dealing into piles by distance leaves little for an insertion sort to do.
    density, total = (piles - 1.0) / (high - low + 1e-290), np.uint64(0)
    for index in range(piles + one):
        tallies[index] = 0
    for place in range(size):
        tallies[np.uint32((squares[place] - low) * density) + one] += 1
    for index in range(piles):
        total += tallies[index]
        tallies[index] = total
    for place in range(size):
        pile = np.uint32((squares[place] - low) * density)
        dealt_squares[tallies[pile]], dealt_rows[tallies[pile]] = squares[place], rows[place]
        tallies[pile] += 1
    for place in range(size):
        _insert(squares, rows, np.uint64(place), dealt_squares[place], dealt_rows[place])
    _cut(lists, query)


@inline
def _insert(squares: Array, rows: Array, size: np.uint64, square: float, row: int) -> None:
    hole, one = size, np.uint64(1)
    while hole and _ranks_before(square, row, squares[hole - one], rows[hole - one]):
        squares[hole], rows[hole] = squares[hole - one], rows[hole - one]
        hole -= one
    squares[hole], rows[hole] = square, row


@inline
def _cut(lists: Shortlists, query: int) -> None:
    if lists.sizes[query] >= lists.wanted:
        lists.sizes[query] = lists.wanted
        lists.limits[query] = lists.squares[query, lists.wanted - 1]
        lists.lasts[query] = lists.rows[query, lists.wanted - 1]
