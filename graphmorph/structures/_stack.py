"""Many signals on one graph, as one signal on disjoint copies of it."""

from functools import cached_property

import numpy as np

from graphmorph.runtime import Array
from graphmorph.structures._csr import Csr
from graphmorph.structures._lattice import Lattice
from graphmorph.structures._structure import Structure

# The spacing between copies of a grid, beyond that of any real axis.
_FAR = 1e149


class Stack:
    """The layout of `count` copies of `single`.

    A lattice gains a last axis without edges, so that kernels run along the copies however small
    each one is. Other graphs follow one another, so that each stays in the cache.
    """

    def __init__(self, single: Structure, count: int) -> None:
        self.single, self.count = single, count
        self._interleaved = isinstance(single, Lattice)

    def structure(self) -> Structure:
        if isinstance(self.single, Lattice):
            return _with_axis(self.single, self)
        return _in_a_row(self.single.as_csr(), self)

    @cached_property
    def distances(self) -> Array:
        """The shortest paths between all vertices of one copy."""
        from scipy.sparse.csgraph import dijkstra

        csr = self.single.as_csr()
        return dijkstra(csr.matrix(csr.lengths))

    def joined(self, rows: Array) -> Array:
        """Values on the stack, from a row for each copy."""
        if self._interleaved:
            return np.ascontiguousarray(rows.T).reshape(*self.single.shape, self.count)
        return rows.reshape(-1)

    def rows(self, values: Array) -> Array:
        """A view of values on the stack, with a row for each copy."""
        if self._interleaved:
            return values.reshape(-1, self.count).T
        return values.reshape(self.count, -1)

    def repeated(self, per_row: Array) -> Array:
        """Flat values on the stack, constant on each copy."""
        shape = self.count, self.single.n_vertices
        return self.joined(np.broadcast_to(per_row[:, None], shape)).reshape(-1)

    def ranges(self, values: Array) -> tuple[Array, Array]:
        """The lowest and highest float of each copy, NaN aside; zeros if it has none."""
        bottoms, tops = (pick.reduce(self.rows(values), axis=1) for pick in (np.fmin, np.fmax))
        return np.nan_to_num(bottoms), np.nan_to_num(tops)


def _with_axis(lattice: Lattice, stack: Stack) -> Lattice:
    count = stack.count
    weights, lengths = (
        numbers if numbers.shape[1] == 1 else numbers.repeat(count, axis=1)
        for numbers in (lattice.weights, lattice.lengths)
    )
    offsets = np.pad(lattice.offsets, ((0, 0), (0, 1)))
    spacing = lattice.spacing and (*lattice.spacing, _FAR)
    shape = (*lattice.shape, count)
    return Lattice(shape, weights, lengths, None, offsets, spacing, lattice.euclidean, stack=stack)


def _in_a_row(csr: Csr, stack: Stack) -> Csr:
    count = stack.count
    n, entries, copies = csr.n_vertices, csr.targets.size, np.arange(count)[:, None]
    starts = np.append(csr.starts[:-1] + entries * copies, entries * count)
    targets, order = (
        None if part is None else (part + n * copies).astype(np.uint32).reshape(-1)
        for part in (csr.targets, csr.order)
    )
    assert targets is not None
    weights, lengths = np.tile(csr.weights, count), np.tile(csr.lengths, count)
    return Csr((n * count,), weights, lengths, order, starts, targets, stack=stack)
