"""Stand-ins for the gate's `Values` and `Channel`, through which verbs build Dask graphs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize

from graphmorph.operators._chunks._passes import reread
from graphmorph.operators._chunks._tiles import Tiling
from graphmorph.operators._chunks._whole import Whole
from graphmorph.operators._chunks._windows import Step, Work, carried, finished
from graphmorph.runtime._types import Array


class ChunkedValues:
    """All channels go through a verb together, as one, so this is also its own only channel.

    Arrays between steps have the input's chunks, and hold what `Work` gives.
    """

    n_channels = 1
    in_memory = False

    def __init__(self, whole: Whole) -> None:
        self.whole, self.dtype, self.structure = whole, whole.dtype, whole.lattice
        self.remembered: dict[str, Any] = {}
        self.data = whole.array
        if whole.measured:
            self.data = reread(whole.array, whole.facts, "work")
        self._facts, self._token = whole.facts, tokenize(whole.layout, whole.facts.key)

    def channel(self, index: int = 0) -> ChunkedValues:
        return self

    def freeze(self) -> None:
        """No task changes its inputs."""

    def finished(self, result: Any) -> Any:
        return result

    def map(self, compute: Callable[[Any], Any], dtype: Any) -> Any:
        return self.gather(lambda _: compute(self), dtype)

    def gather(self, result_of: Callable[[int], Any], dtype: Any) -> Any:
        meta = self.data._meta.astype(dtype)
        return _each_chunk("finish", partial(finished, meta.dtype), meta, self.data, result_of(0))

    def sweep(self, label: str, step: Step, element: Any, pixels: Array, current: Any) -> Any:
        """Apply a step that reads so many pixels along each axis of the grid."""
        whole, halo = self.whole, self.whole.halo(pixels)
        token = tokenize(self._token, self.data.name, current.name, step, element, halo)
        tiling = Tiling(self.data, halo, f"{label}-{token}")
        inputs = [self._facts, self.data, *([] if current is self.data else [current])]
        for tile in tiling:
            part, first = whole.cropped(element, tile), whole.first_channel(tile)
            work = Work(whole.layout, step, part, tile.core_in_window, first)
            tiling.add(tile, tiling.task(tile, work, *inputs))
        return tiling.array(np.empty((0,) * self.data.ndim, self.dtype))


def map_chunkwise(function: Callable[..., Array], *arrays: Any) -> Any:
    meta = np.empty((0,) * arrays[0].ndim, arrays[0].dtype)
    return _each_chunk(function.__name__, partial(_on_carried, function), meta, *arrays)


def _each_chunk(label: str, function: Callable[..., Array], meta: Array, *arrays: Any) -> Any:
    name = f"{label.strip('_')}-{tokenize(function, [array.name for array in arrays])}"
    tiling = Tiling(arrays[0], [0] * meta.ndim, name)
    for tile in tiling:
        tiling.add(tile, tiling.task(tile, function, *arrays))
    return tiling.array(meta)


def _on_carried(function: Callable[..., Array], *chunks: Array) -> Array:
    return function(*map(carried, chunks))
