"""The energies of p other than 2."""

import numpy as np

from graphmorph.kernels.interpolation._steepest import Rows, new_work, settle
from graphmorph.operators.interpolation._holes import Holes
from graphmorph.operators.interpolation._multigrid import Laplacian, dot
from graphmorph.operators.interpolation._quadratic import Solver, harmonic
from graphmorph.runtime import Advance, Array, silent

TOLERANCE = 1e-6
_MOST_STEPS = 100
# From here on, the values for p = ∞ are the nearer start.
_LARGE = 12
_LEAST_SOFTNESS = 1e-8
_LEAST_WEIGHT = 1e-290
_VISITS_A_CALL = 200_000


def least_slopes(holes: Holes, advance: Advance) -> Solver:
    """For p = ∞, where an edge has the length 1/√w."""
    order = np.argsort(holes.heads, kind="stable")
    starts = np.searchsorted(holes.heads[order], np.arange(holes.n + 1))
    rows = Rows(starts, holes.tails[order], 1 / np.sqrt(holes.weights[order]))

    def solver(values: Array) -> bool:
        work = new_work(holes.n, values.size)
        while free := work.counts[0]:
            settle(rows, values, work, _VISITS_A_CALL)
            advance((free - work.counts[0]) / holes.n)
        return True

    return solver


def newton(holes: Holes, p: float) -> Solver:
    """Newton's method from the values for p = 2 or ∞. If it fails, a large p keeps the latter."""
    start = harmonic(holes) if p < _LARGE else least_slopes(holes, silent)
    descent = _Descent(holes, p)

    def solver(values: Array) -> bool:
        sound, found = start(values), values.copy()
        reached = descent.run(found)
        if reached or p < _LARGE:
            values[:] = found
        return sound and reached

    return solver


class _Descent:
    """Lowers the sum of size^p, where a size is ``hypot(slope, softness)``, as softness falls.

    For p < 2 each edge also remembers the direction of its flux, as in Chan, Golub and Mulet,
    "A nonlinear primal-dual method for total variation-based image restoration", 1999.
    """

    def __init__(self, holes: Holes, p: float) -> None:
        self._holes, self._p, self._roots = holes, p, np.sqrt(holes.weights)
        self._scales = self._nearby(self._roots)
        self._shares = np.where(holes.tails < holes.n, 0.5, 1)  # inner edges are listed twice

    def run(self, values: Array) -> bool:
        holes, p, roots = self._holes, self._p, self._roots
        steepest = np.abs(roots * holes.rises(values) / self._scales).max()
        softness = max(steepest / (1 if p < _LARGE else p), _LEAST_SOFTNESS)
        directions, step = np.zeros(roots.size), np.zeros(values.size)
        for _ in range(_MOST_STEPS):
            rises = holes.rises(values)
            sizes, weights = self._sizes_and_weights(rises, softness)
            if p >= _LARGE and holes.sums(weights).min() < 1e6 * _LEAST_WEIGHT:
                return False
            leans = roots * rises / sizes
            stiffness = weights * (1 + (p - 2) * leans * (directions if p < 2 else leans))
            laplacian = Laplacian(holes.links(stiffness), holes.ties(stiffness))
            step[: holes.n] = laplacian.solve(holes.sums(weights * rises), TOLERANCE / 100, 0.01)
            if softness == _LEAST_SOFTNESS and np.abs(step).max() * max(p, 2) <= TOLERANCE:
                values += step
                return True
            moves = holes.rises(step)
            # The energy is blind to gentle slopes, so these must not grow much in one step.
            growth = ((np.abs(roots * (rises + moves)) - sizes) / self._nearby(sizes)).max()
            length = 1 / max(growth * (p - 2) / 4, 1)
            while length > 1e-9 and self._climbs(rises + 0.6 * length * moves, moves, softness):
                length /= 2
            np.clip(values + length * step, -1, 1, out=values)
            directions = np.clip(leans + (1 - directions * leans) * roots * moves / sizes, -1, 1)
            if length >= 0.5:
                softness = max(softness / 4, _LEAST_SOFTNESS)
        return False

    def _sizes_and_weights(self, rises: Array, softness: float) -> tuple[Array, Array]:
        """The weights are those under which the edges would pull as they do, up to a factor."""
        sizes = np.hypot(self._roots * rises, softness * self._scales)
        logs = 2 * np.log(self._roots) + (self._p - 2) * np.log(sizes)
        return sizes, np.maximum(np.exp(logs - logs.max()), _LEAST_WEIGHT)

    def _climbs(self, rises: Array, moves: Array, softness: float) -> bool:
        return dot(self._sizes_and_weights(rises, softness)[1] * rises, self._shares * moves) > 0

    def _nearby(self, numbers: Array) -> Array:
        """For each edge, the lesser of the greatest numbers at its free ends."""
        holes, greatest = self._holes, np.zeros(self._holes.vertices.size)
        np.maximum.at(greatest, holes.heads, numbers)
        greatest[holes.n :] = np.inf
        return np.minimum(greatest[holes.heads], greatest[holes.tails])
