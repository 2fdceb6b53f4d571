"""The potential of each class on a graph, from labels that are sources or that fix its value."""

import numpy as np
from scipy import sparse

from graphmorph.graphs.neighbours._rows import Matrix
from graphmorph.runtime import Array

# A slight loss at every row gives the equation a solution on each component of the graph.
_LEAK = 1e-5
_TOLERANCE, _MOST_STEPS = 1e-3, 200


def potentials(matrix: Matrix, votes: Array) -> Array:
    """Poisson learning: each label is a source of its own class, and a sink of the others.

    All classes have the same strength, however many labels they have.
    """
    sources = votes / votes.sum(axis=0)
    return _solved(matrix, matrix.sum(axis=1), sources - sources.mean(axis=1, keepdims=True))


def harmonic(matrix: Matrix, votes: Array) -> Array:
    """The chance that a random walk meets each class before the others."""
    free, result = np.flatnonzero(~votes.any(axis=1)), votes.copy()
    rows = matrix[free]
    inner, degrees, sources = rows[:, free], rows.sum(axis=1), rows @ votes
    # NumPy is several times as fast on one long column as on rows of two or three numbers.
    for index in range(votes.shape[1]):
        result[free, index] = _solved(inner, degrees, sources[:, [index]])[:, 0]
    return result


def _solved(matrix: Matrix, degrees: Array, sources: Array) -> Array:
    """The solution x of (degrees − matrix) x = sources, by conjugate gradients."""
    roots = degrees[:, None] ** -0.5
    scaling = sparse.diags_array(roots[:, 0])
    operator = (1 + _LEAK) * sparse.eye_array(len(roots), format="csr") - scaling @ matrix @ scaling
    residual = roots * sources
    solution, direction = np.zeros(sources.shape), residual.copy()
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
