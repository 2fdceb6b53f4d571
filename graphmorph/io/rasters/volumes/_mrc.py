"""MRC, through mrcfile."""

import math
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from graphmorph.io.formats._format import Data, Format, Notify, ReadError, Request, decoding
from graphmorph.io.formats._gzip import (
    and_gzipped,
    is_gzipped,
    opened,
    plain_ending,
    unpacked_size,
    write_packed,
)
from graphmorph.io.model._details import Details, TiffDetails
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.model._sizes import Sizes, tidy
from graphmorph.io.rasters._axes import arranged
from graphmorph.io.rasters.volumes._volume import WAY_OUT, as_volume
from graphmorph.runtime import import_extra

_NAME = "MRC"
_DTYPES = ("int8", "int16", "uint16", "float16", "float32")
_KEPT = (
    *("nxstart", "nystart", "nzstart", "mx", "my", "mz", "cella", "cellb", "mapc", "mapr", "maps"),
    *("ispg", "exttyp", "extra1", "origin", "nlabl", "label"),
)
_HEADER_SIZE, _EXTENSION_AT, _STAMP_AT, _BIG_ENDIAN = 1024, 92, 212, 17
_IMOD, _SIGNED_BYTES = 1146047817, 1
_OF_VOLUMES = (".map", ".ccp4", ".rec")
_ENDINGS = (".mrc", *_OF_VOLUMES, ".mrcs", ".st", ".ali", ".preali")


def _mrcfile() -> ModuleType:
    return import_extra("mrcfile.mrcfile", "volumes", _NAME)


def _read(path: Path, request: Request) -> Raster:
    library, size = _mrcfile(), unpacked_size(path, request, believed=request.max_bytes)
    kind = library.MrcFile
    if is_gzipped(path):
        kind = import_extra("mrcfile.gzipmrcfile", "volumes", _NAME).GzipMrcFile
    with decoding(_NAME), warnings.catch_warnings(record=True, action="always") as faults:
        warnings.simplefilter("ignore", DeprecationWarning)  # of mrcfile, and not of the file
        # mrcfile makes room for an extended header before it knows that the file has one.
        with opened(path) as stream:
            words = np.frombuffer(stream.read(_HEADER_SIZE), np.uint8)
        order = ">" if words[_STAMP_AT] == _BIG_ENDIAN else "<"
        if words[_EXTENSION_AT:][:4].view(f"{order}u4")[0] > size:
            raise EOFError("its extended header goes on past the end of the file")
        # Many programs leave out the stamps that the standard asks for.
        with kind(path, permissive=True) as file:
            header, values, extended = file.header, file.data, file.extended_header
        if values is None:
            raise ValueError(faults[-1].message)
    if faults:
        request.notify("; ".join(str(fault.message) for fault in faults))
    if values.dtype.kind == "c":
        raise ReadError("it holds complex numbers, as a Fourier transform does")
    stamp, flags = _imod_words(header)[10:12]
    if values.dtype == np.int8 and stamp == _IMOD and not flags & _SIGNED_BYTES:
        values = values.view(np.uint8)
    is_stack = _is_stack(header, path)
    if is_stack and header.mz == header.nz and plain_ending(path) == ".mrc":
        request.notify(
            "its header may mean images or a volume; commands take images, unless --no-frames"
        )
    # A stated step between the sections stays one, since they may be a volume's after all.
    axes = "TYX" if is_stack and header.mz != header.nz else "QZYX"[-values.ndim :]
    sizes, affine = _geometry(header, axes)
    starts = [*header.origin.item(), header.nxstart, header.nystart, header.nzstart]
    details = Details(
        axes=axes,
        sizes=sizes,
        affine=affine,
        has_mrc_origin=any(starts) and affine is None,
        separate=axes[0] if is_stack else "Q",
        headers={_NAME: (header, extended)},
        tiff=TiffDetails(compressed=True),
    )
    return raster_with(details, np.require(values, requirements="W"))


def _imod_words(header: Any) -> np.ndarray:
    return np.frombuffer(bytearray(header.extra2.tobytes()), header.mode.dtype)


