"""The gate for the points of a cloud."""

from typing import Any

import numpy as np

from graphmorph.runtime import Array
from graphmorph.values._gate import numeric_array


def xyz_rows(points: Any) -> Array:
    """A plain (n, 3) array, which may be the caller's own. Masked coordinates become NaN."""
    rows = numeric_array("points", points)
    if rows.ndim != 2 or rows.shape[1] != 3:
        advice = "; pass the three coordinates alone, as in points[:, :3]"
        advice *= rows.ndim == 2 and rows.shape[1] > 3
        advice += "; for a grid of points, pass points.reshape(-1, 3)" * (rows.shape[2:] == (3,))
        raise ValueError(
            "points must have shape (n, 3), a row of x, y and z a point, "
            f"got shape {rows.shape}{advice}"
        )
    return np.where(np.ma.getmaskarray(points), np.nan, rows) if np.ma.is_masked(points) else rows
