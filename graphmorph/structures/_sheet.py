"""The geometry of a surface, and what is worked out from it when it is first needed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.geodesics._marching import Arrivals, march_across
from graphmorph.kernels.geodesics._triangles import (
    RIDGE,
    Triangles,
    flip_to_delaunay,
    glue,
    list_fans,
    share_out,
    take_bearings,
)
from graphmorph.kernels.queues._front import new_front
from graphmorph.runtime import Array, read_only, run_blocks, run_ranges

# If a triangle is flat, all sides grow by this share of a typical one, which gives it angles
# (Sharp and Crane, "A Laplacian for nonmanifold triangle meshes", 2020).
_SLACK = 1e-10
# A flow is slowed where its step is longer than a triangle is deep. Two steps to the mean depth at
# a vertex make that rare.
_STEPS_A_DEPTH = 2
# Parts that are meshed more finely than this many times the median are taken for debris.
_FINEST = 100
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class Faces(NamedTuple):
    """Polygons, whose corners follow one another."""

    starts: Array  # int64: the first corner of each, then the end
    corners: Array  # uint32

    def following(self) -> Array:
        """The next corner of each corner's face."""
        following = np.arange(1, self.corners.size + 1)
        following[self.starts[1:] - 1] = self.starts[:-1]
        return following


