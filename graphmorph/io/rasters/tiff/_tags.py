"""What a TIFF says beside its pixels."""

import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from graphmorph.io.model._raster import Details, TiffDetails

NODATA_TAG = 42113
GDAL_METADATA_TAG = 42112
GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 50844)
CREDIT_TAGS = (269, 271, 272, 315, 33432)  # Document, make, model, artist, copyright.
ASCII = 2
IMAGEJ_CALIBRATION = (
    *("spacing", "unit", "yunit", "zunit", "xorigin", "yorigin", "zorigin"),
    *("finterval", "fps", "tunit", "mode", "Info"),
)
PLAIN_KINDS = ("generic", "uniform", "shaped")
OME_CALIBRATION = ("PhysicalSize", "TimeIncrement")


def details_of(file: Any, index: int) -> Details:
    """The details of one series of an open `tifffile.TiffFile`."""
    series = file.series[index]
    page = series.keyframe
    flavor = series.kind if series.kind in ("imagej", "ome") else "plain"
    is_prose = series.kind in PLAIN_KINDS and page.description != page.shaped_description
    return Details(
        color_model=_color_model(page),
        icc_profile=page.tags.valueof("InterColorProfile"),
        palette=_palette(page),
        resolution=_resolution(page),
        resolution_unit=getattr(page.resolutionunit, "name", "inch").lower(),
        nodata=_nodata(page),
        georeferenced=any(code in page.tags for code in GEO_TAGS),
        tiff=TiffDetails(
            flavor=flavor,
            calibration=_calibration(file, index),
            description=page.description if is_prose else None,
            extrasamples=tuple(map(int, page.extrasamples)) or None,
            tags=tuple(
                _writable(file, page.tags[code])
                for code in (*CREDIT_TAGS, *GEO_TAGS, GDAL_METADATA_TAG)
                if code in page.tags
            ),
            compressed=page.compression != 1,
            tile=_tile(page),
        ),
    )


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


def _nodata(page: Any) -> float | None:
    text = page.tags.valueof(NODATA_TAG)
    if not text:
        return None
    try:
        return int(text)  # A float would lose the last digits of a 64-bit integer.
    except ValueError:
        return float(text.replace(",", "."))


def _calibration(file: Any, index: int) -> dict[str, Any]:
    """Voxel sizes, time steps and channel names, under the keys that tifffile writes."""
    kind = file.series[index].kind
    if kind == "imagej":
        return {k: v for k, v in file.imagej_metadata.items() if k in IMAGEJ_CALIBRATION}
    if kind == "shaped":
        return {
            key: value
            for key, value in file.shaped_metadata[index].items()
            if key not in ("shape", "axes", "truncated")
        }
    if kind != "ome":
        return {}
    pixels = ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")[index]
    calibration: dict[str, Any] = {
        key: value for key, value in pixels.items() if key.startswith(OME_CALIBRATION)
    }
    names = [channel.get("Name") for channel in pixels.findall("{*}Channel")]
    if names and all(names):
        calibration["Channel"] = {"Name": names}
    return calibration


def _writable(file: Any, tag: Any) -> tuple[Any, ...]:
    """A tag as an entry of tifffile's `extratags`."""
    if tag.dtype != ASCII:
        return (tag.code, int(tag.dtype), tag.count, tag.value, True)
    # As bytes: tifffile trims decoded text, and GeoTIFF keys point into it by offset.
    file.filehandle.seek(tag.valueoffset)
    text = file.filehandle.read(tag.count)
    if tag.code == GDAL_METADATA_TAG:  # The statistics are those of the old values.
        text = re.sub(rb'\s*<Item name="STATISTICS_[^<]*</Item>', b"", text)
    return (tag.code, ASCII, 0, text, True)
