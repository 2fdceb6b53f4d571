"""A scene is a graph's geometry, worked out once, on which any values can then be painted."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.plot._colours import Scale
from graphmorph.runtime import Array

Faces = ArrayLike | Sequence[Sequence[int]] | None

_MOST_EDGES = 500_000


class Scene(ABC):
    cmap = "viridis"
    colour_channels: tuple[int, ...] = (3,)  # the numbers of channels that make a colour
    takes_3d_axes = False
    has_vertical_positions = True  # False where the height shows the values
    aspect = 0.65  # height over width
    regions: Any = None  # the region graph whose values are to be painted on its partition

    def on_vertices(self, signal: Array) -> Array:
        return signal if self.regions is None else self.regions.expand(signal)

    def scale(self, signals: list[Any], cmap: Any, value_range: Any) -> Scale:
        for signal in signals:
            count = signal.shape[-1]
            if count != 1 and count not in self.colour_channels:
                raise ValueError(
                    f"values of shape {signal.shape} have {count} channels, which make no colour "
                    "here; choose one with channel=, or pass three as red, green and blue"
                )
        return Scale(signals, self.cmap if cmap is None else cmap, value_range)

    def checked(self, ax: Axes) -> Axes:
        if ax.name == "3d" and not self.takes_3d_axes:
            raise ValueError("3-D axes need positions in three dimensions; give ordinary axes")
        return ax

    def add_bar(self, axes: list[Axes], scale: Scale) -> None:
        scale.add_bar(axes)

    def draw(self, ax: Axes, signal: Array, scale: Scale) -> None:
        self.paint(ax, scale.rgba(signal))

    @abstractmethod
    def paint(self, ax: Axes, rgba: Array) -> None:
        """Draw each vertex in its colour."""


def edge_pairs(graph: Graph) -> Array:
    """The (m, 2) ends of the edges, each once."""
    require_few_edges(graph.n_edges)
    entries = graph.to_scipy().tocoo()
    return np.column_stack([entries.row, entries.col])[entries.row < entries.col]


def require_few_edges(count: int) -> None:
    if count > _MOST_EDGES:
        raise ValueError(
            f"{count:,} edges are too many to draw (at most {_MOST_EDGES:,}); "
            "pass edges=False, or plot a part of the data"
        )


def edge_width(count: int) -> float:
    return float(np.clip(20 / np.sqrt(count + 1), 0.15, 1.0))


def add_edges(ax: Axes, segments: Array, colour: str = "0.6", zorder: float = 0.5) -> None:
    width = edge_width(len(segments))
    lines = LineCollection(list(segments), colors=colour, linewidths=width, zorder=zorder)
    ax.add_collection(lines, autolim=False)
