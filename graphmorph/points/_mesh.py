"""The triangles of a mesh, on the points of its scan."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from graphmorph.graphs.builders._points import checked_faces
from graphmorph.graphs.builders._surfaces import _triangles
from graphmorph.points._scan import Scan, dots
from graphmorph.points._sides import agreeing
from graphmorph.runtime import Array


def mesh_of(scan: Scan, faces: Any) -> "Mesh | None":
    """None if there is no triangle, once those that miss a corner or repeat one are left out.

    Copies of a vertex are one, so a file of loose triangles is a surface too.
    """
    if faces is None:
        return None
    polygons = checked_faces(faces, len(scan.given))
    places = scan.spread(np.arange(len(scan)), -1)
    triangles = places[_triangles(scan.spread(scan.points, 0), polygons)]
    whole = ((triangles >= 0) & (triangles != np.roll(triangles, 1, axis=1))).all(axis=1)
    # Each comes once, though some files give it for both sides, and near ones come together.
    corners = np.sort(triangles[whole], axis=1)
    order = np.lexsort(corners.T)
    order = order[np.diff(corners[order], axis=0, prepend=-1).any(axis=1)]
    return Mesh(scan.points, triangles[whole][order]) if order.size else None


class Mesh:
    """The triangles are wound like most of their piece, and so that closed pieces face outwards.

    `across` has the triangle beyond each side, or at a rim or a fork the triangle itself.
    """

    def __init__(self, points: Array, triangles: Array) -> None:
        self.points, self.triangles = points, triangles
        heads, tails = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
        twins = _twins(np.minimum(heads, tails) * len(points) + np.maximum(heads, tails))
        self.across = twins.reshape(-1, 3) // 3
        shared = (twins != np.arange(twins.size)).reshape(-1, 3)
        turned = self._wound_wrongly(np.where(heads != heads[twins], 1, -1).reshape(-1, 3) * shared)
        self.triangles[turned] = self.triangles[turned, ::-1]
        self.across[turned] = self.across[turned][:, [1, 0, 2]]

    @cached_property
    def incidence(self) -> Any:
        """A sparse matrix with a row for each triangle, and 1 at each of its corners."""
        from scipy import sparse

        corners, shape = self.triangles.ravel(), (len(self.triangles), len(self.points))
        starts = np.arange(0, corners.size + 1, 3)
        return sparse.csr_array((np.ones(corners.size), corners, starts), shape)

    def crosses(self, points: Array) -> Array:
        """Each triangle's normal, times twice its area."""
        a, b, c = (points.take(corner, axis=0) for corner in self.triangles.T)
        return np.cross(b - a, c - a)

    def averaging(self, points: Array, weigh: Callable[[Array], Array]) -> Any:
        """A sparse matrix that takes the mean of each vertex's neighbours, or the vertex if none.

        `weigh` is given the squared lengths of the sides between `points`.
        """
        from scipy import sparse

        pairs = (self.incidence.T @ self.incidence + sparse.eye_array(len(points))).tocoo()
        heads, tails = pairs.coords
        chords = points[heads] - points[tails]
        weights = np.where(heads == tails, 1e-100, weigh(dots(chords, chords)))
        return sparse.csr_array((weights / np.bincount(heads, weights)[heads], pairs.coords))

    def _wound_wrongly(self, agreement: Array) -> Array:
        pieces, signs = agreeing(self.across, agreement.astype(np.float32))
        signs *= np.where(np.bincount(pieces, signs) < 0, -1, 1)[pieces]
        closed = (np.bincount(pieces, ~agreement.all(axis=1)) == 0)[pieces]
        arms = self.points[self.triangles[:, 0]] - self.points.mean(axis=0)
        # One sum for all closed pieces, so that the wall of a cavity still faces into it.
        if (signs * dots(arms, self.crosses(self.points)))[closed].sum() < 0:
            signs[closed] *= -1
        return signs < 0


def _twins(keys: Array) -> Array:
    """For each key that comes exactly twice, the place of the other, and for the rest their own."""
    order, twins = np.argsort(keys), np.arange(keys.size)
    same = np.concatenate([[False], np.diff(keys[order]) == 0, [False]])
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
    return twins
