"""Triangles between the points of a cloud: each point's Voronoi cell, cut by its tangent plane.

This is the tangential Delaunay complex of Boissonnat and Ghosh, 2014, without its repairs.
Lengths here are in units of a point's radius, the distance to the last of its neighbours.
"""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.surfaces._axes import least_axis
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# A sheet is at most twice this thick. With two sheets among 32 neighbours it is 0.2 spacings.
_THIN = 0.1
# Planes through a point and two of so many neighbours are tried for its own sheet. Even if half
# of them lie on another, 3 in 1,000 points have fewer than two on their own.
_NEAREST = 12
# No wider circle is filled. Among 32 random neighbours that opens 0.02% of a surface.
WIDEST_CIRCLE = 0.65
Vector = tuple[float, float, float]


class Planes(NamedTuple):
    radii: Array
    normals: Array
    lifts: Array  # from the point to the fitted surface, along its normal
    clearances: Array  # what lies farther off the plane is on another sheet; infinite without one


@kernel
def fit_planes(
    points: Array, neighbours: Array, planes: Planes, scratch: Array, start: int, stop: int
) -> None:
    """`scratch` has 4 rows, and a column for the point and for each of its neighbours."""
    arms, heights = scratch[:3], scratch[3]
    for point in range(start, stop):
        _gather(points, neighbours[point], point, planes.radii[point], arms)
        heights[:] = 0
        normal, clearance = _fit(arms, heights, np.inf), np.inf
        thickest = 0.0
        for height in heights:
            thickest = max(thickest, abs(height))
        if thickest > _THIN:
            _find_own_sheet(arms, heights)
            for _ in range(2):
                _fit(arms, heights, _THIN)
            clearance = min(_clearance(arms, heights, 1), _clearance(arms, heights, -1))
            normal = _fit(arms, heights, clearance)
        planes.normals[point, 0], planes.normals[point, 1], planes.normals[point, 2] = normal
        planes.clearances[point] = clearance * planes.radii[point]
        planes.lifts[point] = _lift(arms, heights, clearance)


@inline
def _gather(points: Array, neighbours: Array, point: int, radius: float, arms: Array) -> None:
    for axis in range(3):
        arms[axis, 0] = 0
        for j in range(neighbours.size):
            arms[axis, j + 1] = (points[neighbours[j], axis] - points[point, axis]) / radius


