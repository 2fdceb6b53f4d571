"""Matrix Market, through SciPy: the matrix of weights, in which a stored zero is an edge."""

from __future__ import annotations

import inspect
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from graphmorph.io.formats._format import Format, Notify, ReadError, Request, decoding
from graphmorph.io.graphs._edges import (
    edges_of,
    is_named,
    lost_positions,
    note_graph_losses,
    note_loops,
)

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph

NAME = "Matrix Market"
_NUMBER = rb"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+|(?i:inf(?:inity)?|nan))"
_WHOLE = rb"[-+]?\d++"


def _read(path: Path, request: Request) -> Graph:
    from scipy.io import mminfo, mmread

    from graphmorph.graphs._graph import Graph
    from graphmorph.graphs.conversion._edge_lists import from_edges

    # SciPy's parser can crash on a last line without an end, and on a zero byte.
    content = request.read_bytes(path).replace(b"\0", b"?") + b"\n"
    with decoding(NAME):
        n, n_columns, n_entries, layout, field, _ = mminfo(io.BytesIO(content))
        if n != n_columns or field == "complex":
            raise ReadError(f"a graph is a real square matrix, not a {field} {n} x {n_columns} one")
        request.check_size([2 * n + (n * n if layout == "array" else 2 * n_entries)], np.float64)
        content = _with_plain_numbers(content, layout, field)
        modern = "spmatrix" in inspect.signature(mmread).parameters
        matrix = mmread(io.BytesIO(content), **({"spmatrix": False} if modern else {}))
    if layout == "array":
        note_loops(int(np.count_nonzero(matrix.diagonal())), request.notify)
        return Graph.from_scipy(matrix, symmetrize=request.symmetrize)
    note_loops(int(np.count_nonzero(matrix.data[matrix.row == matrix.col])), request.notify)
    ends = np.column_stack([matrix.row, matrix.col])
    return Graph._of(from_edges(n, ends, matrix.data, None, request.symmetrize, directed=True))


def _with_plain_numbers(content: bytes, layout: str, field: str) -> bytes:
    """SciPy stops within a number that it does not know, so that 1,5 and 1.5D+02 are 1 and 1.5."""
    sizes = re.search(rb"(?m)^[ \t]*\d.*\n", content)
    start = sizes.end() if sizes else 0
    body = content[start:].translate(bytes.maketrans(b"dD", b"ee"))  # Fortran's exponents.
    value = _WHOLE + rb"(?:\.0*+)?" if "integer" in field else _NUMBER
    parts = [_WHOLE] * 2 * (layout != "array") + [value] * (field != "pattern")
    # Programs append times and other numbers, which SciPy rightly skips.
    entry = rb"[ \t]++".join(parts) + rb"(?:[ \t]++%s)*+" % _NUMBER * (layout != "array")
    if bad := re.search(rb"(?m)^(?![ \t]*+(?:%s)?[ \t\r]*+(?:%%|$)).+" % entry, body):
        line = content.count(b"\n", 0, start + bad.start()) + 1
        text = content[start + bad.start() : start + bad.end()][:60].decode(errors="replace")
        raise ReadError(f"line {line} is truncated, or is no {field} entry: {text.strip()!r}")
    return content[:start] + body


def _adapt(graph: Graph, notify: Notify) -> Any:
    from scipy.sparse import coo_array

    edges = edges_of(graph)
    lost = ["the lengths"] * bool((edges.lengths != 1).any()) + ["the node names"] * is_named(graph)
    note_graph_losses(graph, NAME, notify, *lost, *lost_positions(graph))
    return coo_array((edges.weights, (edges.high, edges.low)), shape=(graph.n_vertices,) * 2)


def _write(path: Path, lower_triangle: Any) -> None:
    from scipy.io import mmwrite

    with path.open("wb") as file:
        mmwrite(file, lower_triangle, symmetry="symmetric")


MATRIX_MARKET = Format(
    NAME, (".mtx",), _read, _adapt, _write, (b"%%MatrixMarket", b"%MatrixMarket"), ("symmetrize",)
)
