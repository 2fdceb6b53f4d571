"""Exact searches for the neighbours of points. No answer depends on the other queries."""

from typing import Any

import numpy as np

from graphmorph.runtime import Array, run_ranges, thread_count

# Above this many columns a tree visits most points anyway, and matrix products win.
_MOST_TREE_COLUMNS = 15
_SPARE_CANDIDATES = 8
_LARGEST = 1e150


def tree_of(points: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points, leafsize=16, balanced_tree=False, compact_nodes=False)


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
            return _by_products(self.rows, within_reach(queries), len(ranks))
        return self._tree.query(within_reach(queries), ranks, workers=thread_count())


def nearest(points: Array, k: int) -> Array:
    """For each point, the indices of its k nearest others. Fastest on points in a tree's order."""
    if points.shape[1] > _MOST_TREE_COLUMNS:
        found = _by_products(points, points, k + 1)[1].astype(np.uint32)
    else:
        found = _by_tree(points, k + 1)
    # Among duplicates a point need not come first in its own list, or appear in it at all.
    own = found == np.arange(len(points), dtype=found.dtype)[:, None]
    own[:, -1] |= ~own.any(axis=1)
    return found[~own].reshape(-1, k)


def _by_tree(points: Array, count: int) -> Array:
    # A tree cannot split copies of one point, so a query would scan them all. `count` are enough.
    # In a tree's order copies are next to each other.
    same = np.concatenate([[False], (points[1:] == points[:-1]).all(axis=1)])
    index = np.arange(len(points), dtype=np.uint32)
    searched = index[index - np.maximum.accumulate(np.where(same, 0, index)) < count]
    tree = tree_of(points if searched.size == len(points) else points[searched])
    found = np.empty((len(points), count), np.uint32)

    def search(start: int, stop: int) -> None:
        for first in range(start, stop, 4096):
            block = slice(first, min(first + 4096, stop))
            found[block] = searched[tree.query(points[block], count)[1]]

    run_ranges(search, len(points), 200 * count)
    return found


def _by_products(rows: Array, queries: Array, count: int) -> tuple[Array, Array]:
    """Matrix products cancel, and round differently in each batch, so they only propose."""
    from sklearn.neighbors import NearestNeighbors
    from threadpoolctl import threadpool_limits

    (n, columns), centre = rows.shape, rows.mean(axis=0)
    search = NearestNeighbors(n_neighbors=min(count + _SPARE_CANDIDATES, n), algorithm="brute")
    with threadpool_limits(thread_count()):
        rough, candidates = search.fit(rows - centre).kneighbors(queries - centre)
    candidates.sort(axis=1)
    exact = np.column_stack([distances(queries, rows[c]) for c in candidates.T])
    ranks = np.argsort(exact, axis=1, kind="stable")[:, :count]
    gaps, found = (np.take_along_axis(part, ranks, axis=1) for part in (exact, candidates))
    if candidates.shape[1] == n:
        return gaps, found
    needed = np.square(gaps[:, -1])
    magnitude = np.square(queries - centre).sum(axis=1) + needed
    error = 8 * (columns + 2) * np.finfo(float).eps * magnitude
    # Here rounding or a tie could have kept a true neighbour off the list.
    for index in np.flatnonzero(needed + error >= np.square(rough[:, -1])):
        every = distances(queries[index], rows)
        near = np.flatnonzero(every <= gaps[index, -1])
        found[index] = near[np.argsort(every[near], kind="stable")[:count]]
        gaps[index] = every[found[index]]
    return gaps, found


def estimated_pairs(tree: Any, radius: float) -> float:
    """About how many pairs lie within `radius`, from a sample that is spread over the tree."""
    sample = tree.data[tree.indices[:: max(tree.n // 200, 1)]]
    counts = tree.query_ball_point(sample, radius, return_length=True, workers=thread_count())
    return float((counts - 1).mean()) * tree.n / 2
