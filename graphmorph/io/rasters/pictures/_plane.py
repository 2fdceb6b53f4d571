"""What PNG and JPEG share: one plane of grey or RGB, an orientation, a profile, a resolution."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from graphmorph.io.formats._conversion import (
    WAY_OUT,
    as_levels,
    note_lost_georeference,
    require_raster,
)
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._raster import Details, Raster, grid_shape, raster_with

if TYPE_CHECKING:
    from PIL.Image import Image

ORIENTATION_TAG = 274
UNITS_PER_INCH = {"inch": 1, "centimeter": 2.54, "millimeter": 25.4, "micrometer": 25400}


def upright(
    values: np.ndarray, details: Details, orientation: int | None, y_axis: int = 0
) -> tuple[np.ndarray, Details]:
    """Turn the pixels as a viewer does for an EXIF orientation, so that no output needs one."""
    x_axis = y_axis + 1
    if orientation in (5, 6, 7, 8):
        values = values.swapaxes(y_axis, x_axis)
        if details.resolution:
            details = replace(details, resolution=details.resolution[::-1])
    if orientation in (2, 3, 6, 7):
        values = np.flip(values, x_axis)
    if orientation in (3, 4, 7, 8):
        values = np.flip(values, y_axis)
    return np.ascontiguousarray(values) if isinstance(values, np.ndarray) else values, details


def raster_of_picture(
    image: "Image", values: np.ndarray, palette: np.ndarray | None = None
) -> Raster:
    """The `values` decoded from `image`, with what Pillow found beside them."""
    dpi = image.info.get("dpi")
    details = Details(
        icc_profile=image.info.get("icc_profile"),
        palette=palette,
        resolution=(float(dpi[0]), float(dpi[1])) if dpi and min(dpi) > 0 else None,
    )
    values, details = upright(values, details, image.getexif().get(ORIENTATION_TAG))
    if values.ndim == 2:
        return raster_with(details, values)
    return raster_with(details, values, -1, has_alpha=values.shape[-1] in (2, 4))


def as_picture(data: Data, depths: Sequence[type], name: str, notify: Notify) -> Raster:
    """`data` as one plane of grey or RGB, with or without alpha, in one of `depths`."""
    raster = require_raster(data, name)
    shape = grid_shape(raster)
    if len(shape) != 2:
        hint = ", or make a Raster with channel_axis=-1" if len(shape) == 3 and shape[2] < 5 else ""
        raise ValueError(f"{name} holds one 2-D image, not the shape {shape}; {WAY_OUT}{hint}")
    channels = 1 if raster.channel_axis is None else raster.values.shape[-1]
    if channels - raster.has_alpha not in (1, 3):
        raise ValueError(
            f"{name} holds grey or RGB, not {channels - raster.has_alpha} channels; {WAY_OUT}"
        )
    color_model = raster._details.color_model
    if color_model == "miniswhite":
        notify(f"the source shows 0 as white and {name} shows it as black; the values are kept")
    elif color_model is not None:
        raise ValueError(f"{name} holds grey or RGB, not {color_model} colours; {WAY_OUT}")
    note_lost_georeference(raster, name, notify)
    if channels > 1:
        depths = [depth for depth in depths if depth is not bool]
    levels = as_levels(raster, depths, name, notify)
    return raster.with_values(levels if channels > 1 else levels.reshape(shape))


def save_options(details: Details) -> dict[str, Any]:
    """The profile and the resolution, as Pillow's writers take them."""
    options: dict[str, Any] = {}
    if details.icc_profile:
        options["icc_profile"] = details.icc_profile
    if details.resolution and details.resolution_unit in UNITS_PER_INCH:
        dpi = [pixels * UNITS_PER_INCH[details.resolution_unit] for pixels in details.resolution]
        options["dpi"] = tuple(dpi)
    return options


def usable_palette(raster: Raster) -> np.ndarray | None:
    """The source's palette, if the values are still indices into it."""
    palette, values = raster._details.palette, raster.values
    if palette is None or values.dtype != np.uint8:
        return None
    return palette if len(palette) >= 256 or values.max() < len(palette) else None
