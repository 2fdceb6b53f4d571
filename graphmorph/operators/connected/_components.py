"""The tree of the components of level sets, and the sizes of vertices that it adds up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph, RegionGraph
from graphmorph.kernels.connected._max_tree import UNSEEN, build_tree, prune_tree
from graphmorph.runtime import (
    Array,
    is_number,
    read_only,
    real_number,
    refuse_lazy,
    single_rounding,
)
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Channel, admit_single, keys_of, rising_order, values_of


class VertexTree:
    """The components of the upper level sets for UP, and of the lower ones for DOWN.

    Each hangs from one of its vertices, its head. Filters need no more, and `ComponentTree`
    numbers the heads.
    """

    def __init__(self, channel: Channel, values: Array, sign: int, areas: Array) -> None:
        self._sign, self._dtype = sign, values.dtype
        self._keys = keys_of(values, sign)
        self._rising = rising = rising_order(self._keys, channel.missing)
        self._parents, self._areas = np.arange(values.size, dtype=np.uint32), areas.copy()
        roots = np.full(values.size, UNSEEN, np.uint32)
        build_tree(
            channel.structure.adjacency(), self._keys, rising, self._parents, roots, self._areas
        )

    def filtered(self, passes: Callable[[Array], Array], floor: Any) -> Array:
        """Each vertex at the nearest level whose component passes, or else at `floor`.

        `passes` gets an area for each vertex: that of its own component, or of a part of it.
        """
        keys = np.empty_like(self._keys)
        last = keys_of(np.array([floor], self._dtype), self._sign)[0]
        prune_tree(self._keys, passes(self._areas), last, self._parents.copy(), keys)
        return values_of(keys, self._sign, self._dtype)

    def nodes(self) -> tuple[Array, Array, Array, Array]:
        """Each node's head, parent and area, from the roots up, and each vertex's node or -1."""
        keys, above = self._keys, self._parents
        is_head = (keys[above] != keys) | (above == np.arange(above.size, dtype=above.dtype))
        heads = self._rising[is_head[self._rising]]
        numbers, own = np.zeros((2, above.size), np.uint32)
        numbers[heads] = np.arange(1, heads.size + 1)
        prune_tree(read_only(numbers), is_head, np.uint32(0), above.copy(), own)
        node_of = own.astype(np.int64) - 1
        return heads, node_of[above[heads]], self._areas[heads], node_of


def nearly(least: float, areas: Array) -> float:
    """A bound by which a sum of fractional areas is large enough, however it was rounded."""
    sample = np.append(areas[:: areas.size // 1000 + 1], least)
    return least * (1 - 1e-12 - single_rounding(sample).max())


def vertex_areas(areas: Any, graph: Any, structure: Structure) -> Array:
    """The `areas` argument, in the stored order."""
    if areas is None and isinstance(graph, RegionGraph):
        areas = graph.sizes
    if areas is None:
        return np.ones(structure.n_vertices, np.uint32)
    if is_number(areas):
        return np.full(structure.n_vertices, real_number("areas", areas))
    refuse_lazy("areas", areas)
    flat = admit_single("areas", np.ma.filled(areas, 0), structure)[1].data.astype(np.float64)
    if not (fine := np.isfinite(flat) & (flat >= 0)).all():
        raise ValueError(f"areas must be finite and not negative, but holds {flat[~fine][0]}")
    return flat


def pixel_sides(graph: Graph | None, structure: Structure) -> Array | None:
    """The size of a pixel along each axis, or None if the vertices are no pixels."""
    if graph is not None and graph._positions is not None:
        return None
    if not isinstance(structure, Lattice) and len(structure.shape) == 1:
        return None
    return np.array(getattr(structure, "spacing", None) or [1.0] * len(structure.shape))
