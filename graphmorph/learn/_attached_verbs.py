"""The verbs on a graph with attached vertices. Defaults come from the fitted values alone."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from graphmorph.elements._element import DOWN, UP, Element, Operator
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flow._flow import Flow
from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.elements.flow._steps import step_count
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Viscous
from graphmorph.learn._attachment import Attachment, settled
from graphmorph.operators.verbs._asf import _STAGES_OFF_THE_GRID, alternation
from graphmorph.operators.verbs._recipes import GRADIENTS, RECIPES
from graphmorph.runtime._progress import silent
from graphmorph.runtime._types import Array
from graphmorph.values._channel import Channel


def attached_result(
    verb: str, options: dict[str, Any], by: Element, attachment: Attachment, values: Array
) -> Array:
    """The verb's result for one column, at the fitted vertices and then the new ones."""
    column = _Column(attachment, values)
    if verb in RECIPES:
        recipe = GRADIENTS[options["kind"]] if verb == "gradient" else RECIPES[verb]
        return recipe.compute(_Attached(column, by), values)
    if verb == "asf":
        return column.stacked(by, lambda flat: column.asf(flat, **options), UP)
    sign = DOWN if verb == "opening_by_reconstruction" else UP
    return column.stacked(by, lambda flat: column.rebuilt(flat, values, sign), -sign)


class _Column:
    def __init__(self, attachment: Attachment, values: Array) -> None:
        self.attachment, self._values = attachment, values
        fitted = values[: attachment.n_fitted]
        self.extent = float(fitted.min()), float(fitted.max())
        self._channel = Channel(attachment.graph._structure, values, None, values.dtype)
        self._channel.finite_extent = self.extent

    def stacked(self, by: Element, flat_filter: Callable[[Any], Array], sign: int) -> Array:
        """As `Element._stacked`."""
        if not isinstance(by, Viscous):
            return flat_filter(by)
        return by._lift(self._channel, lambda size: flat_filter(Ball(size)), sign, silent, None)

    def of_balls(self, by: Element, flat_filter: Callable[[float], Array], sign: int) -> Array:
        """`stacked` for a filter that depends on a radius only through its ball."""
        by_radius = lru_cache(1)(flat_filter)
        return self.stacked(by, lambda ball: by_radius(self.attachment.snapped(ball.radius)), sign)

    def rebuilt(self, by: Element, values: Array, sign: int) -> Array:
        """The closing (UP) or opening (DOWN) by reconstruction."""
        return self.attachment.reconstructed(_Attached(self, by).move(values, sign), values, -sign)

    def asf(self, by: Element, stages: int | None, first: str, reconstruct: Any) -> Array:
        values, count, once = self._values, stages or _STAGES_OFF_THE_GRID, reconstruct == "once"
        for stage in range(1, count + 1):
            part = by if stage == count else by.scaled(stage / count)
            for sign in alternation(first):
                if reconstruct and not once:
                    values = self.rebuilt(part, values, sign)
                else:
                    values = _Attached(self, part).filter(values, sign)
        return self.attachment.reconstructed(values, self._values, UP) if once else values


class _Attached(Operator):
    def __init__(self, column: _Column, by: Element) -> None:
        self._column, self._attachment = column, column.attachment
        if isinstance(by, Flow | Oil):
            by = settled(by, value_range=by.value_range or column.extent)
        if isinstance(by, Flow):
            level_speed = LevelSpeed(by.level_speed, by.value_range or column.extent)
            steps = step_count(by, column.attachment.graph._structure, level_speed)
            by = settled(by, steps=steps or None)
        self._by = by

    def move(self, values: Array, sign: int) -> Array:
        by, attachment = self._by, self._attachment
        if isinstance(by, Flow):
            return attachment.flowed(values, sign, by)
        if isinstance(by, Ball | Oil):
            return attachment.spread(values, sign, by)
        return self._column.of_balls(by, lambda r: attachment.spread(values, sign, Ball(r)), -sign)

    def filter(self, values: Array, sign: int) -> Array:
        if isinstance(self._by, Flow):
            return super().filter(values, sign)
        flat_filter = self._attachment.flat_filter
        return self._column.of_balls(self._by, lambda r: flat_filter(values, sign, r), -sign)
