"""The Delaunay triangulation of chosen points, as a graph and as a surface."""

import math
from typing import Self

import numpy as np

from graphmorph.kernels.geometry._delaunay import insert, list_neighbours, mark_outside
from graphmorph.kernels.geometry._surface import extrapolate, interpolate, locate
from graphmorph.runtime import Array, run_blocks
from graphmorph.terrain._cells import width_of
from graphmorph.terrain._network import Network

# Coordinates become integers of this many bits, inside a triangular frame far around them.
_BITS = 42
_FRAME = 2**51 * np.array([(-1, -1), (1, -1), (0, 1)])
# A coarse sample goes in first, which keeps the triangles at the growing edge short.
_STRIDES = (4096, 512, 64, 8, 1)
_VERTICES_A_CALL = 1 << 18  # so that Ctrl-C is heard


class Triangulation:
    """It starts empty. Near `points` should be near in order, and `around` holds all queries."""

    def __init__(self, points: Array, around: Array | None = None) -> None:
        self._points, n = points, len(points)
        width = max(width_of(points), 0 if around is None else width_of(around))
        # A power of two and a point of the cloud, so that converting hardly ever rounds.
        self._scale = 2.0 ** min(_BITS - math.frexp(width)[1], 1000)
        self._origin = points[0, :2]
        self._xy = np.concatenate([self._integers(points), _FRAME])
        index: type[np.signedinteger] = np.int32 if 6 * n + 3 < 2**31 else np.int64
        self._corners, self._twins = np.empty(6 * n + 3, index), np.empty(6 * n + 3, index)
        self._corners[:3], self._twins[:3], self._used = (n, n + 1, n + 2), -1, 3

    def add(self, chosen: Array | None = None) -> Self:
        """Add the points of a mask, or all. Of several in one place, one is taken."""
        vertices = np.arange(len(self._points)) if chosen is None else np.flatnonzero(chosen)
        pending = np.empty(len(self._xy) + 3, self._corners.dtype)
        waiting = np.ones(vertices.size, bool)
        for stride in _STRIDES:
            sample = vertices[::stride][waiting[::stride]]
            waiting[::stride] = False
            for batch in np.array_split(sample, sample.size // _VERTICES_A_CALL + 1):
                self._used = insert(
                    self._xy, batch, self._corners, self._twins, self._used, pending
                )
        return self

    def network(self, longest: float = math.inf) -> Network:
        """The sides up to a length. Points that were not added have none."""
        starts, targets = np.zeros(len(self._points) + 2, np.int64), np.empty(self._used, np.uint32)
        list_neighbours(self._points, self._corners[: self._used], longest, starts, targets)
        return Network(self._points, starts[:-1], targets[: starts[-2]])

    def border(self) -> Array:
        """Whether each point is a vertex on the outline."""
        result = np.zeros(len(self._xy), bool)
        result[self._corners[: self._used].reshape(-1, 3)[self._outside()]] = True
        return result[: len(self._points)]

    def sample(self, places: Array) -> Array:
        """Three rows: the height, the steepness and the distance to a vertex, at each place."""
        corners, twins = self._corners[: self._used], self._twins[: self._used]
        outside = self._outside()
        exits = np.empty(len(self._xy), corners.dtype)
        exits[corners] = np.arange(corners.size, dtype=corners.dtype)
        mesh, result = (self._points, self._xy, corners), np.empty((len(places), 3))

        def read(block: slice) -> None:
            at = self._integers(places[block])
            triangles = np.empty(len(at), np.int64)
            locate(self._xy, corners, twins, outside, at, triangles)
            interpolate(*mesh, self._scale, at, triangles, result[block])
            beyond = (triangles >= 0) & outside[np.maximum(triangles, 0)]
            rows = np.empty((np.count_nonzero(beyond), 3))
            extrapolate(*mesh, twins, exits, self._scale, at[beyond], triangles[beyond], rows)
            result[block][beyond] = rows

        run_blocks(read, len(places), 150)
        return result.T

    def _outside(self) -> Array:
        outside = np.zeros(self._used // 3, bool)
        pending = np.empty(outside.size, self._corners.dtype)
        corners = self._corners[: self._used]
        mark_outside(self._xy, corners, self._twins, len(self._points), pending, outside)
        return outside

    def _integers(self, points: Array) -> Array:
        return np.rint((points[:, :2] - self._origin) * self._scale).astype(np.int64, order="C")
