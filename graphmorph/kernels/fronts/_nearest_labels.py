"""The nearest label along paths."""

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers, edges, far_end, number
from graphmorph.kernels.queues._heap import Heap, pop, push, size
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array

# Paths whose lengths differ by no more than this factor tie, however their sums were rounded.
_TIE = 1 + 1e-12


@kernel
def spread_labels(
    adjacency: Adjacency,
    lengths: EdgeNumbers,
    limit: float,
    labels: Array,
    distances: Array,
    heap: Heap,
) -> None:
    """Dijkstra's search from the non-zero `labels`, in place, up to a finite `limit`.

    The lower label wins a tie, and so also replaces one at the far end of an edge of length 0.
    `distances` starts infinite, or negative at the vertices that no path may enter.
    """
    for vertex in range(labels.size):
        if labels[vertex]:
            distances[vertex] = 0
            for edge in edges(adjacency, vertex):
                if labels[far_end(adjacency, vertex, edge)] != labels[vertex]:
                    push(heap, vertex, 0.0)
                    break
    while size(heap):
        vertex, distance = pop(heap)
        label = labels[vertex]
        for edge in edges(adjacency, vertex):
            other = far_end(adjacency, vertex, edge)
            through, before = distance + number(lengths, vertex, edge), distances[other]
            if through > limit or through / _TIE > before:
                continue
            if through < before / _TIE or label < labels[other]:
                distances[other], labels[other] = min(through, before), label
                push(heap, other, distances[other])
