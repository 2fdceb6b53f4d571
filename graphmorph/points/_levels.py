"""The two numbers that come from a scan as a whole: its noise and its spacing."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.kernels.surfaces._patches import Fits
from graphmorph.points._fairing import mesh_noise
from graphmorph.points._mesh import Mesh, mesh_of
from graphmorph.points._scan import Scan
from graphmorph.points._sensor import (
    NEARLY_THIN,
    STEADY,
    THIN,
    Noise,
    noise_from_scatter,
    sensor_noise,
)
from graphmorph.runtime import Array, real_number
from graphmorph.values import takes_labels

_SAMPLE, _SAMPLED_MEMBERS = 3000, 400_000
_SIZES = [12 << doubling for doubling in range(11)]
# The noise is read from the smoothest patches, unless rougher ones have so many times more, which
# stays `STEADY` as they grow.
_QUANTILES, _VARIED = np.array([0.12, 0.3, 0.45, 0.6]), 1.2
# A patch spans several lines if it is wider than this share of its radius. If none of so many
# sizes does, the scan itself is narrow.
_WIDE, _WIDE_BY = 0.25, 5
_NEIGHBOURS = 16


@takes_labels
def noise_level(
    points: ArrayLike, *, faces: ArrayLike | Sequence[Sequence[int]] | None = None
) -> float:
    """The standard deviation of a scan's noise across its surface, in the points' unit.

    It is the scatter about quadrics through the smoothest patches, at the size at which that levels
    off, so edges, thin walls and vegetation do not count. Where the noise varies, it is the median.
    On a mesh it is read from how far the vertices stand off their neighbours.

    Parameters
    ----------
    points, faces
        As for `denoise`.

    Returns
    -------
    float
        0 if no noise can be told from the shape, as among a few points or in a filled volume.

    See Also
    --------
    denoise, spacing

    Examples
    --------
    >>> floor = np.random.default_rng(0).normal(size=(5000, 3)) * (1, 1, 0.01)
    >>> round(gm.points.noise_level(floor), 3)
    0.01
    """
    scan = Scan(points)
    return noise_of(scan, None, mesh_of(scan, faces)).level * scan.unit


@takes_labels
def spacing(points: ArrayLike) -> float:
    """The side of the square of surface that a typical point has to itself.

    Parameters
    ----------
    points : (n, 3) array_like
        As for `denoise`.

    Returns
    -------
    float
        From the median distance to the 16th nearest point. 0 for fewer than two different points.

    See Also
    --------
    strays, noise_level

    Examples
    --------
    >>> floor = np.random.default_rng(0).random((10_000, 3)) * (50, 50, 0)  # 4 points a unit²
    >>> round(gm.points.spacing(floor), 1)
    0.5
    """
    scan = Scan(points)
    return spacing_of(scan) * scan.unit


def noise_of(scan: Scan, given: float | None = None, mesh: Mesh | None = None) -> Noise:
    """A level that is given holds everywhere."""
    if given is not None:
        return Noise(real_number("noise", given) / scan.unit)
    if mesh is None:
        return sensor_noise(scan, _independent_noise(scan))
    found = sensor_noise(scan, level := mesh_noise(mesh))
    # The thin limbs of a coarse mesh can pass for up to twice the noise, so 3 times is real.
    varies = found.factors is not None and found.factors.max() > 3 * found.factors.min()
    # A flat base makes a noisy mesh pass for a clean model, but does not mislead its regions.
    return found if found.grain or varies or not level else Noise(level)


def _independent_noise(scan: Scan) -> float:
    """One level for the whole scan, from the smallest patches that show a surface."""
    sizes = [size for size in _SIZES if 2 * size <= len(scan)]
    scatter, at_most = cache(partial(_scatter, scan)), np.inf
    # A patch within one of a scanner's lines turns its plane to hide the noise.
    across = (
        k for k in sizes[:_WIDE_BY] if _is_wide(scatter(k)[2]) and _is_wide(scatter(2 * k)[2])
    )
    first = next(across, _SIZES[0])
    for size in sizes[_SIZES.index(first) :]:
        levels, share, fits = scatter(size)
        at_most = min(at_most, _noise_of_two_walls(fits))
        if share < THIN:
            level = levels[0]
            if size <= 2 * first:
                level = _less_shape(levels, scatter(2 * size)[0], size == first, fits)
            return float(min(level, at_most))
        if share < NEARLY_THIN and size == _SIZES[0]:
            at_most = levels[0]
    return 0.0


def spacing_of(scan: Scan, given: float | None = None) -> float:
    """In the scan's unit."""
    if given is not None:
        return real_number("spacing", given) / scan.unit
    if len(scan) < 2:
        return 0.0
    size = neighbours_in(scan)
    distances = scan.search.nearest(scan.points[scan.sample(_SAMPLE)], size + 1)[0]
    return float(np.median(distances[:, -1]) * np.sqrt(np.pi / size))


def line_gap(scan: Scan) -> float:
    """About the distance between a scanner's lines, if their points are far closer, and else 0."""
    for size in _SIZES[:_WIDE_BY]:
        if 2 * size <= len(scan) and _is_wide(fits := _scatter(scan, size)[2]):
            return float(np.median(fits.radius)) if size > _SIZES[0] else 0.0
    return 0.0


def neighbours_in(scan: Scan) -> int:
    """How many points make the smallest neighbourhood that tells of a surface."""
    return min(_NEIGHBOURS, len(scan) // 2)


def _scatter(scan: Scan, size: int) -> tuple[Array, float, Fits]:
    """The noise that patches show at each of the `_QUANTILES`, and how thin the smoothest are."""
    centres = scan.sample(min(_SAMPLE, _SAMPLED_MEMBERS // size))
    fits = scan.fits(centres, scan.members(centres, size))
    scatters = np.quantile(fits.scatter * fits.radius, _QUANTILES)
    levels, shares = noise_from_scatter(scatters, np.median(fits.radius), size, _QUANTILES)
    return levels, shares[0], fits


def _is_wide(fits: Fits) -> bool:
    return bool(np.mean(fits.width > _WIDE) > 0.7)


def _less_shape(levels: Array, wider: Array, smallest: bool, fits: Fits) -> float:
    """Noise is the same in larger patches, so what grows with them is shape."""
    least = levels[0]
    if smallest and wider[0] > least:
        least *= least / wider[0] if wider[0] < 2 * least else 0
    # Where the noise varies, as it does along a scanner's rays, the smoothest patches have less.
    steady = (wider < STEADY * levels) & (levels < THIN * np.median(fits.radius))
    usual = levels[steady].max(initial=0)
    return usual if usual > _VARIED * levels[0] else least


def _noise_of_two_walls(fits: Fits) -> float:
    """Infinite unless most patches have offsets with a far lower kurtosis than noise has."""
    count, square, fourth = fits.core.T
    two: Array = fourth < square**2 * (3 - 1.5 * np.sqrt(24 / np.maximum(count, 1)))
    if two.mean() < 0.55:
        return np.inf
    variance = square[two] - np.sqrt((3 * square[two] ** 2 - fourth[two]) / 2)
    return float(np.median(np.sqrt(np.maximum(variance, 0)) * fits.radius[two]))
