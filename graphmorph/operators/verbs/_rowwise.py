"""A verb's scale space for each row of a table."""

from collections.abc import Iterator
from typing import Any

from graphmorph.elements._element import Element
from graphmorph.graphs._graph import Graph
from graphmorph.operators.verbs._scale_space import scale_space
from graphmorph.runtime import Array
from graphmorph.structures import Stack, Surface

# So many values, and a few results, stay in the cache.
_VERTICES_A_STACK = 1 << 16
_EDGES_A_STACK = 1 << 20
# A call costs little beside the work on a row of this size.
_LARGE_ROW = 1 << 12


def scale_spaces(
    rows: Array, by: Element, verbs: list[str], stages: int, graph: Graph
) -> Iterator[tuple[slice, int, int, Array]]:
    """Yield which rows, the index of the verb, that of the stage, and their results."""
    n = graph.n_vertices
    size = max(min(_VERTICES_A_STACK // n, _EDGES_A_STACK // (graph.n_edges + 1)), 1)
    small = 1 < n < _LARGE_ROW and not isinstance(graph._structure, Surface)
    stack, element = Stack(graph._structure, 0), None
    for first in range(0, len(rows), size):
        chosen = slice(first, first + size)
        part = rows[chosen]
        if stack.count != len(part):
            stack = Stack(graph._structure, len(part))
            element = by._on_stack(stack) if small and len(part) > 1 else None
            copies = Graph._of(stack.structure()) if element else graph
        for index, verb in enumerate(verbs):
            options: dict[str, Any] = {"verb": verb, "stages": stages}
            if element:
                joined = stack.joined(part)
                results = map(stack.rows, scale_space(joined, element, graph=copies, **options))
            else:
                planes = part.reshape(-1, *graph.shape)
                apart = scale_space(planes, by, graph=graph, channel_axis=0, **options)
                results = map(_flattened, apart)
            for stage, result in enumerate(results):
                yield chosen, index, stage, result


def _flattened(planes: Array) -> Array:
    return planes.reshape(len(planes), -1)
