"""A graph from a file, matched to the pixels or rows of another file."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from graphmorph.io.formats._format import Data
from graphmorph.io.graphs._edges import edges_of
from graphmorph.io.model._arrays import choose_names
from graphmorph.io.model._names import composed
from graphmorph.io.model._raster import Raster, grid_shape
from graphmorph.io.model._table import sheet_of
from graphmorph.runtime import warn

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph


def by_name(graph: Graph, data: Data, path: object, column: str | int) -> Graph:
    sheet = sheet_of(data)
    if sheet is None:
        raise ValueError("name_column= is for tables; the vertices of other files go by order")
    (position,) = choose_names(list(sheet.names), [column], "name_column", "table")
    cells, names = sheet.cells(position), _names(graph)
    if not set(names) <= set(cells):
        cells, names = list(map(composed, cells)), list(map(composed, names))
    if len(set(names)) < len(names):
        raise ValueError(f"{path} has two vertices whose names differ only in their encoding")
    row_of = {cell: row for row, cell in enumerate(cells)}
    if len(row_of) < len(cells):
        repeated = Counter(cells).most_common(1)[0][0]
        raise ValueError(f"name_column= holds {repeated!r} more than once; names must differ")
    for name in names:
        if name not in row_of:
            raise ValueError(f"{path} has a vertex {name!r}, and no row of the input has that name")
    return _placed(graph, np.array([row_of[name] for name in names], int), len(cells))


def by_order(graph: Graph, data: Data, path: object, is_edge_list: bool) -> Graph:
    from graphmorph.graphs._graph import RegionGraph

    shape = grid_shape(data) if isinstance(data, Raster) else data.values.shape[:1]
    count = math.prod(shape)
    if graph._names is not None and _names(graph) != list(map(str, range(graph.n_vertices))):
        if is_edge_list:
            raise ValueError(
                f"{path} names its vertices; say with name_column= which column has those names"
            )
        warn(f"the vertices of {path} are matched to the input in order; name_column= uses names")
    # A list of edges cannot tell of vertices after the last that has one.
    if is_edge_list and graph.n_vertices < count:
        warn(f"{path} has no edges for the last {count - graph.n_vertices:,} of {count:,} vertices")
        return _placed(graph, np.arange(graph.n_vertices), count)
    if isinstance(graph, RegionGraph):
        found, fitting = graph.expand(graph.labels).shape, [shape]
    else:
        found, fitting = graph.shape, [shape, (count,)]
    if found not in fitting:
        raise ValueError(
            f"the graph in {path} is for the shape {found}, and the input has {shape}; it needs a "
            "vertex for each pixel, point or row, numbered from 0"
        )
    return graph


def _names(graph: Graph) -> list[str]:
    return [str(name) for name in graph._names or range(graph.n_vertices)]


def _placed(graph: Graph, rows: np.ndarray, count: int) -> Graph:
    """`graph` with vertex i at `rows[i]`. The other rows have no edges."""
    from graphmorph.graphs._graph import Graph

    low, high, weights, lengths = edges_of(graph)
    return Graph.from_edges(count, rows[np.c_[low, high]], weights=weights, lengths=lengths)
