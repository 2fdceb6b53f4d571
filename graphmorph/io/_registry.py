"""The list of formats. A new one is a module and a line here."""

import errno
import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from graphmorph.io.clouds._gifti import GIFTI, GIFTI_AS_GRAPH, GIFTI_LABELS
from graphmorph.io.clouds._obj import OBJ
from graphmorph.io.clouds._off import OFF
from graphmorph.io.clouds._pts import PTS
from graphmorph.io.clouds._stl import STL
from graphmorph.io.clouds._xyz import XYZ
from graphmorph.io.clouds.las._format import LAS, LAZ, NAMED_AS_COPC
from graphmorph.io.clouds.pcd._format import PCD
from graphmorph.io.clouds.ply._format import PLY
from graphmorph.io.formats._endings import advice_on, ending_of
from graphmorph.io.formats._format import GZIP_SIGNATURE, Format
from graphmorph.io.graphs._edge_list import EDGE_LISTS
from graphmorph.io.graphs._graphml import GRAPHML
from graphmorph.io.graphs._matrix_market import MATRIX_MARKET
from graphmorph.io.graphs._npz import NPZ
from graphmorph.io.rasters._ascii_grid import ASCII_GRID, holds_grid, was_grid
from graphmorph.io.rasters._gdal_formats import GDAL_RASTER, is_for_gdal
from graphmorph.io.rasters._npy import NPY
from graphmorph.io.rasters.pictures._jpeg import JPEG
from graphmorph.io.rasters.pictures._others import BMP, GIF, PGM, WEBP
from graphmorph.io.rasters.pictures._png import PNG
from graphmorph.io.rasters.tiff._format import OME_TIFF, TIFF
from graphmorph.io.rasters.volumes._dicom import DICOM, is_dicom
from graphmorph.io.rasters.volumes._mrc import MRC
from graphmorph.io.rasters.volumes._nifti import NIFTI
from graphmorph.io.rasters.volumes._nrrd import NRRD
from graphmorph.io.rasters.zarr._format import OME_ZARR, ZARR
from graphmorph.io.tables.csv._format import CSV, TSV, TXT
from graphmorph.io.tables.parquet._format import PARQUET
from graphmorph.io.tables.parquet._loading import holds_parts
from graphmorph.io.tables.xlsx._format import XLSX

