"""The forces that straighten a mesh, and that keep its triangles from collapsing.

Across a side, let the change of the normal be t away from what is expected. The side then costs
log(1 + `_YIELD` · √(t² + slack²)) / `_YIELD` + `_FOLD` · t⁶ / 6, times its weight. That is
quadratic within the slack, nearly flat for a sharp edge, and steep again for a fold.
"""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array

# Tuned with the constants of `points._fairing`. The last weighs each triangle's own cost, the
# logarithm of its squared sides over its area.
_YIELD, _FOLD, _SHAPE = 3.0, 0.01, 0.7


@kernel
def measure_triangles(
    points: Array, triangles: Array, planes: Array, start: int, stop: int
) -> None:
    """Each row of `planes` becomes a unit normal and twice the area."""
    for row in range(start, stop):
        a, b, c = points[triangles[row, 0]], points[triangles[row, 1]], points[triangles[row, 2]]
        ux, uy, uz = b[0] - a[0], b[1] - a[1], b[2] - a[2]
        vx, vy, vz = c[0] - a[0], c[1] - a[1], c[2] - a[2]
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        twice = np.sqrt(x * x + y * y + z * z) + 1e-9
        planes[row, 0], planes[row, 1], planes[row, 2] = x / twice, y / twice, z / twice
        planes[row, 3] = twice


@kernel
def add_gradients(
    points: Array, triangles: Array, across: Array, planes: Array, sides: Array, sums: Array
) -> None:
    """Add to each vertex's row of `sums` the gradient of the costs, and then its stiffness.

    For each side of a triangle, `across` has the next triangle, and `sides` a weight, a slack and
    the expected change of the normal from that triangle to this.
    """
    for row in range(len(triangles)):
        nx, ny, nz, twice = planes[row, 0], planes[row, 1], planes[row, 2], planes[row, 3]
        gx = gy = gz = 0.0
        stiffness, squares = _SHAPE, 1e-18
        for k in range(3):
            other, side = planes[across[row, k]], sides[row, k]
            x, y, z = nx - other[0] - side[2], ny - other[1] - side[3], nz - other[2] - side[4]
            square = x * x + y * y + z * z
            bend = np.sqrt(square + side[1] ** 2)
            weight = side[0] * (1 / (bend * (1 + _YIELD * bend)) + _FOLD * square * square)
            gx, gy, gz = gx + weight * x, gy + weight * y, gz + weight * z
            stiffness += weight
            a, b = points[triangles[row, k]], points[triangles[row, k - 1]]
            squares += (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
        # From the gradient by the unit normal to that by the cross product of two sides.
        along, scale = gx * nx + gy * ny + gz * nz + _SHAPE, 1 / twice
        gx, gy, gz = (gx - along * nx) * scale, (gy - along * ny) * scale, (gz - along * nz) * scale
        pull = 2 * _SHAPE / squares
        for k in range(3):
            own, a = sums[triangles[row, k]], points[triangles[row, k]]
            b, c = points[triangles[row, k - 2]], points[triangles[row, k - 1]]
            x, y, z = b[0] - c[0], b[1] - c[1], b[2] - c[2]
            own[0] += y * gz - z * gy + pull * (2 * a[0] - b[0] - c[0])
            own[1] += z * gx - x * gz + pull * (2 * a[1] - b[1] - c[1])
            own[2] += x * gy - y * gx + pull * (2 * a[2] - b[2] - c[2])
            own[3] += stiffness * (x * x + y * y + z * z) * scale * scale