def _is_stack(header: Any, path: Path) -> bool:
    """Older programs give a volume the space group of a stack. Its name or its shape tells."""
    is_volume = plain_ending(path) in _OF_VOLUMES or header.nx == header.ny == header.nz
    return bool(header.ispg == 0 and header.nz > 1 and not (is_volume and header.mz == header.nz))


def _geometry(header: Any, axes: str) -> tuple[Sizes, np.ndarray | None]:
    """The columns, rows and sections may each lie along any side of the cell."""
    order = [int(header.mapc) - 1, int(header.mapr) - 1, int(header.maps) - 1]
    order = order if sorted(order) == [0, 1, 2] else [0, 1, 2]
    counts = [int(header[f"m{side}"]) for side in "xyz"]
    steps = [tidy(header.cella.item()[side] / (counts[side] or math.inf)) for side in order]
    stated = {x: (step, "Å") for x, step in zip("XYZ", steps, strict=True) if x in axes}
    sizes = Sizes.of(stated | {"T": (1, None)} if "T" in axes else stated)
    if not stated.keys() <= sizes.steps.keys():
        return sizes, None
    affine = np.eye(4)
    affine[:3, :3] = _sides(header.cellb.item())[:, order] * [sizes.steps.get(x, 1) for x in "XYZ"]
    # As in ChimeraX, the origin comes before the numbers of the first column, row and section.
    origin, first = header.origin.item(), [header.nxstart, header.nystart, header.nzstart]
    affine[:3, 3] = origin if any(origin) else affine[:3, :3] @ first
    is_plain = np.array_equal(affine, np.diag(affine.diagonal()))
    return sizes, None if is_plain or not np.isfinite(affine).all() else affine


def _sides(degrees: tuple[float, ...]) -> np.ndarray:
    """The directions of a crystal's three sides as columns, with the first along x."""
    a, b, c = np.cos(np.radians([angle or 90 for angle in degrees])).round(12)
    with suppress(np.linalg.LinAlgError):
        return np.linalg.cholesky([[1, c, b], [c, 1, a], [b, a, 1]]).T
    return np.eye(3)


def _adapt(data: Data, notify: Notify) -> tuple[np.ndarray, Details]:
    _mrcfile()
    if isinstance(data, Raster) and data.channel_axis:
        raise ValueError(f"MRC holds no channels; {WAY_OUT}")
    is_own = isinstance(data, Raster) and _NAME in data._details.headers
    raster = as_volume(data, _NAME, _DTYPES, notify, "origin", *["affine"] * is_own)
    return arranged(raster, "TZYX", _NAME, WAY_OUT)[0], raster._details


def _write(path: Path, volume: tuple[np.ndarray, Details]) -> None:
    values, details = volume
    header, extended = details.headers.get(_NAME, (None, None))
    # The extended header is kept as bytes, so their order must stay.
    order: Any = "=" if header is None else header.mode.dtype.byteorder
    file = _mrcfile().MrcFile(path, "w+")
    # It warns of the statistics that NaN spoils, and leaves its stream open if the disk is full.
    with warnings.catch_warnings(action="ignore"), file._iostream, file:
        file.set_data(np.ascontiguousarray(values, values.dtype.newbyteorder(order)))
        if header is not None:
            file.set_extended_header(np.array(extended))
            for field in _KEPT:
                file.header[field] = header[field]
            words = _imod_words(header)  # Among them are the extended header's nint and nreal.
            words[11] |= _SIGNED_BYTES * (words[10] == _IMOD and values.dtype == np.int8)
            file.header.extra2 = words.tobytes()
        else:
            steps = details.sizes.within("Å").steps
            file.voxel_size = tuple(steps.get(letter, 0.0) for letter in "XYZ")
        if not np.isfinite(file.header.rms):
            file.reset_header_stats()
    if path.suffix.lower() == ".gz":
        write_packed(path, path.read_bytes())


MRC = Format(_NAME, sum(map(and_gzipped, _ENDINGS), ()), _read, _adapt, _write)
