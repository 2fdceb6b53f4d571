"""Values on points, as dots."""

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from graphmorph.plot._canvas import is_spatial
from graphmorph.plot._colours import Scale
from graphmorph.plot.scenes._projection import Projection
from graphmorph.plot.scenes._scene import Scene, add_edges, edge_width
from graphmorph.runtime import Array, warn

_MOST_MARKERS = 50_000  # matplotlib draws markers one by one
_CROWD = 2000  # more points than this read as a surface, not one by one
_PIXELS = 900  # along the longer side of the picture that stands in for more
_INCHES = 4.0  # the usual length of that side


class Points(Scene):
    def __init__(self, projection: Projection, ends: Array | None) -> None:
        self._projection, self._ends = projection, ends
        self._count = len(projection.page)
        self.aspect = projection.aspect
        self.takes_3d_axes = projection.positions.shape[1] == 3

    def draw(self, ax: Axes, signal: Array, scale: Scale) -> None:
        self._draw(ax, lambda chosen: scale.rgba(signal[chosen]))

    def paint(self, ax: Axes, rgba: Array) -> None:
        self._draw(ax, lambda chosen: rgba[chosen])

    def _draw(self, ax: Axes, colours_of: Any) -> None:
        page = self._projection.page
        if is_spatial(ax):
            self._draw_in_space(ax, colours_of)
        elif self._count <= _MOST_MARKERS:
            order = np.argsort(page[:, 2], kind="stable")
            size = max(72 * _INCHES * self._diameter, 1.2)
            rim = (
                0.4 if size > 4 and self._count <= _CROWD else 0
            )  # pale dots need one on a white page
            x, y = page[order, :2].T
            ax.scatter(x, y, size**2, c=colours_of(order), linewidths=rim, edgecolors="0.25")
        else:
            owners, extent = self._front_points
            picture = np.zeros((*owners.shape, 4), np.float32)
            picture[owners >= 0] = colours_of(owners[owners >= 0])
            ax.imshow(picture, origin="lower", extent=extent, zorder=1)
        if self._ends is not None and not is_spatial(ax):
            add_edges(ax, page[self._ends, :2])
        self._projection.frame(ax)

    def _draw_in_space(self, ax: Any, colours_of: Any) -> None:
        positions, chosen = self._projection.positions, np.arange(self._count)
        if self._count > _MOST_MARKERS:
            warn(
                f"3-D axes show a sample of {_MOST_MARKERS:,} of the {self._count:,} points; "
                "ordinary axes with view= show them all"
            )
            chosen = np.sort(np.random.default_rng(0).choice(chosen, _MOST_MARKERS, replace=False))
        size = np.clip(20_000 / chosen.size, 1.5, 30)
        ax.scatter(*positions[chosen].T, s=size, c=colours_of(chosen), lw=0, depthshade=False)
        if self._ends is not None and len(self._ends):
            width = edge_width(len(self._ends)) / 2  # here they are drawn over the points
            ax.add_collection3d(Line3DCollection(positions[self._ends], colors="0.6", lw=width))

    def _cells(self, along: int) -> tuple[Array, tuple[int, int], Array]:
        """Each point's cell in a grid of `along` cells a side, the grid's shape, and its steps."""
        page, low, span = self._projection.page, self._projection.low, self._projection.span
        step = (np.full(2, span.max()) if self._projection.to_scale else span) / along
        step[step == 0] = 1 / along
        columns, rows = (np.rint(span / step) + 1).astype(int)
        column, row = (np.rint((page[:, k] - low[k]) / step[k]).astype(np.intp) for k in (0, 1))
        return row * columns + column, (rows, columns), step

    @cached_property
    def _diameter(self) -> float:
        """Of a dot, as a part of the longer side: crowded dots just cover their ground."""
        along = int(np.clip(np.sqrt(self._count) / 3, 4, 128))
        covered = np.count_nonzero(np.bincount(self._cells(along)[0])) / along**2
        spacing = np.sqrt(covered / self._count)
        crowded = self._ends is None and self._count > _CROWD
        return float(min(spacing * (1.8 if crowded else 0.38), 0.04))

    @cached_property
    def _front_points(self) -> tuple[Array, tuple[float, float, float, float]]:
        """The point that each pixel shows, or -1, and the extent of those pixels. O(points)."""
        from scipy import ndimage

        cells, shape, step = self._cells(_PIXELS)
        depth = self._projection.page[:, 2]
        nearest = np.full(shape[0] * shape[1], -np.inf)
        np.maximum.at(nearest, cells, depth)
        front = np.flatnonzero(depth == nearest[cells])
        front = front[np.argsort(depth[front], kind="stable")]
        ranks = np.full(nearest.size, -1)
        np.maximum.at(ranks, cells[front], np.arange(front.size))
        # Dilating the ranks paints a disc for each point, the nearer over the farther.
        radius = max(self._diameter * _PIXELS / 2, 1.0)
        reach = int(radius)
        disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) <= radius
        ranks = np.pad(ranks.reshape(shape), reach, constant_values=-1)
        ranks = ndimage.maximum_filter(ranks, footprint=disc, mode="constant", cval=-1)
        left, bottom = self._projection.low - (reach + 0.5) * step
        right, top = (left, bottom) + step * ranks.shape[::-1]
        return np.where(ranks >= 0, front[ranks], -1), (left, right, bottom, top)
