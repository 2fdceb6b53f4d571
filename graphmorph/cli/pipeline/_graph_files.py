"""A graph from a file, matched to the pixels or rows of the input."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import graphmorph as gm
from graphmorph.cli.pipeline._domains import Domain, on, renumbered
from graphmorph.cli.pipeline._rows import cells_of
from graphmorph.cli.pipeline._source import Source
from graphmorph.runtime._checks import warn

_EDGE_LISTS = (".csv", ".tsv", ".txt")


def from_file(
    source: Source,
    path: Path,
    weight: str | None = None,
    sigma: float | None = None,
    name_column: str | int | None = None,
    weight_column: str | int | None = None,
    length_column: str | int | None = None,
    **settings: Any,
) -> Domain:
    is_edge_list = path.suffix.lower() in _EDGE_LISTS
    if is_edge_list and name_column is not None:
        settings["named"] = True
    graph = gm.io.read_graph(path, weight=weight_column, length=length_column, **settings)
    if name_column is not None:
        graph = _by_name(graph, cells_of(source.data, name_column), path)
    else:
        graph = _by_order(graph, source.values.shape[:-1], path, is_edge_list)
    return on(graph, source).weighted(weight, sigma)


def _names(graph: gm.Graph) -> list[str]:
    return [str(name) for name in graph._names or range(graph.n_vertices)]


def _by_name(graph: gm.Graph, cells: list[str], path: Path) -> gm.Graph:
    row_of = {cell: row for row, cell in enumerate(cells)}
    if len(row_of) < len(cells):
        repeated = Counter(cells).most_common(1)[0][0]
        raise ValueError(f"--name-column holds {repeated!r} more than once; names must differ")
    for name in _names(graph):
        if name not in row_of:
            raise ValueError(f"{path} has a vertex {name!r}, and no row of the input has that name")
    return renumbered(graph, np.array([row_of[name] for name in _names(graph)], int), len(cells))


def _by_order(graph: gm.Graph, shape: tuple[int, ...], path: Path, is_edge_list: bool) -> gm.Graph:
    count = math.prod(shape)
    if graph._names is not None and _names(graph) != list(map(str, range(graph.n_vertices))):
        if is_edge_list:
            raise ValueError(
                f"{path} names its vertices; say with --name-column which column has those names"
            )
        warn(f"the vertices of {path} are matched to the input in order; --name-column uses names")
    # A list of edges cannot tell of vertices after the last that has one.
    if is_edge_list and graph.n_vertices < count:
        warn(f"{path} has no edges for the last {count - graph.n_vertices:,} of {count:,} vertices")
        return renumbered(graph, np.arange(graph.n_vertices), count)
    if isinstance(graph, gm.RegionGraph):
        found, fitting = graph.expand(graph.labels).shape, [shape]
    else:
        found, fitting = graph.shape, [shape, (count,)]
    if found not in fitting:
        raise ValueError(
            f"the graph in {path} is for the shape {found}, and the input has {shape}; it needs a "
            "vertex for each pixel, point or row, numbered from 0"
        )
    return graph
