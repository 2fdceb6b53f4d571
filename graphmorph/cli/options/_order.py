"""The options that filter whole colours, and not each channel on its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import panel
from graphmorph.cli.sources._source import RasterSource, is_graph, is_grey, is_placed
from graphmorph.runtime import Array

option = panel("Colour")


@dataclass(frozen=True)
class OrderOptions:
    vector_order: Annotated[
        bool,
        option(
            "",
            "Filter whole colours or rows, so that no new ones arise. Unusual ones count as high.",
            "--vector-order",
        ),
    ] = False
    reference: Annotated[
        str | None,
        option(
            "R,G,B|FILE",
            "The same, with those near this low: a colour, a file of samples, or a mask of them.",
        ),
    ] = None

    @property
    def wanted(self) -> bool:
        return self.vector_order or self.reference is not None

    def around(self, compute: Callable[..., Array], file: FileOptions) -> Callable[..., Array]:
        """`compute` on the levels of the order, if one is wanted."""
        stages = self.around_stages(lambda *f, **where: [compute(*f, **where)], file)
        return lambda *f, **where: next(stages(*f, **where))

    def around_stages(
        self, compute: Callable[..., Any], file: FileOptions
    ) -> Callable[..., Iterator[Array]]:
        samples = self._samples(file)

        def stages(
            values: Array, graph: gm.Graph, reference: Array | None = None, **layers: Array
        ) -> Iterator[Array]:
            if not self.wanted:
                return iter(compute(values, graph=graph, **layers))
            if reference is None or is_grey(values):
                reference = _fitted(samples, values)
            order = gm.VectorOrder(values, reference, graph=graph)
            return map(order.decode, compute(order.levels, graph=graph, **layers))

        return stages

    def is_placed_mask(self, file: FileOptions) -> bool:
        if not gm.io.format_of(self.reference or "0"):
            return False
        data = self._read(file)
        return isinstance(data, gm.io.Raster) and not data.channel_axis and is_placed(data)

    def _read(self, file: FileOptions) -> Any:
        return gm.io.read(str(self.reference), storage_options=file.storage_options, **file.limit())

    def _samples(self, file: FileOptions) -> Array | None:
        """With a last axis of channels."""
        if self.reference is None:
            return None
        path = Path(self.reference)
        if not gm.io.format_of(path):
            try:
                return np.array([[float(part) for part in self.reference.split(",")]])
            except ValueError:
                raise ValueError(
                    f"--reference {path} is neither numbers, as in 255,0,0, nor a known file"
                ) from None
        data = self._read(file)
        if is_graph(data):
            raise ValueError(f"--reference {path} is a graph, and holds no samples")
        are_rows = gm.io.format_of(path) == "NPY" and data.values.dtype != bool
        if are_rows or not isinstance(data, gm.io.Raster):
            return np.atleast_2d(data.values)
        values = RasterSource(data).values
        return values[data.values[..., -1] != 0] if data.has_alpha else values


def _fitted(samples: Array | None, values: Array) -> Array | None:
    if samples is None:
        return None
    if samples.shape[:-1] == values.shape[:-1] and is_grey(samples) and not is_grey(values):
        return samples[..., 0] != 0
    if samples.shape[-1] != values.shape[-1]:
        raise ValueError(
            f"--reference has {samples.shape[-1]} channels and the input {values.shape[-1]}; "
            "give it as many, or give a mask of the input's size"
        )
    return samples.reshape(-1, samples.shape[-1])
