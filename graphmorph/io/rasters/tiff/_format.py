"""TIFF: stacks, ImageJ and OME axes, GeoTIFF."""

from dataclasses import replace
from functools import partial

from graphmorph.io.formats._format import Format
from graphmorph.io.formats._sidecars import replacing_with_sidecars
from graphmorph.io.rasters.tiff._reading import read_tiff
from graphmorph.io.rasters.tiff._writing import adapt_to_tiff, write_tiff

TIFF = Format(
    "TIFF",
    (".tif", ".tiff", ".btf"),
    read_tiff,
    adapt_to_tiff,
    write_tiff,
    signatures=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    options=("series", "chunks"),
    replacing=replacing_with_sidecars,
)
OME_TIFF = replace(
    TIFF, endings=(".ome.tif", ".ome.tiff", ".ome.btf"), adapt=partial(adapt_to_tiff, as_ome=True)
)
