"""The classifier's graph, whose edges are weak between clusters."""

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array
from graphmorph.structures import distances_along

_GATHERING_STEPS = 20
# Keeps the ends of an edge joined, however unlike they are.
_WEAKEST = 1e-6


def closeness(gaps: Array) -> Array:
    """How much each row counts on its neighbours, given their distances in ascending order.

    Ranks fall off alike in any dimension, where distances all become equal in a high one.
    """
    places = np.arange(1, gaps.shape[1] + 1)
    tied = np.diff(gaps, axis=1, prepend=-1) == 0
    ranks = np.maximum.accumulate(np.where(tied, 0, places), axis=1)
    farthest = np.where(gaps[:, -1:] > 0, gaps[:, -1:], 1)
    return np.exp(-3 * np.square(gaps / farthest)) / ranks


def affinities(gaps: Array, found: Array, rows: Array) -> tuple[Matrix, Matrix]:
    """A symmetric matrix of √w, small on edges that leave a cluster, and a plain random walk."""
    n = len(rows)
    heads = np.arange(n).repeat(found.shape[1])
    chosen = sparse.csr_array((closeness(gaps).ravel(), (heads, found.ravel())), shape=(n, n))
    # An edge that both ends choose counts extra, which weakens those from stragglers.
    matrix = chosen + chosen.T + chosen.minimum(chosen.T)
    # Averaging gathers each cluster, and so stretches the edges between clusters.
    walk = sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix
    gathered = rows - rows.mean(axis=0)
    for _ in range(_GATHERING_STEPS):
        gathered = (gathered + walk @ gathered) / 2
    spans = distances_along(matrix.indptr.astype(np.int64), matrix.indices.astype("u4"), gathered)
    if typical := np.median(spans):
        matrix.data *= np.maximum(1 / (1 + np.square(spans / typical)), _WEAKEST)
    return matrix, walk
