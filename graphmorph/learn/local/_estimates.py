"""Several estimates of a clean row, from noisy rows whose noise has variance 1."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._search import Search
from graphmorph.learn.local._model import NEW, Neighbouring, blocks, expected, projected
from graphmorph.learn.local._spectrum import principal_axes, shrinkage
from graphmorph.runtime import Array

# A neighbourhood has too few rows to say much about further axes.
_LOCAL_AXES = 48
_FIRST_RIDGE, _SECOND_RIDGE = 0.3, 0.6
# In standard deviations of the noise. A smaller neighbourhood sees nothing but the noise.
_LEAST_RADIUS = 2.5


class Estimates(NamedTuple):
    """Each has the shape of the rows, less the columns' means."""

    noisy: Array
    linear: Array  # from the principal axes of the whole table
    local: Array  # the mean of the two local estimates
    change: Array  # from the first of them to the second
    mean: Array  # of the neighbours
    spread: Array  # their standard deviation


class Estimator:
    """Two passes of a local Gaussian model, as in non-local Bayes, on the principal axes."""

    def __init__(self, rows: Array, neighbouring: Neighbouring) -> None:
        self.centre, self._neighbouring = rows.mean(axis=0), neighbouring
        centred = rows - self.centre
        variances, self._axes = principal_axes(centred)
        self._shrinkage = shrinkage(variances, *rows.shape)
        scores = projected(centred, self._axes[:_LOCAL_AXES])
        self._stride = _stride(scores, neighbouring.k)
        self._rows, self._scores = centred[:: self._stride], scores[:: self._stride].copy()
        self._k = max(min(neighbouring.k, len(self._rows) // 2), 1)
        self._search = neighbouring.among(self._points(self._shrunk(self._scores)))
        own, runs = np.arange(len(self._rows)), blocks(len(self._rows), self._k)
        self._pilots = np.vstack([self._first_pass(self._scores[run], own[run]) for run in runs])
        self._pilot_search = neighbouring.among(self._points(self._pilots))

    def estimates(self, rows: Array, indices: Array) -> Estimates:
        """`indices` has the place of each row among the fitted ones, or NEW."""
        own = np.where(
            (indices != NEW) & (indices % self._stride == 0), indices // self._stride, NEW
        )
        noisy = rows - self.centre
        all_scores = projected(noisy, self._axes)
        scores, leading = all_scores[:, :_LOCAL_AXES], self._axes[:_LOCAL_AXES].T
        first, new = self._pilots[own], own == NEW
        if new.any():
            first[new] = self._first_pass(scores[new], own[new])
        found, weights = self._near(self._pilot_search, first, own, -(-self._k // 2))
        second = expected(self._pilots, scores, found, weights, _SECOND_RIDGE)
        linear = projected(all_scores * self._shrinkage, self._axes.T)
        local = linear + projected((first + second) / 2 - self._shrunk(scores), leading)
        change = projected(second - first, leading)
        return Estimates(noisy, linear, local, change, *self._moments(found, weights))

    def _first_pass(self, scores: Array, own: Array) -> Array:
        """Noisy neighbours have the covariance C + I, so a clean row is x - (C + I)⁻¹ (x - μ)."""
        found, weights = self._near(self._search, self._shrunk(scores), own, self._k)
        residuals = scores - expected(self._scores, scores, found, weights, _FIRST_RIDGE)
        return scores - residuals / _FIRST_RIDGE

    def _near(self, search: Search, scores: Array, own: Array, k: int) -> tuple[Array, Array]:
        found = self._neighbouring.nearest(search, self._points(scores), k + 1)[1]
        others = found != own[:, None]
        weights = others * (1 - np.square((others.cumsum(axis=1) - 1) / k))
        return found, weights / weights.sum(axis=1, keepdims=True)

    def _moments(self, found: Array, weights: Array) -> tuple[Array, Array]:
        used, places = np.unique(found, return_inverse=True)
        starts = np.arange(len(found) + 1) * found.shape[1]
        average = sparse.csr_array((weights.ravel(), places.ravel(), starts))
        rows = self._rows[used]
        mean = average @ rows
        return mean, np.sqrt(np.maximum(average @ np.square(rows) - np.square(mean), 0))

    def _shrunk(self, scores: Array) -> Array:
        return scores * self._shrinkage[:_LOCAL_AXES]

    def _points(self, scores: Array) -> Array:
        """Where rows with these scores lie. Angles are seen from the table's own origin."""
        if self._neighbouring.metric != "cosine":
            return scores
        along = projected(self.centre[None], self._axes[:_LOCAL_AXES])
        across = np.sqrt(max(np.square(self.centre).sum() - np.square(along).sum(), 0))
        return np.column_stack([scores + along, np.full(len(scores), across)])


def _stride(scores: Array, k: int) -> int:
    """By how much the rows must be thinned for k of them to reach beyond the noise."""
    stride, sample = 1, scores[:: -(-len(scores) // 50)]
    while len(scores) // stride >= 4 * k:
        if np.median(Search(scores[::stride]).nearest(sample, k)[0][:, -1]) >= _LEAST_RADIUS:
            break
        stride *= 2
    return stride
