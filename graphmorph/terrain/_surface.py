"""The surface through given ground points."""

import numpy as np

from graphmorph.runtime import Array
from graphmorph.terrain._cells import fine_keys, run_starts
from graphmorph.terrain._triangulation import Triangulation


def surface_through(points: Array, around: Array) -> Triangulation:
    """Through the lowest point at each x and y, the same for any order of the rows."""
    keys = fine_keys(points)
    order = np.argsort(keys)
    keys, points = keys[order], points.take(order, axis=0)
    repeats = ~run_starts(keys)
    tied = np.flatnonzero(repeats | np.roll(repeats, -1))
    points[tied] = points[tied[np.lexsort((*points[tied].T[::-1], keys[tied]))]]
    return Triangulation(points[run_starts(points[:, 0]) | run_starts(points[:, 1])], around).add()
