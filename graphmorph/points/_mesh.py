"""The triangles of a mesh, on the points of its scan."""

from functools import cached_property
from typing import Any

import numpy as np

from graphmorph.graphs.builders._points import _sides
from graphmorph.points._normals import agreeing
from graphmorph.points._scan import Scan, dots, unit_vectors
from graphmorph.runtime import Array


class Mesh:
    """Copies of a vertex are one, so a file of loose triangles is a surface too.

    Triangles that miss a corner or repeat one are left out. The others are wound like most of
    their piece, and so that closed pieces face outwards.
    """

    def __init__(self, scan: Scan, faces: Any) -> None:
        self.points = scan.points
        triangles = scan.spread(np.arange(len(scan)), -1)[_fans(faces, len(scan.given))]
        whole = ((triangles >= 0) & (triangles != np.roll(triangles, 1, axis=1))).all(axis=1)
        self.triangles = triangles[whole]
        if whole.any():
            turned = self._wound_wrongly()
            self.triangles[turned] = self.triangles[turned, ::-1]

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

    def vertex_normals(self, points: Array) -> Array:
        """With the weights of Max (1999), which are exact on a sphere. 0 outside the faces."""
        normals, crosses = np.zeros(points.shape), self.crosses(points)
        sides = points[np.roll(self.triangles, -1, axis=1)] - points[self.triangles]
        squares = dots(sides, sides) + 1e-100
        for corner in range(3):
            weights = 1 / (squares[:, corner] * squares[:, corner - 1])
            np.add.at(normals, self.triangles[:, corner], crosses * weights[:, None])
        return unit_vectors(normals)

    def _wound_wrongly(self) -> Array:
        heads, tails = self.triangles.ravel(), np.roll(self.triangles, -1, axis=1).ravel()
        keys = np.minimum(heads, tails) * len(self.points) + np.maximum(heads, tails)
        order = np.argsort(keys)
        # Only a side that exactly two triangles share says how they lie to each other.
        same = np.concatenate([[False], np.diff(keys[order]) == 0, [False]])
        pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
        twins = np.arange(keys.size)
        twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
        shared = twins != np.arange(keys.size)
        agreement = np.where(heads != heads[twins], 1.0, -1.0) * shared
        pieces, signs = agreeing(twins.reshape(-1, 3) // 3, agreement.reshape(-1, 3))
        signs *= np.where(np.bincount(pieces, signs) < 0, -1, 1)[pieces]
        closed = (np.bincount(pieces.repeat(3), ~shared) == 0)[pieces]
        arms = self.points[self.triangles[:, 0]] - self.points.mean(axis=0)
        # One sum for all closed pieces, so that the wall of a cavity still faces into it.
        if (signs * dots(arms, self.crosses(self.points)))[closed].sum() < 0:
            signs[closed] *= -1
        return signs < 0


def _fans(faces: Any, n: int) -> Array:
    heads, tails = _sides(faces, n)
    sizes = np.array([len(face) for face in np.asarray(faces, object)], np.intp)
    firsts = heads[np.cumsum(sizes) - sizes].repeat(sizes)
    return np.column_stack([firsts, heads, tails])[(heads != firsts) & (tails != firsts)]
