"""Evenly spread blocks of an image, from whose patches its noise is read."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from scipy import fft

from graphmorph import chunked
from graphmorph.image._impulses import remove_impulses, usual_ranges
from graphmorph.image._layout import ImageAxes, bridged
from graphmorph.runtime import Array, Shape, is_lazy

_MOST_VALUES, _FEWEST_PIXELS, _MOST_PIXELS = 1 << 22, 1 << 16, 1 << 20
# The side of a small patch, by the number of long axes. Large ones and blocks double it in turn.
_SIDES = (8, 32, 8, 4)
_FEWEST_PATCHES, _MOST_PATCHES = 1000, 10_000
# With gaps everywhere, only smaller patches are whole.
_SMALLER, _ENOUGH_WHOLE = (1, 2, 4), 400
# Bridging up to this share of a large patch leaves white noise nearly white.
_BRIDGED = 0.25
# Half a patch is smooth if its finest detail has under this share of the power that is usual.
_SMOOTH = 1 / 64


def sample_indices(layout: ImageAxes) -> list[Array]:
    """Along each axis of the image, the pixels of the blocks, one after another."""
    wanted = min(max(_MOST_VALUES / layout.n_channels, _FEWEST_PIXELS), _MOST_PIXELS)
    side, indices = 4 * _side(layout.grid), {}
    for done, axis in enumerate(np.argsort(layout.grid, kind="stable")):
        size, count = layout.grid[axis], max(round(wanted ** (1 / (3 - done)) / side), 1)
        firsts = np.linspace(0, size - side, count).round().astype(np.intp)
        blocks = (firsts[:, None] + np.arange(side)).reshape(-1)
        indices[axis] = blocks if blocks.size < size else np.arange(size)
        wanted /= indices[axis].size
    return layout.on_image((indices[0], indices[1], indices[2]), np.arange(layout.n_channels))


def sampled(layout: ImageAxes, array: Any) -> Array:
    indices = sample_indices(layout)
    return chunked.sample(array, indices) if is_lazy(array) else array[np.ix_(*indices)]


def _side(grid: Shape) -> int:
    return _SIDES[3 if min(grid) > 3 else min(sum(size > 1 for size in grid), 2)]


@dataclass(frozen=True)
class Sample:
    """The blocks side by side, as ``channels / unit - centre``."""

    planes: Array
    indices: tuple[Array, ...]  # of their pixels in the image, along three axes
    unit: float
    centre: Array
    ranges: Array | None  # the usual ones among neighbours, if impulses were taken out

    @classmethod
    def of(cls, layout: ImageAxes, values: Array, impulses: bool = False) -> Self:
        """From the values at `sample_indices`."""
        planes = layout.admit(values)[1]
        unit = 2.0 ** (math.frexp(np.abs(np.nan_to_num(planes)).max())[1] - 1)
        planes /= unit
        if (ranges := usual_ranges(planes) if impulses else None) is not None:
            remove_impulses(planes, ranges)
            ranges *= unit
        known = [plane[~np.isnan(plane)] for plane in planes]
        centre = np.array([np.median(values) if values.size else 0 for values in known])
        indices = layout.on_planes(tuple(sample_indices(layout)), np.arange(1))
        return cls(planes - centre.reshape(-1, 1, 1, 1), indices, unit, centre, ranges)

    def starts(self, axis: int, side: int) -> Array:
        """The places from which so many pixels lie side by side in the image too."""
        along = self.indices[axis]
        return np.flatnonzero(along[side - 1 :] - along[: along.size - side + 1] == side - 1)

    def cut(self, starts: list[Array], sides: Shape) -> Array:
        """Patches, as (channels, n, *sides)."""
        windows = np.lib.stride_tricks.sliding_window_view(self.planes, sides, (1, 2, 3))
        z, y, x = np.ix_(*starts)
        return windows[:, z, y, x].reshape(len(windows), -1, *sides)

    def patches(self, scale: float = 1) -> Array:
        """Evenly spread ones, with `scale` times the side of a small patch."""
        grid, starts = self.planes.shape[1:], {}
        sides = tuple(min(size, max(int(scale * _side(grid)), 2)) for size in grid)
        wanted = np.clip(_MOST_VALUES / 64 / len(self.planes), _FEWEST_PATCHES, _MOST_PATCHES)
        wanted /= max(math.prod(sides) / 64, 1)
        for done, axis in enumerate(np.argsort(grid, kind="stable")):
            places = self.starts(axis, sides[axis])
            count = min(round(wanted ** (1 / (3 - done))), places.size // max(2 * scale, 2) + 1)
            chosen = np.linspace(0, places.size - 1, int(count)).round().astype(np.intp)
            starts[axis], wanted = places[chosen], wanted / count
        return self.cut([starts[0], starts[1], starts[2]], sides)

    @cached_property
    def small(self) -> list["Patches"]:
        """For each channel, its whole patches that are not level."""
        found = []
        for plane in self.planes:
            for divisor in _SMALLER:
                (patches,) = replace(self, planes=plane[None]).patches(1 / divisor)
                whole = patches[~np.isnan(patches).any(axis=(1, 2, 3))]
                if len(whole) >= min(len(patches) / 2, _ENOUGH_WHOLE):
                    break
            uneven = whole[is_uneven(whole)]
            found.append(Patches(uneven if len(uneven) > len(whole) / 100 else uneven[:0]))
        return found

    def large(self) -> Array:
        """Large patches that are nearly whole in all channels."""
        gaps = np.isnan(self.planes)
        if not gaps.any():
            return self.patches(2)
        # A channel that is missing altogether has no say.
        gaps &= ~gaps.all(axis=(1, 2, 3), keepdims=True)
        shares = replace(self, planes=gaps).patches(2).mean(axis=(2, 3, 4)).max(axis=0)
        return replace(self, planes=bridged(self.planes.copy())).patches(2)[:, shares <= _BRIDGED]


class Patches:
    """Some of one channel, with the power of each coefficient of their cosine transform."""

    def __init__(self, pixels: Array) -> None:
        self.pixels, self.means = pixels, pixels.mean(axis=(1, 2, 3))
        pitches = np.indices(pixels.shape[1:]).sum(axis=0).reshape(-1)
        self.powers = np.square(cosine_transform(pixels)[:, 1:])
        self.pitches = pitches[1:] / max(pitches.max(), 1)  # up to 1, for the finest detail

    @cached_property
    def rough(self) -> Array:
        return np.flatnonzero(is_rough(self.pixels))


def cosine_transform(patches: Array) -> Array:
    """Over the last three axes, which become one. Products are quicker than so short an FFT."""
    *others, depth, height, width = shape = patches.shape
    bases = [fft.dct(np.eye(side), axis=0, norm="ortho") for side in shape[-3:]]
    spectra = (patches.reshape(-1, width) @ bases[2].T).reshape(shape)
    if height > 1:
        spectra = bases[1] @ spectra
    if depth > 1:
        spectra = bases[0] @ spectra.reshape(*others, depth, height * width)
    return np.asarray(spectra.reshape(*others, depth * height * width))


def is_uneven(patches: Array) -> Array:
    """Where most neighbours are equal there is no noise, but a drawing, a margin or glare."""
    steps = [np.diff(patches, axis=axis) != 0 for axis in (1, 2, 3)]
    changes = sum(np.count_nonzero(step, axis=(1, 2, 3)) for step in steps)
    return np.asarray(3 * changes > sum(math.prod(step.shape[1:]) for step in steps))


def is_rough(patches: Array) -> Array:
    """Whether no half of a patch is far smoother than is usual, as a ramp or a filling would be."""
    axes = [axis for axis in (1, 2, 3) if patches.shape[axis] > 3]
    if not axes or not len(patches):
        return np.ones(len(patches), bool)
    finest = reduce(lambda a, axis: np.diff(a, axis=axis), (axes * 2)[: max(len(axes), 2)], patches)
    halves = (half for axis in axes for half in np.array_split(finest**2, 2, axis))
    least = np.min([half.mean(axis=(1, 2, 3)) for half in halves], axis=0)
    return np.asarray(least >= _SMOOTH * np.quantile(least, 0.75))
