"""What the name of a column or a field says about it."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

AXES = ("x", "y", "z")
_MAP_AXES = ("easting|east", "northing|north", "z|elevation|elev|height|altitude")
_ID = re.compile(r"(?i:(.*[\W_])?id|[fgou]id|object_?id|__index_level_\d+__)|.*[a-z]I[Dd]")
# These may also name a measurement, as NO does.
_COUNTER = re.compile(r"(?i:index|idx|row|point|pt|#|unnamed: \d+)|No\.?|no\.?|[Nn]r\.?")


def composed(name: str) -> str:
    """One spelling of a name whose accents may be letters of their own, as macOS has them."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def in_natural_order(name: object) -> list[str | int]:
    """A key by which "part-9" comes before "part-10"."""
    pieces = re.split(r"(\d+)", str(name).casefold())
    return [int(piece) if piece.isdecimal() else piece for piece in pieces]


def without_comment_mark(name: str) -> str:
    """CloudCompare and NumPy make a comment of the row of names."""
    return re.sub(r"\A(//\s*|#\s+)(?=\S)", "", name)


def may_identify(name: str) -> bool:
    return bool(_ID.fullmatch(name) or _COUNTER.fullmatch(name))


def is_identifier(name: str, values: np.ndarray, *, distinct: bool = False) -> bool:
    """Whether a column numbers its rows, or the things that they belong to unless `distinct`."""
    if not may_identify(name) or (values.dtype.kind == "f" and _has_fractions(values)):
        return False
    return bool(_ID.fullmatch(name) and not distinct) or len(np.unique(values)) == len(values)


def _has_fractions(values: np.ndarray) -> bool:
    return not np.array_equal(values, values.round(), equal_nan=True)


def find_axes(names: Iterable[str]) -> list[str]:
    """The names that stand for x, y and perhaps z, or none."""
    names = list(names)
    found = [next((n for n in (axis, axis.upper()) if n in names), None) for axis in AXES]
    if None in found[:2]:
        patterns = (rf"(?i)({words})([\s_]*[(\[].*|_m|_ft)?" for words in _MAP_AXES)
        found = [next((n for n in names if re.fullmatch(p, n)), None) for p in patterns]
    return [] if None in found[:2] else [name for name in found if name]
