"""The minor eigenvectors of a field of 2×2 or 3×3 structure tensors, in closed form.

A field has a row for each entry of the upper triangle. Its directions have a row for each axis,
and a last one for the clarity: the gap between the two lowest eigenvalues. Where rounding could
account for that gap there is no direction, and all rows are 0.
"""

import math

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_LEAST_GAP = np.float32(1e-4)  # as a share of the trace
_LEAST_TRACE = np.float32(1e-35)

Vector = tuple[float, float, float]


@kernel
def plane_directions(field: Array, out: Array, start: int, stop: int) -> None:
    zero, half = np.float32(0), np.float32(0.5)
    yy, yx, xx = field[0, start:], field[1, start:], field[2, start:]
    down, right, clarity = out[0, start:], out[1, start:], out[2, start:]
    for i in range(np.uint64(stop - start)):
        trace = yy[i] + xx[i]
        scale = np.float32(1) / trace
        lean, twist = (xx[i] - yy[i]) * scale, -(yx[i] + yx[i]) * scale
        gap = np.sqrt(lean * lean + twist * twist)
        major = gap + abs(lean)
        unit = np.sqrt(half / (gap * major))
        clear = (gap > _LEAST_GAP) & (trace > _LEAST_TRACE)
        down[i] = (major if lean > zero else twist) * unit if clear else zero
        right[i] = (twist if lean > zero else major) * unit if clear else zero
        clarity[i] = gap * trace if clear else zero


@kernel
def volume_directions(field: Array, out: Array, start: int, stop: int) -> None:
    for i in range(start, stop):
        out[0, i] = out[1, i] = out[2, i] = out[3, i] = 0
        trace = np.float64(field[0, i]) + field[3, i] + field[5, i]
        if trace <= _LEAST_TRACE:
            continue
        # The tensor over its trace, less the mean eigenvalue.
        scale = 1 / trace
        a, b = field[0, i] * scale - 1 / 3, field[3, i] * scale - 1 / 3
        c = -a - b
        ab, ac, bc = field[1, i] * scale, field[2, i] * scale, field[4, i] * scale
        spread = math.sqrt((a * a + b * b + c * c) / 6 + (ab * ab + ac * ac + bc * bc) / 3)
        volume = a * (b * c - bc * bc) - ab * (ab * c - bc * ac) + ac * (ab * bc - b * ac)
        cosine = math.cos(math.acos(max(-1.0, min(1.0, volume / (2 * spread**3)))) / 3)
        gap = spread * math.sqrt(12 * (1 - cosine * cosine))
        if not gap > _LEAST_GAP:
            continue
        lowest = -spread * cosine - gap / 2
        # The eigenvector is normal to all rows of the shifted tensor; take the best pair of them.
        rows = (a - lowest, ab, ac), (ab, b - lowest, bc), (ac, bc, c - lowest)
        best, most = (0.0, 0.0, 0.0), 0.0
        for pair in range(3):
            normal = _cross(rows[pair], rows[(pair + 1) % 3])
            square = normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2
            if square > most:
                best, most = normal, square
        for axis in range(3):
            out[axis, i] = best[axis] / math.sqrt(most)
        out[3, i] = gap * trace


@inline
def _cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
