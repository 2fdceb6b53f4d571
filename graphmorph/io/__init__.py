"""Reading and writing files: rasters, tables, point clouds, meshes and graphs."""

from graphmorph.io._cloud import Cloud
from graphmorph.io._conversion import ConversionWarning
from graphmorph.io._files import check_output, read, read_graph, write
from graphmorph.io._raster import Raster
from graphmorph.io._table import Table

__all__ = [
    "Cloud",
    "ConversionWarning",
    "Raster",
    "Table",
    "check_output",
    "read",
    "read_graph",
    "write",
]
