"""A graph whose edges are listed, in compressed sparse rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edge_distances
from graphmorph.kernels.flow._lanes import Lanes
from graphmorph.runtime import Array, read_only, require_memory, run_ranges
from graphmorph.structures._lanes import lanes_of
from graphmorph.structures._structure import Structure

MOST_VERTICES = 2**32 - 1
# An edge is two entries of 28 bytes each, and building needs almost as much again for a while.
_BYTES_PER_EDGE = 96


@dataclass(frozen=True, eq=False)
class Csr(Structure):
    """Each edge is an entry in the rows of both its ends, and a row's targets ascend."""

    starts: Array
    targets: Array

    @property
    def n_edges(self) -> int:
        return self.targets.size // 2

    @cached_property
    def largest_degree(self) -> int:
        return int(np.diff(self.starts).max(initial=0))

    def _single_roots(self) -> Lanes:
        return lanes_of(self.starts, self.targets, self.weights, self.largest_root)

    def adjacency(self) -> Adjacency:
        return Adjacency(self.starts, self.targets, None)

    def edge_numbers(self, numbers: Array) -> EdgeNumbers:
        return EdgeNumbers(numbers, None)

    def feature_distances(self, features: Array) -> Array:
        return distances_along(self.starts, self.targets, features)

    def edge_ends(self, values: Array) -> Iterator[tuple[Array, Array]]:
        yield np.repeat(values, np.diff(self.starts)), values[self.targets]

    def with_length_matrix(self, matrix: Any) -> Csr:
        users = np.arange(self.n_vertices) if self.order is None else self.order
        return self.with_lengths(entries_at(matrix, *next(self.edge_ends(users))))

    def with_lengths(self, lengths: Array) -> Csr:
        return replace(self, lengths=lengths)

    def as_csr(self) -> Csr:
        return self

    def with_receivers(self, neighbours: Array, weights: Array, lengths: Array) -> Csr:
        """One more vertex for each row of the arguments, with edges that only it reads."""
        (count, k), n, order = neighbours.shape, self.n_vertices, self.order
        if order is not None:
            neighbours = inverse_order(order)[neighbours]
            order = np.append(order, np.arange(n, n + count, dtype=order.dtype))
        return Csr(
            (n + count,),
            np.append(self.weights, weights),
            np.append(self.lengths, lengths),
            order,
            np.append(self.starts, self.targets.size + k * np.arange(1, count + 1)),
            np.append(self.targets, neighbours.astype(np.uint32)),
            n_receivers=count,
        )

    @cached_property
    def outgoing(self) -> Csr:
        """For each vertex, a row of those that read it. Only receivers make that differ."""
        places = replace(self, order=None).matrix(np.arange(self.targets.size)).T.tocsr()
        starts, targets = places.indptr.astype(np.int64), places.indices.astype(np.uint32)
        numbers = self.weights[places.data], self.lengths[places.data]
        return Csr(self.shape, *numbers, self.order, starts, targets)

    def matrix(self, numbers: Array) -> Any:
        """A new SciPy matrix of `weights` or `lengths` in the user's order, zeros kept."""
        from scipy import sparse

        n = self.n_vertices
        index = np.int32 if max(n, self.targets.size) < 2**31 else np.int64
        columns = self.targets if self.order is None else self.order[self.targets]
        matrix = sparse.csr_array(
            (numbers.copy(), columns.astype(index), self.starts.astype(index)), shape=(n, n)
        )
        if self.order is not None:
            matrix = matrix[inverse_order(self.order)]
            matrix.sort_indices()
        return matrix


def require_room(n_vertices: int, n_edges: float, way_out: str) -> None:
    """Refuse a CSR graph that could not be built."""
    work = f"a graph of {n_vertices:,} vertices and about {n_edges:,.0f} edges"
    require_memory(n_vertices * 24 + n_edges * _BYTES_PER_EDGE, work, way_out)
    if n_vertices > MOST_VERTICES:
        raise ValueError(f"{work} has more than {MOST_VERTICES:,} vertices; {way_out}")


def rows_of_pairs(
    n: int, heads: Array, tails: Array, *, mutual: bool = False
) -> tuple[Array, Array]:
    """CSR `starts` and `targets` of the pairs, both ways round, without repeats or loops.

    With `mutual`, only pairs that are given both ways round.
    """
    from scipy import sparse

    distinct = heads != tails
    if not distinct.all():
        heads, tails = heads[distinct], tails[distinct]
    one_way = sparse.csr_array((np.ones(heads.size, bool), (heads, tails)), shape=(n, n))
    both = one_way.multiply(one_way.T) if mutual else one_way + one_way.T
    both.sort_indices()
    return both.indptr.astype(np.int64), both.indices.astype(np.uint32)


def distances_along(starts: Array, targets: Array, features: Array) -> Array:
    """The distance between the rows of `features` at the ends of each entry."""
    distances = np.empty(targets.size)
    adjacency = Adjacency(read_only(starts), read_only(targets), None)
    features = read_only(np.ascontiguousarray(features, np.float64))
    run_ranges(
        lambda start, stop: edge_distances(adjacency, features, distances, start, stop),
        len(features),
        (4 + features.shape[1]) * targets.size / max(len(features), 1),
    )
    return distances


def entries_at(matrix: Any, rows: Array, columns: Array) -> Array:
    """The entries of a SciPy CSR matrix at the given places, 0 where it stores none."""
    if not rows.size:
        return np.empty(rows.shape)
    return np.asarray(matrix[rows.ravel(), columns.ravel()], np.float64).reshape(rows.shape)


def inverse_order(order: Array) -> Array:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(order.size, dtype=order.dtype)
    return inverse
