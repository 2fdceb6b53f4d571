"""BMP, WebP, GIF and PGM, through Pillow. All are written without loss."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from graphmorph.io.formats._format import Data, Notify, ReadError, Request, decoding
from graphmorph.io.model._raster import Raster, changed, grid_shape
from graphmorph.io.rasters.pictures._plane import (
    as_picture,
    check_sides,
    picture_format,
    raster_of_palette,
    raster_of_picture,
    save_options,
    usable_palette,
)

WAY_OUT = "write PNG or TIFF instead"


@contextmanager
def _opened(path: Path, name: str, plugin: str, request: Request) -> Iterator[Any]:
    # Not Image.open, whose own size limit is a global that max_bytes could not raise.
    kind = getattr(importlib.import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")
    if name == "WebP":  # Its decoder takes in the whole file.
        request.check_size([path.stat().st_size], np.uint8)
    with decoding(name), kind(path) as image:
        has_colors = image.mode == "P" and request.palette == "colors"
        channels = 3 + ("transparency" in image.info) if has_colors else len(image.getbands())
        request.check_size((*image.size, channels), np.uint16 if image.mode == "I" else np.uint8)
        yield image


def _raster(image: Any, request: Request) -> Raster:
    if image.mode == "P":
        return raster_of_palette(image, request)
    has_key = "transparency" in image.info
    return raster_of_picture(image, np.array(image.convert("LA") if has_key else image), request)


def _image(picture: Raster) -> Any:
    from PIL import Image

    image, palette = Image.fromarray(picture.values), usable_palette(picture)
    if palette is not None and palette.dtype == np.uint8:
        image.putpalette(palette[:, :3].tobytes())
        if palette.shape[1] == 4 and not palette[:, 3].all():
            image.info["transparency"] = int(palette[:, 3].argmin())
    return image


def _read_bmp(path: Path, request: Request) -> Raster:
    with _opened(path, "BMP", "Bmp", request) as image:
        return _raster(image, request)


def _adapt_bmp(data: Data, notify: Notify) -> Raster:
    if isinstance(data, Raster) and data.has_alpha:
        raise ValueError(f"BMP cannot hold an alpha channel; {WAY_OUT}")
    return as_picture(data, (bool, np.uint8), "BMP", notify)


def _write_bmp(file: IO[bytes], picture: Raster) -> None:
    _image(picture).save(file, "BMP", **save_options(picture._details))


def _read_webp(path: Path, request: Request) -> Raster:
    with _opened(path, "WebP", "WebP", request) as image:
        return _raster(image, request)


def _adapt_webp(data: Data, notify: Notify) -> Raster:
    picture = check_sides(as_picture(data, (np.uint8,), "WebP", notify), 16383, "WebP")
    if picture.channel_axis is None or picture.values.shape[-1] == 2:
        notify(f"WebP has no grey, so the values are stored as RGB; {WAY_OUT} to keep one channel")
    return picture


def _write_webp(file: IO[bytes], picture: Raster) -> None:
    from PIL import Image

    # Without `exact`, the colours under clear pixels would be lost.
    options = {"lossless": True, "exact": True, **save_options(picture._details)}
    Image.fromarray(picture.values).save(file, "WEBP", **options)


def _read_gif(path: Path, request: Request) -> Raster:
    with _opened(path, "GIF", "Gif", request) as image:
        return _raster(image, request)


def _adapt_gif(data: Data, notify: Notify) -> Raster:
    """Grey, or else indices into a palette of exactly its colours."""
    picture = check_sides(as_picture(data, (np.uint8,), "GIF", notify), 65535, "GIF")
    if picture.channel_axis is None:
        return picture
    values = picture.values
    channels = {2: [0, 0, 0, 1], 3: [0, 1, 2, 2], 4: [0, 1, 2, 3]}[values.shape[-1]]
    rgba = np.ascontiguousarray(values[..., channels])
    if not picture.has_alpha:
        rgba[..., 3] = 255
    clear = rgba[..., 3] == 0
    if (rgba[~clear, 3] < 255).any():
        raise ValueError(f"GIF holds pixels that are clear or opaque, and none between; {WAY_OUT}")
    rgba[clear] = rgba[clear][:1]  # Only one of its colours can be clear.
    colors, indices = np.unique(rgba.view(np.uint32), return_inverse=True)
    if len(colors) > 256:
        raise ValueError(f"GIF holds 256 colours, not {len(colors):,}; {WAY_OUT}")
    plane = picture.with_values(indices.reshape(grid_shape(picture)).astype(np.uint8))
    palette = colors.view(np.uint8).reshape(-1, 4)
    return changed(plane, plane.values, replace(plane._details, palette=palette))


def _write_gif(file: IO[bytes], picture: Raster) -> None:
    _image(picture).save(file, "GIF", optimize=False)  # Optimizing would renumber the indices.


def _read_pgm(path: Path, request: Request) -> Raster:
    """Pillow stretches the levels to 8 or 16 bits. They are measurements, so that is undone."""
    with _opened(path, "PGM", "Ppm", request) as image:
        if image.mode not in ("L", "I"):
            raise ReadError("it is no grey PGM, but one of its kin; convert it to PNG")
        dtype = np.dtype(np.uint8 if image.mode == "L" else np.uint16)
        decoder, _, offset, arguments = image.tile[0]
        full = 256**dtype.itemsize - 1
        top = full if decoder == "raw" else arguments[-1]
        if decoder == "ppm_plain":
            values = np.rint(np.asarray(image) * (top / full))
        else:
            count = image.width * image.height
            values = np.fromfile(path, dtype.newbyteorder(">"), count, offset=offset)
            image.tile = []
        raster = raster_of_picture(image, values.astype(dtype).reshape(image.size[::-1]), request)
    return changed(raster, raster.values, replace(raster._details, headers={"PGM": top}))


def _adapt_pgm(data: Data, notify: Notify) -> Raster:
    picture = as_picture(data, (np.uint8, np.uint16), "PGM", notify)
    if picture.channel_axis is not None:
        raise ValueError(f"PGM holds one grey channel, not {picture.values.shape[-1]}; {WAY_OUT}")
    return picture


def _write_pgm(file: IO[bytes], picture: Raster) -> None:
    """Pillow writes no white level but the highest."""
    values, details = picture.values, picture._details
    full = np.iinfo(values.dtype).max
    top = details.headers.get("PGM", full)
    suits = values.dtype == details.source_dtype and values.max() <= top
    file.write(b"P5\n%d %d\n%d\n" % (*values.shape[::-1], top if suits else full))
    file.write(values.astype(values.dtype.newbyteorder(">")).tobytes())


# BMP and PGM begin with letters that a table might begin with too, so they have no signature.
BMP = picture_format("BMP", (".bmp",), _read_bmp, _adapt_bmp, _write_bmp)
WEBP = picture_format("WebP", (".webp",), _read_webp, _adapt_webp, _write_webp, (b"RIFF",))
GIF = picture_format("GIF", (".gif",), _read_gif, _adapt_gif, _write_gif, (b"GIF87a", b"GIF89a"))
PGM = picture_format("PGM", (".pgm",), _read_pgm, _adapt_pgm, _write_pgm)
