"""The graph of the regions of a partition."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._checks import one_of
from graphmorph.runtime._lazy import refuse_lazy
from graphmorph.runtime._types import Array
from graphmorph.structures._csr import Csr, rows_of_pairs
from graphmorph.structures._lattice import grid_lattice
from graphmorph.values._channel import Channel
from graphmorph.values._gate import Values, admit_labels


class RegionGraph(Graph):
    """A `Graph` with a vertex for each region of a partition. `region_graph` builds it.

    Examples
    --------
    >>> regions = gm.region_graph([7, 7, 0, 3])
    >>> regions.labels.tolist(), regions.sizes.tolist()
    ([0, 3, 7], [1, 1, 2])
    """

    __slots__ = ("_labels", "_region_of", "_sizes")
    _labels: Array
    _region_of: Array  # the vertex of each pixel, in the partition's shape
    _sizes: Array

    @classmethod
    def _of_partition(
        cls, structure: Any, positions: Array | None, labels: Array, region_of: Array
    ) -> RegionGraph:
        graph = cls._of(structure, positions)
        graph._labels, graph._region_of = labels, region_of
        graph._sizes = np.bincount(region_of.reshape(-1), minlength=labels.size)
        return graph

    @property
    def labels(self) -> Array:
        """The label of each vertex, ascending. Read-only."""
        return read_only(self._labels)

    @property
    def sizes(self) -> Array:
        """How many pixels, or vertices of the partitioned graph, each region has. Read-only."""
        return read_only(self._sizes)

    def reduce(
        self,
        f: ArrayLike,
        how: Literal["mean", "min", "max", "sum"] = "mean",
        *,
        channel_axis: int | None = None,
    ) -> Array:
        """One value a region, from values on the partition. O(pixels).

        Missing values are left out, and a region that has only those is missing. Channels come
        last. "min" and "max" keep the dtype, and "sum" of integers is a 64-bit integer.
        The rest is float64.

        Examples
        --------
        >>> gm.region_graph([1, 1, 2]).reduce([2, 4, 9]).tolist()
        [3.0, 9.0]
        """
        one_of("how", how, ("mean", "min", "max", "sum"))
        values = Values(f, grid_lattice(self._region_of.shape), channel_axis)
        dtype = _reduced_dtype(values.dtype, how)
        table = np.empty((self.n_vertices, values.n_channels), dtype)
        empty = np.empty(table.shape, bool)
        for index in range(values.n_channels):
            table[:, index], empty[:, index] = self._reduced(values.channel(index), how, dtype)
        if isinstance(f, np.ma.MaskedArray):
            table = np.ma.MaskedArray(table, empty)
        elif empty.any():
            table[empty] = np.nan
        return table if np.ndim(f) > self._region_of.ndim else table[:, 0]

    def expand(self, values: ArrayLike) -> Array:
        """Paint one value a region, with any channels, back on the partition. O(pixels).

        Examples
        --------
        >>> gm.region_graph([1, 1, 2]).expand([5, 8]).tolist()
        [5, 5, 8]
        """
        refuse_lazy("values", values)
        values = np.asanyarray(values)
        if values.shape[:1] != self.shape or values.ndim > 2:
            raise ValueError(
                f"values has shape {values.shape}, but there are {self.n_vertices} regions; "
                "give one value, or one row of channels, a region"
            )
        return values[self._region_of]

    def _reduced(self, channel: Channel, how: str, dtype: np.dtype[Any]) -> tuple[Array, Array]:
        regions, data, counts = self._region_of.reshape(-1), channel.data, self._sizes
        if channel.missing is not None:
            regions, data = regions[~channel.missing], data[~channel.missing]
            counts = np.bincount(regions, minlength=self.n_vertices)
        if how in ("min", "max"):
            result = np.zeros(self.n_vertices, data.dtype)
            result[regions] = data
            (np.minimum if how == "min" else np.maximum).at(result, regions, data)
        else:
            result = np.zeros(self.n_vertices, dtype)
            np.add.at(result, regions, data.astype(dtype, copy=False))
        return result / np.maximum(counts, 1) if how == "mean" else result, counts == 0


def region_graph(labels: ArrayLike, *, graph: Graph | None = None) -> RegionGraph:
    """Join the regions that touch. Weights and lengths are 1. O(edges of `graph`).

    Parameters
    ----------
    labels : array_like of int
        Each distinct label, 0 included, is a vertex, in ascending order.
    graph : Graph, optional
        The graph that is partitioned; by default the grid of `labels`. If it has positions,
        those of the result are the centroids.

    Examples
    --------
    >>> regions = gm.region_graph([[1, 1, 2], [3, 3, 2]])
    >>> regions
    <RegionGraph: 3 vertices, 3 edges, weights 1, lengths 1>
    >>> regions.expand(regions.reduce([[0, 2, 5], [7, 7, 7]])).tolist()
    [[1.0, 1.0, 6.0], [7.0, 7.0, 6.0]]
    """
    values, flat = admit_labels("labels", labels, graph)
    distinct, stored = _ranked(flat)
    heads, tails = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for near, far in values.structure.edge_ends(stored):
        border = near != far
        heads.append(near[border])
        tails.append(far[border])
    starts, targets = rows_of_pairs(distinct.size, np.concatenate(heads), np.concatenate(tails))
    ones = np.ones(targets.size)
    structure = Csr((distinct.size,), ones, ones, None, starts, targets)
    regions = RegionGraph._of_partition(structure, None, distinct, values.outward(stored, np.intp))
    positions = (graph or Graph._of(values.structure)).positions
    if positions is not None:
        regions._positions = regions.reduce(
            positions.reshape(*values.structure.shape, positions.shape[1])
        )
    return regions


def _ranked(labels: Array) -> tuple[Array, Array]:
    """The distinct labels, and the rank of each label among them."""
    if not labels.size or labels.min() < 0 or labels.max() > 4 * labels.size:
        return np.unique(labels, return_inverse=True)
    # Small labels, the usual case, need no sort.
    used = np.bincount(labels.astype(np.intp, copy=False)) > 0
    return np.flatnonzero(used).astype(labels.dtype), (np.cumsum(used) - 1)[labels]


def _reduced_dtype(dtype: np.dtype[Any], how: str) -> np.dtype[Any]:
    if how in ("min", "max"):
        return dtype
    if how == "mean" or dtype.kind == "f":
        return np.dtype(np.float64)
    return np.dtype(np.uint64 if dtype.kind == "u" else np.int64)
