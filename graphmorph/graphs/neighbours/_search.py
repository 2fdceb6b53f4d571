"""Exact searches for the neighbours of points."""

from typing import Any

import numpy as np

from graphmorph.runtime._threads import run_ranges, thread_count
from graphmorph.runtime._types import Array

# Above this many columns a tree visits most points anyway, and matrix products win.
_MOST_TREE_COLUMNS = 15
_SPARE_CANDIDATES = 8


def tree_of(points: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points, leafsize=16, balanced_tree=False, compact_nodes=False)


def nearest(points: Array, k: int) -> Array:
    """For each point, the indices of its k nearest others. Fastest on points in a tree's order."""
    if points.shape[1] > _MOST_TREE_COLUMNS:
        found = _by_products(points, k + 1)
    else:
        found = _by_tree(points, points, k + 1)
    # Among duplicates a point need not come first in its own list, or appear in it at all.
    own = found == np.arange(len(points), dtype=found.dtype)[:, None]
    own[:, -1] |= ~own.any(axis=1)
    return found[~own].reshape(-1, k)


def _by_tree(points: Array, queries: Array, count: int) -> Array:
    # A tree cannot split copies of one point, so a query would scan them all. `count` are enough.
    # In a tree's order copies are next to each other.
    same = np.concatenate([[False], (points[1:] == points[:-1]).all(axis=1)])
    index = np.arange(len(points), dtype=np.uint32)
    searched = index[index - np.maximum.accumulate(np.where(same, 0, index)) < count]
    tree = tree_of(points if searched.size == len(points) else points[searched])
    found = np.empty((len(queries), count), np.uint32)

    def search(start: int, stop: int) -> None:
        for first in range(start, stop, 4096):
            block = slice(first, min(first + 4096, stop))
            found[block] = searched[tree.query(queries[block], count)[1]]

    run_ranges(search, len(queries), 200 * count)
    return found


def _by_products(points: Array, count: int) -> Array:
    """Distances from matrix products suffer cancellation, so they only propose candidates."""
    from sklearn.neighbors import NearestNeighbors
    from threadpoolctl import threadpool_limits

    n, columns = points.shape
    centred = points - points.mean(axis=0)
    search = NearestNeighbors(n_neighbors=min(count + _SPARE_CANDIDATES, n), algorithm="brute")
    with threadpool_limits(thread_count()):
        rough, candidates = search.fit(centred).kneighbors(centred)
    candidates.sort(axis=1)
    squares = np.column_stack([np.square(points - points[c]).sum(axis=1) for c in candidates.T])
    ranks = np.argsort(squares, axis=1, kind="stable")[:, :count]
    found = np.take_along_axis(candidates, ranks, axis=1).astype(np.uint32)
    # Where rounding could have kept a true neighbour off the list, ask the tree.
    needed = np.take_along_axis(squares, ranks[:, -1:], axis=1)[:, 0]
    error = 8 * (columns + 2) * np.finfo(float).eps * (np.square(centred).sum(axis=1) + needed)
    doubtful = (needed > 0) & ~(needed + error < np.square(rough[:, -1]))
    if doubtful.any() and candidates.shape[1] < n:
        found[doubtful] = _by_tree(points, points[doubtful], count)
    return found


def estimated_pairs(tree: Any, radius: float) -> float:
    """About how many pairs lie within `radius`, from a sample that is spread over the tree."""
    sample = tree.data[tree.indices[:: max(tree.n // 200, 1)]]
    counts = tree.query_ball_point(sample, radius, return_length=True, workers=thread_count())
    return float((counts - 1).mean()) * tree.n / 2
