"""A raster as a TIFF, with the axes, calibration and tags of its source."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._conversion import require_raster
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._raster import Raster, grid_shape, raster_with
from graphmorph.io.rasters._nodata import with_nodata, writing_chunks
from graphmorph.io.rasters.pictures._plane import usable_palette
from graphmorph.io.rasters.tiff._chunks import DEFAULT_TILE, as_tiles, is_big
from graphmorph.io.rasters.tiff._tags import ASCII, NODATA_TAG

UNSPECIFIED, ALPHA = 0, 2
COLOR_SAMPLES = {"minisblack": 1, "miniswhite": 1, "separated": 4}
FLAVOR_DTYPES = {
    "imagej": ("uint8", "uint16", "int16", "float32"),
    "ome": ("uint8", "uint16", "uint32", "int8", "int16", "int32", "float32", "float64"),
}


def adapt_to_tiff(data: Data, notify: Notify) -> Raster:
    raster = require_raster(data, "TIFF")
    if len(grid_shape(raster)) < 2:
        raise ValueError(
            f"TIFF holds two axes or more, not the shape {grid_shape(raster)}; write NPY instead"
        )
    raster = with_nodata(raster, notify)
    values = raster.values
    if values.dtype == bool and (raster.channel_axis or not isinstance(values, np.ndarray)):
        notify("False and True are stored as 0 and 1 in uint8; write NPY or Zarr to keep them")
        values = values.astype(np.uint8)
    tiff = raster._details.tiff
    if not _flavor_holds(tiff.flavor, values.dtype, tiff.axes or ""):
        notify(
            f"{tiff.flavor} metadata cannot describe these {values.dtype} values, so the axes and "
            "the calibration are stored as JSON in a plain TIFF"
        )
        tiff = replace(tiff, flavor="plain")
    details = replace(raster._details, tiff=tiff)
    return raster_with(details, values, raster.channel_axis, raster.has_alpha)


def _flavor_holds(flavor: str, dtype: np.dtype, axes: str) -> bool:
    if flavor == "imagej" and "S" in axes:
        return dtype == np.uint8
    return flavor == "plain" or dtype.name in FLAVOR_DTYPES[flavor]


def write_tiff(path: Path, raster: Raster) -> None:
    if not isinstance(raster.values, np.ndarray):
        writing_chunks(_write_tiles, path, raster)
        return
    tiff = raster._details.tiff
    values, axes = _in_file_order(raster)
    tile = tiff.tile if tiff.flavor != "imagej" and values.dtype != bool else None
    _write(path, raster, axes, values, tile=tile)


def _write_tiles(path: Path, raster: Raster) -> None:
    values, axes = _in_file_order(raster)
    tiff, plane = raster._details.tiff, values.ndim - 2 - axes.endswith("S")
    # Where nothing fixes the axes, tifffile takes its planes from before any last ones of size 1.
    while tiff.flavor == "plain" and "S" not in axes and plane and values.shape[plane + 1] == 1:
        plane -= 1
    # ImageJ reads no tiles, so it gets whole planes.
    tile = None if tiff.flavor == "imagej" else tiff.tile or DEFAULT_TILE
    layout = {"shape": values.shape, "dtype": values.dtype, "tile": tile}
    with as_tiles(values, plane, tile or values.shape[plane : plane + 2], path) as tiles:
        parts = (part.reshape(part.shape[plane:]) for part in tiles)
        _write(path, raster, axes, parts, bigtiff=bool(tile) and is_big(values), **layout)


def _in_file_order(raster: Raster) -> tuple[Any, str]:
    tiff = raster._details.tiff
    axes = tiff.axes or default_axes(raster)
    # A TIFF's planes are its last two axes, so channels that follow them are its samples.
    axes = axes[:-1] + "S" if axes.endswith("YXC") and raster.values.shape[-1] > 1 else axes
    return np.moveaxis(raster.values, -1, tiff.channel_position), axes


def _write(path: Path, raster: Raster, axes: str, values: Any, **layout: Any) -> None:
    import tifffile

    details, tiff = raster._details, raster._details.tiff
    calibration = _escaped(tiff.calibration) if tiff.flavor == "imagej" else tiff.calibration
    tags = list(tiff.tags)
    if details.nodata is not None:
        tags.append((NODATA_TAG, ASCII, 0, str(details.nodata), True))
    tifffile.imwrite(
        path,
        values,
        imagej=tiff.flavor == "imagej",
        ome=tiff.flavor == "ome",
        metadata={**calibration, "axes": axes},
        description=tiff.description.encode() if tiff.description else None,
        resolution=details.resolution,
        resolutionunit=details.resolution_unit if details.resolution else None,
        iccprofile=details.icc_profile,
        compression="zlib" if tiff.compressed and raster.values.dtype != bool else None,
        extratags=tags,
        **layout,
        **_color_options(raster, axes),
    )


def _escaped(calibration: dict[str, Any]) -> dict[str, Any]:
    """ImageJ's description must be ASCII, so a unit such as µm needs Java's escapes."""
    return {
        key: re.sub(r"[^\0-\x7f]", lambda match: rf"\u{ord(match[0]):04X}", value)
        if isinstance(value, str) and key != "Info"  # Info has a tag of its own, in UTF-16.
        else value
        for key, value in calibration.items()
    }


def default_axes(raster: Raster) -> str:
    plane = "YX"
    if raster.channel_axis is not None:
        plane += "S" if raster.values.shape[-1] > 1 else "C"
    return plane.rjust(raster.values.ndim, "Q")


def _color_options(raster: Raster, axes: str) -> dict[str, Any]:
    """How the samples are to be seen. Left to guess, tifffile takes three planes for RGB."""
    details = raster._details
    if "S" not in axes:
        palette = usable_palette(raster)
        if palette is None:
            return {"photometric": details.color_model or "minisblack"}
        colormap = np.zeros((3, 256), np.uint16)
        colormap[:, : len(palette)] = palette[:256, :3].T
        colormap *= 257 if palette.dtype == np.uint8 else 1
        return {"photometric": "palette", "colormap": colormap}

    samples = raster.values.shape[-1]
    extra = details.tiff.extrasamples
    colors = samples - (len(extra) if extra else raster.has_alpha)
    photometric = details.color_model or ("rgb" if colors == 3 else "minisblack")
    if extra is None:
        bands = colors - COLOR_SAMPLES.get(photometric, 3)
        extra = (UNSPECIFIED,) * bands + (ALPHA,) * raster.has_alpha
    return {
        "photometric": photometric,
        "planarconfig": "contig" if axes.endswith("S") else "separate",
        "extrasamples": extra or None,
    }
