"""The neighbours of a row, and what their linear model expects of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from graphmorph.graphs.neighbours._rows import Metric
from graphmorph.graphs.neighbours._search import Search
from graphmorph.kernels.linear._local_model import (
    expect_rows,
    known_squares,
    new_scratch,
    project_rows,
)
from graphmorph.runtime import Array, read_only, run_ranges

NEW = -1  # in place of its index, for a row that is not among the fitted ones
_NUMBERS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Neighbouring:
    """How an estimator was told to find neighbours."""

    k: int
    metric: Metric
    approximate: bool

    def among(self, points: Array) -> Search:
        return Search(self._directed(points), metric=self.metric, approximate=self.approximate)

    def nearest(self, search: Search, points: Array, count: int) -> tuple[Array, Array]:
        return search.nearest(self._directed(points), count)

    def _directed(self, points: Array) -> Array:
        """An estimate may be all zeros where the user's row is not, and still needs a direction."""
        if self.metric == "cosine":
            return np.column_stack([points, np.full(len(points), 1e-30)])
        return points


def blocks(count: int, width: int) -> Iterator[slice]:
    """Runs of rows so short that arrays of this width take little memory."""
    step = max(_NUMBERS_AT_ONCE // width, 64)
    return (slice(first, first + step) for first in range(0, count, step))


def expected(
    table: Array, rows: Array, neighbours: Array, weights: Array, ridge: Array | float
) -> Array:
    """Each row's mean under the Gaussian of its neighbours in `table`, given its known cells.

    These are taken to hold noise of variance `ridge`.
    """
    k, width = neighbours.shape[1], table.shape[1]
    shares = weights / weights.sum(axis=1, keepdims=True)
    ridges = np.broadcast_to(ridge, len(rows))

    def expect(*arrays: Array) -> None:
        expect_rows(*arrays, new_scratch(k, width))

    cost = k * width * (2 + min(k, width) / 10)
    return _by_rows(expect, table, (rows, neighbours, shares, ridges), width, cost)


def squares_in_known_columns(table: Array, rows: Array, neighbours: Array) -> Array:
    k = neighbours.shape[1]
    return _by_rows(known_squares, table, (rows, neighbours), k, k * table.shape[1] / 2)


def projected(rows: Array, axes: Array) -> Array:
    return _by_rows(project_rows, axes, (rows,), len(axes), axes.size / 2)


def _by_rows(
    work: Callable[..., None], shared: Array, parts: tuple[Array, ...], width: int, cost: float
) -> Array:
    shared, *lines = (read_only(np.ascontiguousarray(array)) for array in (shared, *parts))
    out = np.empty((len(lines[0]), width))

    def share(start: int, stop: int) -> None:
        work(shared, *(line[start:stop] for line in lines), out[start:stop])

    run_ranges(share, len(out), cost)
    return out
