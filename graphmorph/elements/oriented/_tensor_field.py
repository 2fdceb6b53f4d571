"""Structure tensors and their directions, on a grid with a margin of missing values."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from graphmorph.kernels.oriented._directions import plane_directions, volume_directions
from graphmorph.kernels.oriented._tensor import convolve_axis, slope_product
from graphmorph.runtime import Array, require_memory, run_ranges
from graphmorph.structures import Lattice, Structure, require_grid

_TRUNCATION = 3  # standard deviations
# Scharr's smoothing across a derivative. Without it, hard edges lean towards the grid's axes.
_ACROSS = (10 / 16, 3 / 16)
# Within these spans, the squares of slopes are far from both ends of float32.
_LEAST_SPAN, _MOST_SPAN = 2.0**-20, 2.0**50


class TensorField:
    """The layout and the passes for one grid. Axes of one pixel have no slope, and are left out.

    Lengths count in `unit`, the finest spacing, so that the spacing's scale cannot overflow.
    """

    def __init__(self, structure: Structure, sigma: float, rho: float) -> None:
        self.grid: Lattice = require_grid(structure, "the structure tensor", "pass no graph")
        self.axes = [axis for axis, size in enumerate(structure.shape) if size > 1] or [0]
        self.shape = tuple(structure.shape[axis] for axis in self.axes)
        self.spacing = np.take(self.grid.spacing or (), self.axes)
        self.unit = float(self.spacing.min())
        self.scales = self.unit / self.spacing
        self.padded = tuple(size + 2 for size in self.shape)
        self.size = math.prod(self.padded)
        self.jumps = tuple(math.prod(self.padded[axis + 1 :]) for axis in range(len(self.axes)))
        self.entries = list(combinations_with_replacement(range(len(self.axes)), 2))
        self._sigmas, self._rhos = sigma / self.spacing, rho / self.spacing
        self._scratch: dict[Any, Array] = {}

    @property
    def window(self) -> Array:
        """How many pixels along each axis a value can be from a tensor that it affects."""
        return np.ceil(_TRUNCATION * self._sigmas) + 1 + np.ceil(_TRUNCATION * self._rhos)

    def distance(self, pixels: Array) -> float:
        """A bound on the graph's distance over that many pixels along each axis."""
        if self.grid.euclidean:
            return math.hypot(*(pixels * self.spacing))
        return float(pixels.sum() * self.grid.span_of(self.grid.lengths)[1])

    def require_room(self, bytes_a_pixel: int, work: str) -> None:
        require_memory(bytes_a_pixel * self.size, work, "work on parts of the array")

    def framed(self, values: Array, missing: Array | None, dtype: DTypeLike) -> Array:
        """A copy of flat values, with NaN all round and where they are missing."""
        frame = np.empty(self.padded, dtype)
        for axis in range(frame.ndim):
            np.moveaxis(frame, axis, 0)[[0, -1]] = np.nan
        inside = self.inside(frame.reshape(-1))
        inside[...] = values.reshape(self.shape)
        if missing is not None:
            inside[missing.reshape(self.shape)] = np.nan
        return frame.reshape(-1)

    def inside(self, frames: Array) -> Array:
        """A view without the margin, in which the last axis has become the grid's."""
        box: Any = (..., *[slice(1, -1)] * len(self.axes))
        return frames.reshape(*frames.shape[:-1], *self.padded)[box]

    def run_inside(self, work: Callable[[int, int], object], nanoseconds: float) -> None:
        """`run_ranges` from the first pixel to the last, all of whose neighbours can be read."""
        first = sum(self.jumps)
        count = self.size - 2 * first
        run_ranges(lambda start, stop: work(first + start, first + stop), count, nanoseconds)

    def _frames(self, name: str, count: int, dtype: DTypeLike) -> Array:
        """Scratch that is kept, in few blocks: fresh memory costs as much as a pass over it."""
        key = name, np.dtype(dtype)
        if key not in self._scratch:
            self._scratch[key] = np.empty((count, self.size), dtype)
        return self._scratch[key]

    def _spare(self, dtype: DTypeLike) -> Array:
        """A frame for passes to go through, and one for each axis."""
        return self._frames("spare", 1 + len(self.axes), dtype)

    def free_scratch(self) -> None:
        self._scratch.clear()

    def smoothed(self, frame: Array) -> Array:
        """u_σ, in scratch."""
        out = self._frames("smooth", 1, frame.dtype)[0]
        return self._convolved(frame, out, self._gaussians(self._sigmas), by_pairs=True)

    def averaged(self, frame: Array, out: Array) -> Array:
        """The sum over the Gaussian window of ρ, with zeros beyond the array."""
        return self._convolved(frame, out, self._gaussians(self._rhos), by_pairs=False)

    def tensors(self, smooth: Array, dtype: DTypeLike = np.float32) -> Array:
        """A row for each of `entries`, in scratch. Near borders they shrink, but do not turn."""
        axes = range(len(self.axes))
        across = self._spare(smooth.dtype)[1:]
        for a in axes:
            self._convolved(smooth, across[a], {b: _ACROSS for b in axes if b != a}, by_pairs=True)
        field = self._frames("tensors", len(self.entries), dtype)
        for (a, b), row in zip(self.entries, field, strict=True):
            # The first pass must not write where it reads.
            products = self._spare(dtype)[0] if len(axes) % 2 else row
            products[: sum(self.jumps)] = products[-sum(self.jumps) :] = 0
            factor = smooth.dtype.type(self.scales[a] * self.scales[b] / 4)
            jumps = self.jumps[a], self.jumps[b]
            work = partial(slope_product, across[a], across[b], products, jumps, factor)
            self.run_inside(work, 0.5)
            self.averaged(products, row)
        return field

    def directions(self, smooth: Array) -> Array:
        """`directions_of` the tensors, in scratch."""
        return directions_of(self.tensors(smooth), self._spare(np.float32))

    def _gaussians(self, widths: Array) -> dict[int, Any]:
        return {axis: _gaussian(width, self.shape[axis]) for axis, width in enumerate(widths)}

    def _convolved(
        self, frame: Array, out: Array, taps: dict[int, Any], *, by_pairs: bool
    ) -> Array:
        """Passes write to scratch and to `out` in turn, and the last one to `out`."""
        if not taps:
            out[:] = frame
        for left, (axis, weights) in enumerate(taps.items(), 1 - len(taps)):
            result = self._spare(frame.dtype)[0] if left % 2 else out
            line = np.asarray(weights, frame.dtype), self.jumps[axis], self.padded[axis]
            work = partial(convolve_axis, frame, result, *line, by_pairs)
            run_ranges(work, self.size, 0.1 * len(weights))
            frame = result
        return out


