"""NRRD with its data in the same file, through pynrrd."""

import bz2
import gzip
import io
import math
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import numpy as np

from graphmorph.io.formats._format import Data, Format, Notify, ReadError, Request, decoding
from graphmorph.io.model._details import Details, TiffDetails, outdated
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.model._sizes import SPACE, Sizes, in_ascii, tidy
from graphmorph.io.rasters._axes import arranged, in_file_order
from graphmorph.io.rasters.volumes._volume import INTEGERS, WAY_OUT, affine_in, as_volume
from graphmorph.runtime import import_extra

_NAME = "NRRD"
_PACKED: dict[str, Any] = {"gzip": gzip.open, "gz": gzip.open, "bzip2": bz2.open, "bz2": bz2.open}
_OF_GRID = ("domain", "space", "time", "???", "none", "")
_COLORS = {"RGB-color": 3, "RGBA-color": 4}
_PER_AXIS = (
    *("kinds", "spacings", "thicknesses", "axis mins", "axis maxs", "axismins", "axismaxs"),
    *("centers", "centerings", "labels", "units", "space directions"),
)
_OF_STORAGE = ("lineskip", "line skip", "byteskip", "byte skip")
# The sign by which each coordinate of a space becomes one of right, anterior and superior.
_LPS = "left-posterior-superior"
_TO_RAS = {
    **dict.fromkeys(("right-anterior-superior", "ras"), (1, 1, 1)),
    **dict.fromkeys(("left-anterior-superior", "las"), (-1, 1, 1)),
    **dict.fromkeys((_LPS, "lps"), (-1, -1, 1)),
}


def _pynrrd() -> ModuleType:
    return import_extra("nrrd", "volumes", _NAME)


def _read(path: Path, request: Request) -> Raster:
    nrrd = _pynrrd()
    with decoding(_NAME), path.open("rb") as file:
        request.check_size([path.stat().st_size], np.uint8)
        header = dict(nrrd.read_header(file))
        if header.keys() & {"data file", "datafile"}:
            raise ReadError("its data lie in another file, which is not opened; save it as one")
        values = _values(file, header, request, nrrd)
        letters = _letters(header)
        sizes, affine = _geometry(header, letters)
    axes = letters[::-1]
    position = next((axes.index(letter) for letter in "CS" if letter in axes), None)
    details = Details(
        axes=axes,
        channel_position=-1 if position is None else position,
        sizes=sizes,
        affine=affine,
        headers={_NAME: (header, letters)},
        tiff=TiffDetails(compressed=True),
    )
    values = np.require(np.moveaxis(values, details.channel_position, -1), requirements=["C", "W"])
    has_alpha = "RGBA-color" in header.get("kinds", ())
    return raster_with(details, values, None if position is None else -1, has_alpha)


def _values(file: IO[bytes], header: dict[str, Any], request: Request, nrrd: Any) -> np.ndarray:
    one = {**header, "encoding": "raw", "dimension": 1, "sizes": np.array([1])}
    one = {key: value for key, value in one.items() if key not in _OF_STORAGE}
    dtype = nrrd.read_data({"endian": "little", **one}, io.BytesIO(bytes(8))).dtype
    shape = [int(size) for size in header["sizes"]]
    request.check_size(shape, dtype)
    if header["encoding"] in _PACKED:
        # pynrrd would unpack all that there is, however much.
        if any(header.get(key) for key in _OF_STORAGE):
            raise ReadError("it skips a part of its compressed data; save it again without")
        with _PACKED[header["encoding"]](file) as stream:
            size = math.prod(shape) * dtype.itemsize
            file, header = io.BytesIO(stream.read(size)), {**header, "encoding": "raw"}
            if stream.read(1):
                raise ReadError("it holds more data than its header says")
    return nrrd.read_data(header, file, index_order="C")


def _letters(header: dict[str, Any]) -> str:
    """From the fastest axis. The first that is neither in space nor time holds the channels."""
    count = header["dimension"]
    kinds, letters, space = header.get("kinds", [""] * count), "", iter("XYZ")
    # 3D Slicer and ITK have time as a list with that label.
    labels = header.get("labels", [""] * count)
    kinds = ["time" if label == "time" else kind for kind, label in zip(kinds, labels, strict=True)]
    for kind, direction in zip(kinds, _directions(header), strict=True):
        if kind == "time" and "T" not in letters:
            letters += "T"
        elif kind.lower() in _OF_GRID and (
            direction is not None or "space directions" not in header
        ):
            letters += next(space, "Q" if "T" in letters or "time" in kinds else "T")
        elif count > 1 and not {"C", "S"} & set(letters):
            letters += "S" if kind in _COLORS and not letters else "C"
        else:
            letters += "Q"
    return letters


