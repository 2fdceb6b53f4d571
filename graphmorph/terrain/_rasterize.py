"""A raster of what the points in each cell say."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime import Array, one_of, real_number
from graphmorph.terrain._elevation import ElevationModel, cell_numbers, raster_shape
from graphmorph.values import numeric_array, takes_labels, xyz_rows

How = Literal["max", "min", "mean", "median", "sum", "count"]

_HOWS = "max", "min", "mean", "median", "sum", "count"
_BYTES_A_CELL = 32


@takes_labels
def rasterize(
    points: ArrayLike,
    values: ArrayLike | None = None,
    *,
    cell: float = 1.0,
    how: How = "max",
    crs: str | None = None,
) -> ElevationModel:
    """A raster of the highest point in each cell, or of another statistic of any values.

    Its edges are multiples of `cell`, as those of `elevation_model` are. A point on an edge is in
    the cell to its north or east. It takes O(n + cells) time, and O(n log n) for the median.

    Parameters
    ----------
    points : (n, 3) array_like
        Rows of x, y and z. Those that miss x or y are left out.
    values : (n,) array_like, optional
        By default z. Points whose value is NaN or masked widen the raster, and count no further.
    cell : float
        The side of a cell.
    how : {"max", "min", "mean", "median", "sum", "count"}
        What a cell holds of the values in it.
    crs : str, optional
        For the result to carry, such as `Cloud.crs`.

    Returns
    -------
    ElevationModel
        NaN in the cells without a value, whatever `how` is.

    See Also
    --------
    elevation_model, height_above_ground

    Examples
    --------
    >>> points = [(0.5, 0.5, 10), (0.7, 0.2, 14), (1.5, 1.5, 3)]
    >>> gm.terrain.rasterize(points).values.tolist()
    [[nan, 3.0], [14.0, nan]]
    >>> gm.terrain.rasterize(points, [1, 2, 6], cell=2, how="mean").values.tolist()
    [[3.0]]
    """
    cloud = xyz_rows(points).astype(np.float64, copy=False)
    cell, how = real_number("cell", cell, positive=True), one_of("how", how, _HOWS)
    numbers = cloud[:, 2] if values is None else _checked_values(values, len(cloud))
    placed = np.isfinite(cloud[:, 0]) & np.isfinite(cloud[:, 1])
    if not placed.any():
        raise ValueError("no point has an x and a y, so the raster has no extent")
    x, y, numbers = cloud[:, 0][placed], cloud[:, 1][placed], numbers[placed]
    if np.spacing(max(abs(x).max(), abs(y).max())) > cell:
        raise ValueError(
            f"cell={cell:g} is finer than the coordinates can tell apart; raise it, or drop the "
            "rows that hold a no-data value"
        )
    columns, rows = cell_numbers(x, cell), cell_numbers(y, cell)
    west, north = columns.min(), rows.max()
    shape = raster_shape(north - rows.min() + 1, columns.max() - west + 1, cell, _BYTES_A_CELL)
    known = ~np.isnan(numbers)
    cells = ((north - rows) * shape[1] + (columns - west))[known].astype(np.intp)
    with np.errstate(invalid="ignore", over="ignore"):
        raster = _reduced(cells, numbers[known], shape[0] * shape[1], how).reshape(shape)
    return ElevationModel(raster, float(west * cell), float((north + 1) * cell), cell, crs)


def _checked_values(values: Any, n: int) -> Array:
    numbers = numeric_array("values", values).astype(np.float64)
    if numbers.shape not in ((n,), (n, 1)):
        raise ValueError(
            f"values must have shape ({n},), a number a point, got shape {numbers.shape}"
        )
    if np.ma.is_masked(values):
        numbers[np.ma.getmaskarray(values)] = np.nan
    return numbers.reshape(n)


def _reduced(cells: Array, numbers: Array, size: int, how: How) -> Array:
    result = np.full(size, np.nan)
    if how in ("max", "min"):
        (np.fmax if how == "max" else np.fmin).at(result, cells, numbers)
        return result
    counts = np.bincount(cells, minlength=size)
    counts = counts[occupied := counts > 0]
    if how == "median":
        ranked, starts = numbers[np.lexsort((numbers, cells))], np.cumsum(counts) - counts
        result[occupied] = ranked[starts + (counts - 1) // 2] / 2 + ranked[starts + counts // 2] / 2
    elif how == "count":
        result[occupied] = counts
    else:
        sums = np.bincount(cells, numbers, size)[occupied]
        result[occupied] = sums / counts if how == "mean" else sums
    return result
