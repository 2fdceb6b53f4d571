"""Poisson learning: each label is a source of its own class, and a sink of the others."""

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array

# A slight loss at every row gives the equation a solution on each component of the graph.
_LEAK = 1e-5
_TOLERANCE, _MOST_STEPS = 1e-3, 200


def potentials(matrix: Matrix, votes: Array) -> Array:
    """The solution of the graph's Poisson equation for each class, by conjugate gradients.

    All classes have the same strength, however many labels they have.
    """
    roots = matrix.sum(axis=1)[:, None] ** -0.5
    scaling = sparse.diags_array(roots[:, 0])
    operator = (1 + _LEAK) * sparse.eye_array(len(votes), format="csr") - scaling @ matrix @ scaling
    sources = votes / votes.sum(axis=0)
    residual = roots * (sources - sources.mean(axis=1, keepdims=True))
    solution, direction = np.zeros(votes.shape), residual.copy()
    first = square = _dots(residual, residual)
    for _ in range(_MOST_STEPS):
        image = operator @ direction
        step = square / _dots(direction, image)
        solution += step * direction
        residual -= step * image
        before, square = square, _dots(residual, residual)
        if (square <= _TOLERANCE**2 * first).all():
            break
        direction *= square / before
        direction += residual
    return roots * solution


def _dots(a: Array, b: Array) -> Array:
    """Column by column, and never quite 0, since they are divided by."""
    return np.einsum("ij,ij->j", a, b) + 1e-300
