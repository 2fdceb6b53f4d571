"""How long a unit of each axis of a coordinate system is.

pyproj knows. Without it, only a system in metres, or with a key for its feet, is understood.
"""

import math
import re
from contextlib import suppress
from importlib.resources import files
from typing import Any

from graphmorph.io.model._system import UNIT, VERTICAL, VERTICAL_UNIT, System
from graphmorph.runtime import import_extra, warn

_LENGTHS = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}  # By EPSG's code of the unit.
_STEP = 1e-4  # In degrees: short enough for the ellipsoid to be flat.
# The most by which the length of a degree of longitude may differ from that in the middle.
_STRETCH = 0.02


def metres_per_unit(system: System, south: float, north: float) -> tuple[float, float, float]:
    """Of x, y and z, for points between these values of y."""
    across, up = (_LENGTHS.get(system.listed(key) or 0) for key in (UNIT, VERTICAL_UNIT))
    if system.in_degrees and max(-south, north) > 100:  # The pole, in grads.
        warn(f"{system.name} is in degrees, but y is no latitude; the unit is taken for a metre")
        return 1.0, 1.0, 1.0
    try:
        pyproj = import_extra("pyproj", "geo", f"{system.name} is not in metres, and converting it")
    except ImportError:
        if system.in_degrees or not _is_plain(system, across, up):
            raise
        across = 1.0 if system.wkt else across or 1.0
        return across, across, up or across

    stated = _parsed(pyproj, system.wkt)
    crs = stated or _parsed(pyproj, system.code)
    axes = [*_axes(crs), *_axes(_parsed(pyproj, system.listed(VERTICAL)))]
    level = next((a.unit_conversion_factor for a in axes if a.direction != "up"), None)
    height = next((a.unit_conversion_factor for a in axes if a.direction == "up"), None)
    # A key for the unit overrules a code, but not WKT.
    up = height if any(axis.direction == "up" for axis in _axes(stated)) else up or height
    if system.in_degrees:
        ellipsoid = crs.get_geod() if crs else pyproj.Geod(ellps="WGS84")
        east, ahead = _degrees(ellipsoid, math.degrees(level) if level else 1.0, south, north)
        return east, ahead, up or 1.0
    across = (level if stated else across or level) or (_LENGTHS[9002] if system.in_feet else 1.0)
    return across, across, up or across


def _parsed(pyproj: Any, definition: str | int | None) -> Any:
    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS(definition) if definition else None
    return None


def _axes(crs: Any) -> list[Any]:
    return crs.axis_info if crs else []


def _degrees(ellipsoid: Any, unit: float, south: float, north: float) -> tuple[float, float]:
    """The lengths of `unit` degrees of longitude and of latitude, halfway from south to north."""
    middle = max(min(unit * (south + north) / 2, 90 - _STEP), _STEP - 90)
    stretch = abs(math.tan(math.radians(middle))) * math.radians(unit * (north - south) / 2)
    if stretch > _STRETCH:
        warn(
            f"the points span so many latitudes that lengths along x are up to {stretch:.0%} off; "
            "project them, or take smaller tiles"
        )
    east = ellipsoid.inv(0, middle, _STEP, middle)[2]
    ahead = ellipsoid.inv(0, middle - _STEP / 2, 0, middle + _STEP / 2)[2]
    return east * unit / _STEP, ahead * unit / _STEP


def _is_plain(system: System, across: float | None, up: float | None) -> bool:
    """Whether each axis is in metres, unless a key names its unit."""
    if system.wkt:
        names = re.findall(r'UNIT\[\s*"([^"]*)"', system.wkt.lower(), re.IGNORECASE)
        return all(re.fullmatch(r"m|met(re|er)s?|degrees?|grad|unity", name) for name in names)
    codes = [None if across else system.code, None if up else system.listed(VERTICAL)]
    return not any(_is_in_other_units(code) for code in codes if code)


def _is_in_other_units(code: int) -> bool:
    text = files("graphmorph.io.model").joinpath("not_in_metres.txt").read_text("ascii")
    spans = (word.split("-") for word in re.sub("#.*", "", text).split())
    return any(int(span[0]) <= code <= int(span[-1]) for span in spans)
