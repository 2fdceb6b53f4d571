"""Each kind of graph, built from a file's values. Those always have a last axis of channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import graphmorph as gm
from graphmorph.runtime._types import Array


@dataclass(frozen=True)
class Domain:
    """A graph, the values on its vertices, and the way from a result back to the file's shape."""

    graph: gm.Graph
    values: Array
    expand: Callable[[Array], Array] = np.asanyarray


def grid(
    values: Array, weight: str | None = None, sigma: float | None = None, **settings: Any
) -> Domain:
    graph = gm.grid_graph(values.shape[:-1], **settings)
    return Domain(_weighted(graph, values, weight, sigma), values)


def patch(values: Array, **settings: Any) -> Domain:
    return Domain(gm.patch_graph(values, channel_axis=-1, **settings), values)


def regions(
    values: Array, weight: str | None = None, sigma: float | None = None, **settings: Any
) -> Domain:
    pixels = gm.grid_graph(values.shape[:-1], **settings)
    labels = gm.voronoi(values, graph=pixels)
    graph = gm.region_graph(labels, graph=pixels)
    means = graph.reduce(values)
    # Label 0 gathers the pixels that miss a channel, wherever they lie. They take no part.
    means[graph.labels == 0] = np.nan

    def expand(result: Array) -> Array:
        painted = graph.expand(result)
        painted[labels == 0] = values[labels == 0]
        return painted

    return Domain(_weighted(graph, means, weight, sigma), means, expand)


def knn(values: Array, **settings: Any) -> Domain:
    return Domain(gm.knn_graph(_points(values, "knn"), **settings), values)


def radius(values: Array, graph_radius: float | None = None, **settings: Any) -> Domain:
    points = _points(values, "radius")
    if graph_radius is None:
        raise ValueError("--graph radius needs --graph-radius, the distance that joins two rows")
    return Domain(gm.radius_graph(points, graph_radius, **settings), values)


def _weighted(graph: gm.Graph, values: Array, weight: str | None, sigma: float | None) -> gm.Graph:
    if weight is not None:
        return graph.weighted_by(values, weight, sigma=sigma)
    if sigma is not None:
        raise ValueError("--sigma has no effect on an unweighted graph; add --weight gaussian")
    return graph


def _points(values: Array, kind: str) -> Array:
    if values.ndim != 2:
        raise ValueError(
            f"--graph {kind} joins the rows of a table, and this is an image; use --graph patch, "
            "or --channel-axis 1 for an NPY file with a row a point"
        )
    return values
