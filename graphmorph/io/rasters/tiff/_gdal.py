"""GDAL's part in a TIFF: its own tags, and the pixels of a map as it decodes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from graphmorph.io.formats._format import decoding, import_codecs
from graphmorph.io.model._details import Details, Scale, Tag, outdated
from graphmorph.io.model._gdal import ASCII, BLIND, gdal, has_gdal, placeless
from graphmorph.io.rasters._beside import parsed_xml
from graphmorph.runtime import Array, Shape, import_extra

METADATA_TAG, NODATA_TAG = 42112, 42113
_ROLES: dict[str, Any] = {"scale": 1.0, "offset": 0.0, "unittype": ""}  # In the order of a `Scale`.
_OF_STORAGE = ("IMAGE_STRUCTURE", "OVERVIEWS")

Items = tuple[tuple[dict[str, str], str], ...]


def items_and_scale(text: str | None, bands: int) -> tuple[Items, Scale]:
    """Of GDAL's metadata. Statistics and notes on storage would not be true of an output."""
    root = parsed_xml(text) if text else None
    items, scale = [], {role: [default] * bands for role, default in _ROLES.items()}
    for item in [] if root is None else root.iter("Item"):
        role, band, name = (
            item.get("role", "").lower(),
            item.get("sample", ""),
            item.get("name", ""),
        )
        if role in scale and band.isdigit() and int(band) < bands and item.text:
            scale[role][int(band)] = type(_ROLES[role])(item.text)
        elif not name.startswith("STATISTICS_") and item.get("domain") not in _OF_STORAGE:
            items.append((item.attrib, item.text or ""))
    return tuple(items), Scale.of(*scale.values())


def gdal_tags(details: Details, scale: Scale, bands: int) -> Iterator[Tag]:
    if details.nodata is not None:
        yield NODATA_TAG, ASCII, 0, str(details.nodata), True
    root = ElementTree.Element("GDALMetadata")
    for attributes, text in details.tiff.gdal_items:
        describes_band = details.meaning == "new" and attributes.get("role") == "description"
        if not describes_band and not outdated(attributes.get("name", ""), details.meaning):
            ElementTree.SubElement(root, "Item", attributes).text = text
    for role, each in zip(_ROLES, (scale.factors, scale.offsets, scale.units), strict=True):
        for band in range(bands):
            if (value := each[band % len(each)]) != _ROLES[role]:
                attributes = {"name": role.upper(), "sample": str(band), "role": role}
                ElementTree.SubElement(root, "Item", attributes).text = str(value)
    if len(root):
        yield METADATA_TAG, ASCII, 0, ElementTree.tostring(root, "unicode").encode(), True


@dataclass(frozen=True)
class Bands:
    """The first page of a TIFF, with tifffile's axes and dtype. Each read opens the file."""

    path: Path
    shape: Shape
    dtype: np.dtype[Any]
    axes: str

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        spans = {
            axis: part.indices(size)[:2]
            for axis, part, size in zip(self.axes, box, self.shape, strict=True)
        }
        bands = [band + 1 for band in range(*spans.get("S", (0, 1)))]
        with decoding("TIFF"), gdal("a GeoTIFF", **BLIND) as rasterio:
            with placeless():
                dataset = rasterio.open(self.path, driver="GTiff")
            with dataset:
                sizes = [stop - start for start, stop in spans.values()]
                values = np.empty(sizes, dataset.dtypes[0])
                out = np.moveaxis(values, self.axes.index("S"), 0) if "S" in spans else values[None]
                dataset.read(bands, window=(spans["Y"], spans["X"]), out=out)
        return values.astype(self.dtype, copy=False)


def decodes(page: Any, details: Details) -> bool:
    """Whether GDAL is to decode a lone page. Raises if it is not there, and tifffile would err."""
    is_sparse = not all(page.databytecounts)
    is_lerc = getattr(page.compression, "name", "") == "LERC"
    # GDAL would turn other colour models into RGB.
    suits = details.color_model in (None, "miniswhite") and page.dtype.kind != "c"
    if not suits or not (details.place or is_sparse or is_lerc):
        return False
    if has_gdal():
        return True
    if is_sparse and not np.array_equal(page.nodata, details.nodata or 0, equal_nan=True):
        import_extra("rasterio", "geo", "a sparse TIFF with this nodata value")
    if is_lerc and _has_lerc_holes(page):
        import_extra("rasterio", "geo", "a TIFF with holes in its LERC compression")
    return False


def _has_lerc_holes(page: Any) -> bool:
    codecs = import_codecs("a TIFF with LERC compression")
    for data, _ in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        valid = codecs.lerc_decode(data, masks=True)[1] if data else None
        if valid is not None and not valid.all():
            return True
    return False
