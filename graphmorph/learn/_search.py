"""Finding the fitted rows that are nearest to others. No answer depends on the other queries."""

from typing import Any

import numpy as np
from sklearn.neighbors import NearestNeighbors

from graphmorph.graphs.neighbours._search import tree_of
from graphmorph.runtime._checks import brief
from graphmorph.runtime._threads import thread_count
from graphmorph.runtime._types import Array

_MOST_TREE_COLUMNS = 15
_SPARE_CANDIDATES = 8
# A column this many times wider than the typical one would choose the neighbours alone.
_DOMINANT = 10
_LARGEST = 1e150


def column_scales(table: Array, scale: Any) -> Array:
    """What each column is divided by before distances are taken."""
    automatic = isinstance(scale, str) and scale == "auto"
    if not automatic and not isinstance(scale, bool | np.bool_):
        raise ValueError(f"scale must be 'auto', True or False, got {brief(scale)}")
    ranges = np.ptp(within_reach(table), axis=0)
    # A column that varies only by rounding must not be blown up into a feature.
    varying = ranges > 1e-12 * np.abs(table).max(axis=0)
    if automatic and varying.any():
        ordered = np.sort(ranges[varying])
        scale = ordered[-1] > _DOMINANT * ordered[(ordered.size - 1) // 2]
    if not scale or not varying.any():
        return np.ones(table.shape[1])
    # Sorted, so that not even the rounding depends on the order of the rows.
    return np.where(varying, np.sort(table, axis=0).std(axis=0), ranges.max())


def within_reach(table: Array) -> Array:
    if (largest := np.abs(table).max()) >= _LARGEST:
        raise ValueError(f"X holds {largest:g}, so that distances overflow; scale it down")
    return table


def distances(these: Array, those: Array) -> Array:
    """Row by row."""
    return np.sqrt(np.square(np.subtract(these, those, order="C")).sum(axis=1))


class RowSearch:
    """Exact nearest neighbours among `rows`."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self._tree = tree_of(rows) if rows.shape[1] <= _MOST_TREE_COLUMNS else None

    def nearest(self, queries: Array, count: int) -> tuple[Array, Array]:
        """The distances and the indices of up to `count` rows for each query, nearest first."""
        ranks = range(1, min(count, len(self.rows)) + 1)
        if self._tree is None:
            return self._by_products(within_reach(queries), len(ranks))
        return self._tree.query(within_reach(queries), ranks, workers=thread_count())

    def _by_products(self, queries: Array, count: int) -> tuple[Array, Array]:
        """Matrix products round differently in each batch, so they only propose candidates."""
        (n, columns), centre = self.rows.shape, self.rows.mean(axis=0)
        search = NearestNeighbors(n_neighbors=min(count + _SPARE_CANDIDATES, n), algorithm="brute")
        rough, candidates = search.fit(self.rows - centre).kneighbors(queries - centre)
        candidates.sort(axis=1)
        exact = np.column_stack([distances(queries, self.rows[c]) for c in candidates.T])
        ranks = np.argsort(exact, axis=1, kind="stable")[:, :count]
        gaps, found = (np.take_along_axis(part, ranks, axis=1) for part in (exact, candidates))
        if candidates.shape[1] == n:
            return gaps, found
        needed = np.square(gaps[:, -1])
        magnitude = np.square(queries - centre).sum(axis=1) + needed
        error = 8 * (columns + 2) * np.finfo(float).eps * magnitude
        # Here rounding or a tie could have kept a true neighbour off the list.
        for index in np.flatnonzero(needed + error >= np.square(rough[:, -1])):
            every = distances(queries[index], self.rows)
            near = np.flatnonzero(every <= gaps[index, -1])
            found[index] = near[np.argsort(every[near], kind="stable")[:count]]
            gaps[index] = every[found[index]]
        return gaps, found
