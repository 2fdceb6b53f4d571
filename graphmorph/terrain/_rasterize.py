"""A raster of what the points in each cell say."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime import Array, brief, one_of, real_number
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
    bounds: Sequence[float] | None = None,
    crs: str | None = None,
) -> ElevationModel:
    """A raster of the highest point in each cell, or of another statistic of any values.

    By default its edges are multiples of `cell`, as those of `elevation_model` are. A point on an
    edge is in the cell to its north or east. It takes O(n + cells) time, or a sort for the median.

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
    bounds : (west, south, east, north), optional
        What the raster covers, in place of the points' extent. Its cells start at the west and the
        north, so that it can match any other raster, and end at or beyond the east and the south.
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
    >>> gm.terrain.rasterize(points, bounds=(-1, 0, 1, 1)).values.tolist()
    [[nan, 14.0]]
    """
    cloud = xyz_rows(points).astype(np.float64, copy=False)
    cell, how = real_number("cell", cell, positive=True), one_of("how", how, _HOWS)
    numbers = cloud[:, 2] if values is None else _checked_values(values, len(cloud))
    placed = np.isfinite(cloud[:, 0]) & np.isfinite(cloud[:, 1])
    if bounds is not None:
        west, south, east, north = _checked_bounds(bounds)
        # No-data values and other far points must not count against the cell's size below.
        placed &= (cloud[:, :2] > (west - cell, south - cell)).all(axis=1)
        placed &= (cloud[:, :2] < (east + cell, north + cell)).all(axis=1)
    elif not placed.any():
        raise ValueError("no point has an x and a y, so the raster has no extent")
    x, y, numbers = cloud[:, 0][placed], cloud[:, 1][placed], numbers[placed]
    if np.spacing(max(abs(x).max(initial=0), abs(y).max(initial=0))) > cell:
        raise ValueError(
            f"cell={cell:g} is finer than the coordinates can tell apart; raise it, or drop the "
            "rows that hold a no-data value"
        )
    if bounds is None:
        columns, rows = cell_numbers(x, cell), cell_numbers(y, cell)
        west, north = float(columns.min() * cell), float((rows.max() + 1) * cell)
        columns, rows = columns - columns.min(), rows.max() - rows
        height, width = rows.max() + 1, columns.max() + 1
    else:
        columns, rows = _cells_from(west, x, cell), -1 - _cells_from(north, y, cell)
        height, width = -_cells_from(north, south, cell), -_cells_from(-west, -east, cell)
    shape = raster_shape(max(height, 1), max(width, 1), cell, _BYTES_A_CELL)
    known = ~np.isnan(numbers) & (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    cells = (rows * shape[1] + columns)[known].astype(np.intp)
    with np.errstate(invalid="ignore", over="ignore"):
        raster = _reduced(cells, numbers[known], shape[0] * shape[1], how).reshape(shape)
    return ElevationModel(raster, west, north, cell, crs)


def _checked_bounds(bounds: Any) -> list[float]:
    edges = numeric_array("bounds", bounds).astype(np.float64)
    if edges.shape != (4,) or not np.isfinite(edges).all() or (edges[:2] >= edges[2:]).any():
        raise ValueError(
            f"bounds must be west, south, east and north, with west < east and south < north, "
            f"got {brief(bounds)}"
        )
    return edges.tolist()


def _cells_from(edge: float, coordinates: Any, cell: float) -> Any:
    """As `cell_numbers`, for cells that begin at `edge`."""
    rounding = 2 * np.spacing(np.maximum(abs(coordinates), abs(edge)))
    return cell_numbers(coordinates - edge + rounding, cell)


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
