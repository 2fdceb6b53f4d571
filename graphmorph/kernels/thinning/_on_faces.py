"""Thinning and pruning on a mesh.

A set of vertices stands for the sides and the faces whose corners all lie in it. A vertex can leave
it without a change of topology if its neighbours in the set, joined by those faces, form one tree.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


class Net(NamedTuple):
    sides: Adjacency
    lengths: Array
    starts: Array  # where each vertex's part of `fans` begins
    fans: Array  # the corners, by vertex
    corners: Array  # the vertex of each corner
    following: Array  # the next corner of its face
    missing: Array  # neither set nor background
    marks: Array  # scratch, False between uses


@kernel
def thin_faces(
    net: Net, keys: Array, order: Array, turns: Array, depths: Array, thick: Array, heap: Heap
) -> None:
    """Lower the vertices of `order`, in place. `keys` is 0 where values are missing.

    Runs of equal `turns` are released together, and peeled by their depth from the outside, which
    leaves the middle of a plateau. `depths` starts as 0, and is infinite at a vertex that rests.
    `thick` is scratch, for whether a vertex lay on a face of its level set when it was released.
    """
    for index in range(order.size):
        depths[order[index]], thick[order[index]] = np.inf, _is_thick(net, keys, order[index])
        for edge in edges(net.sides, order[index]):
            if keys[net.sides.targets[edge]] < keys[order[index]]:
                _wake(depths, heap, order[index], net.lengths[edge])
        if index + 1 < order.size and turns[index + 1] == turns[index]:
            continue
        while size(heap):
            vertex, depth = pop(heap)
            start, depths[vertex] = keys[vertex], np.inf
            while _can_sink(net, keys, vertex, thick[vertex]):
                keys[vertex], thick[vertex] = _level_below(net, keys, vertex), False
            if keys[vertex] == start:
                continue
            across = depth
            for edge in edges(net.sides, vertex):
                _wake(depths, heap, net.sides.targets[edge], depth + net.lengths[edge])
                across = max(across, depth + 2 * net.lengths[edge])
            for first in net.fans[net.starts[vertex] : net.starts[vertex + 1]]:
                corner = net.following[net.following[first]]
                while net.following[corner] != first:  # those across a polygon
                    _wake(depths, heap, net.corners[corner], across)
                    corner = net.following[corner]


@kernel
def take_faces_apart(net: Net, lines: Array, twigs: Array, removed: Array, heap: Heap) -> int:
    """Remove tips, those of short branches first. Returns how many there are in `removed`."""
    count = 0
    for vertex in range(lines.size):
        _offer_tip(net, lines, twigs, vertex, heap)
    while size(heap):
        vertex, _ = pop(heap)
        stem = _stem(net, lines, vertex)
        if stem < 0:
            continue
        twig, parent = twigs[vertex], np.int64(net.sides.targets[stem])
        twig["parent"], twig["height"], twig["room"] = parent, twig["height"] + net.lengths[stem], 1
        twigs[parent]["height"] = max(twigs[parent]["height"], twig["height"])
        lines[vertex], removed[count], count = 0, vertex, count + 1
        for edge in edges(net.sides, vertex):
            _offer_tip(net, lines, twigs, np.int64(net.sides.targets[edge]), heap)
        if _first_side(net, lines, parent) < 0:
            twigs[parent]["room"] = 2  # the middle of a tree
    return count


@inline
def _can_sink(net: Net, keys: Array, vertex: int, was_thick: bool) -> bool:
    """The end of a line stays, but not a bump that the peeling itself has left on a plateau."""
    count = _neighbours_if_simple(net, keys, vertex)
    if count == 1 and was_thick:
        for edge in edges(net.sides, vertex):
            if keys[net.sides.targets[edge]] == keys[vertex]:
                return _is_thick(net, keys, net.sides.targets[edge])
    return count > 1


@inline
def _is_thick(net: Net, keys: Array, vertex: Any) -> bool:
    thick = False
    for first in net.fans[net.starts[vertex] : net.starts[vertex + 1]]:
        thick = thick or _face(net, keys, first)[2]
    return thick


@inline
def _wake(depths: Array, heap: Heap, vertex: Any, depth: float) -> None:
    if depth < depths[vertex]:
        depths[vertex] = depth
        push(heap, np.int64(vertex), depth)


@inline
def _offer_tip(net: Net, lines: Array, twigs: Array, vertex: int, heap: Heap) -> None:
    stem = _stem(net, lines, vertex)
    if stem >= 0 and not heap.places[vertex]:
        push(heap, vertex, twigs[vertex]["height"] + net.lengths[stem])


@inline
def _stem(net: Net, lines: Array, vertex: int) -> Any:
    """The side that a tip hangs from, or -1. The foot of a spur on a line is a tip too."""
    count = _neighbours_if_simple(net, lines, vertex)
    return _first_side(net, lines, vertex) if count in (1, 2) else -1


@inline
def _first_side(net: Net, lines: Array, vertex: int) -> Any:
    for edge in edges(net.sides, vertex):
        if lines[net.sides.targets[edge]]:
            return np.int64(edge)
    return -1


@inline
def _level_below(net: Net, keys: Array, vertex: int) -> Any:
    """The next lower level on the faces round a vertex, down to which the sets look the same."""
    below = np.uint64(0)
    for first in net.fans[net.starts[vertex] : net.starts[vertex + 1]]:
        corner = net.following[first]
        while corner != first:
            key, corner = keys[net.corners[corner]], net.following[corner]
            below = key if below < key < keys[vertex] else below
    for edge in edges(net.sides, vertex):
        key = keys[net.sides.targets[edge]]
        below = key if below < key < keys[vertex] else below
    return below


@inline
def _face(net: Net, keys: Array, first: Any) -> tuple[Any, Any, bool, bool]:
    """A corner's two neighbours in its face, whether no corner is lower, and if one is missing."""
    corner = last = net.following[first]
    full, void = True, False
    while corner != first:
        vertex, last, corner = net.corners[corner], corner, net.following[corner]
        full, void = full and keys[vertex] >= keys[net.corners[first]], void or net.missing[vertex]
    return net.corners[net.following[first]], net.corners[last], full, void


@inline
def _neighbours_if_simple(net: Net, keys: Array, vertex: int) -> int:
    """How many neighbours are at or above a vertex, or 0 if it cannot leave that level set."""
    level, members, lower = keys[vertex], 0, 0
    fan = net.fans[net.starts[vertex] : net.starts[vertex + 1]]
    around = net.sides.targets[net.sides.starts[vertex] : net.sides.starts[vertex + 1]]
    for other in around:
        members += keys[other] >= level
        lower += keys[other] < level and not net.missing[other]
    if not lower:
        return 0
    joins, backgrounds, on_border = 0, lower, around.size > fan.size
    for first in fan:
        a, b, full, void = _face(net, keys, first)
        joins, on_border = joins + full, on_border or void
        backgrounds += 0 if full or void else 1 - (keys[a] < level) - (keys[b] < level)
    # A line that reaches a border parts the background there, and must go on doing so.
    if members - joins != 1 or (on_border and backgrounds != 1):
        return 0
    # With one join fewer than members they are a tree, unless a cycle lies where sheets meet.
    reached, grew = 0, joins > 2
    while grew:
        grew = False
        for first in fan:
            a, b, full, _ = _face(net, keys, first)
            if full and (net.marks[a] != net.marks[b] or not reached):
                net.marks[a] = net.marks[b] = grew = True
                reached += 1
    for other in around:
        net.marks[other] = False
    return members if joins <= 2 or reached == joins else 0
