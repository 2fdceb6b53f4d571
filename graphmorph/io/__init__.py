"""Reading and writing files: rasters (PNG, JPEG, TIFF, NPY) and tables (CSV, TSV)."""

from graphmorph.io._conversion import ConversionWarning
from graphmorph.io._files import read, write
from graphmorph.io._raster import Raster
from graphmorph.io._table import Table

__all__ = ["ConversionWarning", "Raster", "Table", "read", "write"]
