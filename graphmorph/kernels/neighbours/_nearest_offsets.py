"""Thinning a lattice to the k most alike neighbours of each vertex."""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def nearest_offsets(
    adjacency: Adjacency,
    distances: EdgeNumbers,
    spans: Array,
    best_distances: Array,
    best_spans: Array,
    chosen: Array,
    start: int,
    stop: int,
) -> None:
    """Fill each row of `chosen`, by distance and then span. Spare places get the vertex itself."""
    k = chosen.shape[1]
    for vertex in range(start, stop):
        row = chosen[vertex]
        for place in range(k):
            best_distances[place], best_spans[place], row[place] = np.inf, 0, vertex
        for edge in edges(adjacency, vertex):
            key = (number(distances, vertex, edge), spans[edge])
            place = k
            while place and key < (best_distances[place - 1], best_spans[place - 1]):
                place -= 1
            if place == k or np.isnan(key[0]):
                continue
            for later in range(k - 1, place, -1):
                best_distances[later] = best_distances[later - 1]
                best_spans[later], row[later] = best_spans[later - 1], row[later - 1]
            best_distances[place], best_spans[place] = key
            row[place] = far_end(adjacency, vertex, edge)


@kernel
def offset_distances(
    adjacency: Adjacency,
    distances: EdgeNumbers,
    starts: Array,
    targets: Array,
    out: Array,
    start: int,
    stop: int,
) -> None:
    """Look up the lattice's distance for each entry of a CSR graph that is part of it."""
    for vertex in range(start, stop):
        entry, end = starts[vertex], starts[vertex + 1]
        # Both rows ascend.
        for edge in edges(adjacency, vertex):
            if entry == end:
                break
            out[entry] = number(distances, vertex, edge)
            entry += targets[entry] == far_end(adjacency, vertex, edge)
