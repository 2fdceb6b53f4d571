"""The units in which a table's columns are compared."""

from typing import Any

import numpy as np

from graphmorph.graphs.neighbours._rows import checked_points
from graphmorph.runtime import Array, brief

# A column this many times wider than the typical one would choose the neighbours alone.
_DOMINANT = 10


def column_scales(table: Array, scale: Any) -> Array:
    """What each column is divided by before distances are taken."""
    automatic = isinstance(scale, str) and scale == "auto"
    if not automatic and not isinstance(scale, bool | np.bool_):
        raise ValueError(f"scale must be 'auto', True or False, got {brief(scale)}")
    ranges = np.ptp(checked_points("X", table)[0], axis=0)
    # A column that varies only by rounding must not be blown up into a feature.
    varying = ranges > 1e-12 * np.abs(table).max(axis=0)
    if automatic and varying.any():
        ordered = np.sort(ranges[varying])
        scale = ordered[-1] > _DOMINANT * ordered[(ordered.size - 1) // 2]
    if not scale or not varying.any():
        return np.ones(table.shape[1])
    # Sorted, so that not even the rounding depends on the order of the rows.
    return np.where(varying, np.sort(table, axis=0).std(axis=0), ranges.max())
