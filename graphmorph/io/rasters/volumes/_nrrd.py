"""NRRD with its data in the same file, through pynrrd."""

import bz2
import gzip
import io
import math
import re
import shutil
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import IO, Any
from urllib.parse import quote, unquote_to_bytes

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
        request.check_files(path)
        header = dict(nrrd.read_header(map(_decoded, file)))
        if header.keys() & {"data file", "datafile"}:
            raise ReadError("its data lie in another file, which is not opened; save it as one")
        values = _values(file, header, request, nrrd)
        letters = _letters(header)
        sizes, affine = _geometry(header, letters)
        segments = {place: header[f"{start}Name"] for start, place in _segments(header).items()}
    # As in a NIfTI, a single time is no axis.
    if "T" in letters and values.shape[-1 - letters.index("T")] == 1 and values.ndim > 1:
        values = values.squeeze(-1 - letters.index("T"))
        sizes = Sizes({x: step for x, step in sizes.steps.items() if x != "T"}, sizes.unit)
    axes = (letters if values.ndim == len(letters) else letters.replace("T", ""))[::-1]
    position = next((axes.index(letter) for letter in "CS" if letter in axes), None)
    details = Details(
        axes=axes,
        channel_position=-1 if position is None else position,
        sizes=sizes,
        affine=affine,
        separate="C" if segments else "",
        segments=segments,
        headers={_NAME: (header, letters)},
        tiff=TiffDetails(compressed=True),
    )
    values = np.require(np.moveaxis(values, details.channel_position, -1), requirements=["C", "W"])
    has_alpha = "RGBA-color" in header.get("kinds", ())
    return raster_with(details, values, None if position is None else -1, has_alpha)


def _decoded(line: bytes) -> str:
    """pynrrd would drop all that is not ASCII."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _values(file: IO[bytes], header: dict[str, Any], request: Request, nrrd: Any) -> np.ndarray:
    one = {**header, "encoding": "raw", "dimension": 1, "sizes": np.array([1])}
    one = {key: value for key, value in one.items() if key not in _OF_STORAGE}
    dtype = nrrd.read_data({"endian": "little", **one}, io.BytesIO(bytes(8))).dtype
    shape = [int(size) for size in header["sizes"]]
    request.check_size(shape, dtype)
    if header["encoding"] in _PACKED:
        # pynrrd would unpack all that there is, however much.
        lines, skip = (header.get(f"{x} skip", header.get(f"{x}skip", 0)) for x in ("line", "byte"))
        if min(lines, skip) < 0:
            raise ReadError("its compressed data have a negative skip; save it again without")
        request.check_size([skip], np.uint8)
        next(islice(file, lines, lines), None)
        with _PACKED[header["encoding"]](file) as stream:
            stream.seek(skip)
            file = io.BytesIO(stream.read(math.prod(shape) * dtype.itemsize))
            header = {**one, "dimension": len(shape), "sizes": header["sizes"]}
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
    """A space's fourth coordinate is time. As in ITK, one that names no sides of a body is LPS."""
    body = _TO_RAS.get(re.sub(r"-time$|(?<=s)t$", "", header.get("space", "").lower()))
    # By custom, a body is measured in millimetres.
    named = [*header.get("space units", ["mm"] * 3 * bool(body)), *[None] * 4]
    factors = [Sizes.of({"X": (1, named[0]), "Y": (1, u)}).steps.get("Y", 1) for u in named[:3]]
    signs = np.multiply(body or _TO_RAS[_LPS], factors)

    def in_ras(vector: Any) -> np.ndarray:
        return np.nan_to_num([*vector, 0, 0][:3]) * signs + 0.0  # Which turns -0 into 0.

    spacings = header.get("spacings", [None] * len(letters))
    units = header.get("units", [None] * len(letters))
    stated, affine = {}, np.diag([*np.sign(signs), 1.0])
    for letter, step, size, own in zip(letters, _directions(header), spacings, units, strict=True):
        if step is None:
            stated[letter] = (size and abs(size), own)
        elif letter in SPACE:
            affine[:3, "XYZ".index(letter)] = in_ras(step)
            stated[letter] = (tidy(float(np.linalg.norm(in_ras(step)))), named[0])
        else:
            stated[letter] = (tidy(float(np.linalg.norm(step))), own or named[3])
    affine[:3, 3] = in_ras(header.get("space origin", [0]))
    in_own_space = affine[:3] * np.sign(signs)[:, None]
    has_only_sizes = not body and np.array_equal(in_own_space, np.eye(3, 4) * abs(affine[:3]))
    return Sizes.of(stated), None if has_only_sizes or "space directions" not in header else affine


