"""A graph that knows the surface which its vertices sample."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphmorph.kernels.geodesics._chords import MOST_UNFOLDED, WINDOW, find_chords
from graphmorph.runtime import Array, in_blocks, require_memory
from graphmorph.structures._csr import Csr
from graphmorph.structures._sheet import Sheet
from graphmorph.structures._structure import Structure

# A vertex finds about 35 chords, and ends with about 45. Each takes 12 bytes, thrice for a while.
_MOST_CHORDS, _BYTES_A_VERTEX = 96, 1600


@dataclass(frozen=True, eq=False)
class Surface(Csr):
    """The edges say what touches. Sizes come from the `sheet`, until a user gives other numbers."""

    sheet: Sheet
    own_weights: bool = True
    own_lengths: bool = True

    def _single_roots(self) -> Any:
        return None if self.own_weights else super()._single_roots()

    def with_weights(self, weights: Array) -> Surface:
        return replace(self, weights=weights, own_weights=False)

    def with_lengths(self, lengths: Array) -> Surface:
        return replace(self, lengths=lengths, own_lengths=False)

    @property
    def paths(self) -> Structure:
        """The edges, and chords across the triangles. Unlike a front, a path is as long both ways.

        The laws of openings and closings need that.
        """
        if self.own_lengths and "chords" not in self.remembered:
            self.remembered["chords"] = _chords(self)
        return self.remembered.get("chords", self)


class _Chords(Csr):
    def _single_roots(self) -> Any:
        """Nothing flows along them."""


def sheet_of_lengths(structure: Structure) -> Sheet | None:
    """The surface on which distances are measured, if they are."""
    return structure.sheet if isinstance(structure, Surface) and structure.own_lengths else None


def sheet_of_weights(structure: Structure) -> Sheet | None:
    """The surface on which flows and diffusion run, if they do."""
    return structure.sheet if isinstance(structure, Surface) and structure.own_weights else None


def _chords(surface: Surface) -> Csr:
    from scipy import sparse

    n, mesh = surface.n_vertices, surface.sheet.mesh
    require_memory(n * _BYTES_A_VERTEX, f"the balls of {n:,} vertices", "simplify the surface")
    edges = replace(surface, order=None).matrix(surface.lengths)

    # In inverse lengths, an absent entry is infinitely long, and the maximum is the shorter.
    def rows(block: slice) -> tuple[int, Any]:
        lengths = np.full((block.stop - block.start, _MOST_CHORDS), np.inf)
        targets = np.empty(lengths.shape, edges.indices.dtype)
        find_chords(mesh, np.empty(2 * MOST_UNFOLDED + 2, WINDOW), targets, lengths, block.start)
        found = lengths < np.inf
        starts = np.append(0, found.sum(axis=1).cumsum()).astype(targets.dtype)
        with np.errstate(divide="ignore"):
            part = sparse.csr_array((1 / lengths[found], targets[found], starts), (len(found), n))
            own = edges[block]
            own.data = 1 / own.data
        part.sort_indices()
        return block.start, part.maximum(own)

    chords = sparse.vstack([part for _, part in sorted(in_blocks(rows, n, 3000))], "csr")
    chords = chords.maximum(chords.T)
    lengths, starts = 1 / chords.data, chords.indptr.astype(np.int64)
    return _Chords((n,), lengths, lengths, surface.order, starts, chords.indices.astype(np.uint32))
