"""The rank filter of every graph."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import Operator
from graphmorph.elements._recipe import EROSION, Recipe
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flat._footprint import Footprint
from graphmorph.elements.flat.balls._choice import balls_of
from graphmorph.elements.flat.balls._on_grids import GridBalls, Metric, Outline
from graphmorph.elements.flat.chords._lines import squeezed
from graphmorph.operators.ranks._windows import on_grid, on_islands, on_paths
from graphmorph.operators.verbs._recipes import ElementLike, GraphLike, as_element, run
from graphmorph.runtime import Advance, Array, real_number
from graphmorph.structures import Lattice
from graphmorph.values import Channel, keeps_labels

# A rank reads the values that an erosion reads. So it runs as the erosion by a kind of element.
_MEDIAN = Recipe("median", [[EROSION]])


@keeps_labels
def median(
    f: ArrayLike,
    by: ElementLike,
    *,
    q: float = 0.5,
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Give each vertex the median, or another quantile, of the values around it.

    It removes specks and keeps steps. A wide one gives the background of thin or small things.
    Of the n values present in the element, the result is the one of rank round(q · (n − 1)),
    counted from 0 and with halves rounded up. So it is one of the input's values, and of two
    middle ones the higher. Missing values do not count, and nothing lies beyond the border.

    On a grid a pixel takes O(runs of the element) time, which for a disc is O(radius). Elsewhere
    each vertex searches its ball.

    Parameters
    ----------
    f, graph, channel_axis, progress
        As for `dilate`.
    by : Ball, Footprint, float or array_like
        A footprint is not reflected, as for `erode`. Where it finds no value, f keeps its own.
    q : float
        From 0 to 1, which are the erosion and the dilation by a ball.

    Returns
    -------
    ndarray
        In the shape and dtype of `f`.

    See Also
    --------
    smooth : The weighted mean.
    occo : Smoothing by openings and closings, with any element.

    References
    ----------
    Huang, Yang and Tang, "A fast two-dimensional median filtering algorithm", 1979.

    Batcher, "Sorting networks and their applications", 1968.

    Examples
    --------
    >>> gm.median([1, 1, 9, 1, 5, 5, 0, 5], 1).tolist()
    [1, 1, 1, 5, 5, 5, 5, 5]
    >>> gm.median([3, 1, 4, 1, 5, 9, 2], 2, q=0.25).tolist()
    [3, 1, 1, 1, 2, 2, 5]
    """
    if (q := real_number("q", q)) > 1:
        raise ValueError(f"q must be from 0 to 1, got {q:g}; divide a percentile by 100")
    element = as_element(by)
    if isinstance(element, Ball):
        return run(_MEDIAN, f, _RankInBall(element.radius, q), graph, channel_axis, progress)
    if isinstance(element, Footprint):
        return run(_MEDIAN, f, _RankInFootprint(element.mask, q), graph, channel_axis, progress)
    raise TypeError(f"by must be a radius, a mask, a Ball or a Footprint, got {element!r}")


@dataclass(frozen=True, eq=False, repr=False)
class _RankInBall(Ball):
    q: float

    def _bind(self, channel: Channel, advance: Advance) -> Operator:
        return _Ranking(self, channel, advance)

    def _ranked(self, channel: Channel, advance: Advance) -> Array:
        balls = balls_of(channel)
        radius = float(balls.snap(np.array([self.radius]))[0])
        if radius == math.inf:
            advance(1)
            return on_islands(channel, self.q)
        if not isinstance(balls, GridBalls):
            return on_paths(channel, radius, self.q, advance)
        assert isinstance(channel.structure, Lattice)
        outline = Outline(Metric.of(channel.structure), radius)
        widths = outline.half_widths(radius)
        window = np.abs(np.arange(-widths.max(), widths.max() + 1)) <= widths[:, None]
        return on_grid(channel, window.reshape(*2 * outline.rows[-1] + 1, -1), self.q, advance)


@dataclass(frozen=True, eq=False, repr=False)
class _RankInFootprint(Footprint):
    q: float

    def _bind(self, channel: Channel, advance: Advance) -> Operator:
        return _Ranking(self, channel, advance)

    def _ranked(self, channel: Channel, advance: Advance) -> Array:
        shape, offsets = channel.structure.shape, self._offsets()
        # Offsets as long as the grid never find a value.
        offsets = offsets[(np.abs(offsets) < shape).all(axis=1)][:, squeezed(shape)]
        reach = np.abs(offsets).max(axis=0, initial=0)
        window = np.full(2 * reach + 1, not offsets.size)
        window[tuple((offsets + reach).T)] = True
        return on_grid(channel, window, self.q, advance)


@dataclass(frozen=True)
class _Ranking(Operator):
    element: _RankInBall | _RankInFootprint
    channel: Channel
    advance: Advance

    def move(self, values: Array, sign: int) -> Array:
        """The recipe's one step, whose `values` are the channel's own."""
        if not self.channel.present.any():
            self.advance(1)
            return values.copy()
        return self.element._ranked(self.channel, self.advance)
