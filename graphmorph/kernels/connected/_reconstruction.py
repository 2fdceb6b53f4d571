"""Reconstruction by dilation, on unsigned keys."""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.kernels.queues._level_queue import LevelQueue, is_empty, put, take
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@kernel
def grow_under(adjacency: Adjacency, mask: Array, grown: Array, queue: LevelQueue) -> None:
    """Grow a marker in place. The queue needs room for two entries a vertex.

    Two sweeps do most of the work on natural data. The rest is flooded from the top down, so a
    vertex rises once more at most, however the mask winds.
    """
    top = np.uint64(np.iinfo(mask.dtype).max)
    for vertex in range(mask.size):
        _rise(adjacency, mask, grown, vertex)
    for vertex in range(mask.size - 1, -1, -1):
        level, feeds = _rise(adjacency, mask, grown, vertex), False
        for edge in edges(adjacency, vertex):
            other = far_end(adjacency, vertex, edge)
            feeds |= (other > vertex) & (
                grown[np.uint64(other)] < min(level, mask[np.uint64(other)])
            )
        if feeds:
            put(queue, vertex, top - level)
    while not is_empty(queue):
        vertex, key = take(queue)
        level = grown[vertex]
        if key != top - level:
            continue
        for edge in edges(adjacency, vertex):
            neighbour = np.uint64(far_end(adjacency, vertex, edge))
            reached = min(level, mask[neighbour])
            if grown[neighbour] < reached:
                grown[neighbour] = reached
                put(queue, neighbour, top - reached)


@inline
def _rise(adjacency: Adjacency, mask: Array, grown: Array, vertex: int) -> int:
    level = min(_highest_around(adjacency, grown, vertex), mask[np.uint64(vertex)])
    grown[np.uint64(vertex)] = level
    return level


@kernel
def one_hop(adjacency: Adjacency, keys: Array, out: Array, start: int, stop: int) -> None:
    """The maximum over each vertex and its neighbours, whatever the lengths."""
    for vertex in range(start, stop):
        out[vertex] = _highest_around(adjacency, keys, vertex)


@inline
def _highest_around(adjacency: Adjacency, keys: Array, vertex: int) -> int:
    level = keys[np.uint64(vertex)]
    for edge in edges(adjacency, vertex):
        level = max(level, keys[np.uint64(far_end(adjacency, vertex, edge))])
    return level
