"""Which scene shows a graph."""

from collections.abc import Sized
from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph, RegionGraph
from graphmorph.graphs.builders._points import _checked_points
from graphmorph.plot.scenes._images import Image, Section
from graphmorph.plot.scenes._lines import Line
from graphmorph.plot.scenes._meshes import Mesh
from graphmorph.plot.scenes._points import Points
from graphmorph.plot.scenes._positions import layout
from graphmorph.plot.scenes._projection import Projection, View
from graphmorph.plot.scenes._scene import Scene, edge_pairs
from graphmorph.runtime import Array

_MOST_UNASKED_EDGES = 50_000


def scene_of(
    graph: Graph, positions: Any, faces: Any, edges: bool | None, section: Section, view: View
) -> Scene:
    if isinstance(faces, Sized) and not len(faces):
        faces = None
    if positions is None and faces is None:
        image = _image(graph, edges, section)
        if image is not None:
            if view is not None:
                raise ValueError("view is for points in three dimensions; a volume takes section=")
            return image
    if section is not None:
        raise ValueError(f"section is for volumes, and these are {graph.n_vertices} points")
    points, regions = _places(graph, positions)
    if view is not None and (points is None or points.shape[1] != 3):
        raise ValueError("view is for points in three dimensions, and these are not")
    if faces is not None and (points is None or points.shape[1] < 2):
        raise ValueError("faces need positions in two dimensions or more; pass positions=")
    if edges is None:
        edges = points is None and graph.n_edges <= _MOST_UNASKED_EDGES
    scene: Scene
    if faces is not None and points is not None:
        scene = Mesh(Projection(points, view), faces, edges)
    else:
        if edges and not graph.n_edges and positions is not None:
            raise ValueError("edges=True, but there are none; pass a graph= that has, or faces=")
        ends = edge_pairs(graph) if edges else None
        if regions is not None and points is not None and ends is not None:
            ends = _central_members(regions, points)[ends]
        if points is None:
            scene = Points(Projection(layout(graph), None, measured=False), ends)
        elif points.shape[1] == 1:
            scene = Line(points[:, 0], ends)
        else:
            scene = Points(Projection(points, view), ends)
    scene.regions = regions
    return scene


def _image(graph: Graph, edges: bool | None, section: Section) -> Image | None:
    """The scene of a lattice, or of a partition of one, that has two axes or more."""
    regions = graph if isinstance(graph, RegionGraph) else None
    shape = graph.shape if regions is None else regions._partition.region_of.shape
    if len(shape) < 2:
        return None
    image = Image(shape, _spacing(graph), section)
    image.regions = regions
    if edges:
        ends = edge_pairs(graph)
        vertices = np.arange(graph.n_vertices).reshape(graph.shape)
        shown = np.isin(ends, image.visible(image.on_vertices(vertices))).all(axis=1)
        image.show_edges(np.asarray(graph.positions)[ends[shown]])
    return image


def _spacing(graph: Graph) -> Array:
    if not isinstance(graph, RegionGraph):
        return np.array(getattr(graph._structure, "spacing", None) or [1.0] * len(graph.shape))
    # A region graph keeps no spacing, but its centroids average to the middle of the grid.
    middle = np.average(np.asarray(graph.positions), axis=0, weights=graph.sizes)
    steps = np.array(graph._partition.region_of.shape) - 1
    spacing = np.where(steps > 0, 2 * middle / np.maximum(steps, 1), 1.0)
    return np.where(np.isclose(spacing, 1), 1.0, spacing)


def _places(graph: Graph, positions: Any) -> tuple[Array | None, RegionGraph | None]:
    """The points to draw, and the region graph if they are those of its partition."""
    regions = graph if isinstance(graph, RegionGraph) else None
    if positions is None:
        if regions is not None and regions.positions is not None:
            x = np.arange(regions.sizes.sum())[:, None] * _spacing(regions)
            if x.shape[1] == 1 and np.allclose(regions.reduce(x), regions.positions):
                return x, regions
        return graph.positions, None
    points = _checked_points("positions", positions)
    if len(graph.shape) == 1:
        if (
            regions is not None
            and points.shape[:1] == regions._partition.region_of.shape != graph.shape
        ):
            return points, regions
        if points.shape[:1] == graph.shape:
            return points, None
    raise ValueError(
        f"positions has shape {np.shape(positions)}, but the values lie on shape {graph.shape}; "
        "give one row of coordinates for each of a flat list of vertices"
    )


def _central_members(regions: RegionGraph, points: Array) -> Array:
    """For each region, its point that is nearest to its centroid."""
    distances = np.linalg.norm(points - regions.expand(regions.reduce(points)), axis=1)
    order = np.lexsort((distances, regions._partition.region_of))
    return order[np.cumsum(regions.sizes) - regions.sizes]
