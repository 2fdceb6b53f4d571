"""Mathematical morphology on weighted graphs: a verb applies an element to values on a graph.

The public interface is the names in ``__all__``, here and in `graphmorph.io`.

Examples
--------
>>> import graphmorph as gm
>>> points = [0.0, 0.1, 0.2, 5.0, 5.1]
>>> gm.dilate(points, gm.Flow(50), graph=gm.knn_graph(points, 1)).round(2).tolist()
[0.2, 0.2, 0.2, 5.1, 5.1]
"""

from graphmorph import io
from graphmorph.elements._element import Element
from graphmorph.elements._flow import Flow
from graphmorph.graphs._graph import Graph
from graphmorph.graphs._images import grid_graph, patch_graph
from graphmorph.graphs._points import knn_graph, mesh_graph, radius_graph
from graphmorph.graphs._regions import RegionGraph, region_graph
from graphmorph.operators._basic import closing, dilate, erode, opening
from graphmorph.operators._scale_space import scale_space
from graphmorph.runtime._threads import set_threads
from graphmorph.segmentation._voronoi import voronoi

__version__ = "0.1.0"

__all__ = [
    "Element",
    "Flow",
    "Graph",
    "RegionGraph",
    "closing",
    "dilate",
    "erode",
    "grid_graph",
    "io",
    "knn_graph",
    "mesh_graph",
    "opening",
    "patch_graph",
    "radius_graph",
    "region_graph",
    "scale_space",
    "set_threads",
    "voronoi",
]
