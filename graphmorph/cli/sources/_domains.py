"""Each kind of graph, built for a source."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import graphmorph as gm
from graphmorph.cli._messages import known_as, on_terminal
from graphmorph.cli.sources._rows import CloudSource
from graphmorph.cli.sources._source import Source
from graphmorph.runtime import Array, Shape, is_missing, warn


@dataclass(frozen=True)
class Domain:
    """A graph, the values on its vertices, and the ways between them and the file's `shape`."""

    graph: gm.Graph
    values: Array
    shape: Shape

    def reduce(self, layer: Array, how: Any) -> Array:
        """An array over the file's pixels or rows, as one over the vertices."""
        if isinstance(self.graph, gm.RegionGraph):
            return self.graph.reduce(layer, how)
        return layer.reshape(self.graph.shape + layer.shape[len(self.shape) :])

    def expand(self, result: Array, untouched: Array | None = None) -> Array:
        """`result` in the file's shape, with channels. What is in no region stays `untouched`."""
        if result.ndim == len(self.graph.shape):
            result = result[..., None]
        if not isinstance(self.graph, gm.RegionGraph):
            return result.reshape(*self.shape, -1)
        painted = self.graph.expand(result)
        if untouched is not None:
            outside = is_missing(untouched).any(axis=-1)
            painted[outside] = untouched[outside]
        return painted


def on(graph: gm.Graph, source: Source) -> Domain:
    values = source.values
    if not isinstance(graph, gm.RegionGraph):
        return Domain(graph, values.reshape(*graph.shape, -1), values.shape[:-1])
    means = graph.reduce(values)
    # The pixels that miss a channel are one region, wherever they lie. It takes no part.
    means[graph.reduce(is_missing(values).any(axis=-1), "min")] = np.nan
    return Domain(graph, means, values.shape[:-1])


def grid(source: Source, **settings: Any) -> Domain:
    return on(gm.grid_graph(source.values.shape[:-1], **settings), source)


def patch(source: Source, **settings: Any) -> Domain:
    return on(gm.patch_graph(source.values, channel_axis=-1, **settings), source)


def regions(source: Source, **settings: Any) -> Domain:
    if source.default_graph == "grid":
        fine = grid(source, **settings).graph
    elif settings:
        raise ValueError("--connectivity is for rasters; leave it out")
    else:
        fine = (mesh if source.default_graph == "mesh" else knn)(source).graph
    graph = gm.region_graph(gm.voronoi(source.values, graph=fine), graph=fine)
    return on(graph, source)


def knn(source: Source, **settings: Any) -> Domain:
    def build(points: Array, **weights: Any) -> gm.Graph:
        return gm.knn_graph(points, **{"k": min(10, max(len(points) - 1, 1)), **weights})

    return _of_points(source, "knn", build, **settings)


def radius(source: Source, graph_radius: float | None = None, **settings: Any) -> Domain:
    if graph_radius is None:
        raise ValueError("--graph radius needs --graph-radius, the distance that joins two points")
    with known_as(radius="--graph-radius"):
        return _of_points(source, "radius", gm.radius_graph, radius=graph_radius, **settings)


def mesh(source: Source, weld: bool = False, **settings: Any) -> Domain:
    if not isinstance(source, CloudSource) or source.data.faces is None:
        raise ValueError("--graph mesh needs faces, and the input has none; leave it out")
    return _of_faces(source, gm.mesh_graph, weld, **settings)


def surface(source: Source, weld: bool = False) -> Domain:
    if isinstance(source, CloudSource) and source.data.faces is not None:
        return _of_faces(source, gm.surface_graph, weld)
    points = source.points()
    if points is None or points.shape[1] not in (2, 3):
        raise ValueError(
            "--graph surface is for meshes, clouds, and tables with 2 or 3 --coordinates; "
            "leave it out"
        )
    return on(gm.surface_graph(np.ma.array(points, mask=is_missing(points))), source)


def _of_faces(
    source: CloudSource, build: Callable[..., gm.Graph], weld: bool, **settings: Any
) -> Domain:
    positions, faces = source.data.positions, source.data.faces
    if not weld and (copies := len(positions) - len(np.unique(positions, axis=0))):
        warn(f"{copies:,} vertices coincide with others, so the mesh has seams; --weld closes them")
    return on(build(positions, faces, weld=weld, **settings), source)


def from_file(
    source: Source,
    path: Path,
    weight_column: str | int | None = None,
    length_column: str | int | None = None,
    **settings: Any,
) -> Domain:
    settings |= {"weight": weight_column, "length": length_column}
    return on(gm.io.read_graph(path, onto=source.data, **settings), source)


def _renumbered(graph: gm.Graph, rows: Array, n_rows: int) -> gm.Graph:
    """`graph` with vertex i at `rows[i]`. The other rows have no edges."""
    weights, lengths = graph.to_scipy("weights").tocoo(), graph.to_scipy("lengths").tocoo()
    once = weights.row < weights.col
    edges = np.column_stack([rows[weights.row[once]], rows[weights.col[once]]])
    numbers = {"weights": weights.data[once], "lengths": lengths.data[once]}
    return gm.Graph.from_edges(n_rows, edges, **numbers)


def _of_points(
    source: Source,
    kind: str,
    build: Callable[..., gm.Graph],
    standardize: bool = False,
    **settings: Any,
) -> Domain:
    points = source.points()
    if points is None:
        raise ValueError(
            f"--graph {kind} joins points or rows, and this is an image; use --graph patch, "
            "or --channel-axis 1 for an NPY file with a row a point"
        )
    placed = np.flatnonzero(~is_missing(points).any(axis=1))
    if standardize and len(placed) and np.isfinite(points[placed]).all():
        spread = points[placed].std(axis=0, dtype=np.float64)
        points = points / np.where(spread > 0, spread, 1)
    if settings.get("metric") == "cosine" and (zero := np.flatnonzero(~points.any(axis=1))).size:
        raise ValueError(
            f"row {zero[0] + 1} of the data is all zeros, so it has no direction for "
            "--metric cosine; drop it, or leave the option out"
        )
    settings["progress"] = on_terminal()
    if len(placed) == len(points):
        return on(build(points, **settings), source)
    if len(placed) < 2:
        raise ValueError("nearly every row has an empty cell; choose --columns that are filled")
    withheld = source.withheld.sum() if isinstance(source, CloudSource) else 0
    if lost := len(points) - len(placed) - withheld:
        warn(f"{lost:,} of {len(points):,} rows miss a coordinate, so they are joined to no other")
    graph = _renumbered(build(points[placed], **settings), placed, len(points))
    return on(graph, source)
