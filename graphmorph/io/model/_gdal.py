"""GDAL, which interprets and makes GeoTIFF's tags.

It sees them in a stand-in of one pixel, in memory. So it meets no file that could send it on to
another, or to a server.
"""

import io
import threading
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from graphmorph.io.model._details import Tag
from graphmorph.runtime import import_extra

PIXEL_SCALE, TIE_POINTS, MATRIX, KEYS, DOUBLES, TEXT = 33550, 33922, 34264, 34735, 34736, 34737
PLACE_TAGS = (PIXEL_SCALE, TIE_POINTS, MATRIX, KEYS, DOUBLES, TEXT, 50844)  # The last has RPCs.
ASCII = 2
# With these, GDAL opens the file that it is given and looks for no other.
BLIND = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": False}
_FILTERS_OF_WARNINGS = threading.Lock()


def has_gdal() -> bool:
    try:
        return import_extra("rasterio", "geo", "") is not None
    except ImportError:
        return False


@contextmanager
def gdal(purpose: str, **options: Any) -> Iterator[ModuleType]:
    """rasterio, with GDAL's messages kept off standard error, and its network off."""
    rasterio = import_extra("rasterio", "geo", purpose)
    offline = {"PROJ_NETWORK": "OFF", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}
    with rasterio.Env(**offline, **options):
        yield rasterio


@contextmanager
def placeless() -> Iterator[None]:
    """rasterio warns of each file that it opens without a place."""
    with _FILTERS_OF_WARNINGS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Dataset has no geotransform|The given matrix is equal")
        yield


@contextmanager
def stand_in(
    tags: Sequence[Tag], purpose: str, sidecars: Mapping[str, bytes] | None = None, **options: Any
) -> Iterator[Any]:
    """An open rasterio dataset with these tags, and files beside it that have these endings."""
    import tifffile

    content = io.BytesIO()
    tifffile.imwrite(content, np.zeros((1, 1), np.uint8), metadata=None, extratags=tags)
    folder = uuid.uuid4().hex
    with gdal(purpose, **options) as rasterio, ExitStack() as stack:
        for ending, data in {**(sidecars or {}), ".tif": content.getvalue()}.items():
            file = stack.enter_context(rasterio.MemoryFile(data, folder, f"a{ending}"))
        with placeless():
            dataset = stack.enter_context(file.open(driver="GTiff"))
        yield dataset


def tags_in(file: Any, page: Any, codes: Sequence[int]) -> tuple[Tag, ...]:
    """Those that a page of an open `tifffile.TiffFile` has."""
    found = []
    for tag in (page.tags[code] for code in codes if code in page.tags):
        if tag.dtype == ASCII:  # As bytes: tifffile trims text, into which GeoTIFF's keys point.
            file.filehandle.seek(tag.valueoffset)
            found.append((tag.code, ASCII, 0, file.filehandle.read(tag.count), True))
        else:
            found.append((tag.code, int(tag.dtype), tag.count, tag.value, True))
    return tuple(found)


def place_of(dataset: Any, purpose: str) -> tuple[Tag, ...]:
    """The tags that put a TIFF where an open dataset lies, or none."""
    points, crs = dataset.gcps
    found = {"gcps": points, "crs": crs} if points else {"crs": dataset.crs}
    if not dataset.transform.is_identity:
        found = {"transform": dataset.transform, "crs": dataset.crs}
    return tags_for(purpose, **found) if any(found.values()) else ()


def tags_for(purpose: str, **place: Any) -> tuple[Tag, ...]:
    """The tags that GDAL writes for a `crs` with a `transform` or `gcps`."""
    import tifffile

    with gdal(purpose, GDAL_PAM_ENABLED=False) as rasterio, rasterio.MemoryFile() as memory:
        with placeless():
            memory.open(driver="GTiff", width=1, height=1, count=1, dtype="uint8", **place).close()
        with tifffile.TiffFile(io.BytesIO(memory.read())) as file:
            tags = tags_in(file, file.pages.first, PLACE_TAGS)
    return tags
