"""Gluing triangles together, and redrawing them on the same surface until they are Delaunay's.

Slot 3t + i stands for corner i of triangle t, and for the side opposite that corner. Triangles
need not be oriented alike. One with a repeated vertex is a bare edge, and is glued to nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Fans that share only a vertex lie this far apart in its bearings: more than any fan's angle.
APART = 128.0
# Four corners on a circle, as a square's are, stay as they are however they were rounded.
_ON_A_CIRCLE = 1e-6
# A ridge has costs this many times those beside them, which smooth ones seldom are.
RIDGE = 2.0


class Triangles(NamedTuple):
    corners: Array  # uint32: the vertex of each slot
    sides: Array  # the length of each slot
    across: Array  # uint32: the next slot on the same edge, in a ring. At a border, itself.
    starts: Array  # int64: where each vertex's part of `fans` begins, then the end
    fans: Array  # uint32: the slots, by vertex


@inline
def others(slot: Any) -> tuple[Any, Any]:
    """The next slot of the triangle, and the one after that."""
    own = np.int64(slot)
    place = np.int64(np.uint32(slot) % np.uint32(3))
    return own + 1 - 3 * (place == 2), own - 1 + 3 * (place == 0)


@inline
def others_from(corners: Array, slot: Any, vertex: Any) -> tuple[Any, Any]:
    """`others`, with that of `vertex` first."""
    one, two = others(slot)
    return (one, two) if corners[one] == vertex else (two, one)


@inline
def is_bare(corners: Array, slot: Any) -> bool:
    one, two = others(slot)
    return corners[slot] in (corners[one], corners[two]) or corners[one] == corners[two]


@inline
def cosine(opposite: float, one: float, two: float) -> float:
    return min(max((one * one + two * two - opposite * opposite) / (2 * one * two), -1.0), 1.0)


@inline
def apex(base: float, left: float, right: float) -> tuple[float, float]:
    """The point above the base from (0, 0) to (base, 0), at these distances from its ends."""
    x = (base * base + (left - right) * (left + right)) / (2 * base)
    return x, np.sqrt(max((left - x) * (left + x), 0.0))


@kernel
def list_fans(corners: Array, starts: Array, fans: Array) -> None:
    """Sort the slots by vertex. `starts` is zeros, and has one spare entry at its end."""
    for vertex in corners:
        starts[vertex + 2] += 1
    for vertex in range(2, starts.size):
        starts[vertex] += starts[vertex - 1]
    for slot in range(corners.size):
        fans[starts[corners[slot] + 1]] = slot
        starts[corners[slot] + 1] += 1


@kernel
def glue(mesh: Triangles, latest: Array) -> None:
    """Fill `across`, in which each slot starts as its own ring. `latest` is -1 for each vertex."""
    corners, across = mesh.corners, mesh.across
    for vertex in range(latest.size):
        fan = mesh.fans[mesh.starts[vertex] : mesh.starts[vertex + 1]]
        for slot in fan:
            one, two = others(slot)
            for far, side in ((corners[one], two), (corners[two], one)):
                if far > vertex and not is_bare(corners, slot):
                    if latest[far] >= 0:
                        across[side], across[latest[far]] = across[latest[far]], side
                    latest[far] = side
        for slot in fan:
            one, two = others(slot)
            latest[corners[one]] = latest[corners[two]] = -1


@kernel
def flip_to_delaunay(
    corners: Array, sides: Array, across: Array, costs: Array, stack: Array, stacked: Array
) -> None:
    """Replace each edge whose opposite angles exceed π by the other diagonal, drawn on the surface.

    No distance or area changes. An edge along a ridge of the vertices' `costs`, if there are any,
    stays. The last two arrays are scratch, and `stacked` starts as False.
    """
    for first in range(corners.size):
        stack[0], height = first, np.int64(across[first] > first)
        while height:
            height -= 1
            here = np.int64(stack[height])
            there, stacked[here] = np.int64(across[here]), False
            if across[there] != here or corners[here] == corners[there]:
                continue
            a, b = others(here)
            far_a, far_b = others_from(corners, there, corners[a])
            cosines = cosine(sides[here], sides[a], sides[b])
            if not cosines + cosine(sides[here], sides[far_a], sides[far_b]) < -_ON_A_CIRCLE:
                continue
            if costs.size:
                beside = min(costs[corners[here]], costs[corners[there]])
                if min(costs[corners[a]], costs[corners[b]]) > RIDGE * beside:
                    continue
            x, y = apex(sides[here], sides[b], sides[a])
            far_x, far_y = apex(sides[here], sides[far_b], sides[far_a])
            corners[b], corners[far_a] = corners[there], corners[here]
            _move_side(sides, across, far_b, here)
            _move_side(sides, across, a, there)
            sides[a] = sides[far_b] = np.hypot(x - far_x, y + far_y)
            across[a], across[far_b] = far_b, a
            for side in (here, there, b, far_a):
                if not stacked[side]:
                    stack[height], stacked[side] = side, True
                    height += 1


@inline
def _move_side(sides: Array, across: Array, old: Any, new: Any) -> None:
    before = old
    while across[before] != old:
        before = np.int64(across[before])
    across[before] = new
    across[new], sides[new] = across[old], sides[old]


@kernel
def take_bearings(mesh: Triangles, bearings: Array, turns: Array, start: int, stop: int) -> None:
    """Add up the angles round each vertex, so that directions in its triangles can be compared.

    `bearings` starts as NaN, and gets for each corner the directions to its two `others`.
    `turns` gets the whole angle at a vertex with one closed fan, and infinity at any other.
    """
    corners, sides, across = mesh.corners, mesh.sides, mesh.across
    for vertex in range(start, stop):
        count = 0
        # An open fan is walked from one of its ends. Whatever is left then is closed.
        for closed in (False, True):
            for first in mesh.fans[mesh.starts[vertex] : mesh.starts[vertex + 1]]:
                slot, angle = np.int64(first), count * APART
                entry, way_out = others(slot)
                if _is_inner(across, entry):
                    entry, way_out = way_out, entry
                if bearings[slot, 0] >= 0 or is_bare(corners, slot):
                    continue
                if _is_inner(across, entry) and not closed:
                    continue
                while not bearings[slot, 0] >= 0:
                    later = int(entry == others(slot)[1])
                    bearings[slot, 1 - later] = angle
                    angle += np.arccos(cosine(sides[slot], sides[entry], sides[way_out]))
                    bearings[slot, later] = angle
                    if _is_inner(across, way_out):
                        entry = np.int64(across[way_out])
                        slot, way_out = others_from(corners, entry, vertex)
                turns[vertex] = angle if closed and not count else np.inf
                count += 1


@kernel
def share_out(mesh: Triangles, areas: Array, conductances: Array, start: int, stop: int) -> None:
    """For each slot, the area nearest to the corner, and half the cotangent of its angle.

    The latter is the width of the border between the cells of the side's ends, over its length.
    Both outputs start as zeros.
    """
    sides = mesh.sides
    for first in range(3 * start, 3 * stop, 3):
        c = first + np.argmax(sides[first : first + 3])
        a, b = others(c)
        x, y = apex(sides[c], sides[b], sides[a])
        if is_bare(mesh.corners, c) or not y > 0:
            continue
        rest = sides[c] - x
        at_a, at_b, at_c = x / y, rest / y, (y * y - x * rest) / (y * sides[c])
        conductances[a], conductances[b], conductances[c] = at_a / 2, at_b / 2, at_c / 2
        areas[a] = (sides[b] ** 2 * at_b + sides[c] ** 2 * at_c) / 8
        areas[b] = (sides[a] ** 2 * at_a + sides[c] ** 2 * at_c) / 8
        if at_c < 0:  # the cells meet beyond the longest side, and are cut off there
            areas[a], areas[b] = sides[b] ** 2 / at_a / 8, sides[a] ** 2 / at_b / 8
            if not _is_inner(mesh.across, c):
                conductances[a], conductances[b], conductances[c] = 0.5 / at_b, 0.5 / at_a, 0.0
        areas[c] = sides[c] * y / 2 - areas[a] - areas[b]


@inline
def _is_inner(across: Array, side: Any) -> bool:
    return across[side] != side and across[across[side]] == side
