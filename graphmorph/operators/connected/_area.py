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
from graphmorph.operators.connected._grey_area import area_filters
from graphmorph.operators.connected._runs import Runs, at_level, layout_of, two_levels
from graphmorph.operators.connected._vertex_sizes import nearly, vertex_areas
from graphmorph.runtime import Array, real_number, silent, whole_number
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

    Nothing falls below the lowest value of `f`. It takes a sort and nearly O(edges) time. A
    mask on a grid, or any image of two values, needs no sort and is many times quicker.

    Parameters
    ----------
    f, graph, channel_axis
        As for `dilate`. Only which edges exist matters, not their numbers.
    area : float, Oil or Mercury
        The least area that stays. With an `Oil` or a `Mercury`, its radii are the areas, and the
        results are stacked as by `viscous`.
    areas : array_like or float, optional
        The area of each vertex. By default 1, or a region's size, or a surface's `Graph.areas`.

    Returns
    -------
    ndarray
        In the shape and dtype of `f`, with its missing values as they were.

    See Also
    --------
    area_closing : The dual, which fills small valleys.
    volume_opening : Weighs the height of a peak as well as its area.
    graphmorph.objects.remove_small : For labels, where a small object becomes background.

    References
    ----------
    L. Vincent, "Grayscale area openings and closings, their efficient implementation and
    applications", Workshop on Mathematical Morphology and its Applications to Signal
    Processing, 1993.

    Examples
    --------
    >>> gm.area_opening([0, 9, 0, 4, 7, 0], 2).tolist()
    [0, 0, 0, 4, 4, 0]
    """
    return _run(lambda c, *a: _by_area(c, c.data, UP, *a), UP, f, area, areas, graph, channel_axis)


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

    Nothing rises above the highest value of `f`.

    Parameters
    ----------
    f, area, areas, graph, channel_axis
        As for `area_opening`.

    Returns
    -------
    ndarray
        In the shape and dtype of `f`, with its missing values as they were.

    See Also
    --------
    area_opening : The dual, which removes small peaks.
    fill_holes : Fills the valleys that do not drain, whatever their area.

    References
    ----------
    L. Vincent, "Grayscale area openings and closings, their efficient implementation and
    applications", Workshop on Mathematical Morphology and its Applications to Signal
    Processing, 1993.

    Examples
    --------
    >>> gm.area_closing([9, 0, 9, 5, 2, 9], 2).tolist()
    [9, 9, 9, 5, 5, 9]
    """
    return _run(
        lambda c, *a: _by_area(c, c.data, DOWN, *a), DOWN, f, area, areas, graph, channel_axis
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
        The filter with which each stage begins.

    Returns
    -------
    ndarray
        In the shape and dtype of `f`, with its missing values as they were.

    See Also
    --------
    area_opening, area_closing : The two filters of a stage.
    asf : The same sequence with a structuring element, which also smooths contours.

    References
    ----------
    L. Vincent, "Grayscale area openings and closings, their efficient implementation and
    applications", Workshop on Mathematical Morphology and its Applications to Signal
    Processing, 1993.

    P. Maragos and C. Vachier, "A PDE formulation for viscous morphological operators with
    extensions to intensity-adaptive operators", ICIP 2008.

    Examples
    --------
    >>> gm.area_asf([3, 3, 9, 3, 3, 0, 3, 7, 7], 2).tolist()
    [3, 3, 3, 3, 3, 3, 3, 7, 7]
    """
    signs = alternation(first)
    stages = None if stages is None else whole_number("stages", stages, least=1)

    def family_of(channel: Channel, sizes: Array | None, _: float) -> Family:
        ladder, total, smallest = Ladder(), float(channel.data.size), 1.0
        if sizes is not None:
            total = float(sizes.sum())
            smallest = float(sizes[sizes > 0].min()) if total else np.inf

        def stage(values: Array, least: float) -> Array:
            for sign in signs:
                values = _by_area(channel, values, -sign, sizes, least)(least)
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


def _by_area(
    channel: Channel, values: Array, sign: int, sizes: Array | None, most: float
) -> Family:
    layout = layout_of(channel.structure)
    if layout and (levels := two_levels(channel, values)) is not None:
        ground, peak = levels[::sign]
        return _of_mask(Runs(layout, at_level(channel, values, peak)), ground, peak, sizes)
    return area_filters(channel, values, sign, sizes, most)


def _of_mask(peaks: Runs, ground: Any, peak: Any, sizes: Array | None) -> Family:
    totals = peaks.sizes() if sizes is None else np.bincount(peaks.labels(np.intp), sizes)

    def opened(least: float) -> Array:
        bound = nearly(least, np.ones(1) if sizes is None else sizes)
        table = np.where(totals >= bound, peak, ground)
        table[0] = ground
        return peaks.painted(table)

    return opened


def _run(
    family_of: Callable[[Channel, Array | None, float], Family],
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
    # None stands for a grid's ones, which take as long to write out as a mask takes to filter.
    counted = areas is None and layout_of(values.structure)
    sizes = None if counted else vertex_areas(areas, graph, values.structure)

    def compute(channel: Channel) -> Array:
        family = family_of(channel, sizes, np.inf if isinstance(area, Viscous) else area)
        if isinstance(area, Viscous):
            return area._lift(channel, family, sign, silent, None)
        return family(area)

    return values.map(compute, values.dtype)
