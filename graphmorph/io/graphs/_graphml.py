"""GraphML, through NetworkX."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.parsers import expat

import numpy as np

from graphmorph.io.formats._format import Format, Notify, ReadError, Request, decoding
from graphmorph.io.graphs._edges import (
    labels_of,
    names_of,
    note_graph_losses,
    note_loops,
    with_names,
)
from graphmorph.io.model._cloud import AXES

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph


def _read(path: Path, request: Request) -> Graph:
    import networkx

    from graphmorph.graphs._graph import Graph

    content = request.read_bytes(path)
    with decoding("GraphML"), warnings.catch_warnings(action="ignore", category=UserWarning):
        _check_xml(content, request.notify)
        source = networkx.read_graphml(io.BytesIO(content))
    edges = [attributes for _, _, attributes in source.edges(data=True)]
    keys = {"weight": request.weight or "weight", "length": request.length or "length"}
    for attributes in edges:
        attributes.update(source.graph.get("edge_default", {}) | attributes)
    note_loops(networkx.number_of_selfloops(source), request.notify)
    try:
        graph = Graph.from_networkx(source, **keys, symmetrize=request.symmetrize)  # type: ignore[arg-type]
    except TypeError as error:
        raise ValueError(str(error)) from None
    return with_names(graph, names_of(list(source.nodes)), _positions(source))


def _check_xml(content: bytes, notify: Notify) -> None:
    """Stop at the declaration of an entity, before any parser can expand or fetch it."""
    tags: list[str] = []

    def refuse(name: str, *_: Any) -> None:
        raise ReadError(f"it declares the XML entity {name!r}; entities are never expanded")

    def note(tag: str, _: Any) -> None:
        if not tags or tag == "graph":
            tags.append(tag)

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, note
    parser.Parse(content, True)
    if tags[0].rpartition(":")[2] != "graphml":
        raise ReadError(f"it is not a GraphML file: it begins with <{tags[0]}>")
    if len(tags) > 2:
        notify(f"it has {len(tags) - 1} graphs, side by side or nested; only the first is read")


def _positions(source: Any) -> np.ndarray | None:
    nodes = [attributes for _, attributes in source.nodes(data=True)]
    columns = []
    for axis in AXES:
        column = [attributes.get(axis) for attributes in nodes]
        if not column or not all(isinstance(number, int | float) for number in column):
            break
        columns.append(column)
    return np.column_stack(columns).astype(np.float64) if columns else None


def _adapt(graph: Graph, notify: Notify) -> Any:
    labels = labels_of(graph, "GraphML", notify)
    positions = graph.positions
    spatial = positions is None or positions.shape[1] <= len(AXES)
    note_graph_losses(graph, "GraphML", notify, *["the positions"] * (not spatial))
    result = with_names(graph, labels).to_networkx()
    if positions is not None and spatial:
        for label, position in zip(labels, positions.tolist(), strict=True):
            result.nodes[label].update(zip(AXES, position, strict=False))
    return result


def _write(path: Path, graph: Any) -> None:
    import networkx

    with path.open("wb") as file:
        networkx.write_graphml_xml(graph, file, named_key_ids=True)


GRAPHML = Format(
    "GraphML", (".graphml",), _read, _adapt, _write, options=("weight", "length", "symmetrize")
)
