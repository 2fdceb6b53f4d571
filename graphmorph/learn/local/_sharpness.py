"""Whether rows gather more sharply than their supposed noise would let them.

Unit Gaussian noise keeps the Fisher information of any distribution below 1 along each axis. For
any field ψ, the information of all axes is at least (E div ψ)² / E|ψ|² (Hyvärinen, 2005). The field
here is the score of a mixture of Gaussians, which sees clusters that overlap in the spectrum. It
is judged on rows that it has not seen, so a poor mixture only fails to find the evidence.
"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from graphmorph.runtime import Array

_MOST_ROWS, _HELD_OUT, _LEAST_CELLS = 2000, 4, 400
_COMPONENTS, _ROWS_A_COLUMN = (4, 8), 4
# It is above 1, for the scatter of the sample and the error of a fair estimate of the noise.
_MOST_INFORMATION = 1.4


def too_sharp_for_unit_noise(rows: Array) -> bool:
    sample = rows[np.random.default_rng(0).permutation(len(rows))[:_MOST_ROWS]]
    held, seen = np.split(sample, [len(sample) // _HELD_OUT])
    return held.size >= _LEAST_CELLS and any(
        _information(_mixture(seen, count), held) > _MOST_INFORMATION
        for count in _COMPONENTS
        if len(seen) >= count * _ROWS_A_COLUMN * rows.shape[1]
    )


def _mixture(rows: Array, count: int) -> GaussianMixture:
    # The default start runs k-means on OpenMP's threads, which are not safe after a fork.
    mixture = GaussianMixture(
        count, reg_covar=0.05, max_iter=60, init_params="k-means++", random_state=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return mixture.fit(rows)


def _information(mixture: GaussianMixture, rows: Array) -> float:
    """The lower bound, in the mean over the axes."""
    shares, precisions = mixture.predict_proba(rows), mixture.precisions_
    pulls = np.einsum("kij,nkj->nki", precisions, rows[:, None] - mixture.means_)
    squares = np.square(np.einsum("nk,nki->ni", shares, pulls)).sum(axis=1)
    within = np.einsum("kii->k", precisions) - np.square(pulls).sum(axis=2)
    divergence = np.mean((shares * within).sum(axis=1) + squares)
    return max(divergence, 0) ** 2 / (squares.mean() * rows.shape[1] + 1e-300)
