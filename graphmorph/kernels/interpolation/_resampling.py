"""The values of a volume along lines through it. Entry j of a line lies at start + j × step.

`window` has, for z, y and x, the first index that is at hand, how many are, and the volume's size.
"""

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# A position halfway between two voxels goes to the later one, whatever its rounding error.
HALF = 0.5 + 1e-6


@inline
def _along(starts: Array, step: Array, window: Array, line: int, j: int, axis: int) -> float:
    """The position within the window, or -1 outside the volume."""
    place = starts[line, axis] + j * step[axis]
    if not 0 <= place + HALF < window[axis, 2]:
        return -1.0
    return min(max(place - window[axis, 0], 0.0), window[axis, 1] - 1.0)


@kernel
def nearest_voxels(starts: Array, step: Array, first: int, window: Array, out: Array) -> None:
    """The flat index in the window, or -1."""
    height, width = window[1, 1], window[2, 1]
    for line in range(out.shape[0]):
        for j in range(out.shape[1]):
            z = _along(starts, step, window, line, first + j, 0)
            y = _along(starts, step, window, line, first + j, 1)
            x = _along(starts, step, window, line, first + j, 2)
            flat = (int(z + HALF) * height + int(y + HALF)) * width + int(x + HALF)
            out[line, j] = flat if min(z, y, x) >= 0 else -1


@kernel
def between_voxels(
    starts: Array, step: Array, first: int, window: Array, values: Array, out: Array
) -> None:
    """Linear among the neighbours that are no NaN. `values` has a row for each voxel."""
    height, width = window[1, 1], window[2, 1]
    for line in range(out.shape[0]):
        for j in range(out.shape[1]):
            z = _along(starts, step, window, line, first + j, 0)
            y = _along(starts, step, window, line, first + j, 1)
            x = _along(starts, step, window, line, first + j, 2)
            at = (int(z) * height + int(y)) * width + int(x)
            shares = z - int(z), y - int(y), x - int(x)
            strides = height * width * (shares[0] > 0), width * (shares[1] > 0), int(shares[2] > 0)
            for channel in range(out.shape[2]):
                found = np.nan
                if min(z, y, x) >= 0:
                    near = _in_plane(values, at, channel, strides, shares)
                    far = _in_plane(values, at + strides[0], channel, strides, shares)
                    found = near + shares[0] * (far - near)
                    if not np.isfinite(found):
                        found = _among_present(values, at, channel, strides, shares)
                out[line, j, channel] = found


@inline
def _in_plane(values: Array, at: int, channel: int, strides: tuple, shares: tuple) -> float:
    upper = _in_row(values, at, channel, strides[2], shares[2])
    lower = _in_row(values, at + strides[1], channel, strides[2], shares[2])
    return upper + shares[1] * (lower - upper)


@inline
def _in_row(values: Array, at: int, channel: int, stride: int, share: float) -> float:
    left = np.float64(values[np.uint64(at), np.uint64(channel)])
    return left + share * (values[np.uint64(at + stride), np.uint64(channel)] - left)


@inline
def _among_present(values: Array, at: int, channel: int, strides: tuple, shares: tuple) -> float:
    total, weights = 0.0, 0.0
    for corner in range(8):
        weight, voxel = 1.0, at
        for axis in range(3):
            is_far = corner >> axis & 1
            weight *= shares[axis] if is_far else 1 - shares[axis]
            voxel += strides[axis] * is_far
        if weight and values[voxel, channel] == values[voxel, channel]:
            total, weights = total + weight * values[voxel, channel], weights + weight
    return total / weights if weights else np.nan
