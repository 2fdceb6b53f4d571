"""The principal axes of symmetric 3 × 3 matrices, in closed form (Smith, 1961)."""

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_TINY = 1e-30


@inline
def least_axis(
    xx: float, xy: float, xz: float, yy: float, yz: float, zz: float
) -> tuple[float, float, float]:
    """A unit eigenvector of the least eigenvalue, for entries of up to about 1."""
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    spread = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6) + _TINY
    volume = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    angle = np.arccos(min(max(volume / (2 * spread**3), -1.0), 1.0))
    least = 2 * spread * np.cos((angle + 2 * np.pi) / 3)
    xx, yy, zz = xx - least, yy - least, zz - least
    # Each row of the adjugate lies along the axis, and the longest is the most exact.
    x, y, z = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    if max(x, y, z) < 1e-6 * spread**2 + _TINY:  # a line: any direction across it will do
        x, y, z = (-xz, 0.0, xx) if xx > yy else (0.0, -yz, yy)
        x, y, z = (1.0, 0.0, 0.0) if max(xx, yy) < 1e-6 * zz else (x, y, z + _TINY)
    elif x >= y and x >= z:
        y, z = xz * yz - xy * zz, xy * yz - xz * yy
    elif y >= z:
        x, z = xz * yz - xy * zz, xy * xz - xx * yz
    else:
        x, y = xy * yz - xz * yy, xy * xz - xx * yz
    length = np.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


@kernel
def main_axes(matrices: Array, axes: Array, start: int, stop: int) -> None:
    """The greatest axis of each sum of outer products, given as its upper triangle. 0 for none."""
    for row in range(start, stop):
        m = matrices[row]
        trace = np.float64(m[0]) + m[3] + m[5]
        axes[row, 0] = axes[row, 1] = axes[row, 2] = 0
        if trace > 0:
            s = -1 / trace
            axis = least_axis(s * m[0], s * m[1], s * m[2], s * m[3], s * m[4], s * m[5])
            axes[row, 0], axes[row, 1], axes[row, 2] = axis
