"""Maps as GDAL writes and sees them."""

from collections import namedtuple

import numpy as np
import rasterio
from rasterio.transform import Affine

from graphmorph.io import metadata

UTM = "EPSG:32633"
NORTH_UP = Affine(2, 0, 5e5, 0, -2, 4e6)
Seen = namedtuple("Seen", "values crs transform scales offsets units descriptions")


def bordered():
    """True but for a border of 28 pixels."""
    return np.pad(np.ones((6, 6), bool), 1)


def geotiff(
    name, values, mask=None, inside=True, scale=None, legend=None, overviews=False, **options
):
    """`values` has its bands first."""
    values = values.reshape(-1, *values.shape[-2:])
    layout = dict(zip(("count", "height", "width"), values.shape, strict=True), dtype=values.dtype)
    options = {"driver": "GTiff", "crs": UTM, "transform": NORTH_UP, **layout, **options}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=bool(inside)),
        rasterio.open(name, "w", **options) as file,
    ):
        if legend:
            file.write_colormap(1, legend)
        if scale:
            file.scales, file.offsets = ([number] * len(values) for number in scale)
            file.units, file.descriptions = ["K"] * len(values), ["warmth"] * len(values)
        file.write(values)
        if mask is not None:
            file.write_mask(mask)
        if overviews:
            file.build_overviews([2, 3])


def seen(name):
    with rasterio.open(name) as file:
        return Seen(file.read(masked=True), *(getattr(file, field) for field in Seen._fields[1:]))


def assert_as_gdal(raster, name):
    expected, said = seen(name), metadata(raster)
    values = raster.values if isinstance(raster.values, np.ndarray) else raster.values.compute()
    values = np.moveaxis(values, -1, 0) if raster.channel_axis else values[None]
    assert (values.dtype, values.tolist()) == (expected.values.dtype, expected.values.tolist())
    assert (raster.crs and rasterio.CRS.from_wkt(raster.crs)) == expected.crs
    assert (said.get("scale", 1), said.get("offset", 0)) == (
        expected.scales[0],
        expected.offsets[0],
    )
