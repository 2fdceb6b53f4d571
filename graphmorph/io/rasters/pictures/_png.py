"""PNG at every depth. Pillow cuts 16-bit channels to 8, so these go through imagecodecs."""

import struct
import zlib
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from graphmorph.io.formats._format import (
    Data,
    Notify,
    Request,
    decoding,
    heeding_log,
    import_codecs,
)
from graphmorph.io.model._raster import Raster
from graphmorph.io.rasters.pictures._plane import (
    as_picture,
    picture_format,
    raster_of_palette,
    raster_of_picture,
    save_options,
    usable_palette,
)

if TYPE_CHECKING:
    from PIL.Image import Image

HEADER_SIZE = 33  # The signature and the IHDR chunk.
DEPTH_OFFSET = 24
GREY, RGB, PALETTE, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 3, GREY_ALPHA: 2, RGB_ALPHA: 4}
DEEP_COLOR = "a 16-bit PNG with colour or alpha"
METRES_PER_INCH = 0.0254


def _read(path: Path, request: Request) -> Raster:
    # Not Image.open, whose own size limit is a global that max_bytes could not raise.
    from PIL.PngImagePlugin import PngImageFile

    with decoding("PNG"):
        with path.open("rb") as file:
            depth, color_type = file.read(HEADER_SIZE)[DEPTH_OFFSET : DEPTH_OFFSET + 2]
        with PngImageFile(path) as image:
            as_indices = color_type == PALETTE and request.palette == "indices"
            channels = 1 if as_indices else CHANNELS[color_type] + ("transparency" in image.info)
            request.check_size((*image.size, channels), np.uint16 if depth == 16 else np.uint8)
            image.verify()  # Decoding alone does not look at the checksums of the pixels.
        with PngImageFile(path) as image:
            if color_type == PALETTE:
                return raster_of_palette(image, request)
            if depth != 16 or color_type == GREY:
                return raster_of_picture(image, _pixels_of(image, depth), request)
            # libpng remarks on profiles and interlacing, of which the pixels are none the worse.
            with heeding_log(request.notify, "imagecodecs", ignore="PNG warning"):
                values = import_codecs(DEEP_COLOR).png_decode(path.read_bytes())
            return raster_of_picture(image, values, request)


def _pixels_of(image: "Image", depth: int) -> np.ndarray:
    """The pixels, with an alpha channel if the file names one colour as transparent."""
    values = np.array(image)
    key = image.info.get("transparency")
    if key is None:
        return values
    if depth == 1:
        values, key = values * np.uint8(255), 255 * bool(key)
    elif depth < 8:  # Pillow stretches the pixels to 8 bits, but not the key.
        key *= 255 // (2**depth - 1)
    opaque = (np.atleast_3d(values) != key).any(axis=-1)
    return np.dstack([values, opaque.astype(values.dtype) * np.iinfo(values.dtype).max])


def _adapt(data: Data, notify: Notify) -> Raster:
    picture = as_picture("PNG", (bool, np.uint8, np.uint16), data, notify)
    if _is_deep_color(picture.values):
        import_codecs(DEEP_COLOR)
    return picture


def _is_deep_color(values: np.ndarray) -> bool:
    return values.dtype == np.uint16 and values.ndim == 3


def _write(file: IO[bytes], picture: Raster) -> None:
    from PIL import Image

    if _is_deep_color(picture.values):
        _write_deep_color(file, picture)
        return
    image = Image.fromarray(picture.values)
    palette = usable_palette(picture)
    if palette is not None and palette.dtype == np.uint8:
        image.putpalette(palette.tobytes(), "RGBA"[: palette.shape[1]])
    image.save(file, "PNG", **save_options(picture._details))


def _write_deep_color(file: IO[bytes], picture: Raster) -> None:
    from PIL.PngImagePlugin import putchunk

    encoded = import_codecs(DEEP_COLOR).png_encode(np.ascontiguousarray(picture.values))
    options = save_options(picture._details)
    # imagecodecs writes pixels only, so the profile and the resolution go in after its header.
    file.write(encoded[:HEADER_SIZE])
    if "icc_profile" in options:
        putchunk(file, b"iCCP", b"ICC Profile\0\0" + zlib.compress(options["icc_profile"]))
    if "dpi" in options:
        per_metre = [round(dpi / METRES_PER_INCH) for dpi in options["dpi"]]
        putchunk(file, b"pHYs", struct.pack(">IIB", *per_metre, 1))
    file.write(encoded[HEADER_SIZE:])


PNG = picture_format("PNG", (".png",), _read, _adapt, _write, (b"\x89PNG\r\n\x1a\n",))
