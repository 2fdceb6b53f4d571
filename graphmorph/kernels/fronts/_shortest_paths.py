"""Dijkstra's search by edge length."""

from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, foresee, number
from graphmorph.kernels._prefetch import prefetch
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.kernels.queues._level_queue import (
    LevelQueue,
    holds_more,
    is_empty,
    is_full,
    put,
    take,
)
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@inline
def relax(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    vertex: int,
    distance: float,
    radius: float,
    distances: Array,
    heap: Heap,
) -> None:
    """Queue the neighbours that come nearer by way of `vertex`, and lie within `radius`."""
    for edge in edges(adjacency, vertex):
        other = far_end(adjacency, vertex, edge)
        through = distance + number(lengths, vertex, edge)
        if (through <= radius) & (through < distances[other]):
            distances[other] = through
            push(heap, other, through)


@kernel
def settle(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    shells_a_unit: float,
    count: int,
    batch: Array,
    distances: Array,
    queue: LevelQueue,
    heap: Heap,
) -> None:
    """Distances to the first `count` vertices in `batch`: 0 there and infinite elsewhere at first.

    A search in exact order waits for memory at every vertex. This one takes a thin shell of
    distances at a time, whose rows can be fetched ahead. Only a vertex that comes nearer within its
    own shell goes through the heap, so none is expanded more than twice, whatever the lengths.
    """
    shell, overflowed = np.uint64(0), False
    while True:
        index = 0
        while index < count or size(heap):
            if index < count:
                soon, later = batch[min(index + 4, count - 1)], batch[min(index + 8, count - 1)]
                foresee(adjacency, lengths, np.int64(soon), np.int64(later))
                prefetch(distances, later)
                vertex, index = np.int64(batch[index]), index + 1
            else:
                vertex = pop(heap)[0]
            distance = distances[vertex]
            if _shell(distance, shells_a_unit) < shell:
                continue
            for edge in edges(adjacency, vertex):
                other = np.uint64(far_end(adjacency, vertex, edge))
                through, before = distance + number(lengths, vertex, edge), distances[other]
                if through < before:
                    distances[other], there = through, _shell(through, shells_a_unit)
                    if there <= shell or is_full(queue):
                        push(heap, np.int64(other), through)
                        overflowed |= there > shell
                    # Otherwise the vertex already waits in that shell.
                    elif there < _shell(before, shells_a_unit) or before == np.inf or overflowed:
                        put(queue, other, there)
        if is_empty(queue):
            return
        batch[0], shell = take(queue)
        count = 1
        while holds_more(queue, shell):
            batch[count], count = take(queue)[0], count + 1


@inline
def _shell(distance: float, shells_a_unit: float) -> Any:
    return np.uint64(np.int64(min(distance * shells_a_unit, 2.0**62)))


@kernel
def survey(
    adjacency: Adjacency, lengths: EdgeNumbers, distances: Array, roots: Array, heap: Heap
) -> None:
    """For each vertex, the first vertex that a finite path joins it to, and how far that is."""
    for root in range(distances.size):
        if distances[root] == np.inf:
            distances[root] = 0
            push(heap, root, 0.0)
        while size(heap):
            vertex, distance = pop(heap)
            roots[vertex] = root
            relax(adjacency, lengths, vertex, distance, np.inf, distances, heap)
