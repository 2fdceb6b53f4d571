"""An input file as commands see it, and the way to put a result back into its form."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from graphmorph.io import Raster, Table
from graphmorph.runtime._types import Array


class Source(ABC):
    """`values` is what a verb may change. It always has a last axis of channels, if only of one."""

    values: Array
    default_graph: str

    @abstractmethod
    def holding(self, result: Array, output: Path) -> Raster | Table:
        """What to write to `output`: the input, with `result` in the place of `values`."""


class TableSource(Source):
    default_graph = "knn"

    def __init__(self, table: Table) -> None:
        self._table = table
        self.values = table.values

    def holding(self, result: Array, output: Path) -> Table:
        return self._table.with_values(result)


class RasterSource(Source):
    default_graph = "grid"

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        channels = raster.values if raster.channel_axis else raster.values[..., None]
        self.values = channels[..., :-1] if raster.has_alpha else channels

    def holding(self, result: Array, output: Path) -> Raster:
        original = self._raster.values
        if self._raster.has_alpha:
            join = np.ma.concatenate if np.ma.isMaskedArray(original) else np.concatenate
            result = join([result, original[..., -1:]], axis=-1)
        return self._raster.with_values(result.reshape(original.shape))


class ArraySource(RasterSource):
    """A bare array whose channels the user has pointed out."""

    def __init__(self, array: Array, channel_axis: int) -> None:
        if array.ndim < 2 or not -array.ndim <= channel_axis < array.ndim:
            raise ValueError(
                f"--channel-axis {channel_axis} does not fit the shape {array.shape}; "
                "name one of its axes, from 0, with at least one other left for the graph"
            )
        super().__init__(Raster(np.moveaxis(array, channel_axis, -1), channel_axis=-1))
        self._axis = channel_axis

    def holding(self, result: Array, output: Path) -> Raster:
        # Other formats have a place of their own for channels.
        if is_npy(output):
            return Raster(np.moveaxis(result, -1, self._axis))
        return super().holding(result, output)


def is_npy(path: Path) -> bool:
    return path.suffix.lower() == ".npy"
