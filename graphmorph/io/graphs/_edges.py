"""A graph as the plain edges and names that other programs' formats hold."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphmorph.io.formats._format import Notify

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph

WAY_OUT = "write NPZ to keep everything"
UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # XML has none of them.
INTEGER = re.compile(r"0|-?[1-9][0-9]*")  # As Python prints them, so "007" stays a name.


class Edges(NamedTuple):
    """Each edge once, in ascending order of its ends."""

    low: np.ndarray
    high: np.ndarray
    weights: np.ndarray
    lengths: np.ndarray


def edges_of(graph: Graph) -> Edges:
    weights, lengths = (
        graph.to_scipy(data).sorted_indices().tocoo() for data in ("weights", "lengths")
    )  # type: ignore[arg-type]
    upper = weights.row < weights.col
    return Edges(*(part[upper] for part in (weights.row, weights.col, weights.data, lengths.data)))


def is_named(graph: Graph) -> bool:
    return graph._names is not None and graph._names != tuple(range(graph.n_vertices))


def labels_of(graph: Graph, name: str, notify: Notify) -> list[str]:
    """The text that stands for each vertex."""
    names = range(graph.n_vertices) if graph._names is None else graph._names
    labels = list(map(str, names))
    if len(set(map(str.strip, labels)) - {""}) < len(labels) or UNPRINTABLE.search("".join(labels)):
        raise ValueError(
            f"{name} needs node names that are distinct, printable and not blank as text; {WAY_OUT}"
        )
    if names_of(labels) != list(names):
        notify(f"{name} holds node names as text, so they come back as other types; {WAY_OUT}")
    return labels


def names_of(labels: Sequence[str]) -> list[Hashable]:
    """Integers if all labels are, else the labels."""
    return list(map(int, labels)) if all(map(INTEGER.fullmatch, labels)) else list(labels)


def with_names(
    graph: Graph, names: Sequence[Hashable], positions: np.ndarray | None = None
) -> Graph:
    numbered = list(names) == list(range(len(names)))
    return graph._of(graph._structure, positions, None if numbered else tuple(names))


def note_graph_losses(graph: Graph, name: str, notify: Notify, *others: str) -> None:
    """Give notice of what only NPZ holds, and of the `others` that this format lacks."""
    lost = list(others)
    if len(graph.shape) > 1:
        lost.append(f"the shape {graph.shape}")
        if getattr(graph._structure, "euclidean", False):
            lost.append("the straight-line distances")
    if hasattr(graph, "labels"):
        lost.append("the regions")
    if graph.areas is not None:
        lost.append("the surface")
    if lost:
        notify(f"{name} leaves out {', '.join(lost)}; {WAY_OUT}")


def lost_positions(graph: Graph) -> list[str]:
    return [] if graph._positions is None else ["the positions"]


def note_loops(count: int, notify: Notify) -> None:
    if count:
        notify(f"a graph has no loops, so those in the file are left out: {count}")
