"""The best set of disjoint nodes of a tree, by dynamic programming."""

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def choose_disjoint(parents: Array, scores: Array, inside: Array, owners: Array) -> None:
    """Give each node the chosen one that holds it. Parents come before their children.

    `owners` starts as -1. `inside` starts as zeros, and gets the best sum strictly within a node.
    """
    for node in range(parents.size - 1, -1, -1):
        best = inside[node]
        if scores[node] > 0 and scores[node] >= best:
            best, owners[node] = scores[node], node
        if parents[node] != node:
            inside[parents[node]] += best
    for node in range(parents.size):
        if owners[parents[node]] >= 0:
            owners[node] = owners[parents[node]]
