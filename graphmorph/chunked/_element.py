"""A stand-in for any element, whose operators add tasks instead of computing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, Self

import numpy as np

from graphmorph.chunked._values import ChunkedValues
from graphmorph.chunked._whole import Whole
from graphmorph.elements._element import UP, Element, FlatFilter, Operator
from graphmorph.elements._marching import Marching
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.viscous._viscous import Viscous
from graphmorph.runtime._progress import Advance, silent
from graphmorph.runtime._types import Array
from graphmorph.structures._structure import Structure
from graphmorph.values._channel import Channel


class _Wrapper(Element):
    def __init__(self, element: Element, whole: Whole) -> None:
        self.element, self.whole = element, whole

    def scaled(self, factor: float) -> Self:
        return type(self)(self.element.scaled(factor), self.whole)

    def reach(self, graph: Any) -> float:
        return self.element.reach(graph)

    def _result_dtype(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        return self.element._result_dtype(dtype)

    def _pixels(self, structure: Structure) -> float | None:
        return self.element._pixels(self.whole.sample)

    def halo(self) -> Array:
        """How many pixels a move reads along each axis, in any channel."""
        halos = [self.element._halo(outline) for outline in self.whole.outlines()]
        return np.max([np.zeros(len(self.whole.lattice.shape)), *halos], axis=0)


class Chunked(_Wrapper):
    def plan(self) -> None:
        """Meet any error now, and read the array now if the overlap depends on its values."""
        self.steps() if isinstance(self.element, Marching) else self.halo()

    def steps(self) -> int:
        """At least as many as any channel takes."""
        element: Any = self.element
        return max(map(element._most_steps, self.whole.outlines()), default=0)

    def _bind(self, channel: Any, advance: Advance) -> Operator:
        if isinstance(self.element, Marching):
            return _Rounds(self, channel, 1, 1)
        return _Sweeps(self, channel)

    def _bind_stages(self, channel: Any, count: int, advance: Advance) -> Iterator[Operator]:
        if isinstance(self.element, Marching):
            return (_Rounds(self, channel, stage, count) for stage in range(1, count + 1))
        return super()._bind_stages(channel, count, advance)

    def _stacked(
        self, channel: Any, flat_filter: FlatFilter, sign: int, by_ball: bool, advance: Advance
    ) -> Any:
        if not isinstance(self.element, Viscous):
            return flat_filter(channel, self, advance)
        # Which sizes are stacked depends on the values, so one task does it all. A dry run of the
        # largest filter tells how far that reads.
        radius = max(map(self.element._reach_on, self.whole.outlines()), default=0)
        nothing = np.zeros(len(channel.structure.shape))
        dry = Channel(channel.structure, nothing, None, nothing.dtype)
        pixels = flat_filter(dry, _Dry(Ball(radius), self.whole), silent)
        step = partial(_stack, flat_filter, sign, by_ball)
        return channel.sweep("stack", step, self.element, pixels, channel.data)


class _Sweeps(Operator):
    def __init__(self, chunked: Chunked, values: ChunkedValues) -> None:
        self._element, self._halo, self._values = chunked.element, chunked.halo(), values

    def move(self, values: Any, sign: int) -> Any:
        label, step = "dilate" if sign == UP else "erode", partial(_apply, "move", sign)
        return self._values.sweep(label, step, self._element, self._halo, values)

    def filter(self, values: Any, sign: int) -> Any:
        label, step = "closing" if sign == UP else "opening", partial(_apply, "filter", sign)
        return self._values.sweep(label, step, self._element, 2 * self._halo, values)


class _Rounds(Operator):
    """The first `stage` of `count` parts of a flow, with an exchange of borders after each round.

    Stages have their whole rounds in common, under the same keys.
    """

    def __init__(self, chunked: Chunked, values: ChunkedValues, stage: int, count: int) -> None:
        element: Any = chunked.element
        whole = chunked.whole
        self._element, self._values, self._part = element, values, (stage, count)
        self._steps = chunked.steps() * stage / count
        self._exact = whole.layout.plan is None and whole.n_channels == 1
        self._hop = element._step_halo(whole.lattice)
        fitting = np.min(whole.small_overlap / np.maximum(self._hop, 1))
        self._length = max(int(min(fitting, 2**62)), 1)

    def move(self, values: Any, sign: int) -> Any:
        length = self._length
        for taken in range(0, math.ceil(self._steps) or 1, length):
            steps = min(length, math.ceil(self._steps) - taken)
            full = self._exact and taken + length <= self._steps
            step = partial(_march, sign, (1, 1) if full else self._part, taken, length)
            values = self._values.sweep("flow", step, self._element, steps * self._hop, values)
        return values


class _Dry(_Wrapper, Operator):
    """Its values are how many pixels have been read so far."""

    def _bind(self, channel: Channel, advance: Advance) -> Operator:
        return self

    def move(self, values: Array, sign: int) -> Array:
        return values + self.halo()


def _apply(method: str, sign: int, _: Any, channel: Channel, element: Element, now: Array) -> Array:
    return getattr(element._bind(channel, silent), method)(now, sign)


def _march(
    sign: int, part: tuple[int, int], taken: int, most: int, _: Any, channel: Channel, *rest: Any
) -> Array:
    element, now = rest
    solver = element._bind(channel, silent)
    left = solver.steps * part[0] / part[1] - taken
    return solver.march(now, sign, min(max(left, 0), most))


def _stack(
    flat_filter: FlatFilter, sign: int, by_ball: bool, _: Any, channel: Channel, *rest: Any
) -> Array:
    return rest[0]._stacked(channel, flat_filter, sign, by_ball, silent)
