"""The checks on a cloud and on its ground mask."""

from typing import Any

import numpy as np

from graphmorph.graphs.builders._points import _checked_points
from graphmorph.runtime import Array, extremes, refuse_lazy
from graphmorph.values import xyz_rows

_FARTHEST = 1e12


def checked_cloud(points: Any) -> Array:
    """Finite float64 rows of x, y and z."""
    cloud = _checked_points("points", xyz_rows(points))
    if max(map(abs, extremes(cloud.reshape(-1)))) > _FARTHEST:
        row = int(np.abs(cloud).max(axis=1).argmax())
        raise ValueError(
            f"points must be within {_FARTHEST:g} of 0, but row {row} is {cloud[row].tolist()}; "
            "drop the rows that hold a no-data value"
        )
    return cloud


def checked_mask(ground: Any, n: int) -> Array:
    """A bool a point, with at least one True unless there is no point."""
    refuse_lazy("ground", ground)
    mask = np.asarray(np.ma.filled(ground, False))
    if mask.shape != (n,):
        raise ValueError(f"ground must have shape ({n},), a bool a point, got shape {mask.shape}")
    if n and mask.dtype != bool:
        raise TypeError(
            f"ground must hold bools, got {mask.dtype}; for LAS classes pass classification == 2"
        )
    if n and not mask.any():
        raise ValueError("ground marks no point; mark at least one, or leave it out to find them")
    return mask.astype(bool, copy=False)
