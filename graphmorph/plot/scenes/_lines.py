"""Values along one axis, as curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from graphmorph.plot._colours import MINUS_INFINITY, MISSING, PLUS_INFINITY, Scale
from graphmorph.plot._signals import floats
from graphmorph.plot.scenes._scene import Scene, add_edges
from graphmorph.runtime import Array

_MOST_MARKERS = 100


class Line(Scene):
    has_vertical_positions = False

    def __init__(self, x: Array, ends: Array | None) -> None:
        """`ends` holds the indices into `x` of the edges to draw."""
        self._order = np.argsort(x, kind="stable")
        self._x, self._ends = x, ends

    def scale(self, signals: list[Any], cmap: Any, value_range: Any) -> Scale:
        return Scale([signal.reshape(-1, 1) for signal in signals], self.cmap, value_range)

    def add_bar(self, axes: list[Axes], scale: Scale) -> None:
        """The vertical axis is the scale."""

    def draw(self, ax: Axes, signal: Array, scale: Scale) -> None:
        x, heights = self._x[self._order], floats(signal)
        for index, channel in enumerate(heights.T):
            y = channel[self._order]
            finite = np.pad(np.isfinite(y), 1)
            # A value between two gaps has no line to show it.
            marked = finite[1:-1] & ((x.size <= _MOST_MARKERS) | ~(finite[:-2] | finite[2:]))
            label = f"channel {index}" if heights.shape[1] > 1 else None
            ax.plot(x, np.where(finite[1:-1], y, np.nan), ".-", markevery=marked, label=label)
            _mark(ax, x[np.isnan(y)], 0.02, "x", MISSING)
            _mark(ax, x[y == np.inf], 0.98, "^", PLUS_INFINITY)
            _mark(ax, x[y == -np.inf], 0.02, "v", MINUS_INFINITY)
            if self._ends is not None:
                segments = np.column_stack([self._x, channel])[self._ends]
                add_edges(ax, segments[np.isfinite(segments).all(axis=(1, 2))])
        # Whatever the axes held before stays in view.
        low, high = scale.range
        ax.update_datalim([(x[0], low), (x[-1], high)])
        ax.autoscale_view()
        if scale.is_given:
            ax.set_ylim(low, high)
        if 1 < heights.shape[1] <= 10:
            ax.legend()

    def paint(self, ax: Axes, rgba: Array) -> None:
        """A band of colours, which fills the axes' height."""
        x = self._x[self._order]
        half = np.ptp(x) / max(2 * x.size - 2, 1) or 0.5
        borders = np.concatenate([[x[0] - half], (x[1:] + x[:-1]) / 2, [x[-1] + half]])
        rgba = rgba[self._order]
        runs = np.flatnonzero(np.append(True, (rgba[1:] != rgba[:-1]).any(axis=1)))
        borders, limits = borders[np.append(runs, -1)], ax.get_ylim()
        place = ax.get_xaxis_transform()
        ax.pcolormesh(borders, [0, 1], rgba[None, runs], transform=place, zorder=0)
        ax.set(xlim=borders[[0, -1]], ylim=limits)
        if not ax.lines:
            ax.set_yticks([])


def _mark(ax: Axes, x: Array, height: float, marker: str, colour: str) -> None:
    """Markers at the top or bottom of the axes, for values that have no height."""
    if x.size:
        place = ax.get_xaxis_transform()
        ax.plot(x, np.full(x.size, height), marker, color=colour, transform=place, scaley=False)
