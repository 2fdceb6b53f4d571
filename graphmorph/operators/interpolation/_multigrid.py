"""Sparse positive definite systems, solved in a time that grows about as their size does.

The cycle is the K-cycle of Notay, "An aggregation-based algebraic multigrid method", ETNA 37, 2010.
Libraries for it draw on NumPy's global random numbers, and coarsen no fourth-order system well.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from graphmorph.kernels.interpolation._multigrid import pair_up, relax
from graphmorph.runtime import Array

Linear = Callable[[Array], Array]
# For each coarser level, the matrix that carries its vectors to the level before, and its own.
Levels = Iterator[tuple[Any, Any]]

# So many unknowns are factored at once.
FEW = 1000
_MOST_STEPS = 500
_LIGHT = 1e-5


class Multigrid:
    """Calling it gives roughly the product of the matrix's inverse with a vector."""

    def __init__(self, matrix: Any, levels: Levels) -> None:
        self.matrix, self._factors, self._coarser = matrix, None, None
        diagonal = matrix.diagonal()
        if diagonal.size <= FEW:
            # With a diagonal of 1, and a trifle more, so that rounding leaves no pivot at 0.
            self._roots = 1 / np.sqrt(diagonal)
            scale = sparse.diags_array(self._roots)
            scaled = scale @ matrix @ scale + 1e-15 * sparse.eye_array(diagonal.size)
            self._factors = splu(
                scaled.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
            )
            return
        self._rows = *_rows_of(matrix), 1 / diagonal
        self._up, coarse = next(levels)
        if coarse.shape[0]:
            self._down, self._coarser = self._up.T, Multigrid(coarse, levels)

    def __call__(self, b: Array) -> Array:
        if self._factors is not None:
            return self._roots * self._factors.solve(self._roots * b)
        x = np.zeros(b.size)
        relax(*self._rows, b, x, False)
        if self._coarser is not None:
            left = self._down @ (b - self.matrix @ x)
            # Two steps on each level cost little only while the levels shrink quickly.
            twice = left.size > FEW and 2.5 * left.size < b.size
            x += self._up @ self._coarser.stepped(left, 1 + twice)
        relax(*self._rows, b, x, True)
        return x

    def stepped(self, b: Array, steps: int) -> Array:
        """After so many steps of conjugate gradients."""
        return sum(islice(_steps(self.matrix.dot, self, b), steps), np.zeros(b.size))


def solve(product: Linear, guess: Linear, b: Array, tolerance: float, share: float = 0) -> Array:
    """Conjugate gradients, until two steps stay below `tolerance`, or a `share` of the result."""
    x, before = np.zeros(b.size), np.inf
    for step in islice(_steps(product, guess, b), _MOST_STEPS):
        x += step
        if max(before, before := np.abs(step).max()) <= max(tolerance, share * np.abs(x).max()):
            break
    return x


def _steps(product: Linear, guess: Linear, residual: Array) -> Iterator[Array]:
    """Those of flexible conjugate gradients, for which `guess` need not be linear."""
    direction = guess(residual)
    while (energy := dot(direction, image := product(direction))) > 0:
        length = dot(direction, residual) / energy
        yield length * direction
        residual = residual - length * image
        wanted = guess(residual)
        direction = wanted - dot(wanted, image) / energy * direction


def dot(a: Array, b: Array) -> float:
    """Without BLAS, whose threads are not ours to limit."""
    return float(np.einsum("i,i", a, b))


class Laplacian:
    """That of free vertices with these weights between them, and to known ones."""

    def __init__(self, links: Any, ties: Array) -> None:
        self._cycle = Multigrid(_laplacian(links, ties), _aggregated(links, ties))
        degrees = self._cycle.matrix.diagonal()
        # Conjugate gradients hardly see the light vertices, so these are solved for again.
        self._light = light = degrees < _LIGHT * degrees.max()
        self._again = None
        if light.any() and light.size > FEW:
            self._unit = degrees[light].max()
            rows = links[light]
            rows.data /= self._unit
            self._to_heavy = rows[:, ~light]
            ties = ties[light] / self._unit + self._to_heavy.sum(axis=1)
            self._again = Laplacian(rows[:, light], ties)

    def solve(self, b: Array, tolerance: float, share: float = 0) -> Array:
        if b.size <= FEW:
            return self._cycle(b)
        x, light = solve(self._cycle.matrix.dot, self._cycle, b, tolerance, share), self._light
        if self._again:
            pulls = b[light] / self._unit + self._to_heavy @ x[~light]
            x[light] = self._again.solve(pulls, tolerance, share)
        return x


def _laplacian(links: Any, ties: Array) -> Any:
    return (sparse.diags_array(links.sum(axis=1) + ties) - links).tocsr()


def _aggregated(links: Any, ties: Array) -> Levels:
    """Pairs of pairs become vertices. Weights are only added, so that the faint ones survive."""
    while True:
        # Smoothing alone settles a vertex that hangs mostly on known ones.
        kept = np.flatnonzero(ties < 4 * links.sum(axis=1))
        size, numbers = ties.size, np.arange(kept.size)
        strengths = links.max(axis=1).toarray().reshape(-1)[kept]
        if kept.size < size:
            ties = (ties + links @ np.isin(np.arange(size), kept, invert=True))[kept]
            links = links[kept][:, kept]
        for _ in range(2):
            pairs = np.full(ties.size, -1)
            count = pair_up(*_rows_of(links), strengths, pairs)
            edges = links.tocoo()
            heads, tails = pairs[edges.row], pairs[edges.col]
            apart = heads != tails
            links = sparse.csr_array(
                (edges.data[apart], (heads[apart], tails[apart])), shape=(count, count)
            )
            ties, numbers, single = np.bincount(pairs, ties, count), pairs[numbers], strengths
            np.maximum.at(strengths := np.zeros(count), pairs, single)
        up = sparse.csr_array((np.ones(kept.size), (kept, numbers)), shape=(size, count))
        yield up, _laplacian(links, ties)


def _rows_of(matrix: Any) -> tuple[Array, Array, Array]:
    """In one type, so that kernels compile once."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data
