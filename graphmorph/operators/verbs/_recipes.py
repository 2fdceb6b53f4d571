"""The recipe of each verb, and the one way in which verbs are run."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.elements._element import Element, FlatFilter
from graphmorph.elements._recipe import CLOSING, DILATION, EROSION, OPENING, Recipe
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flat._footprint import Footprint
from graphmorph.graphs._graph import Graph
from graphmorph.graphs.builders._plan import GraphPlan
from graphmorph.operators._arithmetic import difference, midpoint, nearer
from graphmorph.runtime import Array, brief, is_lazy, is_number, progress_bar, refuse_lazy
from graphmorph.values import Values

ElementLike = Element | float | ArrayLike
GraphLike = Graph | GraphPlan | None


def _spread(upper: Array, lower: Array, _: Array) -> Array:
    return difference(upper, lower)


def _below(lower: Array, f: Array) -> Array:
    return difference(f, lower)


DILATE = Recipe("dilate", [[DILATION]])
ERODE = Recipe("erode", [[EROSION]])
OPEN = Recipe("opening", [[OPENING]])
CLOSE = Recipe("closing", [[CLOSING]])
GRADIENTS = {
    "both": Recipe("gradient", [[DILATION], [EROSION]], _spread, subtracts=True),
    "inner": Recipe("gradient", [[EROSION]], _below, subtracts=True),
    "outer": Recipe("gradient", [[DILATION]], difference, subtracts=True),
}
WHITE_TOPHAT = Recipe("white_tophat", [[OPENING]], _below, subtracts=True)
BLACK_TOPHAT = Recipe("black_tophat", [[CLOSING]], difference, subtracts=True)
TOGGLE_CONTRAST = Recipe("toggle_contrast", [[DILATION], [EROSION]], nearer)
OCCO = Recipe("occo", [[CLOSING, OPENING], [OPENING, CLOSING]], midpoint)

_ALL = DILATE, ERODE, OPEN, CLOSE, GRADIENTS["both"], WHITE_TOPHAT, BLACK_TOPHAT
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
    """Check the arguments that all verbs share, and that they fit each other."""
    element = as_element(by)
    values = Values(f, built(graph, f, channel_axis), channel_axis)
    element._check(values.structure)
    return values, element


def run(
    recipe: Recipe, f: Any, by: Any, graph: GraphLike, channel_axis: int | None, progress: bool
) -> Array:
    if is_lazy(f):
        return next(chunked.follow(recipe, f, as_element(by), graph, channel_axis))
    values, element = admit(f, by, graph, channel_axis)
    with progress_bar(progress, recipe.name, recipe.moves * values.n_channels) as advance:
        return values.map(
            lambda channel: recipe.apply(element._bind(channel, advance), channel),
            recipe.dtype(element, values.dtype),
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
    """`run` for the verbs whose viscous form is an envelope of flat ones: see `Element._lifted`."""
    values, element = admit(f, by, graph, channel_axis)
    with progress_bar(progress, name, values.n_channels) as advance:
        return values.map(
            lambda channel: element._lifted(channel, flat_filter, sign, by_ball, advance),
            element._result_dtype(values.dtype),
        )