@inline
def _along(arms: Array, j: int, direction: Vector) -> float:
    return arms[0, j] * direction[0] + arms[1, j] * direction[1] + arms[2, j] * direction[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    """As a unit vector."""
    x, y, z = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
    scale = 1 / np.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@inline
def _fit(arms: Array, heights: Array, limit: float) -> Vector:
    """The plane of the points whose `heights` are within the limit. They become those above it."""
    n = x = y = z = xx = xy = xz = yy = yz = zz = 0.0
    for j in range(heights.size):
        if abs(heights[j]) < limit or not j:
            a, b, c = arms[0, j], arms[1, j], arms[2, j]
            n, x, y, z, xx, xy = n + 1, x + a, y + b, z + c, xx + a * a, xy + a * b
            xz, yy, yz, zz = xz + a * c, yy + b * b, yz + b * c, zz + c * c
    x, y, z = x / n, y / n, z / n
    xx, xy, xz = xx / n - x * x, xy / n - x * y, xz / n - x * z
    normal = least_axis(xx, xy, xz, yy / n - y * y, yz / n - y * z, zz / n - z * z)
    for j in range(heights.size):
        heights[j] = _along(arms, j, normal) - (x * normal[0] + y * normal[1] + z * normal[2])
    return normal


@inline
def _find_own_sheet(arms: Array, heights: Array) -> None:
    """The `heights` above the plane through the point that most neighbours lie close to."""
    least, best = np.inf, (0.0, 0.0, 0.0)
    for i in range(2, min(_NEAREST + 1, heights.size)):
        for k in range(1, i):
            one, two = (arms[0, i], arms[1, i], arms[2, i]), (arms[0, k], arms[1, k], arms[2, k])
            normal, misfit = _cross(one, two), 0.0
            for j in range(heights.size):
                height = abs(_along(arms, j, normal))
                misfit += height if height < _THIN else _THIN
            if misfit < least:
                least, best = misfit, normal
    for j in range(heights.size):
        heights[j] = _along(arms, j, best)


@inline
def _clearance(arms: Array, heights: Array, sign: int) -> float:
    """Half the height of another sheet on one side, or infinity if there is none.

    The space between two sheets is empty, unlike in noise or at a crease. Depth that comes in steps
    makes sheets too, but those lie on both sides, or beside each other and close. The shares here
    were set on sampled plates and shells, and on two Kinect frames.
    """
    split = _THIN
    for _ in range(2):
        n_far, far, _ = _moments(heights, sign, split, np.inf)
        split = max(far / 2, _THIN)
    n_own = _moments(heights, sign, -split, split)[0]
    scatter = _moments(heights, sign, -np.inf, split)[2]
    if not scatter < far / 5 or _moments(heights, sign, 0.4 * far, 0.6 * far)[0]:
        return np.inf
    x = y = z = 0.0
    for j in range(heights.size):
        weight = 1 / n_far if sign * heights[j] > split else (abs(heights[j]) <= split) / -n_own
        x, y, z = x + weight * arms[0, j], y + weight * arms[1, j], z + weight * arms[2, j]
    # Along the plane, from the middle of one sheet to that of the other.
    own_end, far_start = -np.inf, np.inf
    for j in range(heights.size):
        place = _along(arms, j, (x, y, z)) - sign * far * heights[j]
        own_end = max(own_end, place) if abs(heights[j]) <= split else own_end
        far_start = min(far_start, place) if sign * heights[j] > split else far_start
    aside = np.sqrt(max(x * x + y * y + z * z - far * far, 0.0))
    overlaps = aside < _THIN or far_start < own_end - _THIN * aside
    return split if overlaps or far > 0.5 else np.inf


@inline
def _moments(heights: Array, sign: int, low: float, high: float) -> Vector:
    """The count, the mean and the root mean square of the signed heights in a range."""
    count = total = squares = np.float64(0)
    for height in heights:
        if low < sign * height <= high:
            count, total, squares = count + 1, total + sign * height, squares + height * height
    return count, total / count, np.sqrt(squares / count)


@inline
def _lift(arms: Array, heights: Array, limit: float) -> float:
    """Fit heights = a + b · distance², since a mere plane would shrink what is curved."""
    n = s = ss = h = sh = np.float64(0)
    for j in range(heights.size):
        if abs(heights[j]) < limit:
            square = arms[0, j] ** 2 + arms[1, j] ** 2 + arms[2, j] ** 2 - heights[j] ** 2
            n, s, ss = n + 1, s + square, ss + square * square
            h, sh = h + heights[j], sh + square * heights[j]
    lift = (h * ss - s * sh) / (n * ss - s * s) - heights[0]
    return lift if abs(lift) < 1 else 0.0


@kernel
def join_cells(
    points: Array,
    neighbours: Array,
    planes: Planes,
    powers: Array,
    cells: Array,
    out: Array,
    start: int,
    stop: int,
) -> int:
    """Write the triangles of each point to `out`, which has a row a neighbour, and count them.

    `powers` are small squared radii that make all points choose the same diagonal of a square.
    `cells` has room for two polygons: a corner's x and y, and the neighbour beyond its next side.
    """
    count, radii = 0, planes.radii
    for point in range(start, stop):
        normal = planes.normals[point, 0], planes.normals[point, 1], planes.normals[point, 2]
        east = _cross(normal, (1.0, 0.0, 0.0) if abs(normal[0]) < 0.6 else (0.0, 1.0, 0.0))
        north, radius, cell, spare, size = _cross(normal, east), radii[point], cells[0], cells[1], 4
        for k in range(4):
            cell[k, 0], cell[k, 1], cell[k, 2] = (-1, 1, 1, -1)[k], (-1, -1, 1, 1)[k], -1
        kept = 0
        for other in neighbours[point]:
            x = y = square = above = below = 0.0
            for axis in range(3):
                arm = points[other, axis] - points[point, axis]
                x, y, square = x + arm * east[axis], y + arm * north[axis], square + arm * arm
                above, below = above + arm * normal[axis], below + arm * planes.normals[other, axis]
            if abs(above) < planes.clearances[point] and abs(below) < planes.clearances[other]:
                bound = (square + powers[point] - powers[other]) / (2 * radius)
                size = _cut(cell[:size], x, y, bound, float(other), spare)
                cell, spare, kept = spare, cell, kept + 1
        # With another sheet among the neighbours, the radius is less than that of this one.
        widest = WIDEST_CIRCLE * np.sqrt(neighbours.shape[1] / max(kept, neighbours.shape[1] / 2))
        for k in range(size):
            a, b = int(cell[k - 1 if k else size - 1, 2]), int(cell[k, 2])
            # The middle radius of the three lets dense and sparse parts meet, but no lone stray.
            middle = max(min(radius, radii[a]), min(max(radius, radii[a]), radii[b]))
            circle = np.hypot(cell[k, 0], cell[k, 1]) * radius
            if min(a, b) >= 0 and circle < widest * middle and count < len(out):
                out[count, 0], out[count, 1], out[count, 2] = point, a, b
                count += 1
    return count


@inline
def _cut(cell: Array, x: float, y: float, bound: float, neighbour: float, out: Array) -> int:
    """Write the part of a convex polygon in which (x, y) · place ≤ bound, and count its corners."""
    size = 0
    for k in range(len(cell)):
        here, there = cell[k], cell[k + 1 if k + 1 < len(cell) else 0]
        now, then = here[0] * x + here[1] * y - bound, there[0] * x + there[1] * y - bound
        if now <= 0 and size < len(out):
            out[size, 0], out[size, 1], out[size, 2] = here[0], here[1], here[2]
            size += 1
        if (now <= 0) != (then <= 0) and size < len(out):
            for axis in range(2):
                out[size, axis] = here[axis] + (there[axis] - here[axis]) * (now / (now - then))
            out[size, 2] = neighbour if now <= 0 else here[2]
            size += 1
    return size
