"""Values at the positions of other pixels. The axes are z, y and x, and then any others."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.aligning._positions import Box, Positions, box_of
from graphmorph.runtime import Array, Shape, is_missing, require_memory

# The positions of so many pixels are made at a time, which stay in the processor's cache.
_BLOCK = 1 << 16
# A position halfway between two pixels goes to the later one, whatever its rounding error.
_HALF = 0.5 + 1e-6


@dataclass(frozen=True)
class Sampler:
    positions: Positions
    shape: Shape  # of the source
    linear: bool

    def all_of(self, values: Any, shape: Shape, chunks: Any) -> Any:
        """On a whole grid of `shape`. With `chunks` for its three axes, lazily."""
        dtype = np.result_type(values.dtype, np.float32) if self.linear else values.dtype
        shape += values.shape[3:]
        if chunks is None:
            size = np.prod(shape, dtype=float) * (dtype.itemsize + 1)
            require_memory(size, "aligning the raster", "read both in chunks")
            return self.part(dtype, box_of(shape), box_of(values.shape), values)
        covers = self.positions.transformer is None and all(
            _is_inside(line, size).all()
            for line, size in zip(self.positions.traced(box_of(shape[:3])), self.shape, strict=True)
        )
        meta = np.empty((0,) * len(shape), dtype)
        if not covers or np.ma.isMaskedArray(getattr(values, "_meta", values)):
            meta = np.ma.MaskedArray(meta)
        return chunked.drawn_from(values, shape, chunks, self.window, self.part, meta)

    def window(self, box: Box) -> Box:
        """What a box of the result needs of the source. It is never empty."""
        sides = zip(self.positions.reached(box[:3], self.shape), self.shape, strict=True)
        starts = [(min(side.start, size - 1), side.stop) for side, size in sides]
        return tuple(slice(start, max(stop, start + 1)) for start, stop in starts) + box[3:]

    def part(self, dtype: Any, box: Box, window: Box, values: Array) -> Array:
        """A box of the result, from the values in a window of the source."""
        result = np.empty([side.stop - side.start for side in box], dtype)
        missing, plain = np.zeros(result.shape, bool), np.ma.getdata(values)
        gaps = is_missing(values) if self.linear else np.ma.getmask(values)
        gaps = gaps if gaps.any() else None
        if self.linear and gaps is not None:
            plain = np.where(gaps, plain.dtype.type(0), plain)
        depth, height, width = result.shape[:3]
        rows = max(_BLOCK // width, 1)
        slices = max(rows // height, 1)
        for z, y in np.ndindex(-(-depth // slices), -(-height // rows)):
            block = np.s_[z * slices : (z + 1) * slices, y * rows : (y + 1) * rows, :]
            lines = (np.arange(s.start, s.stop)[b] for s, b in zip(box, block, strict=False))
            places, nearest = [], []
            for place, side, size in zip(
                self.positions.at(np.ix_(*lines)), window, self.shape, strict=False
            ):
                if not (inside := _is_inside(place, size)).all():
                    missing[block] |= ~inside.reshape(inside.shape + (1,) * (result.ndim - 3))
                    place = np.where(inside, place, side.start)
                places.append(place.clip(side.start, side.stop - 1) - side.start)
                nearest.append((places[-1] + _HALF).astype(np.intp))
            if gaps is not None:
                missing[block] |= gaps[*nearest]
            result[block] = _between(plain, gaps, places) if self.linear else plain[*nearest]
        if not missing.any() and not np.ma.isMaskedArray(values):
            return result
        result[missing] = np.nan if result.dtype.kind == "f" else 0
        return np.ma.MaskedArray(result, missing)


def _is_inside(place: Array, size: int) -> Array:
    return (place + _HALF >= 0) & (place + _HALF < size)


def _between(values: Array, gaps: Array | None, places: list[Array]) -> Array:
    """Linear interpolation among the neighbours that are present."""
    if gaps is not None:
        with np.errstate(invalid="ignore"):
            return _between(values, None, places) / _between(~gaps, None, places)

    def along(axis: int, chosen: tuple[Array, ...]) -> Array:
        if axis == len(places):
            return values[chosen]
        before = places[axis].astype(np.intp)
        share = (places[axis] - before).reshape(before.shape + (1,) * (values.ndim - 3))
        first = along(axis + 1, (*chosen, before))
        if not share.any():
            return first.astype(float, copy=False)
        second = along(axis + 1, (*chosen, before + (places[axis] > before)))
        with np.errstate(invalid="ignore"):  # Equal neighbours give their value, infinite or not.
            return np.where(first == second, first, first * (1 - share) + second * share)

    return along(0, ())
