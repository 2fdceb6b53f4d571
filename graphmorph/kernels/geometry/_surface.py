"""Reading heights off a triangulation. No answer depends on where the search for it began."""

import math

from graphmorph.kernels.geometry._delaunay import following, preceding, turn, walk
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# A tangent plane is trusted for this many lengths of the sides that it was fitted to.
_SPANS = 3.0
# Neighbours as nearly in line as this measure no slope across the line.
_IN_LINE = 0.01


@inline
def _distance(xy: Array, vertex: int, x: int, y: int) -> float:
    return math.sqrt(float(xy[vertex, 0] - x) ** 2 + float(xy[vertex, 1] - y) ** 2)


@kernel
def locate(xy: Array, corners: Array, twins: Array, outside: Array, at: Array, out: Array) -> None:
    """The triangle that holds each place, or -1 - v on the vertex v. Near places are quickest."""
    side = 0
    for index in range(len(at)):
        x, y = at[index, 0], at[index, 1]
        side = walk(xy, corners, twins, side, x, y)
        found = side // 3
        for each in (side, following(side), preceding(side)):
            vertex = corners[each]
            if xy[vertex, 0] == x and xy[vertex, 1] == y:
                found = -1 - vertex
                break
            if turn(xy, vertex, corners[following(each)], x, y) == 0:
                here, beyond = side // 3, twins[each] // 3
                if outside[here] == outside[beyond]:
                    found = min(here, beyond)
                else:
                    found = beyond if outside[here] else here
        out[index] = found


@kernel
def interpolate(
    points: Array, xy: Array, corners: Array, scale: float, at: Array, triangles: Array, out: Array
) -> None:
    """Rows of height, steepness and distance to the nearest corner, in triangles of points."""
    for index in range(len(at)):
        first, x, y = 3 * triangles[index], at[index, 0], at[index, 1]
        if first < 0:
            out[index, 0], out[index, 1], out[index, 2] = points[-1 - triangles[index], 2], 0, 0
            continue
        a, b, c = corners[first], corners[first + 1], corners[first + 2]
        if max(a, b, c) >= len(points):
            continue
        area = turn(xy, a, b, xy[c, 0], xy[c, 1])
        to_b, to_c = (points[b, 2] - points[a, 2]) / area, (points[c, 2] - points[a, 2]) / area
        gx = to_b * (xy[c, 1] - xy[a, 1]) - to_c * (xy[b, 1] - xy[a, 1])
        gy = to_c * (xy[b, 0] - xy[a, 0]) - to_b * (xy[c, 0] - xy[a, 0])
        nearest = min(_distance(xy, a, x, y), _distance(xy, b, x, y), _distance(xy, c, x, y))
        out[index, 0] = points[a, 2] + to_b * turn(xy, c, a, x, y) + to_c * turn(xy, a, b, x, y)
        out[index, 1], out[index, 2] = math.sqrt(gx * gx + gy * gy) * scale, nearest / scale


@kernel
def extrapolate(
    points: Array,
    xy: Array,
    corners: Array,
    twins: Array,
    exits: Array,
    scale: float,
    at: Array,
    triangles: Array,
    out: Array,
) -> None:
    """As `interpolate`, by the tangent plane of the nearest vertex, which levels off further out.

    ``exits[v]`` is a side that leaves the vertex v.
    """
    n = len(points)
    for index in range(len(at)):
        first, x, y = 3 * triangles[index], at[index, 0], at[index, 1]
        vertex, nearest = -1, min(corners[first], corners[first + 1], corners[first + 2])
        distance = _distance(xy, nearest, x, y)
        # On a Delaunay graph, each vertex but the nearest has a nearer neighbour.
        while vertex != nearest:
            vertex, side = nearest, exits[nearest]
            while True:
                other = corners[following(side)]
                if other < n and _distance(xy, other, x, y) < distance:
                    nearest, distance = other, _distance(xy, other, x, y)
                side = twins[preceding(side)]
                if side == exits[vertex]:
                    break
        gx, gy, span = _tangent(points, xy, corners, twins, exits[vertex])
        rise = gx * (x - xy[vertex, 0]) + gy * (y - xy[vertex, 1])
        out[index, 0] = points[vertex, 2] + rise * min(1.0, _SPANS * span / distance)
        out[index, 1], out[index, 2] = math.sqrt(gx * gx + gy * gy) * scale, distance / scale


@inline
def _tangent(
    points: Array, xy: Array, corners: Array, twins: Array, first: int
) -> tuple[float, float, float]:
    """The gradient where the side `first` starts, and the harmonic mean of the sides from there."""
    vertex, side = corners[first], first
    xx = xy_ = yy = xz = yz = inverse = 0.0
    count = 0
    for weighing in range(2):
        while True:
            other = corners[following(side)]
            if other < len(points):
                dx, dy = float(xy[other, 0] - xy[vertex, 0]), float(xy[other, 1] - xy[vertex, 1])
                dz, squared = points[other, 2] - points[vertex, 2], dx * dx + dy * dy
                if weighing:
                    weight = 1 / (squared + (count / inverse) ** 2)
                    xx, xy_, yy = (
                        xx + weight * dx * dx,
                        xy_ + weight * dx * dy,
                        yy + weight * dy * dy,
                    )
                    xz, yz = xz + weight * dx * dz, yz + weight * dy * dz
                else:
                    count, inverse = count + 1, inverse + 1 / math.sqrt(squared)
            side = twins[preceding(side)]
            if side == first:
                break
    if not count:
        return 0.0, 0.0, 0.0
    trace, determinant = xx + yy, xx * yy - xy_ * xy_
    if determinant < _IN_LINE * trace * trace:
        return xz / trace, yz / trace, count / inverse
    return (yy * xz - xy_ * yz) / determinant, (xx * yz - xy_ * xz) / determinant, count / inverse
