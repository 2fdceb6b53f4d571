"""What each verb does with an operator, and the one way in which verbs are run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP, Element, FlatFilter, Operator
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flat._footprint import Footprint
from graphmorph.graphs._graph import Graph
from graphmorph.graphs.builders._plan import GraphPlan
from graphmorph.operators.verbs._arithmetic import difference, difference_dtype, midpoint, nearer
from graphmorph.runtime._checks import brief, is_number
from graphmorph.runtime._lazy import is_lazy, refuse_lazy
from graphmorph.runtime._progress import progress_bar
from graphmorph.runtime._types import Array
from graphmorph.values._channel import Channel
from graphmorph.values._gate import Values

ElementLike = Element | float | ArrayLike
GraphLike = Graph | GraphPlan | None


class Recipe(NamedTuple):
    name: str
    compute: Callable[[Operator, Array], Array]
    moves: int  # how many dilations and erosions that takes, for the progress bar
    subtracts: bool = False
    reuses_input: bool = True

    def dtype(self, element: Element, values: Values) -> np.dtype[Any]:
        dtype = element._result_dtype(values.dtype)
        return difference_dtype(dtype) if self.subtracts else dtype

    def apply(self, operator: Operator, channel: Channel) -> Array:
        if self.reuses_input:
            channel.freeze()
        return self.compute(operator, channel.data)


def _toggle(operator: Operator, f: Array) -> Array:
    return nearer(operator.move(f, UP), operator.move(f, DOWN), f)


def _occo(operator: Operator, f: Array) -> Array:
    one, other = (operator.filter(operator.filter(f, sign), -sign) for sign in (UP, DOWN))
    return midpoint(one, other, f)


DILATE = Recipe("dilate", lambda by, f: by.move(f, UP), 1, reuses_input=False)
ERODE = Recipe("erode", lambda by, f: by.move(f, DOWN), 1, reuses_input=False)
OPENING = Recipe("opening", lambda by, f: by.filter(f, DOWN), 2, reuses_input=False)
CLOSING = Recipe("closing", lambda by, f: by.filter(f, UP), 2, reuses_input=False)
GRADIENTS = {
    "both": Recipe("gradient", lambda by, f: difference(by.move(f, UP), by.move(f, DOWN)), 2, True),
    "inner": Recipe("gradient", lambda by, f: difference(f, by.move(f, DOWN)), 1, True),
    "outer": Recipe("gradient", lambda by, f: difference(by.move(f, UP), f), 1, True),
}
WHITE_TOPHAT = Recipe("white_tophat", lambda by, f: difference(f, by.filter(f, DOWN)), 2, True)
BLACK_TOPHAT = Recipe("black_tophat", lambda by, f: difference(by.filter(f, UP), f), 2, True)
TOGGLE_CONTRAST = Recipe("toggle_contrast", _toggle, 2)
OCCO = Recipe("occo", _occo, 8)

_ALL = DILATE, ERODE, OPENING, CLOSING, GRADIENTS["both"], WHITE_TOPHAT, BLACK_TOPHAT
RECIPES = {recipe.name: recipe for recipe in (*_ALL, TOGGLE_CONTRAST, OCCO)}


def as_element(by: Any) -> Element:
    if isinstance(by, Element):
        return by
    if is_number(by):
        return Ball(by)
    if isinstance(by, np.ndarray | list | tuple):
        return Footprint(by)
    refuse_lazy("by", by)
    raise TypeError(f"by must be a radius, a mask, or an element such as Flow(3), got {brief(by)}")


def built(graph: GraphLike, f: Any, channel_axis: int | None) -> Any:
    """The graph of a plan, unless f is in chunks that will build their own."""
    wanted = isinstance(graph, GraphPlan) and not is_lazy(f)
    return graph.build(f, channel_axis=channel_axis) if wanted else graph  # type: ignore[union-attr]


def admit(f: Any, by: Any, graph: GraphLike, channel_axis: int | None) -> tuple[Values, Element]:
    """Check the arguments that all verbs share, and that they fit each other.

    For a Dask array they are stand-ins, on which the same steps build a graph of tasks.
    """
    element = as_element(by)
    if is_lazy(f):
        from graphmorph.chunked._entry import admit_chunks

        return admit_chunks(f, element, graph, channel_axis)
    values = Values(f, built(graph, f, channel_axis), channel_axis)
    element._check(values.structure)
    return values, element


def run(
    recipe: Recipe, f: Any, by: Any, graph: GraphLike, channel_axis: int | None, progress: bool
) -> Array:
    values, element = admit(f, by, graph, channel_axis)
    shown = progress and values.in_memory
    with progress_bar(shown, recipe.name, recipe.moves * values.n_channels) as advance:
        return values.map(
            lambda channel: recipe.apply(element._bind(channel, advance), channel),
            recipe.dtype(element, values),
        )


def run_lifted(
    name: str,
    flat_filter: FlatFilter,
    sign: int,
    by_ball: bool,
    f: Any,
    by: Any,
    graph: GraphLike,
    channel_axis: int | None,
    progress: bool,
) -> Array:
    """`run` for the verbs whose viscous form is a stack of flat ones: see `Element._stacked`."""
    values, element = admit(f, by, graph, channel_axis)
    with progress_bar(progress and values.in_memory, name, values.n_channels) as advance:
        return values.map(
            lambda channel: element._stacked(channel, flat_filter, sign, by_ball, advance),
            element._result_dtype(values.dtype),
        )
