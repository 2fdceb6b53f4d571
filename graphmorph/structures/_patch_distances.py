"""Distances between the patches of an image, for each offset of a lattice."""

import math

import numpy as np

from graphmorph.runtime import Array, Shape, require_memory, run_ranges

Box = tuple[slice, ...]


def overlap(shape: Shape, offset: Array) -> tuple[Box, Box]:
    """The vertices u for which u + offset lies inside too, and those u + offset."""
    moves = list(zip(shape, offset.tolist(), strict=True))
    near = tuple(slice(max(-move, 0), size - max(move, 0)) for size, move in moves)
    far = tuple(slice(max(move, 0), size - max(-move, 0)) for size, move in moves)
    return near, far


def patch_distances(image: Array, offsets: Array, patch: int) -> Array:
    """A plane of L2 distances for each offset: NaN where there is no edge, or an end is missing.

    `image` is float64 with its channels last. Missing pixels elsewhere in a patch are left out,
    and the rest is scaled up to stand for the whole patch.
    """
    shape = image.shape[:-1]
    planes = np.empty((len(offsets), *shape))
    if planes.size:
        padded_size = math.prod(size + patch - 1 for size in shape) * (image.shape[-1] + 6)
        require_memory(
            8.0 * padded_size, "an image with margins for its patches", f"lower patch={patch}"
        )
        margins = [(0, 0)] + [(patch // 2, patch // 2)] * len(shape)
        padded = np.pad(np.ascontiguousarray(np.moveaxis(image, -1, 0)), margins, mode="reflect")
        has_gaps = bool(np.isnan(image).any())

        def fill(start: int, stop: int) -> None:
            for plane, offset in zip(planes[start:stop], offsets[start:stop], strict=True):
                with np.errstate(over="ignore", invalid="ignore"):
                    squares = _squared_distances(padded, offset, patch, has_gaps)
                plane.fill(np.nan)
                np.sqrt(squares, out=plane[overlap(shape, offset)[0]])

        run_ranges(fill, len(offsets), 5 * image.size)
    return planes.reshape(len(offsets), np.prod(shape, dtype=int))


def _squared_distances(padded: Array, offset: Array, patch: int, has_gaps: bool) -> Array:
    near, far = overlap(padded.shape[1:], offset)
    squares = np.square(padded[0][near] - padded[0][far])
    for channel in padded[1:]:
        squares += np.square(channel[near] - channel[far])
    if not has_gaps or patch == 1:
        return _box_sums(squares, patch)
    present = ~np.isnan(squares)
    sums = _box_sums(np.where(present, squares, 0), patch)
    sums *= patch**squares.ndim / np.maximum(_box_sums(present.astype(float), patch), 1)
    sums[~present[(slice(patch // 2, -(patch // 2)),) * squares.ndim]] = np.nan
    return sums


def _box_sums(values: Array, side: int) -> Array:
    """Summed directly: a running sum would leave rounding errors where patches are identical."""
    for axis in range(values.ndim if side > 1 else 0):
        count = values.shape[axis] - side + 1
        shifted = [values[(slice(None),) * axis + (slice(i, i + count),)] for i in range(side)]
        values = shifted[0] + shifted[1]
        for part in shifted[2:]:
            values += part
    return values
