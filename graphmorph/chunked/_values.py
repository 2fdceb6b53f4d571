"""Stand-ins for the gate's `Values` and `Channel`, through which verbs build Dask graphs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from dask.base import tokenize

from graphmorph.chunked._passes import afresh, reread, twin_of
from graphmorph.chunked._tiles import Tiling
from graphmorph.chunked._whole import Whole
from graphmorph.chunked._windows import Step, Work, carried, finished
from graphmorph.runtime._types import Array


class _Run(NamedTuple):
    """The steps that one task takes, and how far they read in all."""

    start: Any
    steps: list[tuple[Step, Any]]
    pixels: Array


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
        self._runs: dict[str, _Run] = {}
        self._afresh: Any = None
        self._twin = twin_of(self.data, whole.facts)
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
        meta, result = self.data._meta.astype(dtype), result_of(0)
        finish = partial(finished, meta.dtype)
        return _each_chunk("finish", finish, meta, [self.data, result], self._afresh)

    def sweep(self, label: str, step: Step, element: Any, pixels: Array, current: Any) -> Any:
        """Apply a step that reads so many pixels along each axis of the grid.

        It joins the tasks that made `current` while their overlap stays small, since every
        exchange of borders keeps slabs of chunks in memory.
        """
        run = _Run(current, [(step, element)], pixels)
        earlier = self._runs.get(current.name)
        if earlier and (earlier.pixels + pixels <= self.whole.small_overlap).all():
            run = _Run(earlier.start, earlier.steps + run.steps, earlier.pixels + pixels)
        result = self._tasks(label, run)
        self._runs[result.name] = run
        return result

    def _tasks(self, label: str, run: _Run) -> Any:
        whole, halo = self.whole, self.whole.halo(run.pixels)
        name = f"{label}-{tokenize(self._token, self.data.name, run.start.name, run.steps, halo)}"
        tiling, inputs = Tiling(self.data, halo, name), [self.data]
        tiling.twin = self._twin
        if run.start is not self.data:
            inputs.append(run.start)
            # After an exchange of borders, a large input is read again and not kept until then.
            if self._twin is not None:
                tiling.afresh = self._afresh = self._afresh or afresh(self.data)
        for tile in tiling:
            steps = [(step, whole.cropped(element, tile)) for step, element in run.steps]
            work = Work(whole.layout, steps, tile.core_in_window, whole.first_channel(tile))
            tiling.add(tile, tiling.task(tile, work, self._facts, *inputs))
        return tiling.array(np.empty((0,) * self.data.ndim, self.dtype))


def map_chunkwise(function: Callable[..., Array], *arrays: Any) -> Any:
    meta = np.empty((0,) * arrays[0].ndim, arrays[0].dtype)
    return _each_chunk(function.__name__, partial(_on_carried, function), meta, arrays)


def _each_chunk(
    label: str, function: Callable[..., Array], meta: Array, arrays: Any, read: Any = None
) -> Any:
    name = f"{label.strip('_')}-{tokenize(function, [array.name for array in arrays], bool(read))}"
    tiling = Tiling(arrays[0], [0] * meta.ndim, name)
    tiling.afresh = read
    for tile in tiling:
        tiling.add(tile, tiling.task(tile, function, *arrays))
    return tiling.array(meta)


def _on_carried(function: Callable[..., Array], *chunks: Array) -> Array:
    return function(*map(carried, chunks))
