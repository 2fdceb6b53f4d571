"""Tables of points, checked, and in the form in which they are compared."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from graphmorph.kernels.neighbours._distances import Table
from graphmorph.runtime import Array, contiguous, extremes, read_only
from graphmorph.values import numeric_array, without_pandas

Metric = Literal["euclidean", "cosine"]
METRICS = ("euclidean", "cosine")
# A C array or a SciPy CSR array, for which SciPy has no annotations.
Matrix = Any

_LARGEST, _TINY = 1e150, 1e-50
# The shortest distance that survives squaring, and that between rows scaled to length 1.
_GRAINS = {"euclidean": 1e-150, "cosine": 1e-14}
_NUMBERS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Rows:
    """The distance between two rows is the Euclidean one after multiplying each by its scale."""

    values: Matrix
    scales: Array  # one for each row under cosine, and else one for all
    metric: Metric = "euclidean"

    @staticmethod
    def plain(values: Matrix) -> Rows:
        return Rows(values, np.ones(1))

    def __len__(self) -> int:
        return self.values.shape[0]

    def __getitem__(self, index: Array | slice) -> Rows:
        quick = isinstance(index, np.ndarray) and not self.sparse
        values = self.values.take(index, axis=0) if quick else self.values[index]
        return Rows(
            values, self.scales[index] if self.scales.size > 1 else self.scales, self.metric
        )

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @property
    def numbers_a_row(self) -> int:
        """How many are stored, on average."""
        return self.values.size // max(len(self), 1) + 1

    @property
    def sparse(self) -> bool:
        return is_sparse(self.values)

    @property
    def grain(self) -> float:
        return _GRAINS[self.metric]

    def dense(self) -> Array:
        return self.values.toarray() if self.sparse else self.values

    def stored_like(self, model: Rows) -> Rows:
        if not model.sparse:
            return replace(self, values=self.dense())
        return replace(self, values=type(model.values)(self.values))

    def scaled(self) -> Matrix:
        """The rows times their scales, in float64."""
        if not self.sparse:
            return self.values * self.scales[:, None]
        values = self.values.astype(np.float64)
        values.data *= np.broadcast_to(self.scales, len(self)).repeat(np.diff(values.indptr))
        return values

    def rounding(self) -> Array:
        """How far each scaled row may be from the one that was meant."""
        dtype, least = self.values.dtype, self.grain if self.metric == "cosine" else 0.0
        if dtype.kind != "f":
            return np.full(len(self), least)
        # A number that leaves its last eight bits unused, such as 3 or 0.25, was not rounded.
        tails = self.values.copy()
        numbers = tails.data if self.sparse else tails
        numbers[:] = numbers.view(f"u{dtype.itemsize}") & 255
        norms = np.sqrt((self.scaled() ** 2).sum(axis=1))
        return least + (tails.sum(axis=1) > 0) * norms * np.finfo(dtype).eps

    def table(self) -> Table:
        values, starts, columns = self.values, None, None
        if self.sparse:
            values, starts, columns = map(read_only, (values.data, values.indptr, values.indices))
        flat = read_only(values.reshape(-1))
        return Table(flat, self.width, starts, columns, read_only(self.scales), self.grain)


def rows_of(
    name: str, points: Any, metric: Metric, zoom: float | None = None
) -> tuple[Rows, float]:
    """The rows, and the power of 2 that their distances are multiplied by, unless it is given."""
    values, largest = checked_points(name, points)
    if metric == "cosine":
        return Rows(values, _inverse_norms(name, values), metric), 1.0
    if zoom is None:  # or else the squares of a tiny table would vanish
        zoom = 2.0 ** min(-math.frexp(largest)[1] - 100, 900) if 0 < largest < _TINY else 1.0
    if largest * zoom >= _LARGEST:
        raise ValueError(f"{name} holds {largest:g}, too far from the fitted rows to be compared")
    return Rows(values, np.array([zoom])), zoom


def is_sparse(points: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(points)


def checked_points(name: str, points: Any) -> tuple[Matrix, float]:
    """A table that kernels can read, copied only if need be, and its largest magnitude."""
    table: Matrix = points if is_sparse(points) else _dense(name, points)
    table = table.reshape(-1, 1) if table.ndim == 1 else table
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(
            f"{name} must have shape (n, dimensions), a row a point, got shape {table.shape}"
        )
    table = _canonical(name, table) if is_sparse(table) else contiguous(table, _held(table.dtype))
    numbers = table.data if is_sparse(table) else table.reshape(-1)
    largest = float(np.abs(extremes(numbers)).max())
    if not largest < _LARGEST:
        place = int(np.argmin(np.abs(numbers) < np.float64(_LARGEST)))
        row = table.tocoo().row[place] if is_sparse(table) else place // table.shape[1]
        remedy = "drop or fill the rows with missing coordinates"
        if np.isfinite(numbers[place]):
            remedy = "scale it down, or distances overflow"
        raise ValueError(
            f"{name} must be finite and below 1e150, but row {row} has {numbers[place]}; {remedy}"
        )
    return table, largest


def _held(dtype: np.dtype[Any]) -> type:
    """The narrowest of the types that kernels are compiled for that holds this one."""
    return next((kind for kind in (np.uint8, np.float32) if np.can_cast(dtype, kind)), np.float64)


def _dense(name: str, points: Any) -> Array:
    table = numeric_array(name, points := without_pandas(name, points))
    if np.ma.is_masked(points):
        return np.where(np.ma.getmaskarray(points), np.nan, table)
    return table


def _canonical(name: str, matrix: Any) -> Matrix:
    from scipy import sparse

    matrix = sparse.csr_array(matrix)
    dtype = _held(numeric_array(name, matrix.data).dtype)
    matrix.check_format()  # kernels trust its indices
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    parts = (
        contiguous(matrix.data, dtype),
        *map(np.ascontiguousarray, (matrix.indices, matrix.indptr)),
    )
    return sparse.csr_array(parts, shape=matrix.shape)


def _inverse_norms(name: str, values: Matrix) -> Array:
    n, sparse = values.shape[0], is_sparse(values)
    starts = values.indptr if sparse else np.arange(n + 1) * values.shape[1]
    numbers, norms = values.data if sparse else values.reshape(-1), np.zeros(n)
    step = max(_NUMBERS_AT_ONCE * n // max(numbers.size, 1), 1)
    for first in range(0, n, step):
        ends = starts[first : first + step + 1]
        filled = np.flatnonzero(np.diff(ends))
        part, heads = np.abs(numbers[ends[0] : ends[-1]], dtype=float), ends[filled] - ends[0]
        # Each row is divided by its largest entry first, so that no square vanishes.
        peaks = np.maximum(np.maximum.reduceat(part, heads), 1e-300)
        part /= peaks.repeat(np.diff(ends)[filled])
        norms[first + filled] = peaks * np.sqrt(np.add.reduceat(part * part, heads))
    if (zero := np.flatnonzero(norms < 1e-300)).size:
        more = f" (and {zero.size - 1:,} more)" if zero.size > 1 else ""
        raise ValueError(
            f"row {zero[0]} of {name}{more} is all zeros, so it has no direction for "
            "metric='cosine'; drop it, or use metric='euclidean'"
        )
    return 1 / norms
