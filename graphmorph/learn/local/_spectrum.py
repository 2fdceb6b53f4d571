"""The principal axes of a table, and which of them stand above the noise."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from graphmorph.runtime import Array


def principal_axes(centred: Array) -> tuple[Array, Array]:
    """The variances that are beyond those of unit noise, or else the largest, and their axes."""
    n, width = centred.shape
    with one_blas_thread():
        variances, vectors = np.linalg.eigh(_products(centred))
        rank = max(int((variances > noise_edge(n, width)).sum()), 1)
        variances, axes = variances[::-1][:rank], vectors.T[::-1][:rank]
        if n < width:
            axes = axes @ centred / np.sqrt(n * variances.clip(1e-300))[:, None]
    return variances, np.ascontiguousarray(axes)


def spectrum(centred: Array) -> Array:
    """The variances along the principal axes, ascending."""
    return np.linalg.eigvalsh(_products(centred)).clip(0)


def shrinkage(variances: Array, n: int, width: int) -> Array:
    """The factor by which the scores on each axis best shrink (Gavish and Donoho)."""
    inverses, ratio = 1 / np.maximum(variances, noise_edge(n, width)), width / n
    squares = np.square(1 - (ratio + 1) * inverses) - 4 * ratio * np.square(inverses)
    return np.sqrt(np.maximum(squares, 0))


def noise_edge(n: int, width: int) -> float:
    """The largest variance along an axis that unit noise gives (Marchenko and Pastur)."""
    return (1 + np.sqrt(width / n)) ** 2


def _products(centred: Array) -> Array:
    """The covariance, or the smaller matrix with the same spectrum."""
    n, width = centred.shape
    return (centred @ centred.T if n < width else centred.T @ centred) / n


def one_blas_thread() -> AbstractContextManager[Any]:
    """That is within any limit, and rounds in one way only."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
