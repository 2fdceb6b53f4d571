"""JPEG, through Pillow."""

from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from graphmorph.io.formats._format import Request
from graphmorph.io.model._raster import Raster
from graphmorph.io.rasters.pictures._plane import (
    as_picture,
    opened,
    picture_format,
    raster_of_picture,
    save_options,
)

QUALITY = 95
LARGEST_DPI = 65535


def _read(path: Path, request: Request) -> Raster:
    with opened(path, "JPEG", request) as image:
        if image.mode != "CMYK":
            return raster_of_picture(image, np.array(image), request)
        request.notify("its CMYK colours are converted to RGB, without a colour profile")
        image.info.pop("icc_profile", None)
        return raster_of_picture(image, np.array(image.convert("RGB")), request)


def _write(file: IO[bytes], picture: Raster) -> None:
    from PIL import Image

    options = save_options(picture._details)
    if max(options.get("dpi", [0])) > LARGEST_DPI:  # A microscope's would wrap around.
        del options["dpi"]
    Image.fromarray(picture.values).save(file, "JPEG", quality=QUALITY, subsampling=0, **options)


_adapt = partial(as_picture, "JPEG", (np.uint8,))
JPEG = picture_format("JPEG", (".jpg", ".jpeg", ".jfif"), _read, _adapt, _write, (b"\xff\xd8\xff",))
