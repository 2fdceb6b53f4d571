"""BMP, WebP, GIF and PGM, through Pillow. All are written without loss."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from graphmorph.io.formats._format import Data, Notify, ReadError, Request
from graphmorph.io.model._raster import Raster, changed, grid_shape
from graphmorph.io.rasters.pictures._plane import (
    OR_PNG,
    as_picture,
    opened,
    picture_format,
    raster_of_palette,
    raster_of_picture,
    save_options,
    usable_palette,
)


def _read(name: str, path: Path, request: Request) -> Raster:
    if name == "WebP":  # Its decoder takes in the whole file.
        request.check_files(path)
    with opened(path, name, request) as image:
        if image.mode == "P":
            return raster_of_palette(image, request)
        has_key = "transparency" in image.info
        return raster_of_picture(
            image, np.array(image.convert("LA") if has_key else image), request
        )


def _image(picture: Raster) -> Any:
    from PIL import Image

    image, palette = Image.fromarray(picture.values), usable_palette(picture)
    if palette is not None and palette.dtype == np.uint8:
        image.putpalette(palette[:, :3].tobytes())
        if palette.shape[1] == 4 and not palette[:, 3].all():
            image.info["transparency"] = int(palette[:, 3].argmin())
    return image


def _write_bmp(file: IO[bytes], picture: Raster) -> None:
    _image(picture).save(file, "BMP", **save_options(picture._details))


def _adapt_webp(data: Data, notify: Notify) -> Raster:
    picture = as_picture("WebP", (np.uint8,), data, notify)
    if picture.channel_axis is None or picture.values.shape[-1] == 2:
        notify(f"WebP has no grey, so the values are stored as RGB; {OR_PNG} to keep one channel")
    return picture


def _write_webp(file: IO[bytes], picture: Raster) -> None:
    from PIL import Image

    # Without `exact`, the colours under clear pixels would be lost.
    options = {"lossless": True, "exact": True, **save_options(picture._details)}
    Image.fromarray(picture.values).save(file, "WEBP", **options)


def _adapt_gif(data: Data, notify: Notify) -> Raster:
    """Grey, or else indices into a palette of exactly its colours."""
    picture = as_picture("GIF", (np.uint8,), data, notify)
    if picture.channel_axis is None:
        return picture
    values = picture.values
    channels = {2: [0, 0, 0, 1], 3: [0, 1, 2, 2], 4: [0, 1, 2, 3]}[values.shape[-1]]
    rgba = np.ascontiguousarray(values[..., channels])
    if not picture.has_alpha:
        rgba[..., 3] = 255
    clear = rgba[..., 3] == 0
    if (rgba[~clear, 3] < 255).any():
        raise ValueError(f"GIF holds pixels that are clear or opaque, and none between; {OR_PNG}")
    rgba[clear] = rgba[clear][:1]  # Only one of its colours can be clear.
    colors, indices = np.unique(rgba.view(np.uint32), return_inverse=True)
    if len(colors) > 256:
        raise ValueError(f"GIF holds 256 colours, not {len(colors):,}; {OR_PNG}")
    plane = picture.with_values(indices.reshape(grid_shape(picture)).astype(np.uint8))
    palette = colors.view(np.uint8).reshape(-1, 4)
    return changed(plane, plane.values, replace(plane._details, palette=palette))


def _write_gif(file: IO[bytes], picture: Raster) -> None:
    _image(picture).save(file, "GIF", optimize=False)  # Optimizing would renumber the indices.


def _read_pgm(path: Path, request: Request) -> Raster:
    """Pillow stretches the levels to 8 or 16 bits. They are measurements, so that is undone."""
    with opened(path, "PGM", request) as image:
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
    picture = as_picture("PGM", (np.uint8, np.uint16), data, notify)
    if picture.channel_axis is not None:
        raise ValueError(f"PGM holds one grey channel, not {picture.values.shape[-1]}; {OR_PNG}")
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
BMP = picture_format(
    "BMP",
    (".bmp",),
    partial(_read, "BMP"),
    partial(as_picture, "BMP", (bool, np.uint8)),
    _write_bmp,
)
WEBP = picture_format(
    "WebP", (".webp",), partial(_read, "WebP"), _adapt_webp, _write_webp, (b"RIFF",)
)
GIF = picture_format(
    "GIF", (".gif",), partial(_read, "GIF"), _adapt_gif, _write_gif, (b"GIF87a", b"GIF89a")
)
PGM = picture_format("PGM", (".pgm",), _read_pgm, _adapt_pgm, _write_pgm)
