"""The interpolation whose slopes are least, steepest first, which solves the ∞-Laplacian.

Values run evenly along the steepest path between two fixed vertices, which fixes that path too.
As in quicksort, a random vertex gives a slope, and all that is steeper is settled first (Kyng, Rao,
Sachdeva and Spielman, "Algorithms for Lipschitz learning on graphs", COLT 2015).
"""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.queues._heap import Heap, new_heap, pop, push, size
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Values lie between -1 and 1, and closer ones count as equal.
_ROUNDING = 1e-12


class Rows(NamedTuple):
    """The edges of the free vertices, which come first."""

    starts: Array
    targets: Array
    lengths: Array


class Work(NamedTuple):
    """Each part of the work lies within the one before it, at the end of the free vertices."""

    order: Array  # the free vertices, and then those that were
    places: Array  # of each vertex in `order`
    firsts: Array  # where each part begins
    floors: Array  # the slope above which each part is to be settled
    counts: Array  # the number of free vertices, the current part, and the state of the dice
    piece: Array  # the vertices that a search reached
    distances: Array  # infinite between searches
    bounds: Array  # of each vertex: less its lowest value, and its highest
    heap: Heap


def new_work(n_free: int, n: int) -> Work:
    parts = np.zeros(n_free + 1, np.intp), np.full(n_free + 1, -1.0), np.array([n_free, 0, 1])
    searches = np.empty(n, np.intp), np.full(n, np.inf), np.empty((2, n))
    return Work(np.arange(n), np.arange(n), *parts, *searches, new_heap(n))


@kernel
def settle(rows: Rows, values: Array, work: Work, budget: int) -> None:
    """Fix further vertices, until none is free or searches have met `budget` vertices."""
    counts, firsts = work.counts, work.firsts
    while counts[0] and budget > 0:
        part = counts[1]
        if firsts[part] == counts[0]:
            counts[1] -= 1
            continue
        counts[2] = counts[2] * 48271 % 2147483647
        pivot = work.order[firsts[part] + counts[2] % (counts[0] - firsts[part])]
        piece = work.piece[: _search(rows, work, pivot)]
        own = _steepest(values, work, piece)
        slope = max(own, work.floors[part])
        for side in range(2):
            _bound(rows, values, work, piece, slope, side)
        steeper = counts[0]
        for vertex in piece:
            work.distances[vertex] = np.inf
            if vertex != pivot and _is_open(work, vertex) and _room(work, vertex) < -_ROUNDING:
                steeper -= 1
                _move(work, vertex, steeper)
        budget -= piece.size
        if own < slope:  # the rest of the piece is left to an earlier part
            for vertex in piece:
                if firsts[part] <= work.places[vertex] < steeper:
                    _move(work, vertex, firsts[part])
                    firsts[part] += 1
        elif steeper < counts[0]:
            counts[1], firsts[part + 1], work.floors[part + 1] = part + 1, steeper, slope
        else:
            for vertex in piece:
                if _is_open(work, vertex) and (vertex == pivot or _room(work, vertex) <= _ROUNDING):
                    values[vertex] = (work.bounds[1, vertex] - work.bounds[0, vertex]) / 2
                    counts[0] -= 1
                    _move(work, vertex, counts[0])


@inline
def _is_open(work: Work, vertex: int) -> bool:
    """Whether it is a free vertex of the current part."""
    return work.firsts[work.counts[1]] <= work.places[vertex] < work.counts[0]


@inline
def _room(work: Work, vertex: int) -> float:
    """Negative where a steeper path passes."""
    return work.bounds[0, vertex] + work.bounds[1, vertex]


@inline
def _move(work: Work, vertex: int, place: int) -> None:
    other, before = work.order[place], work.places[vertex]
    work.order[place], work.order[before] = vertex, other
    work.places[other], work.places[vertex] = before, place


@inline
def _search(rows: Rows, work: Work, pivot: int) -> int:
    """List and count the open vertices joined to the pivot, and the fixed ones around them."""
    work.distances[pivot], count = 0, 0
    push(work.heap, pivot, 0.0)
    while size(work.heap):
        vertex, distance = pop(work.heap)
        work.piece[count], count = vertex, count + 1
        if _is_open(work, vertex):
            for edge in range(rows.starts[vertex], rows.starts[vertex + 1]):
                other, further = rows.targets[edge], distance + rows.lengths[edge]
                usable = work.places[other] >= work.firsts[work.counts[1]]
                if usable and further < work.distances[other]:
                    work.distances[other] = further
                    push(work.heap, other, further)
    return count


@inline
def _steepest(values: Array, work: Work, piece: Array) -> float:
    """The slope of the steepest path through the pivot, by Dinkelbach's iteration."""
    slope = 0.0
    while True:
        top, bottom, highest, lowest = -1, -1, -np.inf, np.inf
        for vertex in piece:
            if not _is_open(work, vertex):
                fall = slope * work.distances[vertex]
                if values[vertex] - fall > highest:
                    top, highest = vertex, values[vertex] - fall
                if values[vertex] + fall < lowest:
                    bottom, lowest = vertex, values[vertex] + fall
        if top < 0:
            return slope
        found = (values[top] - values[bottom]) / (work.distances[top] + work.distances[bottom])
        if not found > slope:
            return slope
        slope = found


@inline
def _bound(rows: Rows, values: Array, work: Work, piece: Array, slope: float, side: int) -> None:
    """How high (side 1) or how low each open vertex can be, if no path is steeper than `slope`."""
    bounds, sign = work.bounds[side], 2 * side - 1
    for start in piece:
        if _is_open(work, start):
            bounds[start] = np.inf
            for entry in range(rows.starts[start], rows.starts[start + 1]):
                end = rows.targets[entry]
                if work.places[end] >= work.counts[0]:
                    reached = sign * values[end] + slope * rows.lengths[entry]
                    bounds[start] = min(bounds[start], reached)
            if bounds[start] < np.inf:
                push(work.heap, start, bounds[start])
    while size(work.heap):
        vertex, bound = pop(work.heap)
        for edge in range(rows.starts[vertex], rows.starts[vertex + 1]):
            other, further = rows.targets[edge], bound + slope * rows.lengths[edge]
            if _is_open(work, other) and further < bounds[other]:
                bounds[other] = further
                push(work.heap, other, further)
