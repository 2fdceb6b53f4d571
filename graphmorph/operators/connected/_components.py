"""Removing the components of level sets that fail a test of their area."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphmorph.graphs._graph import RegionGraph
from graphmorph.kernels.connected._max_tree import UNSEEN, build_tree, prune_tree
from graphmorph.runtime import Array, is_number, real_number, refuse_lazy, single_rounding
from graphmorph.structures import Structure
from graphmorph.values import Channel, admit_single, keys_of, rising_order, values_of


class ComponentTree:
    """The components of the upper level sets for UP, and of the lower ones for DOWN."""

    def __init__(self, channel: Channel, values: Array, sign: int, areas: Array) -> None:
        self._sign, self._dtype = sign, values.dtype
        self._keys = keys_of(values, sign)
        rising = rising_order(self._keys)
        if channel.missing is not None:
            rising = rising[~channel.missing[rising]]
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
