"""Balls on any graph, found by searching along its edges."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.flat.balls._balls import SLACK, Balls, widened
from graphmorph.elements.flat.balls._bands import Bands
from graphmorph.kernels.balls._searched import open_by_bands, spread_sources
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.runtime import Array, read_only, run_ranges, thread_count
from graphmorph.structures import islands, length_scales
from graphmorph.values import Channel

# Each share of the sources has its own distances and result, so more would cost too much memory.
_MOST_SHARES = 4
_SOURCES_A_CALL = 1 << 14  # so that Ctrl-C is heard
# With more radii than this, one search around each vertex beats two dilations a radius.
_FEW_RADII = 6
# A ball of more hops than this costs more than the one search that measures the whole graph.
_MANY_HOPS = 12


class PathBalls(Balls):
    """Kernels only dilate and open. Their duals run on values in reversed order."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        structure = channel.structure.paths
        self._edges = structure.adjacency(), structure.edge_numbers(structure.lengths)
        self._shortest, self._longest, self._typical, self._rounding = length_scales(structure)

    def snap(self, radii: Array) -> Array:
        radii = widened(radii, self._rounding)
        unbounded = radii >= self.widest(radii.max())
        if 0 < self._shortest == self._longest < np.inf:
            with np.errstate(over="ignore"):
                radii = np.floor(radii * SLACK / self._longest) * self._longest
        return np.where(unbounded, np.inf, radii)

    def widest(self, radius: float) -> float:
        return islands(self.channel.structure)[1] if radius > _MANY_HOPS * self._typical else np.inf

    def _filter_apart(self, values: Array, sign: int, bands: Bands) -> Array:
        bounded = (bands.radii >= 0) & (bands.radii < np.inf)
        if np.unique(bands.radii[bounded]).size <= _FEW_RADII:
            return super()._filter_apart(values, sign, bands)
        result = super()._filter_apart(values, sign, bands.only(~bounded))
        return self._around_each(values, sign, bands.only(bounded), result)

    def _around_each(
        self, values: Array, sign: int, bands: Bands, into: Array | None, first: int = 0
    ) -> Array:
        """`filter` by one search around each vertex. Those before `first` are no centres."""
        values, edges, radii = self._upright(values, -sign, bands)
        if self.channel.missing is not None:
            values = read_only(np.where(self.channel.missing, edges[-1], values))
        by_radius = np.argsort(radii)[np.count_nonzero(radii < 0) :]
        fixed = edges, radii, by_radius, values.size if first else self.channel.structure.n_givers

        def search(centres: Array, *state: Any) -> None:
            scratch = np.empty(values.size, np.uint32), np.empty_like(values), np.empty_like(edges)
            for batch in _batches(centres[centres >= first]):
                open_by_bands(*self._edges, values, batch, *fixed, *scratch, *state)

        return self._in_shares(search, -sign, into)

    def _extreme(self, values: Array, sign: int) -> Array:
        return island_extremes(self.channel, values, sign)

    def _spread(
        self, values: Array, sign: int, bands: Bands, into: Array | None, done: float
    ) -> Array:
        values, edges, radii = self._upright(values, sign, bands)
        reaches = np.maximum.accumulate(radii)

        def search(sources: Array, *state: Any) -> None:
            kind: Any = "stable" if values.itemsize <= 2 else None  # a radix sort, if stable
            for batch in _batches(sources[np.argsort(values[sources], kind=kind)[::-1]]):
                spread_sources(*self._edges, values, batch, edges, radii, reaches, *state)

        return self._in_shares(search, sign, into)

    def _upright(self, values: Array, sign: int, bands: Bands) -> tuple[Array, Array, Array]:
        edges, radii = bands.edges, bands.radii * SLACK
        if sign == DOWN:
            values, edges = self.channel.reversed(values), self.channel.reversed(edges[::-1])
            radii = radii[::-1].copy()
        return read_only(values), edges, radii

    def _in_shares(self, search: Callable[..., None], sign: int, into: Array | None) -> Array:
        """Search from each share of the vertices on its own, and take the best of the results."""
        n, missing = self.channel.data.size, self.channel.missing
        vertices = np.arange(n, dtype=np.uint32)
        vertices = vertices if missing is None else vertices[~missing]
        shares = np.array_split(vertices, min(thread_count(), _MOST_SHARES, n // 2000 + 1))
        results = [self.channel.blank(UP) for _ in shares]

        def run(start: int, stop: int) -> None:
            for share, result in zip(shares[start:stop], results[start:stop], strict=True):
                search(share, np.full(n, np.inf), new_heap(n), result)

        run_ranges(run, len(shares), 1e9)
        for result, other in pairwise(results):
            np.maximum(result, other, out=other)
        best = results[-1] if sign == UP else self.channel.reversed(results[-1])
        return (
            best
            if into is None
            else (np.maximum if sign == UP else np.minimum)(into, best, out=into)
        )


class ReceivedBalls(PathBalls):
    """Each receiver gets what it would if it were the only one, and no path led through it."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel)
        outgoing = channel.structure.as_csr().outgoing
        self._edges = outgoing.adjacency(), outgoing.edge_numbers(outgoing.lengths)

    def snap(self, radii: Array) -> Array:
        # Kept finite: a receiver between two islands does not make them one.
        return np.minimum(super().snap(radii), 1e300)

    def widest(self, radius: float) -> float:
        return np.inf

    def returned(self, moved: Array, values: Array, sign: int, radius: float) -> Array:
        # A receiver lies in each ball that reaches it, though the ball's centre never saw it.
        result = super().returned(moved, values, sign, radius)
        return (np.maximum if sign == UP else np.minimum)(result, values, out=result)

    def filter(self, values: Array, sign: int, bands: Bands) -> Array:
        givers, radii = self.channel.structure.n_givers, np.unique(bands.radii)
        if radii.size <= _FEW_RADII:
            result = self.channel.blank(-sign)
            for radius in radii:
                flat = self.returned(self.flat(values, sign, radius), values, sign, radius)
                bands.fold(flat, bands.radii == radius, -sign, result)
            return result
        # A receiver's own balls, which hold what it reads, count for it alone.
        own = PathBalls(self.channel)._around_each(values, sign, bands, None, givers)
        own[:givers] = self.channel.limits[sign == UP]
        return self._around_each(values, sign, bands, own)


def island_extremes(channel: Channel, values: Array, sign: int) -> Array:
    """The highest (UP) or lowest value of each vertex's connected component."""
    roots, best = islands(channel.structure)[0], channel.blank(sign)
    present = slice(None) if channel.missing is None else ~channel.missing
    (np.maximum if sign == UP else np.minimum).at(best, roots[present], values[present])
    return best[roots]


def _batches(vertices: Array) -> list[Array]:
    return np.array_split(vertices, vertices.size // _SOURCES_A_CALL + 1)