ONLY_GRAPHS = (NPZ, GRAPHML, MATRIX_MARKET)
GRAPH_FORMATS = (*ONLY_GRAPHS, *EDGE_LISTS, GIFTI_AS_GRAPH)
_PICTURES = (PNG, JPEG, BMP, WEBP, GIF, PGM)
_RASTERS = (*_PICTURES, OME_TIFF, TIFF, OME_ZARR, ZARR, NPY, NIFTI, NRRD, MRC, ASCII_GRID)
CLOUD_FORMATS = (LAS, LAZ, PLY, OBJ, OFF, STL, XYZ, PTS, PCD)
POINT_FORMATS = (*CLOUD_FORMATS, CSV, TSV, TXT, PARQUET, NPY)  # all that can hold points
_TABLES = (CSV, TSV, TXT, PARQUET, XLSX)
FORMATS = (*_RASTERS, DICOM, GDAL_RASTER, *_TABLES, *CLOUD_FORMATS, GIFTI, *ONLY_GRAPHS)
_BEGIN_WITH_A_WORD = (WEBP, PARQUET, ASCII_GRID)  # Which may name a table's first column.


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format that `read` and `write` take `path` for.

    The ending decides. Only where that is unknown is a file or a folder looked into, for DICOM
    or for ENVI's header beside it.

    Parameters
    ----------
    path : str or path-like
        The name of a file, which need not exist.

    Returns
    -------
    str or None
        The name of the format, or None if the ending is not known.

    See Also
    --------
    ending_of : The part of the name that decides.

    Examples
    --------
    >>> format_of("stack.ome.TIF"), format_of("cells.zarr"), format_of("notes.doc")
    ('TIFF', 'Zarr', None)
    """
    if (format := _named_by(path, FORMATS)) and format is not GDAL_RASTER:
        return format.name
    if _is_dicom(Path(path)) or is_series(Path(path).glob("[!.]*")):
        return DICOM.name
    return GDAL_RASTER.name if format or is_for_gdal(Path(path)) else None


def is_series(files: Iterable[Path]) -> bool:
    """Whether DICOM files outnumber the other images, which are then previews."""
    formats = {file: _named_by(file, FORMATS) for file in files}
    others = sum(format in _RASTERS for format in formats.values())
    return any(islice((file for file in formats if _is_dicom(file)), others, None))


def is_raster(path: Path) -> bool:
    return _named_by(path, FORMATS) in (*_RASTERS, GDAL_RASTER) or _is_dicom(path)


def _is_dicom(path: Path) -> bool:
    format = _named_by(path, FORMATS)
    return is_dicom(path) if format in (None, GDAL_RASTER) else format is DICOM


def format_among(
    path: str | os.PathLike[str], formats: Sequence[Format], *, reading: bool = False
) -> Format:
    if format := _named_by(path, formats):
        return format
    ending = ending_of(path).lower()
    if reading and (advice := advice_on(ending)):
        raise ValueError(advice)
    # The formats that are only read, and the gzipped endings, would make the list twice as long.
    endings = (e for format in formats if format.write is not format.adapt for e in format.endings)
    known = ", ".join(e for e in endings if e == ".nii.gz" or not e.endswith(".gz"))
    kind = "format of graphs" if formats is GRAPH_FORMATS else "known format"
    raise ValueError(f"the ending {ending!r} names no {kind}; use one of {known}")


def format_to_read(path: Path, formats: Sequence[Format]) -> Format:
    """ArcGIS saves its ASCII grids as .txt."""
    if DICOM in formats and _is_dicom(path):
        return DICOM
    if formats is FORMATS and not _named_by(path, formats) and is_for_gdal(path):
        return GDAL_RASTER
    if formats is FORMATS and not _named_by(path, formats) and holds_parts(path):
        return PARQUET
    format = format_among(path, formats, reading=True)
    return ASCII_GRID if format is TXT and holds_grid(path) else format


def format_to_write(path: Path, data: object) -> Format:
    for ending, format in {".copc.laz": NAMED_AS_COPC, ".label.gii": GIFTI_LABELS}.items():
        if path.name.lower().endswith(ending):
            return format
    is_grid = path.suffix.lower() == ".txt" and was_grid(data)
    return ASCII_GRID if is_grid else format_among(path, FORMATS)


def _named_by(path: str | os.PathLike[str], formats: Sequence[Format]) -> Format | None:
    """A format lists ".nii.gz" in full. Any other name inside a Zarr is one of its arrays."""
    ending = ending_of(path).lower()
    is_in_zarr = any(folder.suffix.lower() == ".zarr" for folder in Path(path).parents)
    otherwise = ZARR if is_in_zarr and ZARR in formats else None
    return next((format for format in formats if ending.endswith(format.endings)), otherwise)


def check_signature(path: Path, expected: Format) -> None:
    if expected.markers:
        if not any((path / marker).is_file() for marker in expected.markers):
            if not path.exists():
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
            raise ValueError(
                f"it has no {' or '.join(expected.markers)}, so it is no finished {expected.name}"
            )
        return
    if expected is PARQUET and os.path.isdir(path):
        return
    with open(path, "rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError("the file is empty")
    gzipped_text = not expected.signatures and ending_of(path).lower().endswith(".gz")
    if start.startswith(expected.signatures) or gzipped_text or expected is DICOM:
        return
    if start.startswith(GZIP_SIGNATURE) and f"{expected.endings[0]}.gz" in expected.endings:
        raise ValueError("it is gzipped; add .gz to its name")
    found = next((format for format in FORMATS if start.startswith(format.signatures)), None)
    is_text = not expected.signatures and not re.search(rb"[\0-\x08\x0e-\x1f]", start)
    if found is not None and not (is_text and found in _BEGIN_WITH_A_WORD):
        raise ValueError(
            f"it holds {found.name}, not {expected.name}; change its ending to {found.endings[0]}"
        )
    if expected is ASCII_GRID:
        raise ValueError("it does not begin as an ASCII grid; if it lists points, name it .xyz")
    if expected.signatures:
        raise ValueError(f"it is not a {expected.name} file: it begins with {start!r}")
