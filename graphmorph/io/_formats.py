"""The list of formats. A new one is a module and a line here."""

import os
from collections.abc import Sequence
from pathlib import Path

from graphmorph.io import (
    _csv,
    _edge_csv,
    _graphml,
    _jpeg,
    _las,
    _matrix_market,
    _npy,
    _npz,
    _obj,
    _off,
    _ply,
    _png,
    _stl,
    _tiff,
    _xyz,
    _zarr,
)
from graphmorph.io._folders import holds
from graphmorph.io._format import Format

ONLY_GRAPHS = (_npz.NPZ, _graphml.GRAPHML, _matrix_market.MATRIX_MARKET)
GRAPH_FORMATS = (*ONLY_GRAPHS, *_edge_csv.EDGE_LISTS)
FORMATS = (
    _png.PNG,
    _jpeg.JPEG,
    _tiff.TIFF,
    _zarr.ZARR,
    _npy.NPY,
    _csv.CSV,
    _csv.TSV,
    _csv.TXT,
    _las.LAS,
    _las.LAZ,
    _ply.PLY,
    _obj.OBJ,
    _off.OFF,
    _stl.STL,
    _xyz.XYZ,
    *ONLY_GRAPHS,
)


def format_of(path: str | os.PathLike[str], formats: Sequence[Format]) -> Format:
    ending = Path(path).suffix.lower()
    for format in formats:
        if ending in format.endings:
            return format
    known = ", ".join(ending for format in formats for ending in format.endings)
    kind = "format of graphs" if formats is GRAPH_FORMATS else "known format"
    raise ValueError(f"the ending {ending!r} names no {kind}; use one of {known}")


def check_signature(path: str | os.PathLike[str], expected: Format) -> None:
    if expected.markers:
        os.stat(path)
        if not holds(Path(path), expected):
            raise ValueError(
                f"it has no {' or '.join(expected.markers)}, so it is no finished {expected.name}"
            )
        return
    with open(path, "rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError("the file is empty")
    if start.startswith(expected.signatures):
        return
    found = next((format for format in FORMATS if start.startswith(format.signatures)), None)
    if found is not None:
        raise ValueError(
            f"it holds {found.name}, not {expected.name}; change its ending to {found.endings[0]}"
        )
    if expected.signatures:
        raise ValueError(f"it is not a {expected.name} file: it begins with {start!r}")
