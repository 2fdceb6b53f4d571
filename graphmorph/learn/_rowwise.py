"""A verb's scale space for each row of a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphmorph.elements._element import Element
from graphmorph.elements.flat._ball import balls_of
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Viscous
from graphmorph.graphs._graph import Graph
from graphmorph.learn._envelopes import oil_radii
from graphmorph.learn._stack import Stack
from graphmorph.learn._stacked_elements import Stacked, blank_channel, can_stack
from graphmorph.operators.verbs._scale_space import scale_space
from graphmorph.runtime._types import Array
from graphmorph.structures._lattice import Lattice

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
    worthwhile = [_worth_stacking(by, verb, graph) for verb in verbs]
    stack = None
    for first in range(0, len(rows), size):
        chosen = slice(first, first + size)
        part = rows[chosen]
        for index, verb in enumerate(verbs):
            options: dict[str, Any] = {"verb": verb, "stages": stages}
            if worthwhile[index] and len(part) > 1:
                if stack is None or stack.count != len(part):
                    stack = Stack(graph._structure, len(part))
                joined, element = stack.joined(part), Stacked(by, stack)
                results = map(
                    stack.rows, scale_space(joined, element, graph=stack.graph, **options)
                )
            else:
                planes = part.reshape(-1, *graph.shape)
                apart = scale_space(planes, by, graph=graph, channel_axis=0, **options)
                results = map(_flattened, apart)
            for stage, result in enumerate(results):
                yield chosen, index, stage, result


def _flattened(planes: Array) -> Array:
    return planes.reshape(len(planes), -1)


def _worth_stacking(by: Element, verb: str, graph: Graph) -> bool:
    single, n = graph._structure, graph.n_vertices
    if not can_stack(by) or not 1 < n < _LARGE_ROW:
        return False
    # Where an `asf` stops growing depends on the shape, which a stack changes.
    if verb == "asf" and isinstance(single, Lattice):
        size = by.reach(graph) if isinstance(by, Viscous) else by._pixels(single)
        if size and size > sum(graph.shape):
            return False
    if not isinstance(by, Oil):
        return True
    # A stack takes a pass for each distinct ball, where a row alone takes a few in all.
    channel = blank_channel(single, float)
    return np.unique(oil_radii(by, channel, balls_of(channel))).size * n < 2 * _LARGE_ROW
