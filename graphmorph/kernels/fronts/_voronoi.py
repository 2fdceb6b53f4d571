"""Growing labels along the paths of least summed change in value."""

from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@kernel
def grow_voronoi(
    adjacency: Adjacency, values: Array, present: Array, labels: Array, costs: Array, heap: Heap
) -> None:
    """Dijkstra's search from all labelled vertices. `values` is (n, channels)."""
    for vertex in range(labels.size):
        # Nothing beats a cost of 0, which shuts out missing vertices too.
        costs[vertex] = 0 if labels[vertex] or not present[vertex] else np.inf
        if labels[vertex]:
            push(heap, vertex, 0.0)
    while size(heap):
        vertex, cost = pop(heap)
        for edge in edges(adjacency, vertex):
            other = far_end(adjacency, vertex, edge)
            if costs[other] <= cost and (labels[other] or not present[other]):
                continue
            through = cost + _change(values, vertex, other)
            if through < costs[other] or not labels[other]:
                costs[other], labels[other] = through, labels[vertex]
                push(heap, other, through)


@inline
def _change(values: Array, vertex: int, other: int) -> float:
    total = _difference(values[vertex, 0], values[other, 0])
    for column in range(1, values.shape[1]):
        total = np.hypot(total, _difference(values[vertex, column], values[other, column]))
    return total


@inline
def _difference(a: Any, b: Any) -> float:
    """|a − b|, exact for 64-bit integers before it is rounded, and 0 for equal infinities."""
    if isinstance(a, (np.float32, np.float64)):
        return 0.0 if a == b else abs(np.float64(a) - np.float64(b))
    return np.float64(np.uint64(max(a, b)) - np.uint64(min(a, b)))
