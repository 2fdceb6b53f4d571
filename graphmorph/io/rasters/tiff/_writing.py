"""A raster as a TIFF, with the axes, calibration and tags of its source."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._conversion import (
    note_lost,
    note_lost_channels,
    require_raster,
    stored_as,
)
from graphmorph.io.formats._format import Data, Notify, check_written, heeding_log
from graphmorph.io.model._details import Details
from graphmorph.io.model._raster import Raster, changed, grid_shape
from graphmorph.io.rasters._axes import in_file_order, named
from graphmorph.io.rasters._nodata import masked_where, under_mask, with_nodata, writing_chunks
from graphmorph.io.rasters.pictures._plane import usable_palette
from graphmorph.io.rasters.tiff._chunks import DEFAULT_TILE, is_big, waiting
from graphmorph.io.rasters.tiff._flavors import DTYPES, holds, in_flavor, metadata_of
from graphmorph.io.rasters.tiff._gdal import gdal_tags
from graphmorph.io.rasters.tiff._images import PLANES, workers
from graphmorph.io.rasters.tiff._tags import ALPHA, UNSPECIFIED
from graphmorph.runtime import is_missing

COLOR_SAMPLES = {"minisblack": 1, "miniswhite": 1, "separated": 4}


def adapt_to_tiff(data: Data, notify: Notify, as_ome: bool = False) -> Raster:
    raster = require_raster(data, "TIFF")
    if len(grid_shape(raster)) < 2:
        raise ValueError(
            f"TIFF holds two axes or more, not the shape {grid_shape(raster)}; write NPY instead"
        )
    note_lost(raster, "TIFF", notify, keeps=("place", "scales"))
    note_lost_channels(raster, "TIFF", notify, keeps="TIFF")
    if _takes_mask(raster) and not as_ome:
        raster = under_mask(_masked_beside_alpha(raster))
    else:
        raster = with_nodata(changed(raster, raster.values, _maskless(raster)), notify)
    values, in_memory = raster.values, isinstance(raster.values, np.ndarray)
    if values.dtype == bool and (raster.channel_axis or as_ome or not in_memory):
        notify("False and True are stored as 0 and 1 in uint8; write NPY or Zarr to keep them")
        values = values.astype(np.uint8)
    if as_ome and in_memory:
        with suppress(ValueError):  # What no type of OME's holds goes into a plain TIFF.
            values = stored_as(values, DTYPES["ome"], "OME-TIFF", notify)
    return _flavored(changed(raster, values, raster._details), as_ome, notify)


def _maskless(raster: Raster) -> Details:
    return replace(raster._details, has_mask=False)


def _masked_beside_alpha(raster: Raster) -> Raster:
    """GDAL heeds an alpha of 8 or 16 bits only. If the source's has become floats, a mask helps."""
    values, heeded = raster.values, (np.uint8, np.uint16)
    if not raster.has_alpha or values.dtype in heeded or raster._details.source_dtype not in heeded:
        return raster
    return changed(raster, masked_where(values, values[..., -1:] == 0), raster._details)


def _takes_mask(raster: Raster) -> bool:
    """A TIFF's mask is one for all channels of one plane."""
    details, values = raster._details, raster.values
    if not details.has_mask or details.axes not in PLANES or details.tiff.flavor != "plain":
        return False
    if raster.channel_axis is None or not isinstance(values, np.ndarray):
        return True
    missing = is_missing(values)
    return bool((missing == missing[..., :1]).all())


def _flavored(raster: Raster, as_ome: bool, notify: Notify) -> Raster:
    """In the source's flavor or the name's. Sizes from elsewhere go into the first that suits."""
    details, tiff, dtype = raster._details, raster._details.tiff, raster.values.dtype
    axes = _in_file_order(raster)[1]
    is_new = bool(details.sizes.steps and not tiff.calibration and not details.place)
    wanted = "ome" if as_ome else tiff.flavor
    flavors = [wanted]
    if wanted == "plain" and is_new:
        flavors = ["imagej", "ome"] if details.sizes.steps.keys() >= {"X", "Y"} else ["ome"]
    letters = axes if wanted == tiff.flavor and not is_new else named(axes)
    flavor = next((flavor for flavor in flavors if holds(flavor, raster, letters)), "plain")
    if flavor == "plain" != wanted:
        notify(
            f"{wanted} metadata cannot describe these {dtype} values, so the axes and "
            "the calibration are stored as JSON in a plain TIFF"
        )
    if is_new or flavor not in ("plain", tiff.flavor):
        if any(key in tiff.calibration for key in ("LUTs", "Labels", "cf", "ROI", "Overlays")):
            notify("OME cannot hold ImageJ's colours, labels and overlays; end the name in .tif")
        details = in_flavor(details, flavor)
    if flavor != "plain" and letters:
        axes = letters
        if axes.endswith("YXC"):  # A lone channel is a plane of its own.
            axes, details = axes[:-3] + "CYX", replace(details, channel_position=-3)
    details = replace(details, axes=axes, tiff=replace(details.tiff, flavor=flavor))
    return changed(raster, raster.values, details)


