"""A verb as data, which any element can follow, on values in memory or a part at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphmorph.elements._element import DOWN, UP, Element, Operator
from graphmorph.runtime import Array
from graphmorph.values import Channel


class Step(NamedTuple):
    sign: int
    moves: int  # 1 for a dilation or an erosion, 2 for a closing or an opening

    def take(self, operator: Operator, values: Array) -> Array:
        return (operator.move if self.moves == 1 else operator.filter)(values, self.sign)


DILATION, EROSION, CLOSING, OPENING = Step(UP, 1), Step(DOWN, 1), Step(UP, 2), Step(DOWN, 2)


class Recipe(NamedTuple):
    """Each path starts from f. `combine` gets their results and then f, vertex by vertex."""

    name: str
    paths: list[list[Step]]
    combine: Callable[..., Array] | None = None
    subtracts: bool = False

    @property
    def moves(self) -> int:
        return sum(step.moves for path in self.paths for step in path)

    def dtype(self, element: Element, given: np.dtype[Any]) -> np.dtype[Any]:
        dtype = element._result_dtype(given)
        return np.dtype(f"u{dtype.itemsize}") if self.subtracts and dtype.kind == "i" else dtype

    def apply(self, operator: Operator, channel: Channel) -> Array:
        if self.combine:
            channel.freeze()
        results = [channel.data] * len(self.paths)
        for index, path in enumerate(self.paths):
            for step in path:
                results[index] = step.take(operator, results[index])
        return self.combine(*results, channel.data) if self.combine else results[0]
