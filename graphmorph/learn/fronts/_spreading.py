"""Spreading a few labels over a table's distinct rows."""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from graphmorph.graphs._graph import Graph
from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.learn.fronts._affinities import affinities
from graphmorph.learn.fronts._neighbours import Given, Searched
from graphmorph.learn.fronts._potentials import potentials
from graphmorph.runtime import Array, warn
from graphmorph.segmentation.fronts._eikonal import eikonal

Neighbours = Searched | Given

_RELAXING_ROUNDS = 3
_HEAD_START = 20
# The say of the fronts against the potentials, for each label a class, where their cuts are equal.
_TRUST = 0.1
# The part of a probability that comes from the arrival times, and how fast it falls with them.
_DOUBT, _SHARPNESS = 0.25, 2


def distributions(neighbours: Neighbours, votes: Array, k: int, p: float, relaxation: int) -> Array:
    """The probability of each class at each row. `votes` counts the labels that a row was given."""
    given = votes.any(axis=1)
    shares = _normalised(votes[given])
    if given.all() or votes.shape[1] == 1:
        return shares if given.all() else np.ones(votes.shape)
    matrix, walk = affinities(*neighbours.others(k), neighbours.coordinates())
    times = eikonal(votes > 0, p=p, graph=Graph.from_scipy(matrix.power(2)))
    reached = times.min(axis=1) < np.inf
    free = reached & ~given

    def relaxed(scores: Array) -> Array:
        scores = np.where(times < np.inf, scores, -np.inf)
        for _ in range(_RELAXING_ROUNDS if relaxation else 1):
            scores = _won(scores) * reached[:, None]
            scores[given] = shares
            for _ in range(math.ceil(relaxation / _RELAXING_ROUNDS)):
                scores = walk @ scores
                scores[given] = shares
            # Or else large classes would swallow small ones.
            scores /= np.sqrt(scores.sum(axis=0))
        return scores

    # Potentials see through classes that overlap. Fronts follow thin shapes, and gain more from
    # each further label. The thinner their cut is in comparison, the more they are believed.
    fields = potentials(matrix, votes)
    thinness = _cut(matrix, relaxed(fields)) / _cut(matrix, relaxed(_head_starts(times) - times))
    trust = _TRUST * thinness**2 * np.median(np.count_nonzero(votes, axis=0))
    earliness = -np.log(times.clip(1e-300))
    scores = relaxed(fields / _lead(fields[free]) + trust * earliness / _lead(earliness[free]))

    promptness = (times[free].min(axis=1, keepdims=True) / times[free]) ** _SHARPNESS
    result = np.zeros(votes.shape)
    result[given] = shares
    result[free] = (1 - _DOUBT) * _normalised(scores[free]) + _DOUBT * _normalised(promptness)
    if not reached.all():
        _reach_islands(neighbours, connected_components(matrix)[1], reached, result)
    return result


def _lead(scores: Array) -> float:
    """By how much a row's best class typically leads the second."""
    second, best = np.sort(scores, axis=1)[:, -2:].T
    leads = (best - second)[(best > second) & (second > -np.inf)]
    return max(np.median(leads), 1e-100) if leads.size else 1.0


def _cut(matrix: Matrix, scores: Array) -> float:
    """The share of a class's edges that leave it, in the mean over the classes."""
    members = _won(scores)
    weights = matrix @ members
    leaving = (weights * (1 - members)).sum(axis=0) / (weights.sum(axis=0) + 1e-300)
    return leaving.mean() + 1e-6


def _head_starts(times: Array) -> Array:
    """When each front has won its first rows. Until then its pace tells only of its sources."""
    starts = np.zeros(times.shape[1])
    for index, column in enumerate(times.T):
        arrivals = column[(column > 0) & (column < np.inf)]
        if arrivals.size:
            rank = min(_HEAD_START, arrivals.size // 10)
            starts[index] = np.partition(arrivals, rank)[rank]
    return starts


def _reach_islands(neighbours: Neighbours, islands: Array, reached: Array, result: Array) -> None:
    """Give each unlabelled component the class across its narrowest gap, the nearest first."""
    reached, n_classes = reached.copy(), result.shape[1]
    gaps, partners = np.full(reached.size, np.inf), np.zeros(reached.size, np.intp)
    latest = np.flatnonzero(reached)
    while (waiting := np.flatnonzero(~reached)).size:
        gap, found = neighbours.nearest_among(latest, waiting)
        nearer = gap < gaps[waiting]
        gaps[waiting[nearer]], partners[waiting[nearer]] = gap[nearer], latest[found[nearer]]
        by_gap = waiting[np.argsort(gaps[waiting], kind="stable")]
        by_gap = by_gap[gaps[by_gap] < np.inf]
        if not by_gap.size:
            warn(
                f"no distance in X leads from row {waiting[0]} to a label, so it gets equal "
                f"probabilities, as {waiting.size:,} rows do in all; store more neighbours"
            )
            result[waiting] = 1 / n_classes
            return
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
