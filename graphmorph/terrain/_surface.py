"""The surface through ground points."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError

from graphmorph.runtime._types import Array


def surface_at(points: Array, places: Array) -> Array:
    origin = points[0, :2]
    try:
        heights = LinearNDInterpolator(points[:, :2] - origin, points[:, 2])(places - origin)
    except QhullError:
        heights = np.full(len(places), np.nan)
    outside = np.isnan(heights)
    heights[outside] = points[KDTree(points[:, :2]).query(places[outside])[1], 2]
    return heights
