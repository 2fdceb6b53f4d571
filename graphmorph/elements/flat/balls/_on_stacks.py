"""Balls on the copies of a small graph, none of which reaches from one copy into another."""

from functools import partial

import numpy as np

from graphmorph.elements._element import UP
from graphmorph.elements.flat.balls._balls import SLACK, Balls
from graphmorph.elements.flat.balls._bands import Bands
from graphmorph.elements.flat.balls._on_paths import PathBalls, island_extremes
from graphmorph.kernels.balls._listed import raise_to_members
from graphmorph.runtime import Array, run_ranges
from graphmorph.structures import Stack

# The table of all distances must be small, and enough copies must share its cost.
_MOST_LISTED_VERTICES = 1024
_LEAST_LISTED_COPIES = 32


class StackBalls(Balls):
    """`whole` takes the stack for one graph, and `single` is on one copy. Values are floats."""

    def __init__(self, whole: Balls, stack: Stack, single: Balls) -> None:
        super().__init__(whole.channel)
        self._whole, self._stack, self._single = whole, stack, single
        small = stack.single.n_vertices <= _MOST_LISTED_VERTICES and stack.single.order is None
        self._listed = (
            isinstance(whole, PathBalls) and small and stack.count >= _LEAST_LISTED_COPIES
        )
        self._members: dict[float, tuple[Array, Array]] = {}

    def snap(self, radii: Array) -> Array:
        return self._single.snap(radii)

    def widest(self, radius: float) -> float:
        return self._single.widest(radius)

    def _extreme(self, values: Array, sign: int) -> Array:
        return island_extremes(self.channel, values, sign)

    def _spread(
        self, values: Array, sign: int, bands: Bands, into: Array | None, done: float
    ) -> Array:
        if bands.radii.size == 1 and not self._listed:
            return self._whole._spread(values, sign, bands, into, done)
        into = self.channel.blank(sign) if into is None else into
        if bands.radii.size == 1:
            moved = self._by_lists(values, sign, bands.radii[0])
            return (np.maximum if sign == UP else np.minimum)(into, moved, out=into)
        # Kernels want the same edges of bands everywhere, so each radius takes a pass.
        radii = np.unique(bands.radii[bands.radii >= 0])
        for radius, moved in zip(radii, self.growing(values, sign, radii), strict=True):
            bands.fold(moved, bands.radii == radius, sign, into)
        return into

    def _by_lists(self, values: Array, sign: int, radius: float) -> Array:
        """Each ball is searched for once, and not once a copy."""
        stack, upright = self._stack, sign * values
        if radius not in self._members:
            inside = stack.distances <= radius * SLACK
            starts = np.concatenate([[0], np.cumsum(inside.sum(axis=1))])
            self._members = {radius: (starts, np.ascontiguousarray(np.nonzero(inside)[1]))}
        if self.channel.missing is not None:
            upright[self.channel.missing] = -np.inf
        by_vertex = np.ascontiguousarray(stack.rows(upright).T)
        out, (starts, members) = by_vertex.copy(), self._members[radius]
        work = partial(raise_to_members, starts, members, by_vertex, out)
        run_ranges(work, len(out), 0.3 * stack.count * members.size / len(out))
        return sign * stack.joined(out.T).reshape(-1)
