"""JPEG, through Pillow."""

from pathlib import Path

import numpy as np

from graphmorph.io.formats._format import Data, Format, Notify, Request, decoding
from graphmorph.io.model._raster import Raster, grid_shape
from graphmorph.io.rasters.pictures._plane import as_picture, raster_of_picture, save_options

QUALITY = 95
LONGEST_SIDE = 65500
LARGEST_DPI = 65535


def _read(path: Path, request: Request) -> Raster:
    # Not Image.open, whose own size limit is a global that max_bytes could not raise.
    from PIL.JpegImagePlugin import JpegImageFile

    with decoding("JPEG"), JpegImageFile(path) as image:
        request.check_size((*image.size, len(image.getbands())), np.uint8)
        if image.mode != "CMYK":
            return raster_of_picture(image, np.array(image))
        request.notify("its CMYK colours are converted to RGB, without a colour profile")
        image.info.pop("icc_profile", None)
        return raster_of_picture(image, np.array(image.convert("RGB")))


def _adapt(data: Data, notify: Notify) -> Raster:
    if isinstance(data, Raster) and data.has_alpha:
        raise ValueError("JPEG cannot hold an alpha channel; write PNG or TIFF instead")
    picture = as_picture(data, (np.uint8,), "JPEG", notify)
    if max(grid_shape(picture)) > LONGEST_SIDE:
        raise ValueError(
            f"JPEG holds {LONGEST_SIDE} pixels a side, not the shape {grid_shape(picture)}; "
            "write PNG or TIFF instead"
        )
    return picture


def _write(path: Path, picture: Raster) -> None:
    from PIL import Image

    options = save_options(picture._details)
    if max(options.get("dpi", [0])) > LARGEST_DPI:  # A microscope's would wrap around.
        del options["dpi"]
    Image.fromarray(picture.values).save(path, "JPEG", quality=QUALITY, subsampling=0, **options)


JPEG = Format("JPEG", (".jpg", ".jpeg"), _read, _adapt, _write, signatures=(b"\xff\xd8\xff",))
