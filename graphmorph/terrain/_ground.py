"""Which points of an airborne cloud lie on the bare earth."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._points import knn_graph
from graphmorph.operators._basic import opening
from graphmorph.runtime._checks import real_number
from graphmorph.runtime._types import Array
from graphmorph.terrain._inputs import checked_cloud
from graphmorph.terrain._surface import surface_at


def ground(
    points: ArrayLike,
    *,
    cell: float = 1.0,
    radius: float = 24.0,
    slope: float = 0.15,
    tolerance: float = 0.5,
) -> Array:
    """Mark the points that lie on the bare earth: a bool for each (x, y, z) row."""
    cloud = checked_cloud(points)
    cell = real_number("cell", cell, positive=True)
    radius, slope = real_number("radius", radius), real_number("slope", slope)
    tolerance = real_number("tolerance", tolerance)
    if len(cloud) < 2:
        return np.ones(len(cloud), bool)
    rising = cloud[np.argsort(cloud[:, 2])]
    lowest = rising[np.unique(rising[:, :2] // cell, axis=0, return_index=True)[1]]
    kept, last = np.ones(len(lowest), bool), lowest[:, 2]
    if len(lowest) > 1:
        graph = knn_graph(lowest[:, :2], min(8, len(lowest) - 1))
        for size in np.linspace(0, radius, 13)[1:]:
            opened = opening(last, size, graph=graph)
            kept &= last - opened <= slope * size
            last = opened
    return np.abs(cloud[:, 2] - surface_at(lowest[kept], cloud[:, :2])) <= tolerance
