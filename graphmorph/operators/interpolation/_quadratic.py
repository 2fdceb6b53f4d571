"""The two energies whose minimum solves a linear system: harmonic and biharmonic.

Like the other solvers, each takes the values of all the vertices of its holes, scaled to lie
between -1 and 1. It replaces the free ones, and says whether it has reached the tolerance.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from graphmorph.operators.interpolation._holes import FAINT, Holes
from graphmorph.operators.interpolation._multigrid import (
    FEW,
    Laplacian,
    Levels,
    Linear,
    Multigrid,
    solve,
)
from graphmorph.runtime import Array, Shape
from graphmorph.structures import Lattice, Structure

Solver = Callable[[Array], bool]

TOLERANCE = 1e-9
_MOST_RESTARTS = 5
# Each Laplacian in the guess for a biharmonic system is solved to this share.
_ROUGHLY = 0.03


def harmonic(holes: Holes) -> Solver:
    ties = holes.ties(holes.weights)
    inverse = Laplacian(holes.links(holes.weights), ties).solve
    # Where weights fall step by step to a faint one, rounding may hide an error from the residual.
    sound = holes.weights.min() > FAINT or np.allclose(inverse(ties, TOLERANCE), 1, atol=0.01)

    def residual(values: Array) -> Array:
        return holes.sums(holes.weights * holes.rises(values))

    return lambda values: _refined(values, residual, inverse) and sound


def biharmonic(holes: Holes, structure: Structure) -> Solver:
    weights = np.maximum(holes.weights, 1e-140)  # their squares must not vanish
    size, n = holes.vertices.size, holes.n
    links = sparse.csr_array((weights, (holes.heads, holes.tails)), shape=(size, size))
    bending = (sparse.diags_array(links.sum(axis=1)) - links).tocsr()[:n]
    matrix = bending @ bending.T
    guess: Linear
    if isinstance(structure, Lattice) and structure.uniform and structure.spacing:
        places = np.array(np.unravel_index(holes.vertices[:n], structure.shape))
        guess = Multigrid(matrix, _splines(matrix, places, structure.shape, structure.spacing))
    elif n <= FEW:
        guess = Multigrid(matrix, iter(()))
    else:
        # The square of the free vertices' Laplacian lacks only the terms of the rim.
        once = Laplacian(holes.links(weights), holes.ties(weights)).solve

        def guess(b: Array) -> Array:
            return once(once(b, 0, _ROUGHLY), 0, _ROUGHLY)

    def residual(values: Array) -> Array:
        return bending @ np.bincount(holes.heads, weights * holes.rises(values), size)

    return lambda values: _refined(values, residual, partial(solve, matrix.dot, guess))


def _refined(values: Array, residual: Linear, inverse: Callable[[Array, float], Array]) -> bool:
    """Solve for the error until there is none. A residual from differences rounds very little."""
    for _ in range(_MOST_RESTARTS):
        change = inverse(residual(values), TOLERANCE / 20)
        values[: change.size] += change
        if np.abs(change).max() <= TOLERANCE:
            return True
    return False


def _splines(matrix: Any, places: Array, shape: Shape, spacing: tuple[float, ...]) -> Levels:
    """Grids of twice the spacing, whose quadratic B-splines bend as little as a plate does.

    Only the finest axes are halved. A coarse vertex is free if its whole cell is.
    """
    sizes, steps = np.array(shape), np.array(spacing)
    while True:
        halved = (sizes > 1) & (steps < 1.5 * steps[sizes > 1].min())
        factors = 1 + halved
        cells, coarse = places // factors[:, None], -(-sizes // factors)
        keys, firsts, counts = np.unique(
            np.ravel_multi_index(tuple(cells), coarse), return_index=True, return_counts=True
        )
        corners = cells[:, firsts].T * factors
        whole = counts == np.minimum(sizes - corners, factors).prod(axis=1)
        numbers = np.full(math.prod(coarse), -1, np.int32)
        numbers[keys[whole]] = np.arange(whole.sum())
        beside = np.clip(cells + 2 * (places % 2) - 1, 0, coarse[:, None] - 1)
        choices = [
            [(own, 0.75), (other, 0.25)] if is_halved else [(own, 1.0)]
            for own, other, is_halved in zip(cells, beside, halved, strict=True)
        ]
        corner_cells, shares = zip(
            *(zip(*picks, strict=True) for picks in product(*choices)), strict=True
        )
        columns = np.stack([numbers[np.ravel_multi_index(c, coarse)] for c in corner_cells], axis=1)
        rows, corner = np.nonzero(columns >= 0)
        entries = np.prod(shares, axis=1)[corner], (rows.astype(np.int32), columns[rows, corner])
        up = sparse.csr_array(entries, shape=(len(columns), whole.sum()))
        matrix = up.T.tocsr() @ (matrix @ up)
        yield up, matrix
        places, sizes, steps = cells[:, firsts[whole]], coarse, steps * factors
