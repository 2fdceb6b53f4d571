"""Positions for a graph that has none. The same graph always gets the same ones."""

from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph
from graphmorph.plot.scenes._projection import principal_plane
from graphmorph.runtime import Array

_MOST_REFINED = 400  # vertices; refining takes all their distances
_PIVOTS = 20


def layout(graph: Graph) -> Array:
    """Each component drawn so that distances on the page follow hops, and packed in rows."""
    from scipy.sparse import csgraph

    matrix = graph.to_scipy()
    matrix.data[:] = 1
    _, component = csgraph.connected_components(matrix, directed=False)
    sizes = np.bincount(component)
    order = np.lexsort((component, -sizes[component]))
    matrix, sizes = matrix[order][:, order], np.sort(sizes)[::-1]
    parts = []
    for stop, size in zip(np.cumsum(sizes), sizes, strict=True):
        if size <= 2:
            parts.append(np.eye(2)[::-1][:size] * (1, 0))
            continue
        block = matrix[stop - size : stop, stop - size : stop]
        part = _by_pivots(block)
        part = _refined(block, part) if stop <= _MOST_REFINED else part
        heads, tails = block.nonzero()
        part /= np.linalg.norm(part[heads] - part[tails], axis=1).mean()
        parts.append(part - part.min(axis=0))
    positions = np.empty((graph.n_vertices, 2))
    positions[order] = _packed(parts)
    return positions


def _by_pivots(matrix: Any) -> Array:
    """Scaling of the hops to a few far-flung vertices: the pivot MDS of Brandes and Pich."""
    from scipy.sparse import csgraph

    size = matrix.shape[0]
    hops, nearest = np.empty((size, min(size, _PIVOTS))), np.full(size, np.inf)
    for column in hops.T:
        column[:] = csgraph.dijkstra(matrix, indices=nearest.argmax())
        np.minimum(nearest, column, out=nearest)
    squares = hops**2
    plane = principal_plane(squares - squares.mean(axis=1, keepdims=True))
    # Vertices with the same hops to every pivot, such as sibling leaves, would coincide.
    turns = np.arange(size) * np.pi * (3 - 5**0.5)
    nudge = 0.15 * np.ptp(plane) / hops.max()
    return plane + nudge * np.column_stack([np.cos(turns), np.sin(turns)])


def _refined(matrix: Any, start: Array) -> Array:
    import networkx as nx

    start = start / np.abs(start).max()
    places = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(matrix), pos=dict(enumerate(start)))
    return principal_plane(np.array([places[vertex] for vertex in range(len(start))]))


def _packed(parts: list[Array]) -> Array:
    boxes = np.array([part.max(axis=0) for part in parts]) + 1
    width = max(boxes[:, 0].max(), 1.2 * np.sqrt(boxes.prod(axis=1).sum()))
    placed, left, top, height = [], 0.0, 0.0, 0.0
    for part, box in zip(parts, boxes, strict=True):
        if left + box[0] > width:
            left, top, height = 0.0, top - height, 0.0
        placed.append(part + np.array([left, top - box[1]]))
        left, height = left + box[0], max(height, box[1])
    return np.concatenate(placed)
