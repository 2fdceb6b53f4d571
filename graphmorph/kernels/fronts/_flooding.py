"""Flooding a relief of unsigned keys from labelled vertices.

A vertex takes the label of the first flood to touch it, and passes it on when the water is up to
its own level. `dry` marks the vertices that may still be labelled.
"""

from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.kernels._prefetch import prefetch
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.kernels.queues._level_queue import LevelQueue, holds_more, is_empty, put, take
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@kernel
def flood_by_hops(
    adjacency: Adjacency, keys: Array, dry: Array, labels: Array, queue: LevelQueue
) -> None:
    """Where all edges are equally long, the order of the queue splits plateaus by distance."""
    _queue_shores(adjacency, keys, dry, labels, queue)
    while not is_empty(queue):
        vertex, level = take(queue)
        label = labels[np.uint64(vertex)]
        for edge in edges(adjacency, vertex):
            other = np.uint64(far_end(adjacency, vertex, edge))
            if dry[other]:
                dry[other], labels[other] = False, label
                put(queue, other, max(level, np.uint64(keys[other])))


@kernel
def flood_sorted(
    adjacency: Adjacency, rising: Array, steps: Array, dry: Array, labels: Array, scratch: Array
) -> None:
    """`flood_by_hops` from all regional minima, given the `rising` order and where it `steps` up.

    No flood then runs downhill, so each level queues its own vertices in its part of one array.
    `scratch` is (3, vertices).
    """
    levels, ends, queue = scratch[0], scratch[1], scratch[2]
    level = 0
    for index in range(rising.size):
        level = index if steps[index] else level
        levels[rising[index]], ends[index] = level, index
    for source in range(labels.size):
        if labels[source]:
            queue[ends[levels[source]]] = source
            ends[levels[source]] += 1
    for index in range(rising.size):
        soon = rising[min(index + 8, rising.size - 1)]
        prefetch(labels, soon)
        prefetch(levels, soon)
        vertex = np.int64(queue[index])
        label = labels[np.uint64(vertex)]
        for edge in edges(adjacency, vertex):
            other = np.uint64(far_end(adjacency, vertex, edge))
            if dry[other]:
                dry[other], labels[other] = False, label
                queue[ends[levels[other]]] = other
                ends[levels[other]] += 1


@kernel
def flood_by_lengths(
    adjacency: Adjacency,
    keys: Array,
    dry: Array,
    labels: Array,
    queue: LevelQueue,
    lengths: EdgeNumbers,
    distances: Array,
    heap: Heap,
) -> None:
    """Each level is crossed by Dijkstra's search. `distances` starts as zeros."""
    _queue_shores(adjacency, keys, dry, labels, queue)
    level: Any = np.uint64(0)
    while size(heap) or not is_empty(queue):
        if size(heap) and not holds_more(queue, level):
            vertex, distance = pop(heap)
        else:
            vertex, level = take(queue)
            distance = 0.0
        for edge in edges(adjacency, vertex):
            other = far_end(adjacency, vertex, edge)
            through = distance + number(lengths, vertex, edge)
            if dry[other] or through < distances[other]:
                dry[other], labels[other] = False, labels[vertex]
                if keys[other] > level:
                    put(queue, other, keys[other])
                else:
                    distances[other] = through
                    push(heap, other, through)
        distances[vertex] = 0


@inline
def _queue_shores(
    adjacency: Adjacency, keys: Array, dry: Array, labels: Array, queue: LevelQueue
) -> None:
    for vertex in range(labels.size):
        if labels[vertex]:
            for edge in edges(adjacency, vertex):
                if dry[far_end(adjacency, vertex, edge)]:
                    put(queue, vertex, keys[vertex])
                    break
