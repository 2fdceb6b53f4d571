"""The heat equation on a graph, solved to about seven digits in one go.

The exponential is a Chebyshev series in one explicit step, which takes only about the square root
of as many terms as there would be steps (Tal-Ezer, "Spectral methods in time for parabolic
problems", 1989). Where even that is too many, it is a short series in one implicit step.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers
from graphmorph.kernels.arithmetic._smoothing import diffuse
from graphmorph.kernels.flow._general import weight_norms
from graphmorph.runtime import Advance, Array, extremes, read_only, run_ranges
from graphmorph.structures import Csr, Sheet, Structure, sheet_of_weights

Step = Callable[[Array], Array]
# The implicit series costs as much as about 2,000 terms, which stand for so many explicit steps.
_MOST_STEPS = 1e5
# After so many typical steps all is level that floats can tell to be joined.
_ENDLESS = 1e10
# With steps of a 14th of the time, 20 terms leave an error of 1e-7.
_IMPLICIT_STEPS, _IMPLICIT_TERMS = 14, 20


def diffusion(structure: Structure, time: float) -> Callable[[Array, Advance], Array]:
    """A function that lets flat values diffuse, and reports 1 in all."""
    n, sheet = structure.n_vertices, sheet_of_weights(structure)
    structure, masses = _of_surface(sheet) if sheet else (structure, np.ones(n))
    edges, roots = (structure.adjacency(), structure.edge_numbers(structure.weights)), np.empty(n)
    weight_norms(*edges, 2.0, np.empty(structure.largest_degree), roots, 0)
    rates = roots * roots / masses
    fastest, typical = (rates.max(), np.median(rates[rates > 0])) if rates.any() else (1.0, 1.0)
    time = min(time, _ENDLESS / typical)
    if fastest * time <= _MOST_STEPS:
        step, terms = _explicit(edges, 1 / (masses * fastest), fastest * time)
    else:
        step, terms = _implicit(structure, masses, time)

    def diffused(flat: Array, advance: Advance) -> Array:
        bottom, top = extremes(flat)
        values = own = (flat - np.float64(bottom)) / (top - bottom or 1)
        if sheet:  # copies start from their mean
            places = sheet.places
            values = np.bincount(places, values, n) / np.maximum(
                np.bincount(places, minlength=n), 1
            )
        change = _series(step, terms, values, advance)
        change = change[places] + (values[places] - own) if sheet else change
        return (flat + change * (top - bottom)).clip(bottom, top).astype(flat.dtype)

    return diffused


def _of_surface(sheet: Sheet) -> tuple[Csr, Array]:
    """The cotangent weights between places, and their areas."""
    links, n = sheet.conductances, sheet.places.size
    masses = np.bincount(sheet.places, sheet.areas, n)
    masses = np.where(masses > 0, masses, masses.max(initial=0) or 1.0)
    weights, rates = links.data, links.sum(axis=1) / masses
    if weights.size:
        # Vertices that all but coincide are level at once, and need not be quicker than that.
        lighter = np.minimum(masses.repeat(np.diff(links.indptr)), masses[links.indices])
        weights = np.minimum(weights, sheet.greatest_rate(rates, 2) * lighter)
    rows = links.indptr.astype(np.int64), links.indices.astype(np.uint32)
    return Csr((n,), weights, weights, None, *rows), masses


def _series(step: Step, terms: Array, values: Array, advance: Advance) -> Array:
    """Σ terms[k] · (Tₖ(step) − 1) values: the change, since the terms add up to 1."""
    before, now, change = None, values, np.zeros(values.size)
    for term in terms[1:]:
        before, now = now, step(now) if before is None else 2 * step(now) - before
        change += term * (now - values)
        advance(1 / (len(terms) - 1))
    return change


def _explicit(edges: tuple[Adjacency, EdgeNumbers], times: Array, steps: float) -> tuple[Step, Any]:
    from scipy.special import ive

    def step(values: Array) -> Array:
        new = np.empty_like(values)
        run_ranges(partial(diffuse, *edges, times, read_only(values), new), new.size, 10)
        return new

    return step, 2 * ive(np.arange(int(6 * np.sqrt(steps)) + 6), steps)


def _implicit(structure: Structure, masses: Array, time: float) -> tuple[Step, Any]:
    from graphmorph.operators.interpolation._multigrid import Laplacian

    rows = replace(structure.as_csr(), order=None)
    links = rows.matrix(rows.weights)
    links.eliminate_zeros()
    ties = masses * (_IMPLICIT_STEPS / time)
    solver = Laplacian(links, ties)

    def step(values: Array) -> Array:
        return 2 * solver.solve(ties * values, 1e-8) - values

    def decay(x: Array) -> Array:
        return np.exp(_IMPLICIT_STEPS * (x - 1) / (x + 1))

    return step, np.polynomial.chebyshev.chebinterpolate(decay, _IMPLICIT_TERMS)
