"""JPEG, through Pillow."""

from pathlib import Path
from typing import IO

import numpy as np

from graphmorph.io.formats._format import Data, Notify, Request, decoding
from graphmorph.io.model._raster import Raster
from graphmorph.io.rasters.pictures._plane import (
    as_picture,
    check_sides,
    picture_format,
    raster_of_picture,
    save_options,
)

QUALITY = 95
LONGEST_SIDE = 65500
LARGEST_DPI = 65535


def _read(path: Path, request: Request) -> Raster:
    # Not Image.open, whose own size limit is a global that max_bytes could not raise.
    from PIL.JpegImagePlugin import JpegImageFile

    with decoding("JPEG"), JpegImageFile(path) as image:
        request.check_size((*image.size, len(image.getbands())), np.uint8)
        if image.mode != "CMYK":
            return raster_of_picture(image, np.array(image), request)
        request.notify("its CMYK colours are converted to RGB, without a colour profile")
        image.info.pop("icc_profile", None)
        return raster_of_picture(image, np.array(image.convert("RGB")), request)


def _adapt(data: Data, notify: Notify) -> Raster:
    if isinstance(data, Raster) and data.has_alpha:
        raise ValueError("JPEG cannot hold an alpha channel; write PNG or TIFF instead")
    return check_sides(as_picture(data, (np.uint8,), "JPEG", notify), LONGEST_SIDE, "JPEG")


def _write(file: IO[bytes], picture: Raster) -> None:
    from PIL import Image

    options = save_options(picture._details)
    if max(options.get("dpi", [0])) > LARGEST_DPI:  # A microscope's would wrap around.
        del options["dpi"]
    Image.fromarray(picture.values).save(file, "JPEG", quality=QUALITY, subsampling=0, **options)


JPEG = picture_format("JPEG", (".jpg", ".jpeg", ".jfif"), _read, _adapt, _write, (b"\xff\xd8\xff",))