def directions_of(field: Array, out: Array | None = None) -> Array:
    """Unit minor eigenvectors and their clarity: see `graphmorph.kernels.oriented._directions`."""
    plane = len(field) == 3
    out = np.empty((3 if plane else 4, field.shape[1]), np.float32) if out is None else out
    work = partial(plane_directions if plane else volume_directions, field, out)
    run_ranges(work, field.shape[1], 1 if plane else 50)
    return out


def oriented_axes(structure: Structure, what: str, way_out: str) -> int:
    """The number of axes that have more than one pixel, on a grid that has directions."""
    count = sum(size > 1 for size in require_grid(structure, what, way_out).shape)
    if count > 3:
        raise ValueError(
            f"{what} works in up to three dimensions, but the grid has shape {structure.shape}; "
            "name the channel_axis, or take one volume at a time"
        )
    return count


def taming_exponent(bottom: float, top: float) -> int:
    """The power of two that makes extreme values safe to square: 0 for all ordinary data."""
    half_span = (top - bottom) / 2 if top - bottom < math.inf else top / 2 - bottom / 2
    if not half_span or _LEAST_SPAN <= half_span <= _MOST_SPAN:
        return 0
    return math.frexp(_MOST_SPAN if half_span > 1 else 1)[1] - math.frexp(half_span)[1]


def _gaussian(width: float, size: int) -> Array:
    """The centre and one side. Taps that cannot fit are cut, and change none of the others."""
    if width < 0.05:
        return np.ones(1)
    radius = math.ceil(min(_TRUNCATION * width, max(size, 1 << 16)))
    taps = np.exp(-0.5 * np.square(np.arange(radius + 1) / width))
    return taps[:size] / (2 * taps.sum() - 1)
