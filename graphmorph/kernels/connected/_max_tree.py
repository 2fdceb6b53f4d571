"""The tree of the components of all upper level sets, by union-find."""

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

UNSEEN = 2**32 - 1


@kernel
def build_tree(
    adjacency: Adjacency, keys: Array, rising: Array, parents: Array, roots: Array, areas: Array
) -> None:
    """Link the vertices in `rising` from the top down, and add up `areas` along the links.

    One vertex of each component ends with its area, and is the ancestor of the others.
    `parents` starts as the identity, and `roots` as UNSEEN.
    """
    for index in range(rising.size - 1, -1, -1):
        vertex = root = rising[index]
        roots[vertex], level = vertex, keys[vertex]
        for edge in edges(adjacency, np.int64(vertex)):
            other = roots[np.uint64(far_end(adjacency, np.int64(vertex), edge))]
            if (other == UNSEEN) | (other == root):
                continue
            other = find_root(roots, other)
            if other == root:
                continue
            # Within a level either may be the parent, and the larger keeps paths short.
            if keys[other] == level and areas[other] >= areas[root]:
                root, other = other, root
            parents[other] = roots[other] = root
            areas[root] += areas[other]


@inline
def find_root(roots: Array, vertex: int) -> int:
    while roots[vertex] != vertex:
        roots[vertex] = roots[roots[vertex]]
        vertex = roots[vertex]
    return vertex


@kernel
def prune_tree(keys: Array, kept: Array, floor: int, parents: Array, out: Array) -> None:
    """The key of each vertex's nearest kept ancestor, or `floor`. It shortens `parents`."""
    for vertex in range(keys.size):
        ancestor = np.uint32(vertex)
        while not kept[ancestor] and parents[ancestor] != ancestor:
            ancestor = parents[ancestor]
        out[vertex] = keys[ancestor] if kept[ancestor] else floor
        step = np.uint32(vertex)
        while step != ancestor:
            following, parents[step] = parents[step], ancestor
            step = following


@kernel
def accumulate(parents: Array, table: Array, greatest: bool) -> None:
    """Give each node's row the sum, or the greatest, of the rows in its subtree.

    Parents come before their children.
    """
    for node in range(parents.size - 1, -1, -1):
        parent = parents[node]
        if parent != node:
            for column in range(table.shape[1]):
                own, child = table[parent, column], table[node, column]
                table[parent, column] = max(own, child) if greatest else own + child
