"""What pictures share: one plane of grey or RGB, an orientation, a profile, a resolution."""

import importlib
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from graphmorph.io.formats._conversion import (
    WAY_OUT,
    as_levels,
    note_lost,
    require_raster,
)
from graphmorph.io.formats._format import Data, Format, Notify, Request, decoding
from graphmorph.io.formats._sidecars import replacing_with_sidecars
from graphmorph.io.model._details import Details
from graphmorph.io.model._raster import Raster, changed, grid_shape, raster_with
from graphmorph.io.rasters._beside import with_place_beside, write_place_beside

if TYPE_CHECKING:
    from PIL.Image import Image

ORIENTATION_TAG = 274
OR_PNG = "write PNG or TIFF instead"
UNITS_PER_INCH = {"inch": 1, "centimeter": 2.54, "millimeter": 25.4, "micrometer": 25400}
_LONGEST_SIDES = {"JPEG": 65500, "WebP": 16383, "GIF": 65535}
_PLUGINS = {"JPEG": "Jpeg", "BMP": "Bmp", "WebP": "WebP", "GIF": "Gif", "PGM": "Ppm"}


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


def picture_format(
    name: str,
    endings: tuple[str, ...],
    read: Callable[[Path, Request], Raster],
    adapt: Callable[[Data, Notify], Raster],
    save: Callable[[IO[bytes], Raster], None],
    signatures: tuple[bytes, ...] = (),
) -> Format:
    """A format whose place on a map, if it has one, is in files beside it."""

    def write(path: Path, picture: Raster) -> None:
        # Straight into a file, Pillow takes no notice if a full disk cuts its last block short.
        content = io.BytesIO()
        save(content, picture)
        path.write_bytes(content.getbuffer())
        if picture._details.has_world_file:
            write_place_beside(path, picture._details)

    return Format(name, endings, read, adapt, write, signatures, replacing=replacing_with_sidecars)


@contextmanager
def opened(path: Path, name: str, request: Request) -> Iterator[Any]:
    # Not Image.open, whose own size limit is a global that max_bytes could not raise.
    plugin = importlib.import_module(f"PIL.{_PLUGINS[name]}ImagePlugin")
    with decoding(name), getattr(plugin, f"{_PLUGINS[name]}ImageFile")(path) as image:
        has_colors = image.mode == "P" and request.palette == "colors"
        channels = 3 + ("transparency" in image.info) if has_colors else len(image.getbands())
        request.check_size((*image.size, channels), np.uint16 if image.mode == "I" else np.uint8)
        yield image


def raster_of_picture(
    image: Any, values: np.ndarray, request: Request, palette: np.ndarray | None = None
) -> Raster:
    """The `values` decoded from `image`, with what Pillow found beside them."""
    path, dpi = Path(image.filename), image.info.get("dpi")
    if (frames := getattr(image, "n_frames", 1)) > 1:
        request.notify(f"only the first of the animation's {frames} frames is read")
    details = Details(
        icc_profile=image.info.get("icc_profile"),
        palette=palette,
        resolution=(float(dpi[0]), float(dpi[1])) if dpi and min(dpi) > 0 else None,
        part_of=path.resolve() if frames > 1 else None,
    )
    details = with_place_beside(details, path, request)
    if details.place:  # A world file places the pixels as they are stored.
        details = replace(details, axes="YXS"[: values.ndim])
    else:
        values, details = upright(values, details, image.getexif().get(ORIENTATION_TAG))
    if image.mode == "P" and palette is None:
        note_classes(details, request.notify)
    if values.ndim == 2:
        return raster_with(details, values)
    return raster_with(details, values, -1, has_alpha=values.shape[-1] in (2, 4))


def raster_of_palette(image: "Image", request: Request) -> Raster:
    mode = "RGBA" if "transparency" in image.info else "RGB"
    with_alpha = image.copy()
    with_alpha.apply_transparency()
    palette = np.array(with_alpha.getpalette(mode), np.uint8).reshape(-1, len(mode))
    if request.palette == "indices":
        return raster_of_picture(image, np.array(image), request, palette)
    return raster_of_picture(image, palette[np.asarray(image)], request)


def note_classes(details: Details, notify: Notify) -> None:
    """The palette of a map is a legend."""
    if details.place or details.nodata is not None:
        notify(
            "its palette's colours are read, and a filter would mix them into new ones; "
            'for the classes, use palette="indices"'
        )


def as_picture(name: str, depths: Sequence[type], data: Data, notify: Notify) -> Raster:
    """`data` as one plane of grey or RGB, with or without alpha, in one of `depths`."""
    raster = require_raster(data, name)
    shape = grid_shape(raster)
    if len(shape) != 2:
        hint = ", or make a Raster with channel_axis=-1" if len(shape) == 3 and shape[2] < 5 else ""
        raise ValueError(f"{name} holds one 2-D image, not the shape {shape}; {WAY_OUT}{hint}")
    if max(shape) > (longest := _LONGEST_SIDES.get(name, max(shape))):
        raise ValueError(f"{name} holds {longest} pixels a side, not the shape {shape}; {OR_PNG}")
    if raster.has_alpha and name in ("JPEG", "BMP"):
        raise ValueError(f"{name} cannot hold an alpha channel; {OR_PNG}")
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
    details = raster._details
    note_lost(raster, name, notify, keeps=["place"] * details.has_world_file)
    if details.has_mask and np.ma.is_masked(raster.values):
        notify(f"{name} cannot hold the mask, so what lay under it shows; write TIFF to keep it")
        raster = changed(raster, np.nan_to_num(np.ma.getdata(raster.values)), details)
    if channels > 1:
        depths = [depth for depth in depths if depth is not bool]
    levels = as_levels(raster, depths, name, notify)
    return raster.with_values(levels if channels > 1 else levels.reshape(shape), meaning="same")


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
