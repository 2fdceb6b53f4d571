"""A flow step on a surface, where values are linear on each triangle.

Each vertex takes the furthest value within a short way of it. The way never leaves a triangle, so a
step of any length keeps order and overshoots nothing, however thin the triangle is.
"""

import numpy as np

from graphmorph.kernels.flow._rule import Ramp, further, moved, pace
from graphmorph.kernels.geodesics._triangles import Triangles, others
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def triangles_step(
    old: Array,
    new: Array,
    dt: float,
    ramp: Ramp | None,
    speeds: Array | None,
    sign: int,
    mesh: Triangles,
    depths: Array,
    places: Array,
    start: int,
    stop: int,
) -> None:
    """`depths` is from each corner to its opposite side. A copy has the triangles of its place."""
    for vertex in range(start, stop):
        level = furthest = np.float64(old[vertex])
        way, move = pace(dt, ramp, speeds, vertex, level), 0.0
        for slot in mesh.fans[mesh.starts[places[vertex]] : mesh.starts[places[vertex] + 1]]:
            one, two = others(slot)
            first, second = np.float64(old[mesh.corners[one]]), np.float64(old[mesh.corners[two]])
            f, g = sign * (first - level), sign * (second - level)
            if not (f > 0 or g > 0):
                continue
            furthest = further(sign, further(sign, furthest, first), second)
            a, b = mesh.sides[two], mesh.sides[one]
            move = further(1, move, f * further(-1, 1.0, way / a))
            move = further(1, move, g * further(-1, 1.0, way / b))
            # The slopes along the two sides, and the steepest if it lies between them.
            f, g, cosine = f / a, g / b, (a * a + b * b - mesh.sides[slot] ** 2) / (2 * a * b)
            if f > cosine * g and g > cosine * f and abs(cosine) < 1:
                steepest = np.hypot(f, (g - cosine * f) / np.sqrt(1 - cosine * cosine))
                move = further(1, move, min(way, depths[slot]) * steepest)
        new[vertex] = moved(np.inf, sign, level, move, furthest, furthest) if way else level
