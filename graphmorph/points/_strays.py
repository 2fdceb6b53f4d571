"""The points of a scan that lie on no surface."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs.neighbours._search import Search
from graphmorph.points._levels import neighbours_in, noise_of, spacing_of
from graphmorph.points._scan import Scan
from graphmorph.runtime import Array, real_number, run_blocks
from graphmorph.values import takes_labels

_FEWEST = 8
# A point stands off its neighbours' plane beyond so many times the noise, and this share of the
# radius of their patches.
_NOISES, _OFF = 4.5, 0.4
# A patch is flat if it is thinner than this share of its radius.
_FLAT = 0.13
# A patch is too wide beyond these multiples of the usual one, and of those of its members.
_SPARSE, _UNEVEN = 3.5, 2.0
# A surface goes on for so many radii along itself, and so many of its own thicknesses across.
_ALONG, _ACROSS = 2.0, 3.2
# Where this share of the points stand off, as in a bush, others may be a radius away. In rougher
# places they may be further, up to so many radii.
_ROUGH, _LEAFY = 0.06, 3.0


@takes_labels
def strays(
    points: ArrayLike,
    *,
    tolerance: float = 0.0,
    noise: float | None = None,
    spacing: float | None = None,
) -> Array:
    """Find the points of a scan that lie on no surface, such as birds, dust and reflections.

    A point is firm if it lies in the plane of its neighbours, and they are either flat or not far
    sparser than usual. Any other is a stray, unless it continues the surface of the nearest firm
    points or is near a rough place, such as a tree. So the density may vary widely. It takes
    O(n log n).

    Parameters
    ----------
    points : (n, 3) array_like
        As for `denoise`. Copies of a point count once.
    tolerance : float
        No point within this distance of a firm one is a stray.
    noise, spacing : float, optional
        By default `noise_level` and `spacing`. Give the same to all the tiles of a survey.

    Returns
    -------
    (n,) ndarray of bool
        True for the strays, and for rows that miss a coordinate. Fewer than 8 points have no stray.

    See Also
    --------
    denoise, graphmorph.io.Cloud.select

    Examples
    --------
    >>> floor = np.random.default_rng(0).random((2000, 3)) * (10, 10, 0)
    >>> floor[[5, 9], 2] = 0.6, -4
    >>> np.flatnonzero(gm.points.strays(floor)).tolist()
    [5, 9]
    """
    scan = Scan(points)
    tolerance = real_number("tolerance", tolerance) / scan.unit
    level, gap = noise_of(scan, noise).level, spacing_of(scan, spacing)
    if len(scan) < _FEWEST:
        return scan.spread(np.zeros(len(scan), bool), True)
    size = neighbours_in(scan)
    usual = gap * np.sqrt(size / np.pi)
    firm, radius, roughness = _firm_points(scan, size, level, usual)
    stray, held = ~firm, np.flatnonzero(firm)
    if not held.size:  # With no surface to stand off, only their sparseness tells.
        return scan.spread(radius > _SPARSE * usual, True)
    search = Search(scan.points[held])
    for doubtful in scan.rounds(np.flatnonzero(stray), size):
        distances, nearest = search.nearest(scan.points[doubtful], size)
        distance, members = distances[:, 0], held[nearest]
        fits, reach = scan.fits(doubtful, members), np.median(radius[members], axis=1)
        height = abs(fits.height) * fits.radius
        in_plane = (height < np.maximum(_NOISES * level, _OFF * reach)) | (
            abs(fits.height) < _ACROSS * fits.thickness
        )
        leafy = np.minimum(roughness[members].mean(axis=1) / _ROUGH, _LEAFY)
        stray[doubtful] = distance > np.maximum(
            reach * np.maximum(_ALONG * in_plane, leafy), tolerance
        )
    return scan.spread(stray, True)


def _firm_points(scan: Scan, size: int, noise: float, usual: float) -> tuple[Array, Array, Array]:
    """Which points are firm, the radii of their patches, and the share near each that stand off."""
    radius, height, thickness = np.empty((3, len(scan)))
    others = np.empty((len(scan), size), np.uint32)

    def measure(rows: Array, _: Array, members: Array) -> None:
        fits, others[rows] = scan.fits(rows, members), members
        radius[rows], height[rows], thickness[rows] = fits.radius, fits.height, fits.thickness

    def mean_around(values: Array) -> Array:
        means = np.empty(len(scan), np.float32)
        run_blocks(lambda at: values.take(others[at]).mean(axis=1, out=means[at]), len(scan), 60)
        return means

    scan.search.for_each(size, measure)
    around = np.exp(mean_around(np.log(radius)), dtype=np.float64)
    off = abs(height) * radius > np.maximum(_NOISES * noise, _OFF * around)
    flat, dense = (thickness < _FLAT) & ~off, radius < _SPARSE * usual
    flat &= mean_around(flat) >= 0.5
    roughness = mean_around(mean_around(mean_around(off & dense)))
    return (dense | flat) & (radius < _UNEVEN * around) & ~off, radius, roughness
