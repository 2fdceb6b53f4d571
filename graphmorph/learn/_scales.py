"""The units in which a table's columns are compared."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.sparsefuncs import mean_variance_axis

from graphmorph.graphs.neighbours._rows import Matrix, checked_points
from graphmorph.runtime import Array, brief

# A column this many times wider than the typical one would choose the neighbours alone.
DOMINANT = 10
_MOST_FILLED = 0.1


def column_scales(
    table: Matrix, scale: Any, metric: str = "euclidean", *, spare_counts: bool = True
) -> Array:
    """What each column is divided by before distances are taken. NaN does not count."""
    automatic = isinstance(scale, str) and scale == "auto"
    if not automatic and not isinstance(scale, bool | np.bool_):
        raise ValueError(f"scale must be 'auto', True or False, got {brief(scale)}")
    if sparse.issparse(table):
        ends = np.array([table.min(axis=0).toarray().ravel(), table.max(axis=0).toarray().ravel()])
    else:
        ends = np.array([np.nanmin(table, axis=0), np.nanmax(table, axis=0)])
    if not np.abs(ends).max() < np.float64(1e150):
        checked_points("X", table)  # names the row
    ranges = np.ptp(ends.astype(np.float64), axis=0)
    # A column that varies only by rounding must not be blown up into a feature.
    varying = ranges > 1e-12 * np.abs(ends).max(axis=0)
    if automatic and varying.any():
        ordered = np.sort(ranges[varying])
        scale = metric != "cosine" and ordered[-1] > DOMINANT * ordered[(ordered.size - 1) // 2]
        scale = scale and not (spare_counts and _are_counts(table))
    if not scale or not varying.any():
        return np.ones(table.shape[1])
    return np.where(varying, _deviations(table), ranges.max())


def divided(table: Matrix, scales: Array) -> Matrix:
    """The table in those units. It keeps its type if they are all 1."""
    if (scales == 1).all():
        return table
    if sparse.issparse(table):
        parts = table.data / scales[table.indices], table.indices, table.indptr
        return sparse.csr_array(parts, shape=table.shape)
    return table / scales


def _are_counts(table: Matrix) -> bool:
    """Mostly zeros, and no column outweighs the rest. Scaling would blow up the rare ones."""
    numbers = table.data if sparse.issparse(table) else table
    missing = np.count_nonzero(np.isnan(numbers))
    known = table.shape[0] * table.shape[1] - missing
    if np.count_nonzero(numbers) - missing > _MOST_FILLED * known:
        return False
    variances = np.square(_deviations(sparse.csr_array(table)))
    return 3 * variances.max() < variances.sum()


def _deviations(table: Matrix) -> Array:
    if sparse.issparse(table):
        return np.sqrt(mean_variance_axis(table.astype(np.float64), axis=0)[1])
    # Sorted, so that not even the rounding depends on the order of the rows.
    return np.nanstd(np.sort(table, axis=0).astype(np.float64, copy=False), axis=0)
