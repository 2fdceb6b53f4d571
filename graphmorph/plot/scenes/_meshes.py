"""Values on the vertices of a mesh, as a lit surface."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection, TriMesh
from matplotlib.tri import Triangulation
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from graphmorph.graphs.builders._points import _sides
from graphmorph.plot._canvas import is_spatial
from graphmorph.plot.scenes._projection import Projection
from graphmorph.plot.scenes._scene import Scene, edge_width, require_few_edges
from graphmorph.runtime import Array

_MOST_PATCHES = 100_000  # matplotlib draws polygons one by one, and triangles in one call
_LIGHT = np.array([-0.35, 0.45, 0.82])  # from over the viewer's left shoulder
_EDGE_COLOUR = (0.1, 0.1, 0.1, 1.0)


class Mesh(Scene):
    """Each corner of a face is a patch in its vertex's colour, so that no value is blended."""

    def __init__(self, projection: Projection, faces: Any, edges: bool) -> None:
        self._projection, self._edges = projection, edges
        self.aspect = projection.aspect
        self.takes_3d_axes = projection.positions.shape[1] == 3
        self._corners, self._next = _sides(faces, len(projection.page))
        regular = isinstance(faces, np.ndarray) and faces.ndim == 2
        sizes = np.full(len(faces), faces.shape[1]) if regular else np.array([*map(len, faces)])
        self._sizes, self._starts = sizes, np.cumsum(sizes) - sizes
        self._face_of = np.repeat(np.arange(sizes.size), sizes)
        if edges:
            require_few_edges(self._corners.size // 2)
        self._depths = self._centres(projection.page[:, 2:])[:, 0]
        self._light = self._lighting()

    def paint(self, ax: Axes, rgba: Array) -> None:
        if is_spatial(ax):
            self._paint_in_space(ax, rgba)
        elif self._corners.size > _MOST_PATCHES and not self._edges:
            ax.add_collection(self._triangles(rgba), autolim=False)
        else:
            patches, style = self._patches(self._projection.page[:, :2], rgba)
            ax.add_collection(PolyCollection(patches, **style), autolim=False)
        self._projection.frame(ax)

    def _paint_in_space(self, ax: Any, rgba: Array) -> None:
        patches, style = self._patches(self._projection.positions, rgba)
        ax.add_collection3d(Poly3DCollection(patches, **style))

    def _centres(self, points: Array) -> Array:
        return np.add.reduceat(points[self._corners], self._starts) / self._sizes[:, None]

    def _lighting(self) -> Array:
        """How bright each face is, whichever way round its corners go. A flat mesh is unlit."""
        page = self._projection.page
        if not np.ptp(page[:, 2]):
            return np.ones(self._sizes.size)
        first = page[self._corners[self._starts]][self._face_of]
        areas = np.cross(page[self._corners] - first, page[self._next] - first)
        normals = np.add.reduceat(areas, self._starts)
        lengths = np.linalg.norm(normals, axis=1)
        return 0.55 + 0.45 * np.abs(normals @ _LIGHT) / np.where(lengths > 0, lengths, 1)

    def _lit(self, rgba: Array, corners: Array) -> Array:
        colours = rgba[self._corners[corners]]
        colours[..., :3] *= self._light[self._face_of[corners], None]
        return colours

    def _patches(self, points: Array, rgba: Array) -> tuple[Any, dict[str, Any]]:
        """Quadrilaterals from back to front, and their colours."""
        count = self._corners.size
        here, following = points[self._corners], points[self._next]
        previous = np.arange(count) - 1
        previous[self._starts] += self._sizes
        middles = (here + following) / 2
        centres = self._centres(points)[self._face_of]
        patches = np.stack([here, middles, centres, middles[previous]], axis=1)
        colours, faces = self._lit(rgba, np.arange(count)), self._face_of
        widths = np.full(count, 0.3)  # an outline in the patch's colour closes the seams
        if self._edges:
            # A side is a patch without area, so that nearer faces hide it.
            patches = np.vstack([patches, np.stack([here, following, following, here], axis=1)])
            colours = np.vstack([colours, np.tile(_EDGE_COLOUR, (count, 1))])
            widths = np.append(widths, np.full(count, edge_width(count)))
            faces = np.tile(faces, 2)
        order = np.lexsort((np.arange(faces.size) >= count, self._depths[faces]))
        colours = colours[order]
        # 3-D axes sort the colours again, but not the widths.
        width = 0.3 if points.shape[1] == 3 else widths[order]
        style = {"facecolors": colours, "edgecolors": colours, "linewidths": width}
        return patches[order], style | {"joinstyle": "round"}

    def _triangles(self, rgba: Array) -> TriMesh:
        """A fan for each face, from back to front. Faces this small need no patches."""
        first = self._starts[self._face_of]
        place = np.arange(first.size) - first
        inner = np.flatnonzero((place > 0) & (place < self._sizes[self._face_of] - 1))
        inner = inner[np.argsort(self._depths[self._face_of[inner]], kind="stable")]
        corners = np.column_stack([first[inner], inner, inner + 1]).reshape(-1)
        x, y = self._projection.page[self._corners[corners], :2].T
        triangulation = Triangulation(x, y, np.arange(corners.size).reshape(-1, 3))
        return TriMesh(triangulation, facecolors=self._lit(rgba, corners), rasterized=True)
