"""Dijkstra's search by edge length."""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.kernels._heap import Heap, pop, push, size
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
    adjacency: Adjacency, lengths: EdgeNumbers, sources: Array, distances: Array, heap: Heap
) -> None:
    """Distances to the nearest source. They start as 0 at the sources, and infinite elsewhere."""
    for source in sources:
        relax(adjacency, lengths, source, 0.0, np.inf, distances, heap)
    while size(heap):
        vertex, distance = pop(heap)
        relax(adjacency, lengths, vertex, distance, np.inf, distances, heap)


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
