"""The regions of a `RegionGraph`, and the ways between their values and the pixels'."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime import Array, one_of, refuse_lazy
from graphmorph.structures import grid_lattice
from graphmorph.values import Channel, Values


class Partition:
    """`region_of` has the partition's shape, and holds places in `labels`."""

    def __init__(self, labels: Array, region_of: Array) -> None:
        self.labels, self.region_of = labels, region_of
        self.sizes = np.bincount(region_of.reshape(-1), minlength=labels.size)

    def reduce(self, f: ArrayLike, how: str = "mean", channel_axis: int | None = None) -> Array:
        one_of("how", how, ("mean", "min", "max", "sum"))
        values = Values(f, grid_lattice(self.region_of.shape), channel_axis)
        dtype = _reduced_dtype(values.dtype, how)
        table = np.empty((self.labels.size, values.n_channels), dtype)
        empty = np.empty(table.shape, bool)
        for index in range(values.n_channels):
            table[:, index], empty[:, index] = self._reduced(values.channel(index), how, dtype)
        if isinstance(f, np.ma.MaskedArray):
            table = np.ma.MaskedArray(table, empty)
        elif empty.any():
            table[empty] = np.nan
        return table if np.ndim(f) > self.region_of.ndim else table[:, 0]

    def expand(self, values: ArrayLike) -> Array:
        refuse_lazy("values", values)
        values = np.asanyarray(values)
        if values.shape[:1] != self.labels.shape or values.ndim > 2:
            raise ValueError(
                f"values has shape {values.shape}, but there are {self.labels.size} regions; "
                "give one value, or one row of channels, a region"
            )
        return values[self.region_of]

    def _reduced(self, channel: Channel, how: str, dtype: np.dtype[Any]) -> tuple[Array, Array]:
        regions, data, counts = self.region_of.reshape(-1), channel.data, self.sizes
        if channel.missing is not None:
            regions, data = regions[~channel.missing], data[~channel.missing]
            counts = np.bincount(regions, minlength=self.labels.size)
        if how in ("min", "max"):
            result = np.zeros(self.labels.size, data.dtype)
            result[regions] = data
            (np.minimum if how == "min" else np.maximum).at(result, regions, data)
        else:
            result = np.zeros(self.labels.size, dtype)
            np.add.at(result, regions, data.astype(dtype, copy=False))
        return result / np.maximum(counts, 1) if how == "mean" else result, counts == 0


def _reduced_dtype(dtype: np.dtype[Any], how: str) -> np.dtype[Any]:
    if how in ("min", "max"):
        return dtype
    if how == "mean" or dtype.kind == "f":
        return np.dtype(np.float64)
    return np.dtype(np.uint64 if dtype.kind == "u" else np.int64)
