"""Graphs in the format of `Graph.save`, which loses nothing."""

from __future__ import annotations

import math
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from graphmorph.io.formats._format import Format, Notify, Request, decoding
from graphmorph.io.rasters._npy import read_header

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph


def _read(path: Path, request: Request) -> Graph:
    from graphmorph.graphs._graph import Graph

    size = 0
    with decoding("NPZ"), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                shape, dtype = read_header(file)
            size += math.prod(shape) * dtype.itemsize
        ours = "format.npy" in archive.namelist()
    if not ours:
        raise ValueError(
            "Graph.save did not write it; save an array as NPY, or a SciPy matrix as Matrix Market"
        )
    request.check_size([size], np.uint8)
    try:
        return Graph.load(path)
    except ValueError as error:
        raise ValueError(str(error).removeprefix(f"cannot load a graph from {path}: ")) from None


def _adapt(graph: Graph, notify: Notify) -> Graph:
    from graphmorph.graphs.conversion._storage import _plain

    try:
        _plain(graph._names)
    except TypeError as error:
        raise ValueError(str(error)) from None
    return graph


NPZ = Format("NPZ", (".npz",), _read, _adapt, lambda path, graph: graph.save(path))
