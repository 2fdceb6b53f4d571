"""The Mahalanobis distance to a set of samples, however few or alike they are."""

import numpy as np

from graphmorph.kernels.arithmetic._mahalanobis import whitened_norms
from graphmorph.runtime import Array, run_ranges

# Eigenvalues of the correlation matrix below this are rounding errors.
_NO_VARIANCE = 1e-12
# The spread given to a direction without any, as a share of the least that the samples have.
_NARROW = 0.1
_VALUES_A_BLOCK = 1 << 15


def mahalanobis(vectors: Array, samples: Array) -> Array:
    """The distance of each row from the finite `samples`. It is not finite for infinite rows."""
    mean, unit, whitening = _fitted(samples)
    distances = np.empty(len(vectors))
    block = max(_VALUES_A_BLOCK // mean.size, 64)

    def measure(start: int, stop: int) -> None:
        for first in range(start, stop, block):
            rows = slice(first, min(first + block, stop))
            columns = vectors[rows].T.astype(np.float64, order="C")
            with np.errstate(over="ignore", invalid="ignore"):
                columns /= unit
                columns -= mean
            whitened_norms(columns, whitening, np.empty(columns.shape[1]), distances[rows])

    run_ranges(measure, len(vectors), 3 * mean.size + mean.size**2 / 4)
    return distances


def _fitted(samples: Array) -> tuple[Array, Array, Array]:
    """Columns `mean` and `unit`, and W, such that the distance of x is ‖W (x / unit − mean)‖."""
    columns = samples.T.astype(np.float64, order="C")
    low, high = columns.min(axis=1), columns.max(axis=1)
    varies = low < high
    if not varies.any():
        return low[:, None], np.ones((low.size, 1)), np.eye(low.size)
    # Powers of two divide exactly, and keep the squares from overflowing.
    unit = np.ldexp(1.0, np.frexp(np.maximum(-low, high))[1] - 1)
    unit[~varies] = unit[varies].min()
    columns /= unit[:, None]
    mean = np.where(varies, columns.mean(axis=1), columns[:, 0])
    columns -= mean[:, None]
    covariance = columns @ columns.T / (len(samples) - 1)
    # Through correlations, so that the channels' units do not decide what counts as singular.
    spread = np.sqrt(np.diag(covariance))
    with np.errstate(over="ignore"):
        spread[~varies] = (spread * (unit / unit.min()))[varies].min()
    variances, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
    spanned = variances > _NO_VARIANCE * variances[-1]
    variances[~spanned] = _NARROW**2 * variances[spanned].min()
    # The triangular factor gives the same norms for half the work.
    whitening = np.linalg.qr((axes / np.sqrt(variances)).T / spread, mode="r")
    return mean[:, None], unit[:, None], np.ascontiguousarray(whitening)
