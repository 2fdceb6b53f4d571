"""Where the classifier's neighbours come from: a search among rows, or given distances."""

from typing import Any

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._rows import Matrix, Metric
from graphmorph.graphs.neighbours._search import Search
from graphmorph.runtime import Array

_MOST_COORDINATES, _RANDOM_COORDINATES = 256, 48


class Searched:
    """Distances and indices come nearest first, with a line for each row that asks."""

    def __init__(self, rows: Matrix, metric: Metric, approximate: bool) -> None:
        self._search, self._metric = Search(rows, metric=metric, approximate=approximate), metric

    def others(self, k: int) -> tuple[Array, Array]:
        return self._search.others(k)

    def nearest(self, rows: Matrix, k: int) -> tuple[Array, Array]:
        return self._search.nearest(rows, k)

    def nearest_among(self, sources: Array, asking: Array) -> tuple[Array, Array]:
        """The gap from each asking row to the nearest source, and its place in `sources`."""
        rows = self._search.rows
        gaps, found = Search(rows[sources], metric=self._metric).nearest(rows[asking], 1)
        return gaps[:, 0], found[:, 0]

    def coordinates(self) -> Array:
        """A few dense columns with about the rows' distances: many are summed with random signs."""
        rows = self._search.rows
        if (width := rows.shape[1]) > _MOST_COORDINATES:
            rng = np.random.default_rng(0)
            entries = rng.choice([-1.0, 1.0], width), rng.permutation(width) % _MOST_COORDINATES
            folding = sparse.csr_array((*entries, np.arange(width + 1)))
            runs = range(0, rows.shape[0], 4096)
            rows = sparse.vstack([sparse.csr_array(rows[at : at + 4096]) @ folding for at in runs])
        dense = (rows.toarray() if sparse.issparse(rows) else rows).astype(np.float64)
        if self._metric == "cosine":
            dense /= np.abs(dense).max(axis=1, keepdims=True) + 1e-300
            dense /= np.linalg.norm(dense, axis=1, keepdims=True) + 1e-300
        return dense


class Given:
    """The same from a matrix of distances, in which only the stored entries count."""

    def __init__(self, distances: Matrix) -> None:
        if distances.shape[0] != distances.shape[1]:
            raise ValueError(
                "with metric='precomputed', X must be a square matrix of the distances between "
                f"the rows, as KNeighborsTransformer gives, but its shape is {distances.shape}"
            )
        self._count = distances.shape[0]
        heads, tails, gaps = _entries(distances)
        self._edges = heads[heads != tails], tails[heads != tails], gaps[heads != tails]

    def others(self, k: int) -> tuple[Array, Array]:
        return _first(self._edges, self._count, min(k, self._count - 1), "other rows")

    def nearest(self, distances: Matrix, k: int) -> tuple[Array, Array]:
        entries = _entries(distances)
        return _first(entries, distances.shape[0], min(k, self._count - 1) or 1, "fitted rows")

    def nearest_among(self, sources: Array, asking: Array) -> tuple[Array, Array]:
        """The gap is infinite where no distance was given."""
        heads, tails, lengths = self._edges
        heads, tails, lengths = np.r_[heads, tails], np.r_[tails, heads], np.r_[lengths, lengths]
        useful = np.flatnonzero(np.isin(tails, sources) & np.isin(heads, asking))
        useful = useful[lengths[useful].argsort(kind="stable")]
        rows, firsts = np.unique(heads[useful], return_index=True)
        gaps, found = np.full(self._count, np.inf), np.zeros(self._count, np.intp)
        gaps[rows], found[rows] = (
            lengths[useful[firsts]],
            sources.searchsorted(tails[useful[firsts]]),
        )
        return gaps[asking], found[asking]

    def coordinates(self) -> Array:
        """Random ones: averaged along the graph, they too become alike within a cluster."""
        return np.random.default_rng(0).normal(size=(self._count, _RANDOM_COORDINATES))


def _entries(distances: Matrix) -> tuple[Array, Array, Array]:
    """The row, column and value of each, row by row and the least first."""
    if sparse.issparse(distances):
        stored: Any = distances.tocoo()
        heads, tails, gaps = stored.row, stored.col, stored.data
    else:
        (heads, tails), gaps = np.indices(distances.shape).reshape(2, -1), distances.ravel()
    if (negative := np.flatnonzero(gaps < 0)).size:
        raise ValueError(
            f"Negative values in data: row {heads[negative[0]]} of X has {gaps[negative[0]]}, "
            "but metric='precomputed' takes distances"
        )
    order = np.lexsort((tails, gaps, heads))
    return heads[order], tails[order], gaps[order].astype(np.float64)


def _first(entries: tuple[Array, Array, Array], n: int, k: int, what: str) -> tuple[Array, Array]:
    heads, tails, gaps = entries
    counts = np.bincount(heads, minlength=n)
    if counts.min() < k:
        lower = f", or pass k={counts.min()}" if counts.min() else ""
        raise ValueError(
            f"row {counts.argmin()} of X has too few neighbours: distances to {counts.min()} "
            f"{what}, where k needs {k}; store more, as with "
            f"KNeighborsTransformer(n_neighbors={k}){lower}"
        )
    chosen = (counts.cumsum() - counts)[:, None] + np.arange(k)
    return gaps[chosen], tails[chosen]
