"""The ground surface as a raster."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime._checks import real_number
from graphmorph.runtime._memory import require_memory
from graphmorph.runtime._types import Array
from graphmorph.terrain import _ground
from graphmorph.terrain._inputs import checked_cloud, checked_mask
from graphmorph.terrain._surface import surface_at


@dataclass(frozen=True, eq=False)
class ElevationModel:
    """A north-up raster of ground heights, and where it lies.

    Attributes
    ----------
    values : (rows, columns) ndarray of float64
        The height at the centre of each cell, or NaN. Row 0 is the northernmost.
    west, north : float
        The x and y of the outer corner of ``values[0, 0]``.
    cell : float
        The side of a cell.
    """

    values: Array
    west: float
    north: float
    cell: float

    @property
    def geotransform(self) -> tuple[float, float, float, float, float, float]:
        """The six numbers in GDAL's order: ``(west, cell, 0, north, 0, -cell)``."""
        return self.west, self.cell, 0.0, self.north, 0.0, -self.cell


def elevation_model(
    points: ArrayLike, ground: ArrayLike | None = None, *, cell: float = 1.0
) -> ElevationModel:
    """The ground surface, sampled at the centres of square cells."""
    cloud = checked_cloud(points)
    cell = real_number("cell", cell, positive=True)
    if not len(cloud):
        raise ValueError("points is empty, so the raster has no extent; give at least one point")
    mask = _ground.ground(cloud) if ground is None else checked_mask(ground, len(cloud))
    first, last = np.floor(cloud[:, :2].min(0) / cell), np.floor(cloud[:, :2].max(0) / cell)
    require_memory(64 * np.prod(last - first + 1), "the raster", "raise cell")
    x, y = ((np.arange(first[axis], last[axis] + 1) + 0.5) * cell for axis in (0, 1))
    places = np.stack(np.meshgrid(x, y[::-1]), -1).reshape(-1, 2)
    values = surface_at(cloud[mask], places).reshape(len(y), len(x))
    return ElevationModel(values, float(first[0] * cell), float((last[1] + 1) * cell), cell)
