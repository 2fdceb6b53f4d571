"""The missing vertices and their surroundings, as a list of edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from graphmorph.kernels._adjacency import list_rows
from graphmorph.runtime import Array, require_memory
from graphmorph.structures import Csr, Structure

# Sums in float64 all but lose a weight that is so much lighter than the others.
FAINT = 1e-9
_BYTES_PER_EDGE = 150
_UNDERFLOW = 700  # exp(−700) is near the least float64.


def with_lost_weights(structure: Structure) -> Structure | None:
    """With a faint weight on each edge that is too long for a Gaussian, if there is any.

    Such an edge has the weight 0, as one that was cut on purpose has. The longest edge of
    positive weight gives the Gaussian's width, and so tells the two apart.
    """
    weights, lengths = structure.weights, structure.lengths
    if not isinstance(structure, Csr) or weights.all() or not weights.any():
        return None
    last = np.argmax(np.where(weights > 0, lengths, -1))
    with np.errstate(all="ignore"):
        squares = (lengths / lengths[last]) ** 2
        lost = (weights == 0) & (squares > 1) & (squares * -np.log(weights[last]) > _UNDERFLOW)
        faint = FAINT**2 / squares
    lost &= faint > 0
    return structure.with_weights(np.where(lost, faint, weights)) if lost.any() else None


@dataclass(frozen=True)
class Holes:
    """Vertices are numbered afresh, the `n` free ones first. An edge leads from head to tail."""

    n: int
    vertices: Array  # what the graph calls each
    heads: Array
    tails: Array
    weights: Array  # positive, and at most 1

    @classmethod
    def of(cls, structure: Structure, missing: Array, chosen: Array, with_rim: bool) -> Self:
        """The edges of the `chosen` missing vertices that a known one is connected to.

        `with_rim` adds the edges of their known neighbours.
        """
        free = np.flatnonzero(chosen)
        holes = cls._around(structure, missing, free, free)
        tied = holes._pieces(np.ones(holes.heads.size, bool))[1]
        if not tied.all():
            holes = cls._around(structure, missing, free[tied], free[tied])
        return cls._around(structure, missing, free[tied], holes.vertices) if with_rim else holes

    @classmethod
    def _around(cls, structure: Structure, missing: Array, free: Array, listed: Array) -> Self:
        adjacency = structure.adjacency()
        rows = listed if adjacency.kinds is None else adjacency.kinds[listed].astype(np.intp)
        degrees = adjacency.starts[rows + 1] - adjacency.starts[rows]
        work = f"filling in {free.size:,} values"
        require_memory(_BYTES_PER_EDGE * int(degrees.sum()), work, "fill a part at a time")
        heads = np.repeat(np.arange(listed.size), degrees)
        tails, weights = np.empty_like(heads), np.empty(heads.size)
        list_rows(adjacency, structure.edge_numbers(structure.weights), listed, tails, weights)
        weights /= weights.max(initial=0) or 1
        numbers = np.zeros(structure.n_vertices, np.intp)
        numbers[listed] = 1
        if not (kept := (weights > 0) & (~missing | (numbers > 0))[tails]).all():
            heads, tails, weights = heads[kept], tails[kept], weights[kept]
        vertices = np.append(listed, np.unique(tails[numbers[tails] == 0]))
        numbers[vertices] = np.arange(vertices.size)
        return cls(free.size, vertices, heads, numbers[tails], weights)

    def sums(self, per_edge: Array) -> Array:
        """Over the edges of each free vertex."""
        return np.bincount(self.heads, per_edge, self.n)[: self.n]

    def rises(self, values: Array) -> Array:
        return values[self.tails] - values[self.heads]

    def links(self, weights: Array) -> Any:
        """The matrix of the edges between free vertices."""
        ends = self.heads[self._inner], self.tails[self._inner]
        return sparse.csr_array((weights[self._inner], ends), shape=(self.n, self.n))

    def ties(self, weights: Array) -> Array:
        """The weight from each free vertex to known ones."""
        return self.sums(np.where(self._inner, 0, weights))

    def merged(self) -> tuple[Self, Array]:
        """With one vertex for each cluster that only faint edges leave, and each one's number.

        Such a cluster has one value, which those edges decide, and which rounding would lose.
        """
        if self.weights.min() >= FAINT:
            return self, np.arange(self.n)
        leaders, loose, level = np.arange(self.n), self, 1.0
        while loose.weights.size and loose.weights.min() < FAINT * level:
            level /= 100
            pieces, tied = loose._pieces(loose.weights > level)
            leaving = pieces[loose.heads] != np.append(pieces, -1).take(loose.tails, mode="clip")
            outward = np.bincount(pieces[loose.heads], loose.weights * leaving, self.n)[pieces]
            cut_off = (outward > 0) & (outward < FAINT * level)
            leaders[cut_off] = np.unique(pieces, return_index=True)[1][pieces[cut_off]]
            # What is tied to a known vertex is as good as known, from here on.
            tails = np.where(
                np.append(tied, True).take(loose.tails, mode="clip"), self.n, loose.tails
            )
            loose = replace(loose, tails=tails)._keeping(~tied[loose.heads])
        firsts, new = np.unique(leaders, return_inverse=True)
        known = self.vertices[self.n :]
        numbers = np.append(new, firsts.size + np.arange(known.size))
        ends = numbers[self.heads], numbers[self.tails]
        merged = type(self)(
            firsts.size, np.append(self.vertices[firsts], known), *ends, self.weights
        )
        return merged._keeping(ends[0] != ends[1]), new

    def _pieces(self, joined: Array) -> tuple[Array, Array]:
        """Each free vertex's piece under the `joined` edges, and whether they tie that down."""
        links = self.links(joined)
        links.eliminate_zeros()
        pieces = connected_components(links, directed=False)[1]
        return pieces, np.isin(pieces, pieces[self.heads[joined & ~self._inner]])

    def _keeping(self, kept: Array) -> Self:
        return replace(
            self, heads=self.heads[kept], tails=self.tails[kept], weights=self.weights[kept]
        )

    @cached_property
    def _inner(self) -> Array:
        return (self.heads < self.n) & (self.tails < self.n)