def _segments(header: dict[str, Any]) -> dict[str, tuple[int, int]]:
    """The layer and the label of each of 3D Slicer's segments, by the start of its keys.

    Older files have a layer for each segment, and do not say so.
    """
    found = filter(None, (re.fullmatch(r"(Segment(\d+)_)Name", key) for key in header))
    return {
        start: (int(header.get(f"{start}Layer", str(n))), int(header.get(f"{start}LabelValue", 1)))
        for start, n in (match.groups() for match in found)
    }


def _with_true_extents(header: dict[str, Any], raster: Raster) -> dict[str, Any]:
    """3D Slicer crops each segment to the box that the header gives it."""
    from scipy.ndimage import find_objects

    layers = raster.values if raster.channel_axis else raster.values[..., None]
    for start, (layer, label) in _segments(header).items():
        if (key := f"{start}Extent") in header and layer < layers.shape[-1] and layers.ndim == 4:
            (box,) = find_objects((layers[..., layer] == label).view(np.uint8), 1)
            ends = [(side.start, side.stop - 1) for side in box[::-1]] if box else [(0, -1)] * 3
            stated = np.array(header[key].split(), int).reshape(3, 2)
            if box and ((stated - ends) * (1, -1) > 0).any():
                header[key] = " ".join(map(str, np.ravel(ends)))
    return header


def _adapt(data: Data, notify: Notify) -> tuple[np.ndarray, dict[str, Any]]:
    _pynrrd()
    raster = as_volume(data, _NAME, (*INTEGERS, "float32", "float64"), notify, "affine", "segments")
    details = raster._details
    if _NAME not in details.headers:
        return _described(raster, notify)
    (values, axes), (source, letters) = in_file_order(raster), details.headers[_NAME]
    if "T" in letters and "T" not in axes:
        kept = [letter for letter in letters[::-1] if letter in axes + "T"]
        values, axes = np.expand_dims(values, kept.index("T")), axes + "T"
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
    header = _with_true_extents(header, raster)
    return values, header | {"encoding": "gzip" if source["encoding"] in _PACKED else "raw"}


def _described(raster: Raster, notify: Notify) -> tuple[np.ndarray, dict[str, Any]]:
    """With a header for values that come from another format."""
    values, axes = arranged(raster, "TZYXC", _NAME, WAY_OUT)
    sizes, letters = raster._details.sizes, axes[::-1]
    if "NIfTI" in raster._details.headers:  # ITK heeds a NIfTI's unit, and reads any NRRD in mm.
        sizes = sizes.within("mm", sizes.time_unit or "s")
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
            if len(space) == 2:  # ITK opens a plane only in a space of two dimensions.
                steps = _flattened(steps[:2], origin, notify)
                header |= {"space dimension": 2, "space origin": origin[:2]}
                del header["space"]
        rows = (steps["XYZ".index(letter)] if letter in SPACE else None for letter in letters)
        header["space directions"], of_axes = _as_matrix(list(rows)), "T"
        if sizes.unit:
            header["space units"] = [in_ascii(sizes.unit)] * len(steps[0])
    if listed := sizes.steps.keys() & set(of_axes) & set(letters):
        header["spacings"] = [sizes.steps[x] if x in listed else math.nan for x in letters]
        header["units"] = [in_ascii(sizes.unit_of(x) or "") * (x in listed) for x in letters]
    return values, header


def _flattened(steps: np.ndarray, origin: np.ndarray, notify: Notify) -> np.ndarray:
    """A plane's two steps as seen along z, at their true lengths."""
    if steps[:, 2].any() or origin[2]:
        notify("a 2-D NRRD cannot hold the plane's tilt and its z; write NIfTI to keep them")
    seen = steps[:, :2] if np.linalg.matrix_rank(steps[:, :2], rtol=1e-6) == 2 else -np.eye(2)
    return seen * (np.linalg.norm(steps, axis=1) / np.linalg.norm(seen, axis=1))[:, None] + 0.0


def _as_matrix(directions: list[Any]) -> np.ndarray:
    width = max(len(row) for row in directions if row is not None)
    return np.array([[math.nan] * width if row is None else row for row in directions])


def _write(path: Path, volume: tuple[np.ndarray, dict[str, Any]]) -> None:
    (values, header), content = volume, io.BytesIO()
    header = {_escaped(key): _escaped(value) for key, value in header.items()}
    _pynrrd().write(content, values, header, compression_level=1, index_order="C")
    content.seek(0)
    with path.open("wb") as file:
        file.write(unquote_to_bytes(b"".join(iter(content.readline, b"\n"))) + b"\n")
        shutil.copyfileobj(content, file)


def _escaped(value: Any) -> Any:
    """pynrrd writes only ASCII, so other text passes through it as in a URL."""
    if isinstance(value, list):
        return list(map(_escaped, value))
    return quote(value, safe=" ") if isinstance(value, str) else value


NRRD = Format(_NAME, (".nrrd",), _read, _adapt, _write, signatures=(b"NRRD000",))
