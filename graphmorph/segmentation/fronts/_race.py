"""The race of labels on a graph, which `spread` and `learn.FrontClassifier` share."""

import math

import numpy as np

from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array

_RELAXING_ROUNDS = 3
_HEAD_START = 20
# The say of the fronts against the potentials, for each label a class, where their cuts are equal.
_TRUST = 0.1
# The part of a probability that comes from the arrival times, and how fast it falls with them.
_DOUBT, _SHARPNESS = 0.25, 2


def probabilities_of(
    votes: Array, times: Array, fields: Array, matrix: Matrix, walk: Matrix, relaxation: int
) -> Array:
    """A row for each vertex and a column for each of several classes: zeros where no front arrives.

    `votes` counts the labels that a vertex was given, `times` is when each front arrives, and
    `fields` are the potentials. Cuts weigh as in `matrix`, and borders relax by steps of `walk`.
    """
    given = votes.any(axis=1)
    shares = _normalised(votes[given])
    reached = times.min(axis=1) < np.inf
    free = reached & ~given

    def relaxed(scores: Array) -> Array:
        scores = np.where(times < np.inf, scores, -np.inf)
        for _ in range(_RELAXING_ROUNDS if relaxation else 1):
            scores = winners(scores) * reached[:, None]
            scores[given] = shares
            for _ in range(math.ceil(relaxation / _RELAXING_ROUNDS)):
                scores = walk @ scores
                scores[given] = shares
            # Or else large classes would swallow small ones.
            scores /= np.sqrt(scores.sum(axis=0))
        return scores

    # Potentials see through classes that overlap. Fronts follow thin shapes, and gain more from
    # each further label. The thinner their cut is in comparison, the more they are believed.
    thinness = _cut(matrix, relaxed(fields)) / _cut(matrix, relaxed(_head_starts(times) - times))
    trust = _TRUST * thinness**2 * np.median(np.count_nonzero(votes, axis=0))
    earliness = -np.log(times.clip(1e-300))
    scores = relaxed(fields / _lead(fields[free]) + trust * earliness / _lead(earliness[free]))

    promptness = (times[free].min(axis=1, keepdims=True) / times[free]) ** _SHARPNESS
    result = np.zeros(votes.shape)
    result[given] = shares
    result[free] = (1 - _DOUBT) * _normalised(scores[free]) + _DOUBT * _normalised(promptness)
    return result


def _lead(scores: Array) -> float:
    """By how much a row's best class typically leads the second."""
    second, best = np.sort(scores, axis=1)[:, -2:].T
    leads = (best - second)[(best > second) & (second > -np.inf)]
    return max(np.median(leads), 1e-100) if leads.size else 1.0


def _cut(matrix: Matrix, scores: Array) -> float:
    """The share of a class's edges that leave it, in the mean over the classes."""
    members = winners(scores)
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


def winners(scores: Array) -> Array:
    return (scores.argmax(axis=1)[:, None] == np.arange(scores.shape[1])).astype(float)


def _normalised(scores: Array) -> Array:
    return scores / scores.sum(axis=1, keepdims=True)
