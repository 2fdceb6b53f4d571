"""A coordinate system as LAS and GeoTIFF state it: by GeoTIFF's keys, or as WKT."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphmorph.io.model._gdal import ASCII, DOUBLES, KEYS, PIXEL_SCALE, TEXT, TIE_POINTS, stand_in
from graphmorph.runtime import warn

_SHORT, _DOUBLE = 3, 12
_MODEL, RASTER, _GEOGRAPHIC, _PROJECTED, _CITATION, UNIT = 1024, 1025, 2048, 3072, 3073, 3076
VERTICAL, _IS_PROJECTED, _PIXEL_IS_AREA, _USER_DEFINED, _FEET = 4096, 1, 1, 32767, (9002, 9003)
VERTICAL_UNIT, _IS_GEOGRAPHIC = 4099, 2
_CITED_WKT = "ESRI PE String = "  # The form in which GDAL finds WKT among the keys.

Keys = dict[int, tuple[int, int, int]]  # The tag that holds the value or 0, a count, and the value.


@dataclass(frozen=True)
class System:
    wkt: str = ""
    keys: Keys = field(default_factory=dict)
    doubles: Sequence[float] = ()
    text: bytes = b""

    @classmethod
    def of_tags(cls, tags: Mapping[int, Any], wkt: str = "") -> "System":
        rows = zip(*(tags.get(KEYS, ())[start::4] for start in range(4, 8)), strict=False)
        keys = {key: (place, count, value) for key, place, count, value in rows if key}
        text = tags.get(TEXT, b"")
        cited = re.search(f"{_CITED_WKT}([^|]+)", text.decode(errors="replace"))
        return cls(wkt or (cited[1] if cited else ""), keys, tags.get(DOUBLES, ()), text)

    @property
    def name(self) -> str | None:
        """For people."""
        if name := re.match(r'\s*\w+\["([^"]*)"', self.wkt):
            return name[1]
        return f"EPSG:{self.code}" if self.code else "user-defined" if self.keys else None

    @property
    def in_feet(self) -> bool:
        in_text = re.search(r'UNIT\["[^"]*(foot|feet)', self.wkt, re.IGNORECASE)
        return bool(in_text) or self.listed(UNIT) in _FEET

    @property
    def in_degrees(self) -> bool:
        """Whether x and y are longitude and latitude."""
        if kind := re.search(r"\b(PROJ|GEOG|LOCAL_|ENG|GEOC)\w*\s*\[|CS\[ellipsoidal", self.wkt):
            return kind[1] in ("GEOG", None)
        if model := self.listed(_MODEL):
            return model == _IS_GEOGRAPHIC and not self.listed(_PROJECTED)
        return _GEOGRAPHIC in self.keys and _PROJECTED not in self.keys

    @property
    def has_keys(self) -> bool:
        """Whether they define a system, and do not only cite its WKT."""
        return bool(self.keys.keys() & {_PROJECTED, _GEOGRAPHIC})

    def to_wkt(self) -> str | None:
        if self.wkt or not self.has_keys:
            return self.wkt or None
        purpose, heights = f"the WKT of {self.name}", bool(self.listed(VERTICAL))
        with stand_in(self.tags_at(0, 1, 1), purpose, GTIFF_REPORT_COMPD_CS=heights) as dataset:
            if dataset.crs and (dataset.crs.is_projected or dataset.crs.is_geographic):
                return dataset.crs.to_wkt()
        warn("GDAL does not know the file's coordinate system, so crs is None")
        return None

    def tags_at(self, west: float, north: float, cell: float) -> tuple[tuple[Any, ...], ...]:
        """What places a north-up TIFF in this system, as entries of tifffile's `extratags`."""
        keys, doubles, text = self.keys, self.doubles, self.text
        if self.wkt and not self.has_keys:
            (keys, text), doubles = _keys_of_wkt(self.wkt), ()
        tags: list[tuple[int, int, Any]] = [
            (PIXEL_SCALE, _DOUBLE, (cell, cell, 0)),
            (TIE_POINTS, _DOUBLE, (0, 0, 0, west, north, 0)),
        ]
        if keys:
            keys = keys | {RASTER: (0, 1, _PIXEL_IS_AREA)}
            directory = (1, 1, 0, len(keys), *(n for k in sorted(keys) for n in (k, *keys[k])))
            tags += [(KEYS, _SHORT, directory), (DOUBLES, _DOUBLE, doubles), (TEXT, ASCII, text)]
        return tuple((code, kind, len(value), value, True) for code, kind, value in tags if value)

    @property
    def code(self) -> int | None:
        """A projected system of the file's own may still name the datum that it stands on."""
        projected = _PROJECTED in self.keys or self.listed(_MODEL) == _IS_PROJECTED
        return self.listed(_PROJECTED if projected else _GEOGRAPHIC)

    def listed(self, key: int) -> int | None:
        code = self.keys.get(key, (0, 0, 0))[2]
        return code if 0 < code < _USER_DEFINED else None


def code_in(wkt: str) -> int | None:
    """The EPSG code of the whole system, with which its text ends."""
    code = re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\s*\]\s*$', wkt)
    return int(code[1]) if code else None


def _keys_of_wkt(wkt: str) -> tuple[Keys, bytes]:
    """The EPSG code that ends a projected system, or else the text."""
    code = code_in(wkt)
    if code and wkt.startswith("PROJ") and code < _USER_DEFINED:
        return {_MODEL: (0, 1, _IS_PROJECTED), _PROJECTED: (0, 1, code)}, b""
    text = f"{_CITED_WKT}{wkt}|".encode("ascii", "replace")
    return {_MODEL: (0, 1, _USER_DEFINED), _CITATION: (TEXT, len(text), 0)}, text
