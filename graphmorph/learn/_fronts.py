"""Spreading a few labels over a table's distinct rows."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from graphmorph.graphs._graph import Graph
from graphmorph.graphs.neighbours._search import Search
from graphmorph.runtime import Array
from graphmorph.segmentation.fronts._eikonal import eikonal
from graphmorph.structures import distances_along

_GATHERING_STEPS = 20
_RELAXING_ROUNDS = 3
_HEAD_START = 20
# The part of a probability that comes from the arrival times, and how fast it falls with them.
_DOUBT, _SHARPNESS = 0.25, 2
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


def affinities(search: Search, k: int) -> tuple[Any, Any]:
    """A symmetric matrix of √w, small on edges that leave a cluster, and a plain random walk."""
    rows, n = search.rows, len(search.rows)
    gaps, found = (part[:, 1:] for part in search.nearest(rows, k + 1))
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


def distributions(search: Search, votes: Array, k: int, p: float, relaxation: int) -> Array:
    """The probability of each class at each row. `votes` counts the labels that a row was given."""
    given = votes.any(axis=1)
    shares = _normalised(votes[given])
    if given.all():
        return shares
    matrix, walk = affinities(search, k)
    times = eikonal(votes > 0, p=p, graph=Graph.from_scipy(matrix.power(2)))
    reached = times.min(axis=1) < np.inf
    scores = _head_starts(times) - times
    for _ in range(_RELAXING_ROUNDS if relaxation else 1):
        scores = _won(scores) * reached[:, None]
        scores[given] = shares
        for _ in range(relaxation):
            scores = walk @ scores
            scores[given] = shares
        # Or else large classes would swallow small ones.
        scores /= np.sqrt(scores.sum(axis=0))
    free = reached & ~given
    promptness = (times[free].min(axis=1, keepdims=True) / times[free]) ** _SHARPNESS
    result = np.zeros(votes.shape)
    result[given] = shares
    result[free] = (1 - _DOUBT) * _normalised(scores[free]) + _DOUBT * _normalised(promptness)
    if not reached.all():
        _reach_islands(search.rows, connected_components(matrix)[1], reached, result)
    return result


def _head_starts(times: Array) -> Array:
    """When each front has won its first rows. Until then its pace tells only of its sources."""
    starts = np.zeros(times.shape[1])
    for index, column in enumerate(times.T):
        arrivals = column[(column > 0) & (column < np.inf)]
        if arrivals.size:
            rank = min(_HEAD_START, arrivals.size // 10)
            starts[index] = np.partition(arrivals, rank)[rank]
    return starts


def _reach_islands(rows: Array, islands: Array, reached: Array, result: Array) -> None:
    """Give each unlabelled component the class across its narrowest gap, the nearest first."""
    reached, n_classes = reached.copy(), result.shape[1]
    gaps, partners = np.full(len(rows), np.inf), np.zeros(len(rows), np.intp)
    latest = np.flatnonzero(reached)
    while (waiting := np.flatnonzero(~reached)).size:
        gap, found = (part[:, 0] for part in Search(rows[latest]).nearest(rows[waiting], 1))
        nearer = gap < gaps[waiting]
        gaps[waiting[nearer]], partners[waiting[nearer]] = gap[nearer], latest[found[nearer]]
        by_gap = waiting[np.argsort(gaps[waiting], kind="stable")]
        shores = by_gap[np.sort(np.unique(islands[by_gap], return_index=True)[1])]
        # One at a time would take quadratic time where there are thousands.
        shores = shores[: math.ceil(shores.size / 8)]
        partner_of = np.full(islands.max() + 1, -1)
        partner_of[islands[shores]] = partners[shores]
        latest = np.flatnonzero(partner_of[islands] >= 0)
        result[latest] = (_won(result[partner_of[islands[latest]]]) + 1 / n_classes) / 2
        reached[latest] = True


def _won(scores: Array) -> Array:
    return (scores.argmax(axis=1)[:, None] == np.arange(scores.shape[1])).astype(float)


def _normalised(scores: Array) -> Array:
    return scores / scores.sum(axis=1, keepdims=True)
