"""Mathematical morphology on weighted graphs: a verb applies an element to values on a graph.

The public interface is the names in ``__all__``, here and in `graphmorph.io`, `graphmorph.learn`,
`graphmorph.plot` and `graphmorph.terrain`.

Examples
--------
>>> import graphmorph as gm
>>> points = [0.0, 0.1, 0.2, 5.0, 5.1]
>>> gm.dilate(points, gm.Flow(50), graph=gm.knn_graph(points, 1)).round(2).tolist()
[0.2, 0.2, 0.2, 5.1, 5.1]
"""

import importlib as _importlib
import typing as _typing

from graphmorph.elements._ball import Ball
from graphmorph.elements._coherence import Coherence
from graphmorph.elements._element import Element
from graphmorph.elements._flow import Flow
from graphmorph.elements._footprint import Footprint
from graphmorph.elements._mercury import Mercury
from graphmorph.elements._oil import Oil
from graphmorph.elements._tangent import Tangent
from graphmorph.graphs._graph import Graph
from graphmorph.graphs._graph_plan import GraphPlan
from graphmorph.graphs._images import grid_graph, patch_graph
from graphmorph.graphs._points import knn_graph, mesh_graph, radius_graph
from graphmorph.graphs._regions import RegionGraph, region_graph
from graphmorph.operators._area import area_asf, area_closing, area_opening
from graphmorph.operators._asf import asf
from graphmorph.operators._basic import closing, dilate, erode, opening
from graphmorph.operators._by_reconstruction import (
    closing_by_reconstruction,
    opening_by_reconstruction,
)
from graphmorph.operators._derived import (
    black_tophat,
    gradient,
    occo,
    toggle_contrast,
    white_tophat,
)
from graphmorph.operators._extrema import h_maxima, h_minima, regional_maxima, regional_minima
from graphmorph.operators._holes import fill_holes
from graphmorph.operators._reconstruction import leveling, reconstruct
from graphmorph.operators._scale_space import granulometry, scale_space
from graphmorph.operators._semiflat import semiflat
from graphmorph.operators._structure_tensor import structure_tensor
from graphmorph.operators._vector_order import VectorOrder
from graphmorph.operators._viscous import viscous
from graphmorph.operators._volume import volume_closing, volume_opening
from graphmorph.operators._zones import label
from graphmorph.runtime._threads import set_threads
from graphmorph.segmentation._boundaries import boundaries
from graphmorph.segmentation._distance import distance
from graphmorph.segmentation._eikonal import eikonal
from graphmorph.segmentation._perceptual_graph import perceptual_graph
from graphmorph.segmentation._pruning import prune
from graphmorph.segmentation._thinning import crest_lines, thin
from graphmorph.segmentation._voronoi import voronoi
from graphmorph.segmentation._watershed import watershed

if _typing.TYPE_CHECKING:
    from graphmorph import io, plot

__version__ = "0.1.0"

__all__ = [
    "Ball",
    "Coherence",
    "Element",
    "Flow",
    "Footprint",
    "Graph",
    "GraphPlan",
    "Mercury",
    "Oil",
    "RegionGraph",
    "Tangent",
    "VectorOrder",
    "area_asf",
    "area_closing",
    "area_opening",
    "asf",
    "black_tophat",
    "boundaries",
    "closing",
    "closing_by_reconstruction",
    "crest_lines",
    "dilate",
    "distance",
    "eikonal",
    "erode",
    "fill_holes",
    "gradient",
    "granulometry",
    "grid_graph",
    "h_maxima",
    "h_minima",
    "io",
    "knn_graph",
    "label",
    "leveling",
    "mesh_graph",
    "occo",
    "opening",
    "opening_by_reconstruction",
    "patch_graph",
    "perceptual_graph",
    "plot",
    "prune",
    "radius_graph",
    "reconstruct",
    "region_graph",
    "regional_maxima",
    "regional_minima",
    "scale_space",
    "semiflat",
    "set_threads",
    "structure_tensor",
    "thin",
    "toggle_contrast",
    "viscous",
    "volume_closing",
    "volume_opening",
    "voronoi",
    "watershed",
    "white_tophat",
]


def __getattr__(name: str) -> _typing.Any:
    """The packages around the core load on first use, since they bring heavy libraries."""
    if name in ("io", "learn", "plot", "terrain"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
