"""Several files as one volume."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io._registry import (
    FORMATS,
    check_signature,
    format_of,
    format_to_read,
    is_raster,
    is_series,
)
from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.model._place import geotransform
from graphmorph.io.model._raster import Raster, grid_letters, regridded
from graphmorph.io.rasters._slices import Slices
from graphmorph.io.rasters.volumes._dicom import DICOM, read_series
from graphmorph.runtime import Array, listed

# A hyphen is a sign only where it sets nothing off, and a dot is decimal only if it is alone.
_NUMBER = re.compile(r"((?:(?<![^_= (/\\])-)?(?:(?<![\d.])\d+\.\d+(?!\.?\d)|\d+))")
_CHANNEL = re.compile(r"(?<![a-z])(?:c|ch|channel)_?(\d+)", re.IGNORECASE)


def slices_in(source: Any, stack: bool) -> list[Path]:
    """The files of a list, or the images in a folder or of a pattern. Nothing for one file."""
    if isinstance(source, list):
        files = list(map(Path, source))
    elif os.path.isdir(source) and format_of(source) in (None, DICOM.name):
        files = list(filter(is_raster, source.glob("[!.]*")))
    elif isinstance(source, Path) and not source.exists() and re.search(r"[*?[]", str(source)):
        files = list(filter(is_raster, map(Path, glob.glob(str(source)))))
        if not files and not stack:
            return []
    else:
        return []
    series = [file for file in files if format_of(file) == DICOM.name] if is_series(files) else []
    if not files:
        raise ValueError("it has no image; name the folder in which the slices themselves lie")
    if not series and not stack:
        raise ValueError("it is not one file; pass stack=True to read its images as one volume")
    return sorted(series or files, key=_by_numbers)


def _by_numbers(file: Path) -> tuple[list[Any], Path]:
    parts = _NUMBER.split(str(file).casefold())
    return [Decimal(part) if at % 2 else part for at, part in enumerate(parts)], file


def read_stack(files: Sequence[Path], request: Request) -> Raster:
    if is_series(files):
        return read_series(files, request)
    if len(kinds := sorted({str(format_of(file)) for file in files})) > 1:
        raise ValueError(f"it holds {listed(kinds)}; choose the slices with a pattern, as *.tif")
    first = _one(files[0], request)
    _note_numbers(files, request)
    # Workers get no notices, and the other files would repeat those of the first.
    quiet, facts = replace(request, notify=_ignore), _facts(first)
    readers = [partial(_slice, file.absolute(), quiet, files[0].name, facts) for file in files]
    values, details = first.values, first._details
    masked = np.ma.isMaskedArray(values)
    slices = Slices(readers, (len(files),), values.shape, values.dtype, files[0].absolute(), masked)
    letters, values = grid_letters(first), slices.values(request, bool(first.channel_axis))
    return regridded(
        first, values, f"Q{letters}", affine=details.affine if "Z" in letters else None
    )


def _one(file: Path, request: Request) -> Raster:
    try:
        format = format_to_read(file, FORMATS)
        check_signature(file, format)
        raster = format.read(file, replace(request, chunks=None))
    except ValueError as error:
        raise ReadError(f"{file.name}: {error}") from error.__cause__
    if not isinstance(raster, Raster):
        raise ReadError(f"{file.name} is no image, and only images are stacked")
    return raster


def _facts(raster: Raster) -> dict[str, str]:
    """What all slices must share."""
    details, values = raster._details, raster.values
    place: Any = geotransform(details.place)
    if details.affine is not None and "Z" in grid_letters(raster):
        place = (details.affine.round(3) + 0).tolist()
    return {
        "shape": str(values.shape),
        "dtype": f"{values.dtype}{' with nodata' * np.ma.isMaskedArray(values)}",
        "scale": f"{details.scale.factors} + {details.scale.offsets}",
        "place": str(place),
    }


def _slice(file: Path, request: Request, first: str, wanted: dict[str, str]) -> Array:
    raster = _one(file, request)
    for name, fact in _facts(raster).items():
        if fact != wanted[name]:
            raise ReadError(f"{file.name} has the {name} {fact}, but {first} has {wanted[name]}")
    return raster.values


def _note_numbers(files: Sequence[Path], request: Request) -> None:
    """A few numbers that lack in a long run are lost slices, which shift all that follow."""
    numbers = {int(found[-1]) for file in files if (found := re.findall(r"\d+", file.stem))}
    lost = max(numbers) - min(numbers) + 1 - len(files) if len(numbers) == len(files) else 0
    if 0 < lost <= len(files) / 10:
        absent = sorted(set(range(min(numbers), max(numbers))) - numbers)
        request.notify(f"no file has the number {listed(absent)}, so later slices move up")
    channels = {match[1] for file in files if (match := _CHANNEL.search(file.name))}
    if 1 < len(channels) < len(files):
        request.notify(f"the names seem to hold {len(channels)} channels; a pattern can choose one")


def _ignore(notice: str) -> None:
    pass
