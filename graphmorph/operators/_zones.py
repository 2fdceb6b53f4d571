"""Flat zones and connected components, numbered as users number their vertices."""

import numpy as np

from graphmorph.graphs._structure import Structure
from graphmorph.kernels._flat_zones import flat_zones
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._types import Array


def zones_of(structure: Structure, values: Array, included: Array) -> tuple[Array, Array]:
    """The zone of each vertex, from 1 and 0 where not included, and the flags of each zone."""
    n = structure.n_vertices
    zones: Array = np.zeros(n, np.int32 if n < 2**31 else np.int64)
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
