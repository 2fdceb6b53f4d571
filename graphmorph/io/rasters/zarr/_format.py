"""Zarr, in its formats 2 and 3: a plain array, or the full-resolution level of an OME-Zarr."""

from dataclasses import replace
from functools import partial

from graphmorph.io.formats._format import Format
from graphmorph.io.rasters.zarr._groups import MARKERS, zarr_target
from graphmorph.io.rasters.zarr._reading import read_zarr
from graphmorph.io.rasters.zarr._stores import replacing_zarr
from graphmorph.io.rasters.zarr._writing import adapt_to_zarr, write_zarr

ZARR = Format(
    "Zarr",
    (".zarr",),
    read_zarr,
    adapt_to_zarr,
    write_zarr,
    options=("series", "chunks", "channel_axis"),
    markers=MARKERS,
    target=zarr_target,
    replacing=replacing_zarr,
)
OME_ZARR = replace(ZARR, endings=(".ome.zarr",), adapt=partial(adapt_to_zarr, as_ome=True))