@dataclass(frozen=True, eq=False)
class Sheet:
    """Triangles on vertices in the stored order.

    Of vertices that count as one, only the one that `places` names is in `triangles` and `faces`.
    A cloud has no `faces`, and its triangles may overlap.
    """

    points: Array  # (n, 3) float64
    places: Array  # uint32
    triangles: Array  # (m, 3) uint32; a bare edge has one end twice
    faces: Faces | None
    costs: Array | None = None  # of the front or the flow that this sheet is for

    def __reduce__(self) -> tuple[Any, ...]:
        return Sheet, (self.points, self.places, self.triangles, self.faces)

    @cached_property
    def mesh(self) -> Triangles:
        """The intrinsic Delaunay triangles: the same surface, with as few thin ones as can be.

        Fisher, Springborn, Schröder and Bobenko, "An algorithm for the construction of intrinsic
        Delaunay triangulations with applications to digital geometry processing", 2007.
        """
        n = len(self.points)
        copies = np.flatnonzero(self.places != np.arange(n)).astype(np.uint32)
        ties = np.column_stack([copies, self.places[copies], self.places[copies]])
        corners = np.concatenate([self.triangles, ties])
        sides = _sides(self.points, corners).reshape(-1)
        corners, across = corners.reshape(-1), np.arange(corners.size, dtype=np.uint32)
        glue(Triangles(corners, sides, across, *fans_of(corners, n)), np.full(n, -1))
        scratch = np.empty_like(across), np.zeros(sides.size, bool)
        flip_to_delaunay(
            corners, sides, across, np.empty(0) if self.costs is None else self.costs, *scratch
        )
        return Triangles(*map(read_only, (corners, sides, across, *fans_of(corners, n))))

    def with_walls(self, costs: Array) -> Sheet:
        """The sheet on which no redrawn edge jumps a wall of high `costs`, or of missing ones."""
        costs = np.where(np.isnan(costs), np.inf, costs).astype(np.float64)
        return replace(self, costs=costs) if costs.max() / RIDGE > costs.min() else self

    @cached_property
    def areas(self) -> Array:
        """The area that is nearest to each vertex. Copies share that of their place."""
        n = len(self.points)
        areas = np.bincount(self.mesh.corners, self._shared_out()[0], n).astype(np.float64)
        return read_only(areas[self.places] / np.bincount(self.places)[self.places])

    @cached_property
    def conductances(self) -> Any:
        """The symmetric matrix of cotangent weights, between places."""
        from scipy import sparse

        corners, n = self.mesh.corners.reshape(-1, 3), len(self.points)
        ends = corners[:, _NEXT].reshape(-1), corners[:, _LAST].reshape(-1)
        one_way = sparse.csr_array((self._shared_out()[1], ends), shape=(n, n))
        return (one_way + one_way.T).maximum(0)

    def _shared_out(self) -> tuple[Array, Array]:
        mesh = self.mesh
        areas, conductances = parts = np.zeros((2, mesh.sides.size))
        run_ranges(partial(share_out, mesh, areas, conductances), areas.size // 3, 30)
        if self.faces is None:
            # Where triangles overlap, the angles at a vertex add up to more than a turn.
            angles = np.where(areas > 0, np.arctan2(1, 2 * conductances), 0)
            layers = np.maximum(np.bincount(mesh.corners, angles) / (2 * np.pi), 1)
            parts *= (1 / layers)[mesh.corners].reshape(-1, 3).mean(axis=1).repeat(3)
        return areas, conductances

    @cached_property
    def depths(self) -> Array:
        """From each corner to the nearest point of the side opposite it."""
        sides = self.mesh.sides.reshape(-1, 3)
        depths = np.empty(sides.shape)

        def measure(block: slice) -> None:
            base, left, right = sides[block], sides[block][:, _NEXT], sides[block][:, _LAST]
            foot = (base**2 + left**2 - right**2) / (2 * np.where(base > 0, base, 1))
            nearest = foot.clip(0, base)
            depths[block] = np.sqrt(np.maximum(left**2 + nearest * (nearest - 2 * foot), 0))

        run_blocks(measure, len(sides), 60)
        return read_only(depths.reshape(-1))

    @cached_property
    def rates(self) -> Array:
        """How many steps of a flow each vertex needs for a unit of length."""
        corners, n = self.mesh.corners, len(self.points)
        counts, depths = (np.bincount(corners, x, n) for x in (self.depths > 0, self.depths))
        rates = _STEPS_A_DEPTH * counts / np.where(depths > 0, depths, 1)
        return np.minimum(rates, self.greatest_rate(rates, 1))

    def greatest_rate(self, rates: Array, power: int) -> float:
        """The greatest rate that steps must keep up with, of rates that go as length ** −power.

        That of a finely meshed part counts. That of a few vertices among coarse ones does not, as
        they follow their neighbours at once.
        """
        if not rates.any():
            return 0.0
        corners, around = self.mesh.corners, rates.copy()
        for _ in range(2):  # the least within two rings
            np.minimum.at(around, corners, around[corners].reshape(-1, 3).min(axis=1).repeat(3))
        typical, rare = np.quantile(rates[rates > 0], (0.5, 0.99))
        return float(max(rare, min(around.max(), typical * _FINEST**power)))

    @cached_property
    def _bearings(self) -> tuple[Array, Array]:
        bearings = np.full((self.mesh.sides.size, 2), np.nan, np.float32)
        turns = np.zeros(len(self.points), np.float32)
        run_ranges(partial(take_bearings, self.mesh, bearings, turns), turns.size, 200)
        return bearings, turns

    def arrivals(self, sources: Array, costs: Array, blocked: Array | None = None) -> Array:
        """When a front from the `sources` comes. `costs` has one entry, or one for each vertex."""
        n = len(self.points)
        times = np.full(n, np.inf) if blocked is None else np.where(blocked, np.nan, np.inf)
        times[sources] = 0
        state = Arrivals(times, np.full(n, np.nan, np.float32), np.zeros(n, np.uint8))
        march_across(self.mesh, *self._bearings, read_only(costs), sources, state, new_front(n))
        return times


def fans_of(corners: Array, n: int) -> tuple[Array, Array]:
    """Where each of `n` vertices starts in a list of the corners by vertex, and that list."""
    starts, fans = np.zeros(n + 2, np.int64), np.empty(corners.size, np.uint32)
    list_fans(read_only(corners), starts, fans)
    return starts[:-1], fans


def _sides(points: Array, triangles: Array) -> Array:
    sides, slacks = np.empty(triangles.shape), np.empty(len(triangles))

    def measure(block: slice) -> None:
        corners = points.take(triangles[block], axis=0)
        arms = corners[:, _NEXT] - corners[:, _LAST]
        a, b, c = sides[block].T[:] = np.sqrt(np.einsum("tck,tck->ct", arms, arms))
        slacks[block] = a + b + c - 2 * np.maximum(np.maximum(a, b), c)

    run_blocks(measure, len(sides), 100)
    a, b, c = triangles.T
    whole = (a != b) & (b != c) & (c != a)
    if whole.any() and slacks[whole].min() <= (least := _SLACK * sides.mean()):
        sides[whole] += least
    return sides
