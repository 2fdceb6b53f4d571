"""How an image's axes lie, and the planes that the work is done on."""

import math
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from scipy import ndimage

from graphmorph import chunked
from graphmorph.kernels.patches._blurring import sum_taps
from graphmorph.runtime import Array, Shape, is_lazy, limits_of, run_blocks, run_ranges, warn
from graphmorph.structures import grid_lattice
from graphmorph.values import Values, locate, numeric_array

_Item = TypeVar("_Item")
# Gaps are bridged from so far away, beyond which no patch holds both them and a known pixel.
BRIDGE = 10


@dataclass(frozen=True)
class ImageAxes:
    """Planes have channels first, and then three axes, of which a picture's first has length 1."""

    shape: Shape
    axis: int | None

    @classmethod
    def of(cls, shape: Shape, channel_axis: int | None) -> Self:
        axis = None if channel_axis is None else locate(shape, None, channel_axis, "image")[1]
        if len(shape) - (axis is not None) > 3:
            raise ValueError(
                f"image has shape {shape} and channel_axis={channel_axis}, but has more than 3 "
                "axes besides its channels; take a longer series one image at a time"
            )
        if axis is None and len(shape) == 3 and shape[2] in (3, 4):
            warn(
                f"image has shape {shape} and is taken as a volume. For a colour image pass "
                "channel_axis=-1; for a volume, image[None] with channel_axis=0 ends this warning"
            )
        return cls(shape, axis)

    @property
    def n_channels(self) -> int:
        return 1 if self.axis is None else self.shape[self.axis]

    @property
    def grid(self) -> Shape:
        return self.on_planes(self.shape, 1)

    @property
    def is_empty(self) -> bool:
        return not math.prod(self.shape)

    def without_channels(self, per_axis: tuple[_Item, ...]) -> tuple[_Item, ...]:
        return tuple(item for axis, item in enumerate(per_axis) if axis != self.axis)

    def on_planes(self, per_axis: tuple[_Item, ...], first: _Item) -> tuple[_Item, ...]:
        """From an item for each axis of the image to three, with `first` for any it lacks."""
        return (first, first, *self.without_channels(per_axis))[-3:]

    def on_image(self, three: tuple[_Item, ...], of_channels: _Item) -> list[_Item]:
        items = list(three[-len(self.without_channels(self.shape)) :])
        if self.axis is not None:
            items.insert(self.axis, of_channels)
        return items

    def admit(self, part: Array) -> tuple[Values, Array]:
        """The image or a part of it, and its planes in float64, with NaN where missing."""
        values = Values(part, grid_lattice(self.without_channels(part.shape)), self.axis, "image")
        planes = np.ascontiguousarray(values.features().T)
        return values, planes.reshape(self.n_channels, *self.on_planes(part.shape, 1))


def array_of(image: Any, *, lazy: bool, name: str = "image") -> Any:
    """A NumPy array that keeps its mask, or a Dask array if that is allowed."""
    if lazy and is_lazy(image):
        return chunked.dask_array(name, image)
    array = numeric_array(name, image)
    return image if np.ma.isMaskedArray(image) else array


def mixed(matrix: Array, planes: Array) -> Array:
    """The matrix times each pixel's channels. Unlike BLAS, it rounds alike in any part."""
    sources = planes.reshape(len(planes), -1)
    result = np.zeros((len(matrix), sources.shape[1]), planes.dtype)

    def work(block: slice) -> None:
        for factors, source in zip(matrix.T.astype(planes.dtype), sources, strict=True):
            result[:, block] += factors[:, None] * source[block]

    run_blocks(work, sources.shape[1], matrix.size)
    return result.reshape(len(matrix), *planes.shape[1:])


def along(planes: Array, axis: Any, taps: Array, first: int = 0, step: int = 1) -> Array:
    """Blurred along one of the three axes, at every `step`-th pixel from the `first`."""
    widths = [(taps.size // 2 * (other == axis + 1),) * 2 for other in range(4)]
    padded, shape = np.pad(np.ascontiguousarray(planes), widths, "reflect"), list(planes.shape)
    shape[axis + 1] = len(range(first, shape[axis + 1], step))
    result, strides = np.zeros(shape, np.float32), np.array(padded.strides) // padded.itemsize
    stride, lines = strides[axis + 1], result.reshape(-1, shape[3])
    strides[axis + 1] *= step
    firsts = first * stride + strides[:3] @ np.indices(shape[:3]).reshape(3, -1)
    settings = step if axis == 2 else 1, stride, taps.astype(np.float32)

    def work(start: int, stop: int) -> None:
        sum_taps(padded.reshape(-1), firsts[start:stop], *settings, lines[start:stop])

    run_ranges(work, len(lines), shape[3] * taps.size / 8)
    return result


def blurred(planes: Array, taps: Array) -> Array:
    for axis in np.flatnonzero(np.array(planes.shape[1:]) > 1):
        planes = along(planes, axis, taps)
    return planes


def principal_axes(pixels: Array) -> tuple[Array, Array]:
    """Rows that turn (channels, n) pixels into uncorrelated ones, and their falling variances."""
    centred = pixels - pixels.sum(axis=1, keepdims=True) / max(pixels.shape[1], 1)
    variances, axes = np.linalg.eigh(np.einsum("in,jn->ij", centred, centred))
    return axes.T[::-1], variances[::-1] / max(pixels.shape[1], 1)


def within_dtype(values: Array, dtype: np.dtype[Any]) -> Array:
    """Clipped in place, so that a cast back to the input's dtype cannot wrap around."""
    low, high = (
        (np.finfo(dtype).min, np.finfo(dtype).max) if dtype.kind == "f" else limits_of(dtype)
    )
    return np.clip(values, float(low), float(high), out=values)


def bridged(planes: Array) -> Array:
    """Missing values become means of those nearby, ring by ring, so that every patch is whole."""
    for plane in planes:
        gaps = np.isnan(plane)
        plane[gaps] = 0
        for _ in range(BRIDGE):
            if not gaps.any():
                break
            sums, counts = plane, (~gaps).view(np.uint8)
            for axis in np.flatnonzero(np.array(plane.shape) > 1):
                sums, counts = (ndimage.correlate1d(a, [1, 1, 1], axis) for a in (sums, counts))
            ring = gaps & (counts > 0)
            plane[ring], gaps = sums[ring] / counts[ring], gaps & ~ring
    return planes
