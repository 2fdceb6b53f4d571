"""Thinning, crests and pruning on the faces of a `surface_graph`."""

from typing import cast

import numpy as np

from graphmorph.elements._element import DOWN, UP
from graphmorph.kernels._adjacency import Adjacency
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.kernels.thinning._on_faces import Net, take_faces_apart, thin_faces
from graphmorph.kernels.thinning._pruning import put_back
from graphmorph.operators.connected._zones import reached, regional_extrema
from graphmorph.runtime import Array
from graphmorph.structures import Faces, Surface, distances_along, fans_of, rows_of_pairs
from graphmorph.values import Channel, keys_of, rising_order, values_of

# As the twigs of a plane, with heights that are lengths.
_TWIG = np.dtype([("parent", np.uint32), ("height", np.float64), ("room", np.uint8)], align=True)


class OnFaces:
    """A channel on a mesh. Welded copies of a vertex count as one, with their highest value."""

    def __init__(self, channel: Channel) -> None:
        n, sheet = channel.data.size, cast(Surface, channel.structure).sheet
        given = cast(Faces, sheet.faces)
        self._channel, self._places, self._faces = channel, sheet.places, _proper(given, n)
        sides = rows_of_pairs(n, given.corners, given.corners[given.following()])
        missing = self._at_places(channel.present) == 0
        self._net = Net(
            Adjacency(*sides, None),
            distances_along(*sides, sheet.points),
            *fans_of(self._faces.corners, n),
            self._faces.corners,
            self._faces.following(),
            missing,
            np.zeros(n, bool),
        )

    def thinned(self) -> Array:
        channel = self._channel
        own = keys_of(channel.data, UP, channel.missing)
        keys = self._at_places(own)
        self._sink(keys, np.flatnonzero(keys), keys)
        return values_of(
            np.minimum(own, keys[self._places].astype(own.dtype)), UP, channel.data.dtype
        )

    def crests(self) -> Array:
        channel, corners = self._channel, self._faces.corners
        thinned = Channel(channel.structure, self.thinned(), channel.missing, channel.dtype)
        heights = self._at_places(keys_of(thinned.data, UP, channel.missing))
        floors, drains = regional_extrema(thinned, DOWN), np.zeros(heights.size, bool)
        # What lies above a corner across a polygon is no floor of a basin.
        known = np.where(self._net.missing, heights.max(initial=0), heights)
        drains[corners[heights[corners] > self._least_of_faces(known)]] = True
        floors &= ~reached(channel.structure, floors, drains)
        lines = self._at_places(~floors & channel.present)
        # Crests of different heights may lie side by side. The lowest go, where topology lets them.
        lowest = heights[corners] == self._least_of_faces(heights * lines)
        self._sink(lines, np.unique(corners[lowest]), heights)
        return (lines[self._places] > 0) & channel.present

    def pruned(self, length: float | None) -> Array:
        lines, n = self._at_places(self._channel.nonzero), self._places.size
        twigs, removed = np.zeros(n, _TWIG), np.empty(n, np.uint32)
        removed = removed[: take_faces_apart(self._net, lines, twigs, removed, new_heap(n))]
        if length is not None:
            tallest_first = np.argsort(twigs["height"][removed], kind="stable")[::-1]
            put_back(lines, twigs, removed[tallest_first], length * (1 + 1e-9))
        return (lines[self._places] > 0) & self._channel.nonzero

    def _at_places(self, keys: Array) -> Array:
        highest = np.zeros(keys.size, np.uint64)
        np.maximum.at(highest, self._places, keys.astype(np.uint64))
        return highest

    def _least_of_faces(self, keys: Array) -> Array:
        """For each corner, the least key of its face."""
        starts, corners = self._faces
        return np.minimum.reduceat(keys[corners], starts[:-1]).repeat(np.diff(starts))

    def _sink(self, keys: Array, vertices: Array, heights: Array) -> None:
        order = vertices[rising_order(heights[vertices])]
        scratch = np.zeros(keys.size), np.empty(keys.size, bool), new_heap(keys.size)
        thin_faces(self._net, keys, order, heights[order], *scratch)


def _proper(faces: Faces, n: int) -> Faces:
    """Without a corner that repeats the next, a face of under three corners, or a face twice."""
    firsts, corners = faces.starts[:-1], faces.corners
    kept = corners != corners[faces.following()]
    sizes, wanted = np.add.reduceat(kept, firsts), np.zeros(firsts.size, bool)
    codes = np.random.default_rng(0).integers(2**63, size=n)  # equal sums mean equal corners
    wanted[np.unique(np.add.reduceat(codes[corners] * kept, firsts), return_index=True)[1]] = True
    wanted &= sizes > 2
    kept &= wanted.repeat(np.diff(faces.starts))
    return Faces(np.append(0, sizes[wanted].cumsum()), corners[kept])
