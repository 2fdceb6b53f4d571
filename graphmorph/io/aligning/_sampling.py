"""Values at the positions of other pixels. The axes are z, y and x, and then any others."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.aligning._positions import Box, Positions, box_of
from graphmorph.runtime import Array, Shape, is_missing, read_only, require_memory, run_ranges

# The positions of so many pixels are made at a time, which stay in the processor's cache.
_BLOCK = 1 << 16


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
            window = self.window(box_of(shape))
            return self.part(dtype, box_of(shape), window, values[window])
        corners = self.positions.traced(box_of(shape[:3])).T
        covers = ((corners > -0.5) & (corners < np.subtract(self.shape, 0.501))).all()
        meta = np.empty((0,) * len(shape), dtype)
        was_masked = np.ma.isMaskedArray(getattr(values, "_meta", values))
        if was_masked or not covers or self.positions.transformer is not None:
            meta = np.ma.MaskedArray(meta)
        return chunked.drawn_from(values, shape, chunks, self.window, self.part, meta)

    def window(self, box: Box) -> Box:
        """What a box of the result needs of the source. It is never empty."""
        sides = zip(self.positions.reached(box[:3], self.shape), self.shape, strict=True)
        starts = [(min(side.start, size - 1), side.stop) for side, size in sides]
        return tuple(slice(start, max(stop, start + 1)) for start, stop in starts) + box[3:]

    def part(self, dtype: Any, box: Box, window: Box, values: Array) -> Array:
        """A box of the result, from the values in a window of the source."""
        from graphmorph.kernels.interpolation._resampling import between_voxels, nearest_voxels

        shape, count = [side.stop - side.start for side in box], math.prod(values.shape[:3])
        plain = np.ascontiguousarray(np.ma.getdata(values), dtype).reshape(count, -1)
        gaps: Any = is_missing(values) if self.linear else np.ma.getmask(values)
        gaps = gaps.reshape(plain.shape) if gaps.any() else None
        if self.linear:
            plain = read_only(plain if gaps is None else np.where(gaps, np.nan, plain))
        result = np.empty((shape[0] * shape[1], shape[2], plain.shape[1]), dtype)
        missing, rows = np.zeros(result.shape, bool), max(_BLOCK // shape[2], 1)
        sides = zip(window, self.shape, strict=False)
        at_hand = np.array([(side.start, side.stop - side.start, size) for side, size in sides])

        def work(start: int, stop: int) -> None:
            for first in range(start, stop, rows):
                block = slice(first, min(first + rows, stop))
                lines, out = self._lines(box, block), result[block]
                if self.linear:
                    between_voxels(
                        *lines, at_hand, plain, out.reshape(len(lines[0]), -1, out.shape[2])
                    )
                    if gaps is None:
                        missing[block] = np.isnan(out)
                        continue
                voxels = np.empty(out.shape[:2], np.intp)
                nearest_voxels(*lines, at_hand, voxels.reshape(len(lines[0]), -1))
                if not self.linear:
                    plain.take(voxels, axis=0, out=out, mode="clip")
                missing[block] = (voxels < 0)[..., None] | (gaps is not None and gaps[voxels])
                out[missing[block]] = np.nan if out.dtype.kind == "f" else 0

        run_ranges(work, len(result), 10.0 * result[0].size)
        if missing.any() or np.ma.isMaskedArray(values):
            result = np.ma.MaskedArray(result, missing)
        return result.reshape(shape)

    def _lines(self, box: Box, rows: slice) -> tuple[Array, Array, int]:
        """Starts, a step and a first entry. Where rows are curved, each pixel is a line."""
        z, y = np.divmod(np.arange(rows.start, rows.stop)[:, None], box[1].stop - box[1].start)
        is_curved = self.positions.transformer is not None
        x = np.arange(box[2].start, box[2].stop) if is_curved else 0
        starts = self.positions.at([z + box[0].start, y + box[1].start, x]).T
        step = np.array(self.positions.matrix[:3, 2]) * (not is_curved)
        return np.ascontiguousarray(starts), step, box[2].start
