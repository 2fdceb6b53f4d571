"""What a TIFF says beside its pixels."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphmorph.io.model._details import Details, TiffDetails
from graphmorph.io.model._gdal import PLACE_TAGS, tags_in
from graphmorph.io.model._place import cell_sizes
from graphmorph.io.rasters._nodata import nodata_in
from graphmorph.io.rasters.tiff._flavors import with_calibration
from graphmorph.io.rasters.tiff._gdal import METADATA_TAG, NODATA_TAG, items_and_scale
from graphmorph.io.rasters.tiff._images import Image

CREDIT_TAGS = (269, 271, 272, 315, 33432)  # Document, make, model, artist, copyright.
PLAIN_KINDS = ("generic", "uniform", "shaped")
UNSPECIFIED, PREMULTIPLIED, ALPHA = 0, 1, 2
_CORELS_ALPHA = 999


def details_of(file: Any, image: Image) -> Details:
    """The details of one image of an open `tifffile.TiffFile`."""
    series = file.series[image.series]
    page = series.keyframe
    is_prose = series.kind in PLAIN_KINDS and page.description != page.shaped_description
    items, scale = items_and_scale(page.tags.valueof(METADATA_TAG), page.samplesperpixel)
    details = Details(
        scale=scale,
        color_model=_color_model(page),
        icc_profile=page.tags.valueof("InterColorProfile"),
        palette=_palette(page),
        resolution=_resolution(page),
        resolution_unit=getattr(page.resolutionunit, "name", "inch").lower(),
        nodata=nodata_in(page.tags.valueof(NODATA_TAG)),
        place=tags_in(file, page, PLACE_TAGS),
        tiff=TiffDetails(
            gdal_items=items,
            description=page.description if is_prose else None,
            extrasamples=tuple(map(_extrasample, page.extrasamples)) or None,
            tags=tags_in(file, page, CREDIT_TAGS),
            compressed=page.compression != 1,
            tile=_tile(page),
        ),
    )
    details = with_calibration(details, file, image)
    on_map = cell_sizes(details.place)
    return replace(details, sizes=on_map) if on_map.steps else details


def _extrasample(kind: int) -> int:
    known = int(kind) if kind in (PREMULTIPLIED, ALPHA) else UNSPECIFIED
    return ALPHA if kind == _CORELS_ALPHA else known


def _tile(page: Any) -> tuple[int, int] | None:
    """The size of the tiles, if it is one that the standard allows."""
    size = (page.tilelength, page.tilewidth)
    return size if page.is_tiled and not any(side % 16 for side in size) else None


def _color_model(page: Any) -> str | None:
    name = page.photometric.name.lower()
    decoded_to_rgb = name == "ycbcr" and "JPEG" in page.compression.name
    return None if decoded_to_rgb or name in ("minisblack", "rgb", "palette") else name


def _palette(page: Any) -> np.ndarray | None:
    if page.photometric.name != "PALETTE" or page.colormap is None:
        return None
    colors = page.colormap.T
    if colors.max() < 256:
        return colors.astype(np.uint8)
    # The tag has 16 bits; writers widen an 8-bit colour by either factor.
    widened = not (colors % 257).any() or not (colors % 256).any()
    return (colors >> 8).astype(np.uint8) if widened else colors


def _resolution(page: Any) -> tuple[float, float] | None:
    x, y = (page.tags.valueof(name, (0, 0)) for name in ("XResolution", "YResolution"))
    return (x[0] / x[1], y[0] / y[1]) if all((*x, *y)) else None