def write_tiff(path: Path, raster: Raster) -> None:
    if not isinstance(raster.values, np.ndarray):
        if raster._details.has_mask:
            _write_tiles(path, raster)
        else:
            writing_chunks(_write_tiles, path, raster)
        return
    tiff = raster._details.tiff
    values = _in_file_order(raster)[0]
    tile = tiff.tile if tiff.flavor != "imagej" and values.dtype != bool else None
    valid = None
    if np.ma.is_masked(values):
        valid = ~np.atleast_3d(np.ma.getmaskarray(raster.values)).any(axis=-1)
    _write(path, raster, np.ma.getdata(values), valid, tile=tile)


def _write_tiles(path: Path, raster: Raster) -> None:
    values, axes = _in_file_order(raster)
    tiff, plane = raster._details.tiff, values.ndim - 2 - axes.endswith("S")
    # Where nothing fixes the axes, tifffile takes its planes from before any last ones of size 1.
    while tiff.flavor == "plain" and "S" not in axes and plane and values.shape[plane + 1] == 1:
        plane -= 1
    # ImageJ reads no tiles, so it gets whole planes.
    tile = None if tiff.flavor == "imagej" else tiff.tile or DEFAULT_TILE
    size = tile or values.shape[plane : plane + 2]
    with waiting(values, path) as chunks:
        valid = chunks.valid(axes, size) if chunks.has_holes else None
        _write(path, raster, chunks.tiles(plane, size), valid, tile=tile)


def _in_file_order(raster: Raster) -> tuple[Any, str]:
    values, axes = in_file_order(raster)
    # A TIFF's planes are its last two axes, so channels that follow them are its samples.
    return values, axes[:-1] + "S" if axes.endswith("YXC") and values.shape[-1] > 1 else axes


def _write(path: Path, raster: Raster, data: Any, valid: Any, tile: Any) -> None:
    """`data` and the mask `valid` are arrays, or yield their tiles."""
    import tifffile

    details, tiff = raster._details, raster._details.tiff
    values, axes = _in_file_order(raster)
    metadata, scale = metadata_of(details)
    bands = values.shape[axes.index("S")] if "S" in axes else 1
    # Programs for maps need no note of the shape, and would copy it into files of another.
    is_bare = axes in PLANES and tiff.flavor == "plain" and (details.place or valid is not None)
    is_imagej = tiff.flavor == "imagej"
    big = path.suffix.lower() == ".btf" or is_big(values)
    options: dict[str, Any] = {
        "imagej": is_imagej,
        "ome": tiff.flavor == "ome",
        "bigtiff": big and not is_imagej,
    }
    # On a handle of its own, tifffile would hide a failure to flush the last bytes.
    log = heeding_log(lambda notice: None, "tifffile")
    with log, path.open("wb") as handle, tifffile.TiffWriter(handle, **options) as file:
        span = file.write(
            data,
            shape=values.shape,
            dtype=values.dtype,
            tile=tile,
            metadata=None if is_bare else {**metadata, "axes": axes},
            description=tiff.description.encode() if tiff.description else None,
            resolution=details.resolution,
            resolutionunit=details.resolution_unit if details.resolution else None,
            iccprofile=details.icc_profile,
            compression="zlib" if tiff.compressed and values.dtype != bool else None,
            returnoffset=True,
            maxworkers=workers(),
            extratags=[*tiff.tags, *details.place, *gdal_tags(details, scale, bands)],
            **_color_options(raster, axes),
        )
        if valid is not None:
            mask: dict[str, Any] = {"subfiletype": 4, "photometric": "mask", "compression": "zlib"}
            mask["maxworkers"] = workers()
            file.write(
                valid, shape=grid_shape(raster), dtype=bool, tile=tile, metadata=None, **mask
            )
    check_written(path, sum(span or ()))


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
