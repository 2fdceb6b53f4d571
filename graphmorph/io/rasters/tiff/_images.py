"""The separate images in a TIFF, and their masks."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.model._gdal import PLACE_TAGS
from graphmorph.io.rasters._beside import parsed_xml
from graphmorph.runtime import Shape, thread_count

PLANES = ("YX", "YXS", "SYX")
# The axes that count places on the stage, by the kind of series. Neighbours on them are unrelated.
_STAGE_AXES = {"mmstack": "R", "ndtiff": "R", "lsm": "MP"}
_MOST_ABSENT_PLANES = 1 << 18


@dataclass(frozen=True)
class Image:
    """A series of tifffile's, or one place on the stage within it."""

    series: int
    shape: Shape
    axes: str
    at: dict[int, int] = field(default_factory=dict)  # The index on each axis that is left out.

    def box_in_series(self, box: tuple[slice, ...]) -> tuple[Any, ...]:
        parts = iter(box)
        axes = range(len(box) + len(self.at))
        return tuple(self.at[axis] if axis in self.at else next(parts) for axis in axes)


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    import tifffile

    with tifffile.TiffFile(path) as file:
        if is_one_plane(file):
            # GDAL copies tifffile's note of the shape, though it crops, and adds pages.
            file.is_shaped = False  # type: ignore[attr-defined]
        yield file


def is_one_plane(file: Any) -> bool:
    """Whether it is a map or has a mask, and all its other pages are overviews and masks."""
    if not file.pages:
        return False
    has_mask = False
    for page in islice(file.pages, 1, None):
        if not getattr(page, "is_mask", False) and not getattr(page, "is_reduced", False):
            return False
        has_mask |= page.is_mask
    return has_mask or any(code in file.pages.first.tags for code in PLACE_TAGS)


def images_of(file: Any) -> list[Image]:
    images = []
    for index, series in enumerate(file.series[: 1 if is_one_plane(file) else None]):
        stage = [a for a, x in enumerate(series.axes) if x in _STAGE_AXES.get(series.kind, "")]
        kept = [axis for axis in range(len(series.axes)) if axis not in stage]
        shape, axes = tuple(series.shape[a] for a in kept), "".join(series.axes[a] for a in kept)
        for at in product(*(range(series.shape[axis]) for axis in stage)):
            images.append(Image(index, shape, axes, dict(zip(stage, at, strict=True))))
    return images


def mask_of(file: Any) -> Image | None:
    """The page that is 0 where the first one has no data."""
    if is_one_plane(file):
        first = file.pages.first
        for index, series in enumerate(file.series):
            if series.keyframe.is_mask and series.shape == (first.imagelength, first.imagewidth):
                return Image(index, series.shape, "YX")
    return None


def workers() -> int | None:
    """For tifffile, which by itself takes up to half of the cores, and none for small strips."""
    import tifffile

    return thread_count() if thread_count() < tifffile.TIFF.MAXWORKERS else None


def decoded(file: Any, image: Image) -> np.ndarray:
    series = file.series[image.series]
    if not image.at:
        return series.asarray(maxworkers=workers())
    page = series.keyframe
    numbers = np.arange(len(series)).reshape(series.shape[: -page.ndim])
    numbers = numbers[image.box_in_series((slice(None),) * (numbers.ndim - len(image.at)))]
    pages = numbers.ravel().tolist()
    return file.asarray(key=pages, series=series, maxworkers=workers()).reshape(image.shape)


def check_claims(file: Any, request: Request) -> None:
    """tifffile lists every plane that the metadata claims, before it tells any shape."""
    text = file.pages.first.description if file.pages else ""
    root = parsed_xml(text) if "<!ENTITY" in text or file.is_ome else None
    claims: list[tuple[int, int]] = []  # Of values, and of planes.
    for pixels in [] if root is None else root.iterfind(".//{*}Pixels"):
        sizes = [int(pixels.get(f"Size{axis}", 1)) for axis in "XYZCT"]
        counts = (part.get("PlaneCount", part.get("NumPlanes", 1)) for part in pixels)
        listed = max(map(int, counts), default=0)
        claims.append((math.prod(sizes), max(math.prod(sizes[2:]), listed)))
    for along in [] if root is None else root.iter():
        if re.search(r"ModuloAlong.\Z", along.tag) and "Start" in along.attrib:
            span = float(along.get("End", 0)) - float(along.get("Start", 0))
            claims.append((0, int(abs(span / float(along.get("Step", 1))))))
    if file.is_mmstack:
        summary = file.micromanager_metadata.get("Summary", {})
        counts = (summary.get(name, 1) for name in ("Frames", "Slices", "Channels", "Positions"))
        claims.append((0, math.prod(int(count) for count in counts)))

    def planes(page_size: int) -> int:
        return sum(max(values // max(page_size, 1), count) for values, count in claims)

    if claims and planes(file.pages.first.size) > _MOST_ABSENT_PLANES:
        claimed, held = planes(max(page.size for page in file.pages)), len(file.pages)
        if claimed > held + _MOST_ABSENT_PLANES:
            if not request.chunks:
                request.check_size([max(claims)[0]], file.pages.first.dtype)
            raise ReadError(f"its metadata claims {claimed:,} planes, and it holds {held:,}")
