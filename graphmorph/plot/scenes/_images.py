"""Values on a lattice, as an image or as a section through a volume."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from graphmorph.plot._colours import Scale
from graphmorph.plot.scenes._scene import Scene, add_edges
from graphmorph.runtime import Array, Shape, whole_number

Section = int | Mapping[int, int] | None

_EDGE_COLOUR = "#ff9d1c"  # stands out on black and on white


class Image(Scene):
    cmap = "gray"
    colour_channels = (2, 3, 4)

    def __init__(self, shape: Shape, spacing: Array, section: Section) -> None:
        self._cuts = _cuts(shape, section)
        self._spacing = spacing
        self._index = tuple(self._cuts.get(axis, slice(None)) for axis in range(len(shape)))
        self._kept = [axis for axis in range(len(shape)) if axis not in self._cuts]
        (down, across), (rows, columns) = spacing[self._kept], np.take(shape, self._kept)
        self._extent = (-across / 2, (columns - 0.5) * across, (rows - 0.5) * down, -down / 2)
        self._segments: Array | None = None
        self.aspect = rows * down / (columns * across)

    def show_edges(self, segments: Array) -> None:
        """Draw these (m, 2, dimensions) segments, which lie in the section."""
        self._segments = segments[..., self._kept[::-1]]

    def visible(self, array: Array) -> Array:
        return array[self._index]

    def draw(self, ax: Axes, signal: Array, scale: Scale) -> None:
        if signal.shape[-1] > 1:
            self._show(ax, scale.rgba(self.visible(signal)))
        else:
            self._show(ax, scale.levels(self.visible(signal)), cmap=scale.cmap, norm=scale.norm)

    def paint(self, ax: Axes, rgba: Array) -> None:
        self._show(ax, self.visible(rgba))

    def _show(self, ax: Axes, picture: Array, **colouring: Any) -> None:
        # Resampling colours, not levels, keeps missing and infinite values from spreading.
        ax.imshow(
            picture,
            origin="upper",
            extent=self._extent,
            aspect="equal" if 0.02 < self.aspect < 50 else "auto",
            interpolation_stage="rgba",
            **colouring,
        )
        ax.grid(False)
        for ruler, axis in zip((ax.yaxis, ax.xaxis), self._kept, strict=True):
            if self._spacing[axis] == 1:
                ticks = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
                ruler.set_major_locator(ticks)
        if self._cuts:
            where = ", ".join(f"axis {axis} at {at}" for axis, at in sorted(self._cuts.items()))
            ax.set(xlabel=f"axis {self._kept[1]}  ({where})", ylabel=f"axis {self._kept[0]}")
        if self._segments is not None:
            add_edges(ax, self._segments, _EDGE_COLOUR, zorder=2)


def _cuts(shape: Shape, section: Section) -> dict[int, int]:
    """The index along each axis but the two that are shown."""
    asked = section if isinstance(section, Mapping) else {} if section is None else {0: section}
    cuts = {}
    for axis, index in asked.items():
        axis, index = whole_number("an axis of section", axis), whole_number("section", index)
        if not (-len(shape) <= axis < len(shape) and -shape[axis] <= index < shape[axis]):
            raise ValueError(f"section asks for index {index} of axis {axis}, outside {shape}")
        cuts[axis % len(shape)] = index % shape[axis]
    free = [axis for axis in range(len(shape)) if axis not in cuts]
    if len(free) < 2:
        raise ValueError(f"section={section} leaves fewer than two axes of shape {shape} to draw")
    # An axis of length 1 is cut first, since it has nothing to show.
    free.sort(key=lambda axis: shape[axis] > 1)
    return cuts | {axis: shape[axis] // 2 for axis in free[:-2]}
