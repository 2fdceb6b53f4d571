"""TIFF, through tifffile: stacks, ImageJ and OME axes, GeoTIFF."""

from graphmorph.io.formats._format import Format
from graphmorph.io.rasters.tiff._reading import read_tiff
from graphmorph.io.rasters.tiff._writing import adapt_to_tiff, write_tiff

TIFF = Format(
    "TIFF",
    (".tif", ".tiff"),
    read_tiff,
    adapt_to_tiff,
    write_tiff,
    signatures=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    options=("series", "chunks"),
)
