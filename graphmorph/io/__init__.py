"""Reading and writing files: rasters, tables, point clouds, meshes and graphs.

It uses the core, and none of the packages beside it. `graphs` and `kernels` are imported only
where they are used, since they bring Numba, which takes four times the memory of all else here.
"""

from graphmorph.io._files import check_output, read, read_graph, write
from graphmorph.io._metadata import metadata
from graphmorph.io._registry import format_of
from graphmorph.io.aligning._align import align
from graphmorph.io.formats._conversion import ConversionWarning
from graphmorph.io.formats._endings import ending_of
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._raster import Raster
from graphmorph.io.model._table import Table
from graphmorph.io.surveys._outcome import TileOutcome
from graphmorph.io.surveys._survey import Survey

__all__ = [
    "Cloud",
    "ConversionWarning",
    "Raster",
    "Survey",
    "Table",
    "TileOutcome",
    "align",
    "check_output",
    "ending_of",
    "format_of",
    "metadata",
    "read",
    "read_graph",
    "write",
]
