"""One way to walk a CSR graph or a lattice, so that a vertex-by-vertex algorithm is written once.

A lattice is walked as a CSR whose rows are shared. Vertices that lie alike towards the borders
are of one kind, and the row of that kind lists the index steps to their neighbours.
Numba compiles each helper here for one of the two forms, and the other branch vanishes.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels._prefetch import prefetch
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


class Adjacency(NamedTuple):
    starts: Array  # int64: the first edge of each row, then the end
    targets: Array  # CSR: the far vertex (uint32); lattice: the step to it (int64)
    kinds: Array | None  # lattice: the row of each vertex


class EdgeNumbers(NamedTuple):
    """A weight or a length for each edge."""

    values: Array
    slots: Array | None  # a lattice with a plane for each offset: edge e of u is at slots[e] + u


@inline
def edges(adjacency: Adjacency, vertex: int) -> range:
    row = _row(adjacency.kinds, vertex)
    # Unsigned indices spare each access the test for a negative index.
    return range(np.uint64(adjacency.starts[row]), np.uint64(adjacency.starts[row + 1]))


@inline
def far_end(adjacency: Adjacency, vertex: int, edge: int) -> int:
    return _target(adjacency.kinds, adjacency.targets, vertex, edge)


@inline
def number(numbers: EdgeNumbers, vertex: int, edge: int) -> float:
    return _lookup(numbers.slots, numbers.values, vertex, edge)


@inline
def foresee(adjacency: Adjacency, numbers: EdgeNumbers, soon: int, later: int) -> None:
    """Fetch the row of one vertex, and what locates that of another, while work goes on."""
    _fetch_row(adjacency.kinds, adjacency, numbers.values, soon, later)


@inline
def _fetch_row(
    kinds: Array | None, adjacency: Adjacency, values: Array, soon: int, later: int
) -> None:
    if kinds is None:
        first, last = adjacency.starts[soon], adjacency.starts[soon + 1] - 1
        for entry in (first, last):
            prefetch(adjacency.targets, entry)
            prefetch(values, entry)
        prefetch(adjacency.starts, later)
    else:
        prefetch(kinds, later)


@inline
def _row(kinds: Array | None, vertex: int) -> Any:
    return vertex if kinds is None else np.int64(kinds[vertex])


@inline
def _target(kinds: Array | None, targets: Array, vertex: int, edge: int) -> Any:
    return np.int64(targets[edge]) if kinds is None else vertex + targets[edge]


@inline
def _lookup(slots: Array | None, values: Array, vertex: int, edge: int) -> Any:
    return values[edge] if slots is None else values[slots[edge] + vertex]


@kernel
def list_edges(
    adjacency: Adjacency,
    weights: EdgeNumbers,
    lengths: EdgeNumbers,
    starts: Array,
    targets: Array,
    listed_weights: Array,
    listed_lengths: Array,
) -> None:
    """Write a lattice out as CSR arrays."""
    entry = 0
    for vertex in range(starts.size - 1):
        starts[vertex] = entry
        for edge in edges(adjacency, vertex):
            targets[entry] = far_end(adjacency, vertex, edge)
            listed_weights[entry] = number(weights, vertex, edge)
            listed_lengths[entry] = number(lengths, vertex, edge)
            entry += 1
    starts[-1] = entry


@kernel
def edge_distances(
    adjacency: Adjacency, features: Array, out: Array, start: int, stop: int
) -> None:
    """The Euclidean distance between the feature rows at the ends of each CSR entry."""
    for vertex in range(start, stop):
        for edge in edges(adjacency, vertex):
            other = far_end(adjacency, vertex, edge)
            total = 0.0
            for column in range(features.shape[1]):
                difference = features[vertex, column] - features[other, column]
                total += difference * difference
            out[edge] = np.sqrt(total)


@kernel
def list_rows(
    adjacency: Adjacency, weights: EdgeNumbers, vertices: Array, targets: Array, listed: Array
) -> None:
    """Write out the edges of some vertices, one after another."""
    entry = 0
    for vertex in vertices:
        for edge in edges(adjacency, vertex):
            targets[entry] = far_end(adjacency, vertex, edge)
            listed[entry] = number(weights, vertex, edge)
            entry += 1
