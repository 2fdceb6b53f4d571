"""Filters by the area of peaks and valleys, whatever their shape."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Family, Viscous
from graphmorph.graphs._graph import Graph
from graphmorph.operators._alternation import Ladder, alternation
from graphmorph.operators.connected._components import VertexTree, nearly, vertex_areas
from graphmorph.runtime import Array, extremes, real_number, silent, whole_number
from graphmorph.values import Channel, Values, keeps_labels


@keeps_labels
def area_opening(
    f: ArrayLike,
    area: float | Oil | Mercury,
    *,
    areas: ArrayLike | None = None,
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """At every level, remove the components of {f ≥ h} that are smaller than `area`.

    Nothing falls below the lowest value of `f`. It takes a sort and nearly O(edges) time.

    Parameters
    ----------
    f, graph, channel_axis
        As for `dilate`. Only which edges exist matters, not their numbers.
    area : float, Oil or Mercury
        The least area that stays. With an `Oil` or a `Mercury`, its radii are the areas, and the
        results are stacked as by `viscous`.
    areas : array_like or float, optional
        The area of each vertex. By default 1, and on a region graph the sizes of the regions.

    Examples
    --------
    >>> gm.area_opening([0, 9, 0, 4, 7, 0], 2).tolist()
    [0, 0, 0, 4, 4, 0]
    """
    return _run(lambda c, a: _by_area(c, c.data, UP, a), UP, f, area, areas, graph, channel_axis)


@keeps_labels
def area_closing(
    f: ArrayLike,
    area: float | Oil | Mercury,
    *,
    areas: ArrayLike | None = None,
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """Fill the valleys that are smaller than `area`: the dual of `area_opening`.

    Examples
    --------
    >>> gm.area_closing([9, 0, 9, 5, 2, 9], 2).tolist()
    [9, 9, 9, 5, 5, 9]
    """
    return _run(
        lambda c, a: _by_area(c, c.data, DOWN, a), DOWN, f, area, areas, graph, channel_axis
    )


@keeps_labels
def area_asf(
    f: ArrayLike,
    area: float | Oil | Mercury,
    *,
    stages: int | None = None,
    first: Literal["opening", "closing"] = "opening",
    areas: ArrayLike | None = None,
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """An area opening and an area closing at each of several growing areas, in sequence.

    With an `Oil` it is the viscous ASF by area of Maragos and Vachier, at the cost of two area
    filters for each band.

    Parameters
    ----------
    f, area, areas, graph, channel_axis
        As for `area_opening`.
    stages : int, optional
        Use 1/stages, 2/stages, … of the area. By default the areas are 2, 4, 8, … times that of
        the smallest vertex, and then `area` itself.
    first : {"opening", "closing"}

    Examples
    --------
    >>> gm.area_asf([3, 3, 9, 3, 3, 0, 3, 7, 7], 2).tolist()
    [3, 3, 3, 3, 3, 3, 3, 7, 7]
    """
    signs = alternation(first)
    stages = None if stages is None else whole_number("stages", stages, least=1)

    def family_of(channel: Channel, sizes: Array) -> Family:
        ladder, total = Ladder(), float(sizes.sum())
        smallest = float(sizes[sizes > 0].min()) if total else np.inf

        def stage(values: Array, least: float) -> Array:
            for sign in signs:
                values = _by_area(channel, values, -sign, sizes)(least)
            return values

        def sequence(last: float) -> Array:
            if stages:
                rungs = [last * (part / stages) for part in range(1, stages)]
                return stage(Ladder().climb(channel, rungs, stage), last)
            doubled = (smallest * 2.0**power for power in range(1, 64))
            rungs = [rung for rung in doubled if rung < min(last, total)]
            return stage(ladder.climb(channel, rungs, stage), last)

        return sequence

    return _run(family_of, UP, f, area, areas, graph, channel_axis)


def _by_area(channel: Channel, values: Array, sign: int, sizes: Array) -> Family:
    tree = VertexTree(channel, values, sign, sizes)
    floor = extremes(values, channel.missing)[sign == DOWN]
    return lambda least: tree.filtered(lambda areas: areas >= nearly(least, sizes), floor)


def _run(
    family_of: Callable[[Channel, Array], Family],
    sign: int,
    f: Any,
    area: Any,
    areas: Any,
    graph: Graph | None,
    channel_axis: int | None,
) -> Array:
    if not isinstance(area, Viscous):
        area = real_number("area", area, infinite=True)
    values = Values(f, graph, channel_axis)
    sizes = vertex_areas(areas, graph, values.structure)

    def compute(channel: Channel) -> Array:
        family = family_of(channel, sizes)
        if isinstance(area, Viscous):
            return area._lift(channel, family, sign, silent, None)
        return family(area)

    return values.map(compute, values.dtype)
