"""To and from NetworkX, which is imported only here and only when used."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from graphmorph.graphs.conversion._edge_lists import Symmetrize, from_edges
from graphmorph.runtime import require_memory, warn
from graphmorph.structures import Csr

_BYTES_PER_NETWORKX_EDGE = 400


def from_networkx(
    source: Any, weight: str | None, length: str | None, symmetrize: Symmetrize
) -> tuple[Csr, tuple[Hashable, ...]]:
    import networkx

    if not isinstance(source, networkx.Graph):
        raise TypeError(f"G must be a NetworkX graph, got {type(source).__name__}")
    names = tuple(source.nodes)
    index = {name: vertex for vertex, name in enumerate(names)}
    edges = list(source.edges(data=True))
    attributes = [edge[2] for edge in edges]
    structure = from_edges(
        len(names),
        [(index[u], index[v]) for u, v, _ in edges],
        _attribute("weight", weight, attributes),
        _attribute("length", length, attributes),
        symmetrize,
        directed=source.is_directed(),
    )
    return structure, names


def to_networkx(csr: Csr, names: tuple[Hashable, ...] | None) -> Any:
    import networkx

    work = f"a NetworkX graph of {csr.n_edges:,} edges"
    require_memory(csr.n_edges * _BYTES_PER_NETWORKX_EDGE, work, "use to_scipy")
    nodes = range(csr.n_vertices) if names is None else names
    weights, lengths = csr.matrix(csr.weights).tocoo(), csr.matrix(csr.lengths)
    upper = weights.row < weights.col
    columns = (weights.row, weights.col, weights.data, lengths.data)
    graph = networkx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(
        (nodes[u], nodes[v], {"weight": weight, "length": length})
        for u, v, weight, length in zip(*(part[upper].tolist() for part in columns), strict=True)
    )
    return graph


def _attribute(argument: str, key: str | None, attributes: list[dict[str, Any]]) -> Any:
    if key is None:
        return None
    # An unweighted graph is fine with the usual name; any other that no edge has is a slip.
    if key != argument and attributes and not any(key in found for found in attributes):
        known = sorted({str(name) for found in attributes for name in found})
        raise ValueError(f"{argument}={key!r} is on no edge of G, whose attributes are {known}")
    lacking = sum(key not in found for found in attributes)
    if argument == "length" and 0 < lacking < len(attributes):
        warn(
            f"{lacking:,} of {len(attributes):,} edges of G have no {key!r}, and get the length 1; "
            "give each one a length, as networkx.set_edge_attributes does"
        )
    try:
        return np.array([found.get(key, 1) for found in attributes], np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{argument}={key!r} must name an attribute of numbers: {error}") from None
