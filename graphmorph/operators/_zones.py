"""Flat zones and connected components, numbered as users number their vertices."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.graphs._structure import Structure
from graphmorph.graphs._values import Values
from graphmorph.kernels._flat_zones import flat_zones
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._labelled import keeps_coordinates
from graphmorph.runtime._types import Array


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
    zones, flags = zones_of(structure, mask.view(np.uint8), mask)
    return numbered(structure, zones, np.ones(flags.size, bool))
