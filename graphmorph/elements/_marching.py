"""Elements whose moves are many equal steps, so that a move can be stopped and taken up again."""

import copy
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from graphmorph.elements._element import Element, Operator
from graphmorph.runtime import Advance, Array, read_only
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Channel


class Solver(Operator):
    channel: Channel
    steps: int

    @abstractmethod
    def march(self, values: Array, sign: int, steps: float, progress: float = 1) -> Array:
        """Take whole steps, and then a short one if `steps` has a fraction."""

    def move(self, values: Array, sign: int) -> Array:
        return self.march(values, sign, self.steps)


class Marching(Element):
    steps: int | None
    _settled_rate: float | None = None

    @abstractmethod
    def _bind(self, channel: Channel, advance: Advance) -> Solver: ...

    def _bind_stages(self, channel: Channel, count: int, advance: Advance) -> Iterator[Operator]:
        solver = self._bind(channel, advance)
        reached: dict[int, tuple[int, Array]] = {}
        return (_Stage(solver, stage, count, reached) for stage in range(1, count + 1))

    def _result_dtype(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        return np.promote_types(dtype, np.float32)

    @abstractmethod
    def _most_steps(self, channel: Channel) -> int:
        """The `steps` of the solver for this channel. Given ones need not be checked."""

    def _step_halo(self, lattice: Lattice) -> Array:
        """How many pixels one step reads along each axis."""
        return np.abs(lattice.offsets).max(axis=0, initial=0)

    def _rate(self, structure: Structure) -> float | None:
        """The number that the steps take from the weights, if any, whatever the element's size."""
        return None

    def _rates(self, structure: Structure) -> Array:
        """An array of the graph's shape, of which `_rate` is the largest or the median."""
        raise NotImplementedError

    @property
    def _follows_median(self) -> bool:
        return False

    def _at_rate(self, rate: float | None) -> Self:
        """The element for a part of a graph whose whole has this `_rate`."""
        part = copy.copy(self)
        part._settle(_settled_rate=rate)
        return part


class _Stage(Operator):
    """The first `stage` of `count` parts of a flow, which goes on where the last one stopped.

    Every stage lies on the one trajectory of the whole flow. A stage that falls between two steps
    branches off with a short step, which later stages do not build on.
    """

    def __init__(
        self, solver: Solver, stage: int, count: int, reached: dict[int, tuple[int, Array]]
    ) -> None:
        self._solver, self._reached = solver, reached
        self._steps = solver.steps * stage / count

    def move(self, values: Array, sign: int) -> Array:
        solver = self._solver
        if values is not solver.channel.data:
            return solver.march(values, sign, self._steps)
        whole = int(self._steps)
        taken, state = self._reached.get(sign, (0, values))
        state = solver.march(state, sign, whole - taken)
        self._reached[sign] = whole, state
        return solver.march(read_only(state), sign, self._steps - whole, progress=0)
