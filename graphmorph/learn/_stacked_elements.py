"""Elements that act on each copy in a `Stack` as they would on that copy alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from graphmorph.elements._element import UP, Element, FlatFilter, Operator
from graphmorph.elements.flat._ball import Ball, balls_of
from graphmorph.elements.flat._footprint import Footprint
from graphmorph.elements.flow._flow import Flow
from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Family
from graphmorph.graphs._graph import Graph
from graphmorph.learn._envelopes import mercury_envelope, oil_envelope, row_ranges
from graphmorph.learn._listed_ball import ListedBall, worth_listing
from graphmorph.learn._stack import Stack
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._progress import Advance, silent
from graphmorph.runtime._types import Array
from graphmorph.structures._lattice import Lattice, is_unit_grid
from graphmorph.structures._structure import Structure
from graphmorph.values._channel import Channel


def can_stack(by: Element) -> bool:
    """Not if it calls a function of each row's own levels, or measures each row's directions."""
    if isinstance(by, Flow):
        return by.value_range is not None or not callable(by.level_speed)
    if isinstance(by, Oil):
        return by.value_range is not None or by._radius_of_level is None
    return isinstance(by, Ball | Footprint | Mercury)


def blank_channel(structure: Structure, dtype: Any) -> Channel:
    return Channel(structure, np.zeros(structure.n_vertices, dtype), None, np.dtype(dtype))


@dataclass(frozen=True, eq=False)
class Stacked(Element):
    by: Element
    stack: Stack

    def scaled(self, factor: float) -> Self:
        return replace(self, by=self.by.scaled(factor))

    def reach(self, graph: Graph) -> float:
        return self.by.reach(Graph._of(self.stack.single))

    def _pixels(self, structure: Structure) -> float | None:
        return self.by._pixels(self.stack.single)

    def _bind(self, channel: Channel, advance: Advance) -> Operator:
        by, single = self.by, self.stack.single
        if isinstance(by, Flow):
            return next(self._bind_stages(channel, 1, advance))
        if isinstance(by, Footprint):
            return Footprint(by.mask[..., None])._bind(channel, advance)
        if not isinstance(by, Ball):
            return _Enveloped(self, channel)
        # On a lattice, a ball that holds everything would hold the other copies too.
        if isinstance(single, Lattice) and single.lengths.shape[1] == 1:
            by = Ball(min(by.radius, balls_of(blank_channel(single, float)).widest(by.radius)))
        elif worth_listing(self.stack):
            return ListedBall(self.stack, by.radius, channel.missing)
        return by._bind(channel, advance)

    def _bind_stages(self, channel: Channel, count: int, advance: Advance) -> Iterator[Operator]:
        flow, stack = self.by, self.stack
        if not isinstance(flow, Flow):
            return super()._bind_stages(channel, count, advance)
        if isinstance(flow.vertex_speed, np.ndarray):
            speeds = stack.joined(np.tile(flow.vertex_speed.reshape(-1), (stack.count, 1)))
            flow = replace(flow, vertex_speed=speeds)
        if flow.level_speed is None or flow.value_range is not None:
            return flow._bind_stages(channel, count, advance)
        # A flow commutes with a change of units, so all rows can be brought to one range.
        bottoms, tops = row_ranges(stack, channel.data)
        units = stack.repeated(bottoms), stack.repeated(np.where(tops > bottoms, tops - bottoms, 1))
        data = read_only((channel.data - units[0]) / units[1])
        inner = Channel(channel.structure, data, None, channel.dtype)
        stages = replace(flow, value_range=(0, 1))._bind_stages(inner, count, advance)
        return (_InUnits(stage, *units) for stage in stages)

    def _stacked(
        self, channel: Channel, flat_filter: FlatFilter, sign: int, by_ball: bool, advance: Advance
    ) -> Array:
        if not isinstance(self.by, Oil | Mercury):
            return flat_filter(channel, self, advance)

        def family(size: float) -> Array:
            # Kept finite, so that a part of it is smaller.
            return flat_filter(channel, Stacked(Ball(min(size, 1e30)), self.stack), silent)

        return self.envelope(channel, family, sign, by_ball and is_unit_grid(self.stack.single))

    def envelope(self, channel: Channel, family: Family, sign: int, by_ball: bool) -> Array:
        """As `Viscous._lift`, with each row's own range."""
        single = blank_channel(self.stack.single, channel.dtype)
        lift: Any = oil_envelope if isinstance(self.by, Oil) else mercury_envelope
        balls = balls_of(single) if by_ball else None
        return lift(self.by, self.stack, single, channel.data, family, sign, balls)


class _Enveloped(Operator):
    def __init__(self, element: Stacked, channel: Channel) -> None:
        self._element, self._channel = element, channel

    def move(self, values: Array, sign: int) -> Array:
        # Oil dilates by the sup-envelope, and mercury by the inf-envelope.
        envelope = sign if isinstance(self._element.by, Oil) else -sign
        return self._lifted(lambda ball: ball.move(read_only(values), sign), envelope)

    def filter(self, values: Array, sign: int) -> Array:
        return self._lifted(lambda ball: ball.filter(read_only(values), sign), -sign)

    def _lifted(self, compute: Callable[[Operator], Array], sign: int) -> Array:
        def family(size: float) -> Array:
            return compute(Stacked(Ball(size), self._element.stack)._bind(self._channel, silent))

        return self._element.envelope(self._channel, family, sign, by_ball=True)


class _InUnits(Operator):
    def __init__(self, operator: Operator, zeros: Array, units: Array) -> None:
        self._operator, self._zeros, self._units = operator, zeros, units

    def move(self, values: Array, sign: int) -> Array:
        moved = self._operator.move((values - self._zeros) / self._units, sign)
        # Rounding must not move a value backwards.
        return (np.maximum if sign == UP else np.minimum)(moved * self._units + self._zeros, values)
