"""Edge lists: a row for each edge, and one with an empty target for a vertex on its own."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from graphmorph.io.formats._format import TEXT_OPTIONS, Format, Notify, ReadError, Request
from graphmorph.io.formats._gzip import and_gzipped
from graphmorph.io.graphs._edge_columns import (
    COMMENT,
    find_edge_layout,
    guess_delimiter,
    number_columns,
)
from graphmorph.io.graphs._edges import (
    WAY_OUT,
    edges_of,
    is_named,
    labels_of,
    lost_positions,
    names_of,
    note_graph_losses,
    note_loops,
    with_names,
)
from graphmorph.io.model._names import composed
from graphmorph.io.tables.csv._format import column_of, decimal_of
from graphmorph.io.tables.csv._layout import Layout
from graphmorph.io.tables.csv._numbers import format_numbers
from graphmorph.io.tables.csv._text import USUAL_DELIMITER, read_text
from graphmorph.io.tables.csv._writing import as_text_cells, is_formula, write_rows

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph

NAME = "an edge list"
HEADER = ("source", "target", "weight", "length")
AS_NAMES = "if the numbers are IDs, or count from 1, pass named=True"


def _read(path: Path, request: Request) -> Graph:
    from graphmorph.graphs._graph import Graph

    text = read_text(path, request, guess_delimiter)
    layout = find_edge_layout(text, request.header, request.notify)
    source, target = layout.numeric
    edges = replace(layout, rows=[row for row in layout.rows if row.cells[target]])
    alone = [row.cells[source] for row in layout.rows if not row.cells[target]]
    ends = [row.cells[end] for row in edges.rows for end in (source, target)]
    ends = _in_one_spelling(alone, ends, request.notify)
    vertex_of, n, names = _vertices(alone, ends, request)
    pairs = np.array([vertex_of[end] for end in ends], np.int64).reshape(-1, 2)
    positions = number_columns(edges, request)
    decimal = decimal_of(edges, [p for p in positions if p is not None], text, request)
    weights, lengths = (None if p is None else _numbers(edges, p, decimal) for p in positions)
    note_loops(int(np.count_nonzero(pairs[:, 0] == pairs[:, 1])), request.notify)
    graph = Graph.from_edges(
        n, pairs, weights=weights, lengths=lengths, symmetrize=request.symmetrize
    )
    return graph if names is None else with_names(graph, names)


def _in_one_spelling(alone: list[str], ends: list[str], notify: Notify) -> list[str]:
    """Names that differ only in how accents are encoded are one, unless each has its own row."""
    listed, first = set(alone), dict[str, str]()
    spelling = {
        label: usual
        for label in dict.fromkeys([*alone, *ends])
        if (usual := first.setdefault(composed(label), label)) != label and label not in listed
    }
    if not spelling:
        return ends
    notify(f"names such as {next(iter(spelling))!r} are encoded in two ways; each is one vertex")
    return [spelling.get(end, end) for end in ends]


def _vertices(
    alone: list[str], ends: list[str], request: Request
) -> tuple[dict[str, int], int, Sequence[Hashable] | None]:
    """The vertex of each label, the number of vertices, and their names."""
    labels = list(dict.fromkeys([*alone, *ends]))
    names = names_of([_without_apostrophe(label) for label in labels])
    numbers = [name for name in names if isinstance(name, int)]
    listed = len(set(alone)) == len(labels)  # Every vertex has a row, which gives their order.
    numbered = len(numbers) == len(names) and min(numbers, default=0) >= 0
    if request.named is False and not numbered:
        raise ValueError("named=False needs ends that are whole numbers from 0")
    if request.named is False or (request.named is None and numbered and not listed):
        n = max(numbers, default=-1) + 1
        try:
            request.check_size([n, 2], np.int64)
        except ReadError as error:
            raise ValueError(f"it names vertex {n - 1}; {AS_NAMES}. Else {error}") from None
        if n > len(labels) and request.named is None:
            absent = n - len(labels)
            request.notify(f"{absent:,} of the vertices 0 to {n - 1} are in no row; {AS_NAMES}")
        return dict(zip(labels, numbers, strict=True)), n, None
    if numbers and not listed:
        names = [*sorted(numbers)]
        labels = list(map(str, names))
    return {label: vertex for vertex, label in enumerate(labels)}, len(labels), names


def _without_apostrophe(label: str) -> str:
    return label[1:] if label.startswith("'") and is_formula(label.lstrip("'")) else label


def _numbers(edges: Layout, position: int, decimal: str) -> np.ndarray:
    try:
        numbers = column_of(edges, position, decimal)
    except ValueError as error:
        raise ValueError(f"{str(error).rpartition('; ')[0]}; mend the cell") from None
    for index in np.flatnonzero(~(numbers >= 0))[:1]:
        row = edges.rows[index]
        raise ValueError(
            f"{row.cells[position]!r} on line {row.line}, in column {edges.names[position]!r}, "
            "is no number from 0 up; mend the cell or drop the edge"
        )
    return numbers


def _adapt(graph: Graph, notify: Notify) -> list[Sequence[str]]:
    labels = labels_of(graph, NAME, notify)
    if any(label != label.strip() or COMMENT.match(label + ",") for label in labels):
        raise ValueError(f"{NAME} cannot hold names with spaces at an end, or '# ...'; {WAY_OUT}")
    labels = as_text_cells(labels, notify)
    note_graph_losses(graph, NAME, notify, *lost_positions(graph))
    low, high, weights, lengths = edges_of(graph)
    # Names need the order of all vertices; numbers only those that no edge mentions.
    alone = np.arange(graph.n_vertices)
    if not is_named(graph):
        alone = np.setdiff1d(alone, np.concatenate([low, high]))
    ends = ([labels[vertex] for vertex in side.tolist()] for side in (low, high))
    rows = zip(*ends, format_numbers(weights), format_numbers(lengths), strict=True)
    return [HEADER, *((labels[vertex], "", "", "") for vertex in alone), *rows]


EDGE_LISTS = tuple(
    Format(
        NAME,
        and_gzipped(ending),
        _read,
        _adapt,
        partial(write_rows, ending=ending),
        options=(*TEXT_OPTIONS, "weight", "length", "symmetrize", "named"),
    )
    for ending in USUAL_DELIMITER
)
