"""What a command's result is. That decides where it goes in a file, and how it is drawn."""

from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from graphmorph.runtime import Array


class Kind(Enum):
    FILTERED = auto()  # other values, on the scale of the input
    DIFFERENCE = auto()  # of two such
    MASKS = auto()  # one for each channel
    MASK = auto()
    LABELS = auto()
    DISTANCE = auto()


_SINGLE = {Kind.MASK: bool, Kind.LABELS: np.int32, Kind.DISTANCE: np.float64}


class Outcome(NamedTuple):
    kind: Kind
    name: str  # of a new column, and of the panel in a plot
    in_chunks: bool = False  # whether it can be computed a chunk at a time
    joined: bool = False  # whether it can by joining chunks, on a plain grid
    keeps_labels: bool = False  # whether each label still stands for the input's object

    @property
    def is_measure(self) -> bool:
        """Whether it is something else than values of the input's kind."""
        return self.kind not in (Kind.FILTERED, Kind.DIFFERENCE)

    @property
    def meaning(self) -> Literal["same", "difference", "new"]:
        """As `Raster.with_values` takes it."""
        return "new" if self.is_measure else "same" if self.kind is Kind.FILTERED else "difference"

    def stand_in(self, values: Array) -> Array:
        """An array like the result, by which an output can be refused before the work."""
        if self.kind is Kind.FILTERED:
            return values
        if self.kind in _SINGLE:
            return np.zeros((*values.shape[:-1], 1), _SINGLE[self.kind])
        if self.kind is Kind.MASKS:
            return np.zeros(values.shape, bool)
        if values.dtype.kind != "f":
            return np.zeros_like(values)
        return abs(np.modf(values)[0])  # fractions give fractions, and NaN stays
