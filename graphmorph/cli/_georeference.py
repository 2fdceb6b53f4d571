"""The coordinate system of a LAS file, and a GeoTIFF that lies in it."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from graphmorph.io import Cloud, Raster
from graphmorph.io.clouds.las._fields import LasFile
from graphmorph.io.model._raster import Details, TiffDetails, raster_with

if TYPE_CHECKING:
    from graphmorph.terrain import ElevationModel

# A LAS record with GeoTIFF keys has the number of the TIFF tag.
_PIXEL_SCALE, _TIE_POINT, _KEYS, _DOUBLES, _TEXT, _WKT = 33550, 33922, 34735, 34736, 34737, 2112
_ASCII, _SHORT, _DOUBLE = 2, 3, 12
_MODEL, _RASTER, _GEOGRAPHIC, _PROJECTED, _CITATION, _UNIT = 1024, 1025, 2048, 3072, 3073, 3076
_PIXEL_IS_AREA, _USER_DEFINED, _FEET = 1, 32767, (9002, 9003)

Keys = dict[int, tuple[int, int, int]]  # the tag that holds the value or 0, a count, and the value


def crs_of(cloud: Cloud) -> str | None:
    """A name for people."""
    records = _records(cloud)
    if name := re.match(r'\s*\w+\["([^"]*)"', _wkt(records)):
        return name[1]
    keys = _keys(records)
    code = keys.get(_PROJECTED, keys.get(_GEOGRAPHIC, (0, 0, _USER_DEFINED)))[2]
    return None if not keys else "user-defined" if code == _USER_DEFINED else f"EPSG:{code}"


def is_in_feet(cloud: Cloud) -> bool:
    records = _records(cloud)
    in_text = re.search(r'UNIT\["[^"]*(foot|feet)', _wkt(records), re.IGNORECASE)
    return bool(in_text) or _keys(records).get(_UNIT, (0, 0, 0))[2] in _FEET


def terrain_raster(model: "ElevationModel", cloud: Cloud) -> Raster:
    """The heights as float32, placed on the map, in the cloud's coordinate system if it has one."""
    tags = [
        _tag(_PIXEL_SCALE, _DOUBLE, (model.cell, model.cell, 0)),
        _tag(_TIE_POINT, _DOUBLE, (0, 0, 0, model.west, model.north, 0)),
        *_system_tags(_records(cloud)),
    ]
    tiff = TiffDetails(tags=tuple(tags), compressed=True)
    details = Details(nodata=np.nan, georeferenced=True, tiff=tiff)
    return raster_with(details, model.values.astype(np.float32))


def _system_tags(records: dict[int, bytes]) -> list[tuple[Any, ...]]:
    keys, doubles, text = _keys(records), records.get(_DOUBLES, b""), records.get(_TEXT, b"")
    if not keys.keys() & {_PROJECTED, _GEOGRAPHIC} and _wkt(records):
        (keys, text), doubles = _keys_of_wkt(_wkt(records)), b""
    if not keys:
        return []
    keys[_RASTER] = (0, 1, _PIXEL_IS_AREA)
    directory = [1, 1, 0, len(keys), *(n for key in sorted(keys) for n in (key, *keys[key]))]
    tags = [_tag(_KEYS, _SHORT, tuple(directory))]
    if len(doubles) >= 8:
        tags.append(
            _tag(_DOUBLES, _DOUBLE, tuple(np.frombuffer(doubles, "<f8", len(doubles) // 8)))
        )
    if text:
        # LAS ends each string with a null, and GeoTIFF with a bar.
        tags.append((_TEXT, _ASCII, 0, text.replace(b"\0", b"|"), True))
    return tags


def _keys_of_wkt(wkt: str) -> tuple[Keys, bytes]:
    """The EPSG code that ends a projected system, or else the text, in the form that GDAL reads."""
    code = re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\s*\]\s*$', wkt)
    if code and wkt.startswith("PROJ") and int(code[1]) < _USER_DEFINED:
        return {_MODEL: (0, 1, 1), _PROJECTED: (0, 1, int(code[1]))}, b""
    text = f"ESRI PE String = {wkt}|".encode("ascii", "replace")
    return {_MODEL: (0, 1, _USER_DEFINED), _CITATION: (_TEXT, len(text), 0)}, text


def _tag(code: int, dtype: int, values: tuple[float, ...]) -> tuple[Any, ...]:
    return code, dtype, len(values), values, True


def _records(cloud: Cloud) -> dict[int, bytes]:
    details = cloud._origin.details
    if not isinstance(details, LasFile):
        return {}
    records = [*details.header.vlrs, *(details.header.evlrs or [])]
    return {r.record_id: r.record_data_bytes() for r in records if r.user_id == "LASF_Projection"}


def _wkt(records: dict[int, bytes]) -> str:
    return records.get(_WKT, b"").decode(errors="replace").strip("\0 \r\n")


def _keys(records: dict[int, bytes]) -> Keys:
    data = records.get(_KEYS, b"")
    rows = np.frombuffer(data, "<u2", len(data) // 8 * 4).reshape(-1, 4)[1:].tolist()
    return {key: (place, count, value) for key, place, count, value in rows if key}
