"""Estimating the noise of a table from the floor of its spectrum.

A part of the signal that is taken for noise is lost, so doubtful cases get the lower figure.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from graphmorph.graphs.neighbours._search import Search
from graphmorph.learn._scales import DOMINANT
from graphmorph.learn.local._sharpness import too_sharp_for_unit_noise
from graphmorph.learn.local._spectrum import noise_edge, one_blas_thread, principal_axes, spectrum
from graphmorph.runtime import Array

_MOST_ROWS, _MOST_OF_THE_SHORTER_SIDE = 20_000, 1000
_GROUP, _GROUPS = 100, 60
# How far the largest variance stands above that of noise alone, where there is a signal.
_BY_FAR, _CLEARLY, _BARELY = 10, 2.5, 1.2
# So few axes may have about the same variance by chance.
_FEW_AXES = 3
# More of the typical column's variance than this is noise only where the signal stands out clearly.
_MOST_SHARE = 0.7
_QUIET = 0.2
# To take so small a share of every column's variance for noise does no harm.
_SLIGHT = 0.01
_LEAST_FOR_FACTORS, _RESTARTS, _FACTOR_ROUNDS = 6, 3, 12


class _Floor(NamedTuple):
    variance: float
    axes: int  # that it spans
    prominence: float  # the largest variance, over the largest that the noise would give
    levels_off: bool  # whether the median variance is nearer to it than to the largest, by ratio


def noise_levels(rows: Array) -> Array:
    """The standard deviation of the noise in each column, all of which vary."""
    most = _MOST_ROWS if rows.shape[1] <= _MOST_OF_THE_SHORTER_SIDE else _MOST_OF_THE_SHORTER_SIDE
    spreads = rows.std(axis=0)
    sample = rows[:: -(-len(rows) // most)]
    standard = (sample - sample.mean(axis=0)) / spreads
    with one_blas_thread():
        shape, whole = _shape_and_floor(standard, spreads.min() / spreads)
        local = _local_floor(standard / shape)
        quiet = _in_quiet_rows(standard / shape, whole.axes) if whole else 0
    if whole is None:
        variance = local.variance if local and local.prominence > _CLEARLY else 0
    else:  # Near rows are also near in their noise, so a local figure is somewhat too low.
        variance = (
            local.variance if local and local.variance < whole.variance / 2 else whole.variance
        )
        variance = min(variance, quiet)
    levels = shape * np.sqrt(variance)
    with one_blas_thread():
        refuted = levels.max() ** 2 > _SLIGHT and too_sharp_for_unit_noise(standard / levels)
    return spreads * levels * (not refuted)


def _shape_and_floor(standard: Array, equal: Array) -> tuple[Array, _Floor | None]:
    """The proportions of the noise among standardised columns, and its floor if one shows.

    It is equal in the columns' own units, or in proportion to their spreads, whichever is likelier.
    Each column gets a level of its own only on strong evidence.
    """
    (n, width), short = standard.shape, min(standard.shape)
    simple = [(shape, _floor(standard / shape)) for shape in (equal, np.ones(width))]
    if short >= _LEAST_FOR_FACTORS:
        shape = _unique_spreads(standard)
        floor = _floor(standard / shape)
        longer = floor.axes >= max(short / 2, *(2 * other.axes for _, other in simple))
        # With few rows, unequal noise hardly shows in the spectrum.
        scatter = min(np.log(shape / other).std() for other, _ in simple) * np.sqrt(2 * n)
        unlike = n < width and floor.axes >= 0.8 * short and scatter > 3
        if (longer or unlike) and floor.variance * np.median(shape) ** 2 < _MOST_SHARE:
            return shape, floor
    credible = [(shape, floor) for shape, floor in simple if _tells_noise_from_signal(shape, floor)]
    if len(credible) < 2:
        in_one_unit = equal.min() * DOMINANT > 1
        return credible[0] if credible else (equal if in_one_unit else np.ones(width), None)
    rank = min(n - 1, width) - max(floor.axes for _, floor in simple)
    first, second = (_misfit(standard, shape, rank) for shape, _ in simple)
    return simple[int(second + 2 / n < first)]


def _tells_noise_from_signal(shape: Array, floor: _Floor) -> bool:
    shares = floor.variance * np.square(shape)
    if floor.axes <= 2 and shares.max() > 0.9:  # a column or two are not noise for being narrow
        return False
    if floor.axes <= _FEW_AXES and 2 * floor.axes < shape.size:  # any spectrum ends somewhere
        return floor.prominence > (_CLEARLY if floor.levels_off else _BY_FAR)
    return floor.prominence > (_BARELY if np.median(shares) < _MOST_SHARE else _CLEARLY)


def _misfit(standard: Array, shape: Array, rank: int) -> float:
    """Twice the negative log-likelihood of a row, under so many axes and noise of this shape."""
    variances, rest = spectrum(standard / shape)[::-1], shape.size - rank
    variances = variances.clip(1e-15 * variances[0])
    noise = rest * np.log(variances[rank:].sum() / rest)
    return np.log(variances[:rank]).sum() + noise + 2 * np.log(shape).sum()


def _unique_spreads(standard: Array) -> Array:
    """What the common factors leave of each column, by expectation and maximisation."""
    n, width = standard.shape
    unique, total = np.ones(width), np.square(standard).mean(axis=0)
    for _ in range(_RESTARTS):  # the less noise is left, the more factors show
        variances, axes = principal_axes(standard / np.sqrt(unique))
        rank = min(len(axes), min(n, width) // 2)
        loadings = axes[:rank].T * np.sqrt(np.outer(unique, variances[:rank]))
        for _ in range(_FACTOR_ROUNDS):
            weighted = loadings / unique[:, None]
            doubt = np.linalg.inv(np.eye(rank) + loadings.T @ weighted)
            factors = standard @ (weighted @ doubt)
            shared = standard.T @ factors / n
            loadings = shared @ np.linalg.inv(doubt + factors.T @ factors / n)
            unique = np.maximum(total - (loadings * shared).sum(axis=1), 1e-6)
    return np.sqrt(unique)


def _in_quiet_rows(centred: Array, axes: int) -> float:
    """The variance that the quietest rows show along the last axes. Noise is in every row."""
    n, width = centred.shape
    if n < 5 * width:  # the axes follow single rows
        return np.inf
    last = np.linalg.eigh(centred.T @ centred)[1][:, :axes]
    energy = np.quantile(np.square(centred @ last).sum(axis=1), _QUIET)
    return energy / chdtri(axes, 1 - _QUIET) * n / (n - 1 - width + axes)


def _local_floor(centred: Array) -> _Floor | None:
    """The typical floor of a neighbourhood, in which even a curved surface is flat.

    Neighbourhoods are widened by thinning the rows, until they reach beyond the noise.
    """
    n, width = centred.shape
    size, stride, floor = min(_GROUP, n // 8), 1, None
    while 4 * width <= size <= n // stride // 4 and not (floor and floor.prominence > _CLEARLY):
        rows = centred[::stride]
        groups = rows[Search(rows).nearest(rows[:: -(-len(rows) // _GROUPS)], size)[1]]
        floor = _Floor(*np.median([_floor(group - group.mean(axis=0)) for group in groups], axis=0))
        stride *= 2
    return floor


def _floor(centred: Array) -> _Floor:
    """The longest tail of the spectrum that scatters no more than noise does (Veraart et al.)."""
    n, width = len(centred) - 1, centred.shape[1]
    short, long = sorted((n, width))
    sums = spectrum(centred)[-short:] * len(centred)
    largest, tail = sums[-1], np.arange(1, short + 1)
    others = long - (short - tail)  # the axes of the signal use up as many rows
    means, squares = ((sums / (largest + 1e-300)) ** power for power in (1, 2))
    means, squares = means.cumsum() / tail, squares.cumsum() / tail
    last = np.flatnonzero(squares <= np.square(means) * (1 + (tail + 1) / others))[-1]
    level = means[last] / others[last]
    if level * n <= 1e-14:
        return _Floor(0.0, tail[last], np.inf, False)
    levels_off = np.square(sums[(short - 1) // 2] / largest) <= level * n
    return _Floor(level * largest, tail[last], 1 / (n * level * noise_edge(n, width)), levels_off)
