"""A raster as a TIFF, with the axes, calibration and tags of its source."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io._arrays import is_missing
from graphmorph.io._conversion import require_raster, with_nan
from graphmorph.io._format import Data, Notify
from graphmorph.io._pictures import usable_palette
from graphmorph.io._raster import Raster, grid_shape, raster_with
from graphmorph.io._tiff_reading import is_nodata
from graphmorph.io._tiff_tags import ASCII, NODATA_TAG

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
    values, nodata = _with_nodata(raster.values, raster._details.nodata, notify)
    if values.dtype == bool and raster.channel_axis is not None:
        notify("False and True are stored as 0 and 1 in uint8; write NPY to keep them")
        values = values.astype(np.uint8)
    tiff = raster._details.tiff
    if not _flavor_holds(tiff.flavor, values.dtype, tiff.axes or ""):
        notify(
            f"{tiff.flavor} metadata cannot describe these {values.dtype} values, so the axes and "
            "the calibration are stored as JSON in a plain TIFF"
        )
        tiff = replace(tiff, flavor="plain")
    details = replace(raster._details, nodata=nodata, tiff=tiff)
    return raster_with(details, values, raster.channel_axis, raster.has_alpha)


def _flavor_holds(flavor: str, dtype: np.dtype, axes: str) -> bool:
    if flavor == "imagej" and "S" in axes:
        return dtype == np.uint8
    return flavor == "plain" or dtype.name in FLAVOR_DTYPES[flavor]


def _with_nodata(
    values: np.ndarray, nodata: float | None, notify: Notify
) -> tuple[np.ndarray, float | None]:
    """A plain array and the value that marks its missing entries: the source's, or else NaN."""
    if nodata is None and not np.ma.is_masked(values):
        return np.ma.getdata(values), None
    missing, plain = is_missing(values), np.ma.getdata(values)
    if nodata is not None and _holds(plain.dtype, nodata):
        if not (is_nodata(plain, nodata) & ~missing).any():
            return np.where(missing, plain.dtype.type(nodata), plain), nodata
        notify(f"the nodata value {nodata} is now a real value, so it no longer marks missing ones")
    return (with_nan(values, notify), np.nan) if missing.any() else (plain, None)


def _holds(dtype: np.dtype, number: float) -> bool:
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return bool(np.isfinite(dtype.type(number)) == np.isfinite(float(number)))
    if dtype.kind == "b" or not float(number).is_integer():
        return False
    return np.iinfo(dtype).min <= number <= np.iinfo(dtype).max


def write_tiff(path: Path, raster: Raster) -> None:
    import tifffile

    details, tiff = raster._details, raster._details.tiff
    values = np.moveaxis(raster.values, -1, tiff.channel_position)
    axes = tiff.axes or _default_axes(raster)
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
        compression="zlib" if tiff.compressed and values.dtype != bool else None,
        tile=tiff.tile if tiff.flavor != "imagej" and values.dtype != bool else None,
        extratags=tags,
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


def _default_axes(raster: Raster) -> str:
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
