"""A raster's place on a map, which is kept as GeoTIFF's tags whatever the format."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from graphmorph.io.model._details import Tag
from graphmorph.io.model._gdal import MATRIX, PIXEL_SCALE, TIE_POINTS, gdal, stand_in, tags_for
from graphmorph.io.model._sizes import Sizes, tidy
from graphmorph.io.model._system import RASTER, UNIT, System
from graphmorph.runtime import import_extra

_UNITS = {9001: "m", 9002: "ft", 9003: "ft"}
_PIXEL_IS_POINT = 2


def system_in(place: Sequence[Tag]) -> System:
    return System.of_tags(_values(place))


def has_transform(place: Sequence[Tag]) -> bool:
    return bool(_values(place).keys() & {PIXEL_SCALE, TIE_POINTS, MATRIX})


def geotransform(place: Sequence[Tag]) -> tuple[float, ...] | None:
    """GDAL's six numbers, from the corner of the first cell. Control points alone give none."""
    tags = _values(place)
    scale, tie, matrix = (
        np.ravel(tags.get(code, ())) for code in (PIXEL_SCALE, TIE_POINTS, MATRIX)
    )
    if len(scale) >= 2 and len(tie) >= 6:
        steps = np.diag([scale[0], -scale[1]])
        origin = tie[3:5] - steps @ tie[:2]
    elif len(matrix) == 16:
        steps, origin = matrix.reshape(4, 4)[:2, :2], matrix[[3, 7]]
    else:
        return None
    if system_in(place).listed(RASTER) == _PIXEL_IS_POINT:
        origin = origin - steps.sum(axis=1) / 2
    return tuple(np.column_stack([origin, steps]).ravel().astype(float).tolist())


def north_up(system: System, west: float, north: float, cell: float) -> tuple[Tag, ...]:
    """A file's own keys are copied. GDAL makes those of WKT, if it is there and understands it."""
    if system.wkt and not system.has_keys:
        with suppress(ImportError, ValueError), gdal("") as rasterio:
            transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
            place = tags_for("", crs=rasterio.CRS.from_wkt(system.wkt), transform=transform)
            if has_transform(place) and system_in(place).has_keys:
                return place
    return system.tags_at(west, north, cell)


def cell_sizes(place: Sequence[Tag]) -> Sizes:
    """The sides of a cell, however it is turned. Degrees are no lengths, so they give none."""
    tags, system = _values(place), system_in(place)
    if system.in_degrees:
        return Sizes()
    if len(scale := np.ravel(tags.get(PIXEL_SCALE, ()))) >= 2:
        x, y = abs(scale[:2])
    elif len(matrix := np.ravel(tags.get(MATRIX, ()))) == 16:
        x, y = (tidy(math.hypot(matrix[axis], matrix[4 + axis]), 1e-12) for axis in (0, 1))
    else:
        return Sizes()
    unit = _UNITS.get(system.listed(UNIT) or 0)
    return Sizes.of({"X": (x, unit), "Y": (y, unit)})


def sizes_on_the_ground(place: Sequence[Tag], height: int, width: int) -> Sizes:
    """Of the middle cell of a raster in degrees, in metres on its ellipsoid."""
    purpose = "the size in metres of a pixel in degrees"
    with stand_in(place, purpose) as dataset:
        crs, (a, b, west, d, e, north) = dataset.crs, dataset.transform[:6]
        if dataset.transform.is_identity or not crs:
            return Sizes()
        system = import_extra("pyproj", "geo", purpose).CRS(crs.to_wkt())
    degrees = math.degrees(system.axis_info[0].unit_conversion_factor)
    middle = np.array([west + (a * width + b * height) / 2, north + (d * width + e * height) / 2])
    stated = {}
    for letter, step in {"X": np.array([a, d]), "Y": np.array([b, e])}.items():
        ends = np.concatenate([middle - step / 2, middle + step / 2]) * degrees
        stated[letter] = (system.get_geod().inv(*ends)[2], "m")
    return Sizes.of(stated)


def _values(place: Sequence[Tag]) -> dict[int, Any]:
    return {code: value for code, _, _, value, _ in place}
