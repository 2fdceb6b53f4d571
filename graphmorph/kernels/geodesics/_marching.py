"""Fast marching across triangles, with fronts that are arcs and not straight lines.

Each vertex keeps the direction from which the front came. The times at the ends of a side, and how
these directions differ, give one arc, which goes on to the third corner. That is exact on a plane
for a front from a point or from a line. Carrying directions along with times follows Potter and
Cameron, "Jet marching methods for solving the eikonal equation", 2021.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.geodesics._triangles import APART, Triangles, apex, others
from graphmorph.kernels.queues._front import Front, advance, offer
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# An obtuse corner may be reached before the side opposite it, and is then corrected. These keep
# corrections from running on: the least that counts, as a share of a side, and the most of them.
_LEAST_CORRECTION, _MOST_VISITS = 1e-4, 8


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
    while (vertex := sources[done] if done < sources.size else advance(front, times)) >= 0:
        visits[vertex], done, now = visits[vertex] + 1, done + 1, times[vertex]
        for a in mesh.fans[mesh.starts[vertex] : mesh.starts[vertex + 1]]:
            one, two = others(a)
            for turned in range(2):
                # The front crosses the side from this corner a to b, towards c.
                b, c = (two, one) if turned else (one, two)
                helper, target = mesh.corners[b], np.int64(mesh.corners[c])
                crosses = visits[helper] > 0 and now + times[helper] > 0
                if not times[target] > (min(now, times[helper]) if crosses else now):
                    continue
                ab, ac, bc = mesh.sides[c], mesh.sides[b], mesh.sides[a]
                cost = costs[target if costs.size > 1 else 0]
                way, angle = ac, 0.0
                if crosses and (not visits[target] or ab * ab > ac * ac + bc * bc):
                    at_a = _heading(origins[vertex], bearings[a, turned], turns[vertex])
                    at_b = -_heading(origins[helper], bearings[b, 1 - turned], turns[helper])
                    way, angle = _across(ab, ac, bc, (times[helper] - now) / cost, at_a, at_b)
                margin = _LEAST_CORRECTION * ac if visits[target] else 0.0
                if now + cost * (way + margin) < times[target] and visits[target] < _MOST_VISITS:
                    to_a, to_b = bearings[c, turned], bearings[c, 1 - turned]
                    origins[target] = to_a + angle if to_b > to_a else to_a - angle
                    offer(front, times, target, now + cost * way)


@inline
def _heading(origin: Any, bearing: Any, turn: Any) -> float:
    """The cosine between a side and the way that the front goes, or NaN if that is not known.

    Round a saddle or a border's corner the angle may exceed π, and the front then follows the side.
    """
    angle = abs(origin - bearing)
    return -np.cos(min(angle, turn - angle, np.pi)) if angle < APART / 2 else np.nan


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
    return (way, np.arctan2(x * dy - y * dx, x * dx + y * dy)) if way < ac else (ac, 0.0)
