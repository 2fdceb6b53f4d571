"""The pixels of a TIFF, with channels last and nodata masked."""

import os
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
)
from graphmorph.io.formats._sidecars import added_to
from graphmorph.io.model._details import Details
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.rasters._beside import with_bands_beside, with_place_beside
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.io.rasters._nodata import as_gdal_casts, masked_at, masked_where, masked_where_clear
from graphmorph.io.rasters.pictures._plane import ORIENTATION_TAG, note_classes, upright
from graphmorph.io.rasters.tiff._chunks import HARMLESS, in_chunks, open_image
from graphmorph.io.rasters.tiff._gdal import Bands, decodes
from graphmorph.io.rasters.tiff._images import (
    PLANES,
    Image,
    check_claims,
    decoded,
    images_of,
    mask_of,
    open_tiff,
)
from graphmorph.io.rasters.tiff._segments import check_codecs, check_complete, check_unpacked
from graphmorph.io.rasters.tiff._tags import ALPHA, PREMULTIPLIED, details_of


def read_tiff(path: Path, request: Request) -> Raster:
    # Of a truncated stack tifffile returns the pages that are left, and only logs it.
    log = heeding_log(request.notify, "tifffile", ignore=HARMLESS)
    with decoding("TIFF"), log, open_tiff(path) as file:
        check_claims(file, request)
        images = images_of(file)
        image = images[request.series_index(len(images))]
        page = file.series[image.series].keyframe
        details = with_place_beside(details_of(file, image), path, request)
        others = (file.series[other.series].keyframe for other in images if other is not image)
        if not all(other.is_reduced for other in others):
            details = replace(details, part_of=path.resolve())
        is_lone = image.axes in PLANES and page is file.pages.first
        if is_lone:
            details = with_bands_beside(details, path, page.samplesperpixel, request)
        details = replace(details, nodata=as_gdal_casts(details.nodata, page.dtype))
        values = _pixels(path, file, image, request, is_lone and decodes(page, details))
        missing = _under_mask(path, file, request) if is_lone else None
        # A map's tags place the pixels as they are stored.
        orientation = None if details.place else page.tags.valueof(ORIENTATION_TAG)

    axes = image.axes
    if missing is not None:
        missing = upright(missing, details, orientation)[0]
    if "YX" in axes:
        values, details = upright(values, details, orientation, axes.index("YX"))
    # ImageJ stores measurements with a palette that is only for display.
    if details.palette is not None and request.palette == "colors" and not file.is_imagej:
        if not request.chunks:
            request.check_size((*values.shape, 3), details.palette.dtype)
        note_classes(details, request.notify)
        if missing is None and details.nodata is not None:
            missing = (values == details.nodata)[..., None]
        values, axes = _colors(values, details.palette), axes + "S"
        details = replace(details, palette=None, nodata=None)

    channel = next((axis for axis in "SC" if axis in axes), None)
    position = axes.index(channel) if channel else -1
    values = np.moveaxis(values, position, -1)
    values = values if request.chunks else np.ascontiguousarray(values)
    has_alpha = channel == "S" and (details.tiff.extrasamples or [0])[-1] in (PREMULTIPLIED, ALPHA)
    values, details = _with_holes(values, missing, details, has_alpha)
    details = replace(details, axes=axes, channel_position=position)
    return raster_with(details, values, -1 if channel else None, has_alpha)


def _with_holes(values: Any, missing: Any, details: Details, alpha: bool) -> tuple[Any, Details]:
    """As in GDAL, a mask comes before the nodata value, and that before the alpha of a map."""
    if missing is not None:
        values = masked_where(values, missing if missing.ndim == values.ndim else missing[..., 0])
        return values, replace(details, has_mask=missing.shape[-1] == 1)
    if alpha and details.place and details.nodata is None:
        return masked_where_clear(values), replace(details, has_mask=True)
    return masked_at(values, details.nodata, as_gdal=True), details


def _pixels(path: Path, file: Any, image: Image, request: Request, by_gdal: bool = False) -> Any:
    series = file.series[image.series]
    page = series.keyframe
    if not request.chunks:
        request.check_size(image.shape, series.dtype, OR_IN_CHUNKS)
    if page.is_tiled:  # A tile is decoded whole, however little of it is in the image.
        request.check_size(page.chunks, series.dtype)
    if series.dataoffset is None or by_gdal:
        check_complete(series)
    if not by_gdal:
        check_codecs(page)
        check_unpacked(series, request)
        return open_image(path, file, image, request) if request.chunks else decoded(file, image)
    bands = Bands(path.resolve(), image.shape, series.dtype, image.axes)
    if not request.chunks:
        return bands[(slice(None),) * len(image.shape)]
    # GDAL reads an uncompressed strip of any height by its rows.
    rows = page.tilelength or (page.rowsperstrip if page.compression != 1 else 1)
    block = {"Y": rows, "X": page.tilewidth or page.imagewidth, "S": page.samplesperpixel}
    return in_chunks(bands, tuple(block[axis] for axis in image.axes), image.axes, request)


def _under_mask(path: Path, file: Any, request: Request) -> Any:
    """Where a mask in the file, or else beside it, has no data; with a last axis of channels."""
    beside, page = added_to(path, ".msk"), file.pages.first
    if mask := mask_of(file):
        return (_pixels(path, file, mask, request) == 0)[..., None]
    if not os.path.isfile(beside):
        return None
    with decoding(beside.name), open_tiff(beside) as other:
        check_claims(other, request)
        mask = images_of(other)[0]
        valid = _pixels(beside, other, mask, request)
    valid = np.moveaxis(valid, mask.axes.index("S"), -1) if "S" in mask.axes else valid[..., None]
    if valid.shape not in (
        (page.imagelength, page.imagewidth, n) for n in (1, page.samplesperpixel)
    ):
        raise ReadError(f"its mask {beside.name} has the shape {mask.shape}; remove or mend it")
    return valid == 0


def _colors(indices: Any, palette: np.ndarray) -> Any:
    if isinstance(indices, np.ndarray):
        return palette.take(indices, axis=0, mode="clip")
    planes = [each_chunk(_colors, indices, column) for column in palette.T]
    return np.stack(planes, axis=-1)