def _directions(header: dict[str, Any]) -> list[np.ndarray | None]:
    rows = header.get("space directions", [None] * header["dimension"])
    return [None if row is None or np.isnan(row).all() else np.array(row, float) for row in rows]


def _geometry(header: dict[str, Any], letters: str) -> tuple[Sizes, np.ndarray | None]:
    signs, directions = _TO_RAS.get(header.get("space", "").lower()), _directions(header)
    # By custom, a body is measured in millimetres.
    unit = header.get("space units", ["mm" if signs else None])[0]
    spacings = header.get("spacings", [None] * len(letters))
    units = header.get("units", [None] * len(letters))
    stated, affine = {}, np.eye(4)
    for letter, step, size, own in zip(letters, directions, spacings, units, strict=True):
        if step is None:
            stated[letter] = (size and abs(size), own)
        else:
            stated[letter] = (tidy(float(np.linalg.norm(step))), unit if letter in SPACE else own)
            if signs and letter in SPACE:
                affine[:3, "XYZ".index(letter)] = step * signs
    if not signs or "space directions" not in header:
        return Sizes.of(stated), None
    affine[:3, 3] = np.nan_to_num(header.get("space origin", np.zeros(3))) * signs
    return Sizes.of(stated), affine


def _adapt(data: Data, notify: Notify) -> tuple[np.ndarray, dict[str, Any]]:
    _pynrrd()
    raster = as_volume(data, _NAME, (*INTEGERS, "float32", "float64"), notify, "affine")
    details = raster._details
    if _NAME not in details.headers:
        return _described(raster)
    (values, axes), (source, letters) = in_file_order(raster), details.headers[_NAME]
    header: dict[str, Any] = {}
    for key, value in source.items():
        if key in _PER_AXIS:  # Less the channels', if they are gone.
            header[key] = [v for v, letter in zip(value, letters, strict=True) if letter in axes]
        elif key not in _OF_STORAGE and not outdated(key, details.meaning):
            header[key] = value
    if "space directions" in header:
        header["space directions"] = _as_matrix(header["space directions"])
    # The old range would be untrue, and text would lose digits.
    header = {key: value for key, value in header.items() if key not in ("min", "max")}
    return values, header | {"encoding": "gzip" if source["encoding"] in _PACKED else "raw"}


def _described(raster: Raster) -> tuple[np.ndarray, dict[str, Any]]:
    """With a header for values that come from another format."""
    values, axes = arranged(raster, "TZYXC", _NAME, WAY_OUT)
    sizes, letters = raster._details.sizes, axes[::-1]
    kinds = {"T": "list", "C": "vector"}
    if "S" in (raster._details.axes or "S") and values.shape[-1] == 3 + raster.has_alpha:
        kinds["C"] = "RGBA-color" if raster.has_alpha else "RGB-color"
    header: dict[str, Any] = {"kinds": [kinds.get(letter, "domain") for letter in letters]}
    if "T" in letters:
        header["labels"] = ["time" * (letter == "T") for letter in letters]
    affine, space = affine_in(raster, sizes), [letter for letter in letters if letter in SPACE]
    if affine is None and not sizes.steps.keys() >= set(space):
        of_axes = letters
    else:
        if affine is None:
            steps = np.diag([sizes.steps[letter] for letter in space])
            header |= {"space dimension": len(space), "space origin": np.zeros(len(space))}
        else:
            columns = affine[:3].T * _TO_RAS[_LPS] + 0.0  # Which turns -0 into 0.
            steps, origin = columns[:3], columns[3]
            header |= {"space": _LPS, "space origin": origin}
        rows = (steps["XYZ".index(letter)] if letter in SPACE else None for letter in letters)
        header["space directions"], of_axes = _as_matrix(list(rows)), "T"
        if sizes.unit:
            header["space units"] = [in_ascii(sizes.unit)] * len(steps[0])
    if listed := sizes.steps.keys() & set(of_axes) & set(letters):
        header["spacings"] = [sizes.steps[x] if x in listed else math.nan for x in letters]
        header["units"] = [in_ascii(sizes.unit_of(x) or "") * (x in listed) for x in letters]
    return values, header


def _as_matrix(directions: list[Any]) -> np.ndarray:
    width = max(len(row) for row in directions if row is not None)
    return np.array([[math.nan] * width if row is None else row for row in directions])


def _write(path: Path, volume: tuple[np.ndarray, dict[str, Any]]) -> None:
    values, header = volume
    with path.open("wb") as file:
        _pynrrd().write(file, values, dict(header), compression_level=1, index_order="C")


NRRD = Format(_NAME, (".nrrd",), _read, _adapt, _write, signatures=(b"NRRD000",))
