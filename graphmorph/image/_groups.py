"""One pass over an image: group alike patches, filter each group, and average the overlaps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product
from typing import Any, Self

import numpy as np

from graphmorph.kernels._vector_code import LANES
from graphmorph.kernels.patches._blurring import sum_taps
from graphmorph.kernels.patches._filtering import Runs, filter_groups, new_scratch
from graphmorph.kernels.patches._matching import Search, find_groups, new_candidates
from graphmorph.kernels.patches._runs import RUN
from graphmorph.runtime import Advance, Array, Shape, run_blocks, run_ranges, silent, thread_count

Box = tuple[slice, ...]
# The side of a tile, by the number of axes that are longer than 1.
_TILE_SIDES = (1, 4096, 128, 32)
# A picture of more pixels has enough tiles for the threads at twice that side, which saves time.
_LARGE = 1 << 20
_TILES_PER_THREAD = 8
# Patches are compared in so many of the first channels, which hold the most signal.
_COMPARED = 3


@dataclass(frozen=True)
class Pass:
    """Images have channels and then three axes, and are float32. Sizes are along those axes."""

    patch: Shape
    radius: Shape  # of the search
    step: Shape  # between the patches that get a group
    k: int
    shift: int = 0  # of those patches, so that each pass takes others
    sparse: bool = False  # whether the pilot is so smooth that half its pixels serve to compare
    is_large: bool = False

    @classmethod
    def fitted(
        cls,
        shape: Shape,
        side: int,
        k: int,
        shift: int,
        window: int = 47,
        step: int = 4,
        sparse: bool = False,
    ) -> Self:
        """With about as many pixels in a patch as a square of that side has, whatever the shape."""
        patch = _box(side**2, [(size + 1) // 2 for size in shape], 3 * side)
        searched = _box(window**2, [2 * size - 1 for size in shape], 3 * window)
        steps = tuple(min(max(length - 1, 1), step) for length in patch)
        k = min(k, math.prod(size - n + 1 for size, n in zip(shape, patch, strict=True)))
        radius, is_large = (
            tuple(n // 2 for n in searched),
            shape[0] == 1 and math.prod(shape) > _LARGE,
        )
        return cls(patch, radius, steps, k, shift, sparse, is_large)

    @property
    def reach(self) -> Shape:
        """How far away a pixel can change the result."""
        return tuple(2 * r + side - 1 for r, side in zip(self.radius, self.patch, strict=True))

    def filtered(
        self,
        pilot: Array,
        noisy: Array,
        ridge: float,
        removed: float,
        origin: Shape = (0, 0, 0),
        wanted: Array | None = None,
        advance: Advance = silent,
        variances: Array | None = None,
    ) -> Array:
        """`noisy`, filtered as by `filter_groups`, whose two numbers are here for one pixel.

        Tiles are fixed in the whole image, in which this part lies at `origin`, and are added up
        in order. So neither threads nor chunks change a bit of the result. If only some pixels
        are `wanted`, others may keep their value.
        """
        tiles = list(product(*map(self._places, range(3), pilot.shape[1:], origin)))
        if wanted is not None:
            tiles = [tile for tile in tiles if wanted[self._covered(tile)].any()]
        sums, weights = (np.empty(noisy.shape, np.float32) for _ in range(2))
        total, weight, given = (array.reshape(-1) for array in (sums, weights, noisy))

        def clear(part: slice) -> None:
            total[part] = weight[part] = 0

        def finish(part: slice) -> None:
            np.divide(total[part], weight[part], out=total[part], where=weight[part] > 0)
            total[part] += given[part]

        # The first touch of new memory is slow, so all threads share it.
        run_blocks(clear, total.size, 3)
        at_once = _TILES_PER_THREAD * thread_count()
        work = partial(self._tile, pilot, noisy, variances, ridge, removed, wanted)
        for first in range(0, len(tiles), at_once):
            batch = tiles[first : first + at_once]
            for box, tile_sums, tile_weights in _in_threads(work, batch):
                sums[box] += tile_sums
                weights[box] += tile_weights
            advance(len(batch) / len(tiles))
        run_blocks(finish, total.size, 3)
        return sums

    def _places(self, axis: int, size: int, origin: int) -> list[Array]:
        """Where groups' own patches begin along an axis, tile by tile."""
        last, step = size - self.patch[axis], self.step[axis]
        places = np.union1d(np.arange((self.shift - origin) % step, last, step), [0, last])
        tiles = (places + origin) // (_TILE_SIDES[sum(r > 0 for r in self.radius)] << self.is_large)
        return np.split(places, np.flatnonzero(np.diff(tiles)) + 1)

    def _covered(self, along: tuple[Array, ...]) -> Box:
        """By the own patches of a tile's groups."""
        return tuple(slice(p[0], p[-1] + side) for p, side in zip(along, self.patch, strict=True))

    def _tapers(self) -> list[Array]:
        """A patch counts less towards its rim, which hides its outline."""
        bells = (np.sin(np.pi * (np.arange(side) + 0.5) / side) ** 0.5 for side in self.patch)
        return [bell.astype(np.float32) for bell in bells]

    def _tile(
        self,
        pilot: Array,
        noisy: Array,
        variances: Array | None,
        ridge: float,
        removed: float,
        wanted: Array | None,
        along: tuple[Array, ...],
    ) -> tuple[Box, Array, Array]:
        first = [max(places[0] - r, 0) for places, r in zip(along, self.radius, strict=True)]
        ends = np.add([places[-1] for places in along], self.radius) + self.patch
        box = (slice(None), *map(slice, first, ends))
        channels, *shape = pilot[box].shape
        size, strides = math.prod(shape), (shape[1] * shape[2], shape[2], 1)
        places = np.stack(np.meshgrid(*along, indexing="ij"), -1).reshape(-1, 3) - first
        offsets = np.indices(self.patch).reshape(3, -1).T @ strides
        if wanted is not None and not wanted[self._covered(along)].all():
            pixels = (places @ strides)[:, None] + offsets
            places = places[wanted[box[1:]].reshape(-1)[pixels].any(axis=1)]
        guide, given = (np.append(a[box], np.zeros(LANES, np.float32)) for a in (pilot, noisy))
        search = Search(strides, tuple(np.subtract(shape, self.patch).tolist()), self.radius)
        groups = np.empty((len(places), self.k), np.intp)
        compared = (size * np.arange(min(channels, _COMPARED))[:, None] + offsets).reshape(-1)
        if self.sparse:
            c, z, y, x = np.indices((min(channels, _COMPARED), *self.patch)).reshape(4, -1)
            compared = compared[np.where(c == 0, (z + y + x) % 2 == 0, (x % 2 == 1) & (y % 2 == 1))]
        find_groups(guide, compared, search, places, new_candidates(self.radius), groups)
        sums, weights = np.zeros((2, given.size), np.float32)
        # A patch has the variance that is given at its middle.
        middle = int(np.dot(np.subtract(self.patch, 1) // 2, strides))
        noise = np.ones_like(given) if variances is None else variances[box].flatten()[middle:]
        scratch, runs, n = new_scratch(offsets.size, self.k), self._runs(offsets), offsets.size
        for start in range(0, channels * size, size):
            images = guide[start:], given[start:], noise[start:]
            totals = sums[start:], weights[start:]
            filter_groups(*images, runs, groups, ridge * n, removed * n, *totals, scratch)
        for taper, stride in zip(self._tapers(), strides, strict=True):
            weights = _spread(weights, taper, stride)
        return box, sums[:-LANES].reshape(-1, *shape), weights[:-LANES].reshape(-1, *shape)

    def _runs(self, offsets: Array) -> Runs:
        width = self.patch[2]
        taper = reduce(np.multiply.outer, self._tapers()).reshape(-1, width)
        tapers = np.zeros((len(taper), width + -width % RUN), np.float32)
        tapers[:, :width] = taper
        places = np.arange(offsets.size).reshape(-1, width)[:, ::RUN].flatten()
        return Runs(offsets[places], places, tapers.reshape(-1, RUN))


def _box(pixels: float, limits: Sequence[int], longest: int) -> Shape:
    """Sides as alike as their limits allow, whose product is about `pixels`."""
    sides = [1, 1, 1]
    for done, axis in enumerate(np.argsort(limits, kind="stable")):
        sides[axis] = min(math.ceil(pixels ** (1 / (3 - done)) - 0.35), limits[axis], longest)
        pixels /= sides[axis]
    return tuple(sides)


def _in_threads(work: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    results: list[Any] = [None] * len(items)

    def run(start: int, stop: int) -> None:
        results[start:stop] = map(work, items[start:stop])

    run_ranges(run, len(items), 3e6)
    return results


def _spread(weights: Array, taper: Array, stride: int) -> Array:
    """From the first pixel of each patch to all of it, along one axis of a flat image."""
    if taper.size == 1:
        return weights
    lead, result = (taper.size - 1) * stride, np.zeros((1, weights.size), np.float32)
    sum_taps(
        np.append(np.zeros(lead, np.float32), weights),
        np.zeros(1, np.intp),
        1,
        stride,
        taper,
        result,
    )
    return result[0]
