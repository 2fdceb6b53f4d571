"""Flat zones and connected components, numbered as users number their vertices."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.connected._flat_zones import flat_zones
from graphmorph.kernels.connected._runs import label_runs
from graphmorph.runtime import Array, Shape, read_only
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Values, keeps_coordinates


@keeps_coordinates
def label(mask: ArrayLike, *, graph: Graph | None = None, channel_axis: int | None = None) -> Array:
    """Number the connected components of a mask from 1, in the order of their first vertices.

    Any non-zero value is in the mask. The rest, and missing values, get 0. It takes O(edges) time.
    Arguments as for `dilate`: pass ``grid_graph(shape, 2)`` for 8 neighbours.

    Examples
    --------
    >>> gm.label([1, 1, 0, 0, 1]).tolist()
    [1, 1, 0, 0, 2]
    """
    values = Values(mask, graph, channel_axis, "mask")
    dtype = _label_dtype(values.structure)
    return values.marks(lambda channel: components(channel.structure, channel.nonzero), dtype)


def _label_dtype(structure: Structure) -> type:
    return np.int32 if structure.n_vertices < 2**31 else np.int64


def zones_of(structure: Structure, values: Array, included: Array) -> tuple[Array, Array]:
    """The zone of each vertex, from 1 and 0 where not included, and the flags of each zone."""
    n = structure.n_vertices
    zones: Array = np.zeros(n, _label_dtype(structure))
    flags = np.empty(n + 1, np.uint8)
    arrays = read_only(values), read_only(included), zones, flags, np.empty(n, np.int64)
    count = flat_zones(structure.adjacency(), *arrays)
    return zones, flags[: count + 1]


def numbered(structure: Structure, zones: Array, kept: Array) -> Array:
    """Number the zones with ``kept[zone]`` from 1, in the user's order of their first vertices."""
    chosen = np.flatnonzero(kept[1:]) + 1
    if structure.order is not None:
        firsts = np.full(kept.size, structure.n_vertices, structure.order.dtype)
        np.minimum.at(firsts, zones, structure.order)
        chosen = chosen[np.argsort(firsts[chosen])]
    numbers = np.zeros(kept.size, zones.dtype)
    numbers[chosen] = np.arange(1, chosen.size + 1)
    return numbers[zones]


def components(structure: Structure, mask: Array) -> Array:
    if (
        isinstance(structure, Lattice)
        and structure.spacing
        and len(structure.shape) > 1
        and mask.size
    ):
        return _by_runs(structure, mask)
    return pieces_of(structure, mask.view(np.uint8))


def pieces_of(structure: Structure, labels: Array) -> Array:
    """Number the connected pieces of equal, non-zero label."""
    zones, flags = zones_of(structure, labels.view(f"u{labels.itemsize}"), labels != 0)
    return numbered(structure, zones, np.ones(flags.size, bool))


def _by_runs(grid: Lattice, mask: Array) -> Array:
    rows, n = _rows_of(grid.shape[:-1], grid.offsets.tobytes()), mask.size
    neighbours = rows.adjacency(), rows.edge_numbers(rows.lengths)
    most = (n + rows.n_vertices) // 2
    scratch = np.empty(rows.n_vertices + 1, np.int64), np.empty(2 * most + 1, np.int64)
    labels: Array = np.zeros(n, _label_dtype(grid))
    lines = read_only(mask).reshape(rows.n_vertices, -1)
    label_runs(*neighbours, lines, *scratch, np.empty(most, np.uint32), labels.reshape(lines.shape))
    return labels


@lru_cache(maxsize=8)
def _rows_of(shape: Shape, offset_bytes: bytes) -> Lattice:
    """The lattice of a grid's rows. Its lengths are 1 where rows also touch diagonally, else 0."""
    offsets = np.frombuffer(offset_bytes, np.int64).reshape(-1, len(shape) + 1)
    across = offsets[offsets[:, :-1].any(axis=1)]
    moves, ways = np.unique(across[:, :-1], axis=0, return_counts=True)
    slants = (ways > 1).astype(float)[:, None]
    return Lattice(shape, np.ones_like(slants), slants, None, moves, None, False)
