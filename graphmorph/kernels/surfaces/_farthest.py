"""Farthest-point sampling, in which a tree of boxes spares the points that a choice cannot reach.

The tree is a binary heap: node 1 is the root, and the second half of the nodes are the leaves.
"""

from typing import NamedTuple

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Below any squared distance, so that a point is chosen once and padding never is.
SPENT = -1.0


class Sampler(NamedTuple):
    points: Array  # (leaves, 3, points in a leaf)
    squares: Array  # (leaves, points in a leaf): the squared distance to the nearest chosen point
    boxes: Array  # (nodes, 2, 3): the low and the high corner
    greatest: Array  # (nodes,): the greatest of the squares under each node
    stack: Array


@kernel
def choose_farthest(sampler: Sampler, least: float, chosen: Array) -> int:
    """Fill `chosen` with places among the leaves, while the squares are at least `least`.

    Returns how many it has filled.
    """
    greatest, leaves = sampler.greatest, sampler.greatest.size // 2
    for count in range(chosen.size):
        if greatest[1] < least:
            return count
        node, lane = 1, 0
        while node < leaves:
            node = 2 * node + (greatest[2 * node + 1] > greatest[2 * node])
        squares, points = sampler.squares[node - leaves], sampler.points[node - leaves]
        while squares[lane] < greatest[node]:
            lane += 1
        chosen[count], squares[lane] = (node - leaves) * squares.size + lane, SPENT
        _lower_squares(sampler, node, points[0, lane], points[1, lane], points[2, lane])
    return chosen.size


@inline
def _lower_squares(sampler: Sampler, own_leaf: int, x: float, y: float, z: float) -> None:
    greatest, stack, leaves = sampler.greatest, sampler.stack, sampler.greatest.size // 2
    stack[0], stack[1], depth = 1, own_leaf, 2
    while depth:
        depth -= 1
        node = stack[depth]
        if node >= leaves:
            greatest[node] = _lower_leaf(sampler, node - leaves, x, y, z)
            while node > 1:
                node, value = node // 2, max(greatest[node], greatest[node ^ 1])
                if greatest[node] == value:
                    break
                greatest[node] = value
            continue
        for child in range(2 * node, 2 * node + 2):
            box = sampler.boxes[child]
            a = max(box[0, 0] - x, x - box[1, 0], 0.0)
            b = max(box[0, 1] - y, y - box[1, 1], 0.0)
            c = max(box[0, 2] - z, z - box[1, 2], 0.0)
            stack[depth] = child
            depth += a * a + b * b + c * c < greatest[child] and child != own_leaf


@inline
def _lower_leaf(sampler: Sampler, leaf: int, x: float, y: float, z: float) -> float:
    points, squares = sampler.points[leaf], sampler.squares[leaf]
    for j in range(squares.size):
        square = (points[0, j] - x) ** 2 + (points[1, j] - y) ** 2 + (points[2, j] - z) ** 2
        squares[j] = square if square < squares[j] else squares[j]
    # Four maxima side by side, since each step of one must wait for the step before.
    a = b = c = d = SPENT
    for j in range(0, squares.size, 4):
        a, b = max(a, squares[j]), max(b, squares[j + 1])
        c, d = max(c, squares[j + 2]), max(d, squares[j + 3])
    return max(a, b, c, d)
