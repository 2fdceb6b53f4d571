"""The best blend of the estimates of a clean row, found without seeing one.

For unit Gaussian noise, Stein's lemma gives the error of any function of the noisy rows from its
derivative. So a sum of terms is fitted by least squares, with derivatives from random nudges.
"""

from collections.abc import Iterator

import numpy as np

from graphmorph.learn.local._estimates import Estimates, Estimator
from graphmorph.learn.local._model import NEW, Neighbouring, blocks
from graphmorph.runtime import Array

_FOLDS, _LEAST_CELLS, _MOST_CELLS, _LEAST_ROWS = 5, 20_000, 200_000, 20
_NUDGE, _MOST_NUDGES = 0.2, 4
_LEEWAY = 1.2
# These and the next are in standard deviations of the noise.
_DEPTHS, _SPREADS = (-1, 0, 1, 2, 3), (1, 1.4, 2)
# So many cells' worth of doubt in each term: the first five, then those that depend on the cell.
_PRIORS = (10,) * 5 + (150,) * (4 * len(_DEPTHS) + 2 * len(_SPREADS))


class Blend:
    """Denoises rows that hold noise of variance 1, like the fitted `rows`."""

    def __init__(self, rows: Array, neighbouring: Neighbouring) -> None:
        self._estimator, self._width = Estimator(rows, neighbouring), rows.shape[1] + neighbouring.k
        sample = np.arange(0, len(rows), -(-len(rows) // 500))
        local = self._estimator.estimates(rows[sample], sample).local
        self._ends = np.quantile(local, [0.05, 0.95], axis=0) + self._estimator.centre
        self._factors = self._fitted(rows, neighbouring)

    def denoised(self, rows: Array, indices: Array) -> Array:
        result = np.empty(rows.shape)
        for run in blocks(len(rows), self._width):
            estimates = self._estimator.estimates(rows[run], indices[run])
            result[run] = estimates.local + self._estimator.centre
            terms = self._terms(estimates, self._estimator.centre)
            for factor, term in zip(self._factors, terms, strict=True):
                result[run] += factor * term
        return result

    def _terms(self, estimates: Estimates, centre: Array) -> Iterator[Array]:
        """What may be added to the local estimate.

        Values often pile up at an end of their column, as counts and pixels do. So terms act at
        each depth below the ends, and at each spread of the neighbours.
        """
        local = estimates.local
        residual, to_mean = estimates.noisy - local, estimates.mean - local
        yield from (residual, to_mean, estimates.linear - local, estimates.change, local)
        low, high = self._ends - centre
        for depth in (local - low, high - local):
            for knot in _DEPTHS:
                share = np.maximum(1 - np.abs(depth - knot), 0)
                yield from (share, share * residual)
        for unit in np.eye(len(_SPREADS)):
            share = np.interp(estimates.spread, _SPREADS, unit)
            yield from (share * residual, share * to_mean)

    def _fitted(self, rows: Array, neighbouring: Neighbouring) -> Array:
        """The factors, from rows that are held out, so that no estimate has seen their noise."""
        rng, (n, width) = np.random.default_rng(0), rows.shape
        products, gains = np.diag(np.array(_PRIORS, float)), np.zeros(len(_PRIORS))
        slopes = np.zeros(len(_PRIORS))
        order, cells = rng.permutation(n), 0
        nudges = min(-(-_LEAST_CELLS // rows.size), _MOST_NUDGES)
        for fold in np.array_split(order, min(_FOLDS, n)):
            held = fold[: max(_MOST_CELLS // width, _LEAST_ROWS)]
            estimator = Estimator(np.delete(rows, held, axis=0), neighbouring)
            terms = self._matrix(estimator, rows[held])
            products += np.einsum("ic,jc->ij", terms, terms)
            gains += np.einsum("ic,c->i", terms, terms[0])
            for nudge in rng.normal(size=(nudges, held.size, width)):
                moves = self._matrix(estimator, rows[held] + _NUDGE * nudge) - terms
                slopes += np.einsum("ic,c->i", moves, nudge.ravel()) / (_NUDGE * nudges)
            if (cells := cells + held.size * width) >= _LEAST_CELLS:
                break
        products += np.diag(1e-9 * products.diagonal())
        towards_rows, against_noise = np.linalg.solve(products, np.c_[gains, slopes]).T
        # Removing more noise than there is would overshoot. The residuals hold all of it, and the
        # best correction is never larger than it.
        variance = min(1, cells / max(slopes @ against_noise, 1))
        if slopes[0] > 0:
            variance = min(variance, _LEEWAY * gains[0] / slopes[0])
        return towards_rows - variance * against_noise

    def _matrix(self, estimator: Estimator, rows: Array) -> Array:
        estimates = estimator.estimates(rows, np.full(len(rows), NEW))
        return np.array([term.ravel() for term in self._terms(estimates, estimator.centre)])
