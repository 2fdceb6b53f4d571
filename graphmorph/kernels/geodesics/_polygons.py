"""Cutting polygons into triangles that stay inside them, by clipping ears."""

from typing import Any

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@kernel
def clip_ears(
    points: Array, starts: Array, corners: Array, following: Array, normals: Array, out: Array
) -> None:
    """A polygon of k corners fills k − 2 rows of `out`. The links in `following` are used up."""
    row = 0
    for face in range(starts.size - 1):
        a, left, tries = starts[face], starts[face + 1] - starts[face], 0
        while left > 2:
            b = following[a]
            c = following[b]
            # A polygon that crosses itself, or has no area, may have no ear.
            if left == 3 or tries == left or _is_ear(points, corners, following, normals[face], a):
                out[row, 0], out[row, 1], out[row, 2] = corners[a], corners[b], corners[c]
                following[a], a = c, c
                row, left, tries = row + 1, left - 1, 0
            else:
                a, tries = b, tries + 1


@inline
def _is_ear(points: Array, corners: Array, following: Array, normal: Array, first: Any) -> bool:
    """Whether three corners in a row turn the polygon's way, and have no other between them."""
    second = following[first]
    a, b, c = points[corners[first]], points[corners[second]], points[corners[following[second]]]
    other = following[following[second]]
    while other != first:
        p, other = points[corners[other]], following[other]
        turns = _turn(a, b, p, normal), _turn(b, c, p, normal), _turn(c, a, p, normal)
        # A corner that lies on the ear's own, as at a cut to a hole, gives two zeros.
        if min(turns) >= 0 and max(turns) < turns[0] + turns[1] + turns[2]:
            return False
    return _turn(a, b, c, normal) > 0


@inline
def _turn(a: Array, b: Array, c: Array, normal: Array) -> float:
    total = 0.0
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        total += normal[i] * ((b[j] - a[j]) * (c[k] - b[k]) - (b[k] - a[k]) * (c[j] - b[j]))
    return total
