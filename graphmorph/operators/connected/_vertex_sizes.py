"""The areas of vertices and the sides of pixels, which filters and measures add up."""

from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph, RegionGraph
from graphmorph.runtime import (
    Array,
    is_number,
    real_number,
    refuse_lazy,
    single_rounding,
)
from graphmorph.structures import Lattice, Structure, Surface
from graphmorph.values import admit_single


def nearly(least: float, areas: Array) -> float:
    """A bound by which a sum of fractional areas is large enough, however it was rounded."""
    if areas.dtype.kind == "u" and float(least).is_integer():
        return least * (1 - 1e-12)
    sample = np.append(areas[:: areas.size // 1000 + 1], least)
    return least * (1 - 1e-12 - single_rounding(sample).max())


def has_areas(graph: Any) -> bool:
    """Whether its vertices have areas of their own, and are not just counted."""
    return isinstance(graph, RegionGraph) or isinstance(getattr(graph, "_structure", None), Surface)


def vertex_areas(areas: Any, graph: Any, structure: Structure) -> Array:
    """The `areas` argument, in the stored order."""
    if areas is None and isinstance(graph, RegionGraph):
        areas = graph.sizes
    if areas is None and isinstance(structure, Surface):
        return structure.sheet.areas.copy()
    if areas is None:
        return np.ones(structure.n_vertices, np.uint32)
    if is_number(areas):
        return np.full(structure.n_vertices, real_number("areas", areas))
    refuse_lazy("areas", areas)
    flat = admit_single("areas", np.ma.filled(areas, 0), structure)[1].data.astype(np.float64)
    if not (fine := np.isfinite(flat) & (flat >= 0)).all():
        raise ValueError(f"areas must be finite and not negative, but holds {flat[~fine][0]}")
    return flat


def pixel_sides(graph: Graph | None, structure: Structure) -> Array | None:
    """The size of a pixel along each axis, or None if the vertices are no pixels."""
    if graph is not None and graph._positions is not None:
        return None
    if not isinstance(structure, Lattice) and len(structure.shape) == 1:
        return None
    return np.array(getattr(structure, "spacing", None) or [1.0] * len(structure.shape))
