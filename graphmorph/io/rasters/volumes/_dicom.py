"""DICOM images and series, through pydicom. They are only read."""

import mmap
import os
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphmorph.io.formats._format import Format, ReadError, Request, decoding
from graphmorph.io.model._details import Details, TiffDetails
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.model._sizes import Sizes, tidy
from graphmorph.io.rasters._slices import Slices
from graphmorph.runtime import Array, import_extra, listed

_NAME = "DICOM"
_DEFLATED, _PREAMBLE = "1.2.840.10008.1.2.1.99", 128
# Of a step between slices. Rounded positions stay within it, and a lost slice does not.
_EVEN = 0.1


class _Plane(NamedTuple):
    file: Path
    frame: int
    header: Any
    groups: tuple[Any, ...]  # What an enhanced file says of this frame, and of all.

    def get(self, keyword: str, default: Any = None) -> Any:
        stated = (owner.get(keyword) for owner in (*self.groups, self.header))
        return next((value for value in stated if value not in (None, "")), default)

    def numbers(self, keyword: str, *default: float) -> Array:
        return np.array(self.get(keyword, default), float, ndmin=1)


def is_dicom(path: str | os.PathLike[str]) -> bool:
    """Scanners give their files any name, so the content tells."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK) or Path(path).name == "DICOMDIR":
        return False
    with open(path, "rb") as file:
        return file.read(_PREAMBLE + 4)[_PREAMBLE:] == b"DICM"


def read_series(files: Sequence[Path], request: Request) -> Raster:
    # Nearly every scanner breaks some rule on the spelling of a value, of which pydicom warns.
    with warnings.catch_warnings(action="ignore"):
        planes = [plane for file in files for plane in _planes(file, request)]
        with decoding(_NAME):
            planes, counts, affine, steps = _arranged(_chosen(planes, request))
            first, scales = planes[0], [_scale(plane) for plane in planes]
            bits = int(first.get("BitsStored", 32))
        sample = _decoded(first.file, first.frame, 1, 0)
    dtype = sample.dtype
    if set(scales) != {(1, 0)}:
        ends = np.array([0, 2**bits - 1]) - (dtype.kind == "i") * 2 ** (bits - 1)
        reach = max(abs(ends * slope + offset).max() for slope, offset in set(scales))
        is_whole = dtype.kind != "f" and not (np.array(scales) % 1).any() and reach < 2**31
        dtype = np.dtype(("i2" if reach < 2**15 else "i4") if is_whole else "f8")
    readers = [
        partial(_decoded, plane.file.absolute(), plane.frame, *scale)
        for plane, scale in zip(planes, scales, strict=True)
    ]
    has_colors, shape = sample.ndim == 3, tuple(counts.values())
    values = Slices(readers, shape, sample.shape, dtype, first.file.absolute())
    details = Details(
        axes="".join(counts) + "YX" + "S" * has_colors,
        sizes=Sizes.of({letter: (tidy(step), "mm") for letter, step in steps.items()}),
        affine=affine,
        tiff=TiffDetails(compressed=True),
    )
    return raster_with(details, values.values(request, has_colors), -1 if has_colors else None)


@contextmanager
def _opened(file: Path) -> Iterator[tuple[Any, Any, Any]]:
    """pydicom, the content, and the first group of the header, after which the content stands."""
    pydicom = import_extra("pydicom", "dicom", _NAME)
    # Unlike a file, a map makes no room for more than it has, whatever length is claimed.
    mapped = partial(mmap.mmap, length=0, access=mmap.ACCESS_READ)
    try:
        with file.open("rb") as raw, decoding(_NAME), mapped(raw.fileno()) as content:
            if content.read(_PREAMBLE + 4)[_PREAMBLE:] != b"DICM":
                raise ReadError("it is not a DICOM file: it lacks the mark DICM")
            read = partial(pydicom.filereader.read_dataset, content, False, True)
            yield pydicom, content, read(stop_when=lambda tag, *_: tag.group != 2)
    except ReadError as error:
        raise ReadError(f"{file.name}: {error}") from error.__cause__


def _planes(file: Path, request: Request) -> list[_Plane]:
    """None for a file without pixels, such as a report."""
    with _opened(file) as (pydicom, content, meta):
        if meta.get("TransferSyntaxUID") == _DEFLATED:  # pydicom would unpack all there is.
            size, rest, stream = 0, content.read(), zlib.decompressobj(-zlib.MAX_WBITS)
            while part := stream.decompress(rest, 1 << 20):
                size, rest = size + len(part), stream.unconsumed_tail
                request.check_size([size], np.uint8)
        content.seek(0)
        header = pydicom.dcmread(content, stop_before_pixels=True)
        if "Rows" not in header:
            if "Image" in getattr(meta.get("MediaStorageSOPClassUID"), "name", "Image"):
                raise EOFError("it ends before its image")
            return []
        count = int(header.get("NumberOfFrames") or 1)
        sides = [header.Rows, header.Columns, header.SamplesPerPixel, -(-header.BitsAllocated // 8)]
        request.check_size([1 if request.chunks else count, *sides], np.uint8)
        if count > file.stat().st_size:
            raise EOFError(f"it is too short for {count:,} frames")
        shared = header.get("SharedFunctionalGroupsSequence", [[]])[0]
        each = header.get("PerFrameFunctionalGroupsSequence", [])[:count] or [[]] * count
        groups = ([e.value[0] for e in (*own, *shared) if e.VR == "SQ" and e.value] for own in each)
        return [_Plane(file, frame, header, tuple(found)) for frame, found in enumerate(groups)]


def _chosen(planes: list[_Plane], request: Request) -> list[_Plane]:
    """One series, by default the longest. A scout view in another direction is one of its own."""
    if not planes:
        raise ReadError("it has no image; name the folder in which the slices themselves lie")
    series: dict[Any, dict[Any, _Plane]] = {}
    for plane in planes:
        directions = plane.numbers("ImageOrientationPatient")
        kind = [plane.get(key) for key in ("SeriesInstanceUID", "Rows", "Columns", "BitsAllocated")]
        kind += [directions.size, *plane.numbers("PixelSpacing").round(4)]
        alike = (
            k for k in series if k[0] == tuple(kind) and np.allclose(k[1], directions, 0, 1e-3)
        )
        members = series.setdefault(next(alike, (tuple(kind), tuple(directions))), {})
        members.setdefault((plane.get("SOPInstanceUID", plane.file), plane.frame), plane)
    found = sorted((list(members.values()) for members in series.values()), key=len, reverse=True)
    if len(found) > 1 and request.series is None:
        names = (
            f"{n} is {s[0].get('SeriesDescription', s[0].file.name)} ({len(s)})"
            for n, s in enumerate(found)
        )
        request.notify(f"its longest series is read; choose with series=: {listed([*names])}")
        return found[0]
    return found[request.series_index(len(found))]


def _arranged(planes: list[_Plane]) -> tuple[list[_Plane], dict[str, int], Any, dict[str, float]]:
    """In order, with the sizes of the axes before y and x, the affine, and the steps."""
    order = ("TemporalPositionIdentifier", "InstanceNumber")
    planes = sorted(planes, key=lambda plane: [plane.numbers(key, 0)[0] for key in order])
    first, count = planes[0], len(planes)
    steps = dict(zip("YX", first.numbers("PixelSpacing").tolist(), strict=False))
    directions = first.numbers("ImageOrientationPatient")
    if not (steps and directions.any() and all(p.get("ImagePositionPatient") for p in planes)):
        return (
            planes,
            {"T" if first.get("FrameTime") else "Q": count} if count > 1 else {},
            None,
            steps,
        )
    normal = np.cross(directions[:3], directions[3:])
    places = np.array([plane.numbers("ImagePositionPatient") for plane in planes])
    if len(offsets := first.numbers("GridFrameOffsetVector")) == count:  # as a dose has
        places += np.outer(offsets - offsets[0], normal)
    # Planes at one height are the frames of a series in time.
    heights = places @ normal
    levels = np.sort(heights)[1:][np.diff(np.sort(heights)) > _EVEN * min(steps.values()) / 10]
    slices = np.searchsorted(levels, heights, side="right")
    if np.ptp(members := np.bincount(slices)):
        odd = planes[np.flatnonzero(members[slices] != np.median(members))[0]].file.name
        raise ReadError(f"its positions have unequal numbers of images, as that of {odd}")
    table = np.argsort(slices, kind="stable").reshape(len(members), -1).T
    places, step = places[table[0]], normal * (first.numbers("SliceThickness", 1)[0] or 1)
    if len(places) > 1:
        step = (places[-1] - places[0]) / (len(places) - 1)
        errors = places - np.linspace(places[0], places[-1], len(places))
        if np.linalg.norm(errors, axis=1).max() > _EVEN * np.linalg.norm(step):
            gaps = np.linalg.norm(np.diff(places, axis=0), axis=1)
            at = abs(gaps - np.median(gaps)).argmax()
            before, after = (planes[number].file.name for number in table[0, at : at + 2])
            raise ReadError(
                f"its slices are unevenly spaced: {before} and {after} are {gaps[at]:.4g} mm "
                f"apart, and most {np.median(gaps):.4g}; add any that are lost, or name an even run"
            )
        steps["Z"] = float(step @ normal)
    affine = np.eye(4)
    columns = [directions[:3] * steps["X"], directions[3:] * steps["Y"], step, places[0]]
    affine[:3] = (np.array(columns) * [-1, -1, 1]).T + 0.0  # From LPS to RAS, and -0 to 0.
    counts = {letter: size for letter, size in zip("TZ", table.shape, strict=True) if size > 1}
    return [planes[number] for number in table.flat], counts, affine, steps


def _scale(plane: _Plane) -> tuple[float, float]:
    slope = plane.get("RescaleSlope") or plane.get("DoseGridScaling") or 1
    return float(slope), float(plane.get("RescaleIntercept", 0))


def _decoded(file: Path, frame: int, slope: float, offset: float) -> Array:
    with _opened(file) as (pydicom, content, meta):
        header, syntax = pydicom.Dataset(), meta.TransferSyntaxUID
        if not pydicom.pixels.get_decoder(syntax).is_available:
            raise ImportError(f"{file.name} is in {syntax.name}: run `pip install python-gdcm`")
        content.seek(0)
        source = pydicom.dcmread(content) if syntax == _DEFLATED else content
        values = pydicom.pixels.pixel_array(source, ds_out=header, index=frame)
        if header.get("PhotometricInterpretation") == "PALETTE COLOR":
            values = pydicom.pixels.apply_color_lut(values, header)
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    return values if (slope, offset) == (1, 0) else values * np.float64(slope) + offset


def _read(path: Path, request: Request) -> Raster:
    return read_series([path], request)


def _refuse(*_: Any) -> None:
    raise ValueError("DICOM is only read; write NIfTI or NRRD, which keep the place")


DICOM = Format(
    _NAME, (".dcm", ".dicom", ".ima"), _read, _refuse, _refuse, options=("series", "chunks")
)
