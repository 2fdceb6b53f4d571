"""Fast marching across triangles, with fronts that are arcs and not straight lines.

Each vertex keeps the direction from which the front came. The times at the ends of a side, and how
these directions differ, give one arc, which goes on to the third corner. That is exact on a plane
for a front from a point or from a line. Carrying directions along with times follows Potter and
Cameron, "Jet marching methods for solving the eikonal equation", 2021.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels._prefetch import prefetch
from graphmorph.kernels.geodesics._triangles import APART, Triangles, apex, others
from graphmorph.kernels.queues._front import Front, advance, offer, upcoming
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# An obtuse corner may be reached before the side opposite it, and is then corrected. These keep
# corrections from running on: the least that counts, as a share of a side, and the most of them.
_LEAST_CORRECTION, _MOST_VISITS = 1e-5, 32
# A side so many times as long as the next is crossed by its near end alone, within this share.
# Both were set on cylinders and discs as CAD programs write them.
_NEEDLE, _NEAR_END = 6, 0.3
_ONE = np.uint64(1)


class Arrivals(NamedTuple):
    times: Array  # 0 at the sources, NaN where no front may go, and infinite elsewhere
    origins: Array  # the bearing from which the front came; NaN at first
    visits: Array  # uint8: how often a vertex has passed the front on; 0 at first


@kernel
def march_across(
    mesh: Triangles,
    bearings: Array,
    turns: Array,
    costs: Array,
    sources: Array,
    arrivals: Arrivals,
    front: Front,
) -> None:
    """`costs` has one entry for each vertex, or one for all."""
    (times, origins, visits), done = arrivals, 0
    corners, sides = mesh.corners, mesh.sides
    while (taken := sources[done] if done < sources.size else advance(front, times)) >= 0:
        _foresee(mesh, bearings, upcoming(front))
        vertex = np.uint64(taken)
        visits[vertex], done, now = visits[vertex] + 1, done + 1, times[vertex]
        for index in range(np.uint64(mesh.starts[vertex]), np.uint64(mesh.starts[taken + 1])):
            a = mesh.fans[index]
            one, two = others(a)
            for turned in (np.uint64(0), _ONE):
                # The front goes from this corner a to c, and across the side ab if b is reached.
                b, c = np.uint64(two if turned else one), np.uint64(one if turned else two)
                helper, target = corners[b], corners[c]
                ab, ac, bc = sides[c], sides[b], sides[a]
                cost = costs[target if costs.size > 1 else 0]
                # Only a corner that is obtuse, or nearly so for the front's curvature, comes first.
                is_open = (ac * ac + bc * bc - ab * ab) * now < 2 * ac * ac * bc * cost
                way, angle = ac, 0.0
                crosses = (visits[helper] > 0) & (now + times[helper] > 0)
                if crosses & ((visits[target] == 0) | is_open):
                    at_a = _heading(origins[vertex], bearings[a, turned], turns[vertex])
                    at_b = -_heading(origins[helper], bearings[b, _ONE - turned], turns[helper])
                    way, angle = _across(ab, ac, bc, (times[helper] - now) / cost, at_a, at_b)
                if ab > _NEEDLE * ac and times[helper] >= 0:
                    to_b, to_c = bearings[a, turned], bearings[a, _ONE - turned]
                    behind = origins[vertex] - to_b if to_b > to_c else to_b - origins[vertex]
                    behind += turns[vertex] if behind < 0 else 0
                    past = _past(ab, ac, bc, now / cost, behind)
                    way, angle = past if past[0] < ac else (way, angle)
                time = now + cost * way
                if time + cost * _LEAST_CORRECTION * visits[target] * ac < times[target]:
                    to_a, to_b = bearings[c, turned], bearings[c, _ONE - turned]
                    if visits[target] < _MOST_VISITS:
                        origins[target] = to_a + angle if to_b > to_a else to_a - angle
                        offer(front, times, np.int64(target), time)


@inline
def _foresee(mesh: Triangles, bearings: Array, vertices: tuple[int, int]) -> None:
    soon, later = vertices
    prefetch(mesh.fans, mesh.starts[later])
    for index in range(mesh.starts[soon], mesh.starts[soon + 1], 2):
        prefetch(mesh.corners, mesh.fans[index])
        prefetch(mesh.sides, mesh.fans[index])
        prefetch(bearings, 2 * np.int64(mesh.fans[index]))


@inline
def _heading(origin: Any, bearing: Any, turn: Any) -> float:
    """The cosine between a side and the way that the front goes, or NaN if that is not known.

    Round a saddle or a border's corner the angle may exceed π, and the front then follows the side.
    """
    angle = abs(origin - bearing)
    cosine = np.cos(min(angle, turn - angle, np.float32(np.pi)))
    return -np.float64(cosine) if angle < APART / 2 else np.nan


@inline
def _past(ab: float, ac: float, bc: float, radius: float, behind: float) -> tuple[float, float]:
    """`_across` from a alone, for a side so long that its far end b tells nothing.

    The front came from `radius` away, at the angle `behind` behind ab.
    """
    x, y = apex(ab, ac, bc)
    dx, dy = x - radius * np.cos(behind), y + radius * np.sin(behind)
    if not (behind < np.pi and 0 <= x * dy - y * dx <= _NEAR_END * ab * dy):
        return ac, 0.0
    return np.hypot(dx, dy) - radius, np.arctan2(x * dy - y * dx, x * dx + y * dy)


@inline
def _across(
    ab: float, ac: float, bc: float, lag: float, at_a: float, at_b: float
) -> tuple[float, float]:
    """How far the front has to go from a to c, and its angle there with the side ca.

    It reaches b `lag` later than a. `at_a` and `at_b` are its headings, as cosines with ab.
    """
    slope, square_width = lag / ab, ab * ab - lag * lag
    if not square_width > 0:
        return ac, 0.0
    at_a = at_a if at_a == at_a else 2 * slope - at_b
    at_b = at_b if at_b == at_b else 2 * slope - at_a
    # The mean of an arc's curvatures at a and at b, and from it the curvature halfway in time.
    mean = ab * (at_b - at_a) / square_width if at_a == at_a else 0.0
    bend = min(max(2 * mean / (1 + np.sqrt(1 + (mean * lag) ** 2)), -2 / ab), 2 / ab)
    x, y = apex(ab, ac, bc)
    middle_x = x - ab / 2
    rise = np.sqrt(max(square_width * (1 / (ab * ab) - bend * bend / 4), 0.0))
    # From the arc's centre to c, in radii, which stays finite for a straight front.
    dx, dy = slope + bend * middle_x, rise + bend * y
    if not (dy > 0 and 0 <= x * dy - y * dx <= ab * dy):  # the ray to c misses the side
        return ac, 0.0
    excess = bend * (middle_x**2 + y * y - square_width / 4) + 2 * (middle_x * slope + y * rise)
    way = lag / 2 + excess / (1 + np.sqrt(dx * dx + dy * dy))
    # Angles are in float32, which is several times as quick.
    angle = np.pi / 2 - np.arctan(np.float32((x * dx + y * dy) / abs(x * dy - y * dx)))
    return (way, angle) if way < ac else (ac, 0.0)
