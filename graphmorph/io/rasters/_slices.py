"""A volume whose slices are read one by one, at once or in chunks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import OR_IN_CHUNKS, Request
from graphmorph.io.rasters._lazy_arrays import opened
from graphmorph.runtime import Array, Shape


@dataclass(frozen=True)
class Slices:
    readers: Sequence[Callable[[], Array]]
    counts: Shape  # how the slices are arranged
    like: Shape  # the shape of each
    dtype: np.dtype[Any]
    path: Path  # which workers must see
    masked: bool = False

    @property
    def shape(self) -> Shape:
        return self.counts + self.like

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        outer, inner = box[: len(self.counts)], box[len(self.counts) :]
        numbers = np.arange(math.prod(self.counts)).reshape(self.counts)[outer]
        shape = np.shape(numbers) + np.broadcast_to(0, self.like)[inner].shape
        values = (np.ma.zeros if self.masked else np.empty)(shape, self.dtype)
        for index, number in np.ndenumerate(numbers):
            values[index] = self.readers[int(number)]()[inner]
        return values

    def values(self, request: Request, has_channels: bool) -> Any:
        if not request.chunks:
            request.check_size(self.shape, self.dtype, OR_IN_CHUNKS)
            return self[()]
        stored, channel = (1,) * len(self.counts) + self.like, len(self.shape) - 1
        return opened(self, stored, request.chunks, channel if has_channels else None, self.masked)
