"""What each verb does with an operator, and the one way in which verbs are run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphmorph.elements._element import DOWN, UP, Element, Operator
from graphmorph.graphs._graph import Graph
from graphmorph.graphs._values import Channel, Values
from graphmorph.runtime._checks import brief
from graphmorph.runtime._progress import progress_bar
from graphmorph.runtime._types import Array


class Recipe(NamedTuple):
    name: str
    compute: Callable[[Operator, Channel], Array]
    moves: int  # how many dilations and erosions that takes, for the progress bar

    def dtype(self, element: Element, values: Values) -> np.dtype[Any]:
        return element._result_dtype(values.dtype)


DILATE = Recipe("dilate", lambda operator, channel: operator.move(channel.data, UP), 1)
ERODE = Recipe("erode", lambda operator, channel: operator.move(channel.data, DOWN), 1)
OPENING = Recipe("opening", lambda operator, channel: operator.filter(channel.data, DOWN), 2)
CLOSING = Recipe("closing", lambda operator, channel: operator.filter(channel.data, UP), 2)

RECIPES = {recipe.name: recipe for recipe in (DILATE, ERODE, OPENING, CLOSING)}


def admit(f: Any, by: Any, graph: Graph | None, channel_axis: int | None) -> tuple[Values, Element]:
    """Check the arguments that all verbs share, and that they fit each other."""
    if not isinstance(by, Element):
        raise TypeError(f"by must be an element, such as Flow(3), got {brief(by)}")
    values = Values(f, graph, channel_axis)
    by._check(values.structure)
    return values, by


def run(
    recipe: Recipe, f: Any, by: Any, graph: Graph | None, channel_axis: int | None, progress: bool
) -> Array:
    values, element = admit(f, by, graph, channel_axis)
    with progress_bar(progress, recipe.name, recipe.moves * values.n_channels) as advance:
        return values.map(
            lambda channel: recipe.compute(element._bind(channel, advance), channel),
            recipe.dtype(element, values),
        )
