"""The way in and out for label arrays."""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.objects._numbering import number_labels
from graphmorph.operators.connected._zones import components
from graphmorph.runtime import Array, read_only
from graphmorph.values import Channel, admit_single, holds, whole_labels

# A table for so many labels stays in the cache.
_FEW = 1 << 16


class Numbering(NamedTuple):
    """The objects in no particular order, after the background at 0."""

    numbers: Array  # of each vertex
    names: Array
    counts: Array


class Labels:
    """`flat` holds an integer a vertex, in the stored order, and 0 where it is missing."""

    def __init__(self, name: str, labels: Any, graph: Graph | None) -> None:
        self.values, channel = admit_single(name, labels, graph)
        self.structure, self.missing = channel.structure, channel.missing
        self.is_mask = self.values.dtype == bool
        flat = whole_labels(name, channel)
        self.flat = read_only(components(self.structure, flat != 0) if self.is_mask else flat)
        self.dtype = self.flat.dtype if self.is_mask else self.values.dtype

    def channel(self, data: Array) -> Channel:
        """Other values, which are missing where the labels are."""
        return Channel(self.structure, read_only(data), self.missing, data.dtype)

    def numbering(self) -> Numbering:
        unsigned, n = self.flat.view(f"u{self.flat.itemsize}"), self.flat.size
        numbers = np.empty(n, np.uint32)
        for room in (min(n + 1, _FEW), n + 1):
            names, counts = np.zeros(room, unsigned.dtype), np.zeros(room, np.int64)
            slots = np.zeros(2 << (room - 1).bit_length(), np.uint32)
            if end := number_labels(unsigned, slots, names, counts, numbers) + 1:
                break
        return Numbering(read_only(numbers), names[:end].view(self.flat.dtype), counts[:end])

    def changed(self, flat: Array, keeps_mask: bool = True) -> Array:
        """A new array of the same objects, in the input's form and with its missing values."""
        dtype = self.values.dtype if keeps_mask else self.dtype
        flat = flat != 0 if dtype.kind == "b" else flat.astype(dtype, copy=False)
        return self.values.map(lambda _: flat, dtype)

    def renamed(self, flat: Array) -> Array:
        """New objects, in the input's dtype if that can number them. What is missing is 0."""
        last = flat.max(initial=0, keepdims=True)
        fits = holds(self.dtype, np.append(last, np.maximum(last, 1) - 1))
        return self.values.outward(flat, self.dtype if fits else flat.dtype)
