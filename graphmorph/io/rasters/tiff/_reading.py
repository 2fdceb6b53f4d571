"""The pixels of a TIFF, with channels last and nodata masked."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import (
    OR_IN_CHUNKS,
    ReadError,
    Request,
    decoding,
    heeding_log,
    import_codecs,
)
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.io.rasters._nodata import masked_at
from graphmorph.io.rasters.pictures._plane import ORIENTATION_TAG, upright
from graphmorph.io.rasters.tiff._chunks import open_series
from graphmorph.io.rasters.tiff._tags import details_of

ALPHA_SAMPLES = (1, 2)  # Premultiplied and plain.
COMPRESSIONS_WITHOUT_CODECS = ("NONE", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA")


def read_tiff(path: Path, request: Request) -> Raster:
    import tifffile

    # Of a truncated stack tifffile returns the pages that are left. `details_of` reads the nodata.
    log = heeding_log(request.notify, "tifffile", ignore="GDAL_NODATA")
    with decoding("TIFF"), log, tifffile.TiffFile(path) as file:
        if file.pages and "<!ENTITY" in file.pages.first.description:
            raise ReadError("its metadata declares XML entities, which are never expanded")
        index = request.series_index(len(file.series))
        series = file.series[index]
        page = series.keyframe
        if not request.chunks:
            request.check_size(series.shape, series.dtype, OR_IN_CHUNKS)
        if page.is_tiled:  # A tile is decoded whole, however little of it is in the image.
            request.check_size(page.chunks, series.dtype)
        _check_codecs(page)
        if series.dataoffset is None:
            _check_complete(series)
        values = open_series(path, file, index, request) if request.chunks else series.asarray()
        details = details_of(file, index)
        orientation = page.tags.valueof(ORIENTATION_TAG)

    axes = series.axes
    if "YX" in axes:
        values, details = upright(values, details, orientation, axes.index("YX"))
    # ImageJ stores measurements with a palette that is only for display.
    if details.palette is not None and request.palette == "colors" and not file.is_imagej:
        if not request.chunks:
            request.check_size((*values.shape, 3), details.palette.dtype)
        values, axes = _colors(values, details.palette), axes + "S"
        details = replace(details, palette=None, nodata=None)

    channel = next((axis for axis in "SC" if axis in axes), None)
    position = axes.index(channel) if channel else -1
    values = np.moveaxis(values, position, -1)
    values = masked_at(values if request.chunks else np.ascontiguousarray(values), details.nodata)
    details = replace(details, tiff=replace(details.tiff, axes=axes, channel_position=position))
    has_alpha = channel == "S" and any(kind in ALPHA_SAMPLES for kind in page.extrasamples[-1:])
    return raster_with(details, values, -1 if channel else None, has_alpha)


def _colors(indices: Any, palette: np.ndarray) -> Any:
    if isinstance(indices, np.ndarray):
        return palette.take(indices, axis=0, mode="clip")
    planes = [each_chunk(_colors, indices, column) for column in palette.T]
    return np.stack(planes, axis=-1)


def _check_complete(series: Any) -> None:
    """Newer versions of tifffile pad a tile that is cut short, and only log it."""
    for page in series:
        if page is not None:
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
            if max(ends, default=0) > page.parent.filehandle.size:
                raise EOFError("its pixels go on past the end of the file")


def _check_codecs(page: Any) -> None:
    compression = getattr(page.compression, "name", page.compression)
    if compression not in COMPRESSIONS_WITHOUT_CODECS:
        import_codecs(f"a TIFF with {compression} compression")
    elif page.predictor > 2:
        import_codecs("a TIFF with a floating-point predictor")
    elif page.bitspersample not in (1, 8, 16, 32, 64):
        import_codecs(f"a TIFF of {page.bitspersample} bits a sample")
