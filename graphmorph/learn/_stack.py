"""Many signals on one graph, as one signal on disjoint copies of it."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from graphmorph.graphs._graph import Graph
from graphmorph.runtime._types import Array
from graphmorph.structures._csr import Csr
from graphmorph.structures._lattice import Lattice
from graphmorph.structures._structure import Structure

# The spacing between copies of a grid, beyond that of any real axis.
_FAR = 1e149


class Stack:
    """`graph` holds `count` copies of `single`.

    A lattice gains a last axis without edges, so that kernels run along the copies however small
    each one is. Other graphs follow one another, so that each stays in the cache.
    """

    def __init__(self, single: Structure, count: int) -> None:
        self.single, self.count = single, count
        self._interleaved = isinstance(single, Lattice)
        if isinstance(single, Lattice):
            self.graph = Graph._of(_with_axis(single, count))
        else:
            self.graph = Graph._of(_in_a_row(single.as_csr(), count))

    @cached_property
    def distances(self) -> Array:
        """The shortest paths between all vertices of one copy."""
        return dijkstra(Graph._of(self.single).to_scipy("lengths"))

    def joined(self, rows: Array) -> Array:
        """Values on `graph`, from a row for each copy."""
        return np.ascontiguousarray(rows.T if self._interleaved else rows).reshape(self.graph.shape)

    def rows(self, values: Array) -> Array:
        """A view of values on `graph`, with a row for each copy."""
        if self._interleaved:
            return values.reshape(-1, self.count).T
        return values.reshape(self.count, -1)

    def repeated(self, per_row: Array) -> Array:
        """Flat values on `graph`, constant on each copy."""
        shape = self.count, self.single.n_vertices
        return self.joined(np.broadcast_to(per_row[:, None], shape)).reshape(-1)


def _with_axis(lattice: Lattice, count: int) -> Lattice:
    weights, lengths = (
        numbers if numbers.shape[1] == 1 else numbers.repeat(count, axis=1)
        for numbers in (lattice.weights, lattice.lengths)
    )
    offsets = np.pad(lattice.offsets, ((0, 0), (0, 1)))
    spacing = lattice.spacing and (*lattice.spacing, _FAR)
    shape = (*lattice.shape, count)
    return Lattice(shape, weights, lengths, None, offsets, spacing, lattice.euclidean)


def _in_a_row(csr: Csr, count: int) -> Csr:
    n, entries, copies = csr.n_vertices, csr.targets.size, np.arange(count)[:, None]
    starts = np.append(csr.starts[:-1] + entries * copies, entries * count)
    targets, order = (
        None if part is None else (part + n * copies).astype(np.uint32).reshape(-1)
        for part in (csr.targets, csr.order)
    )
    assert targets is not None
    weights, lengths = np.tile(csr.weights, count), np.tile(csr.lengths, count)
    return Csr((n * count,), weights, lengths, order, starts, targets)
