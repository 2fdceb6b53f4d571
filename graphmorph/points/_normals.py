"""The normals of a scan."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.points._levels import noise_of, spacing_of
from graphmorph.points._scan import Scan, dots
from graphmorph.points._sensor import Noise
from graphmorph.points._sides import checked_viewpoint, sides_of
from graphmorph.points._surface import surface_of
from graphmorph.runtime import Advance, Array, silent
from graphmorph.values import keeps_coordinates

# Even a clean scan's patches are compared as if it had this much noise, in spacings.
_LEAST_NOISE = 0.05


@keeps_coordinates
def normals(
    points: ArrayLike, *, noise: float | None = None, viewpoint: ArrayLike | None = None
) -> Array:
    """A unit normal for each point of a scan.

    They are those of the surface that `denoise` finds, so they stay sharp at edges. All normals of
    a piece of surface are turned to one side: outwards on a closed one, upwards on one that is
    mostly level, and else to the side to which it bulges. It takes O(n log n).

    Parameters
    ----------
    points, noise
        As for `denoise`.
    viewpoint : (3,) or (n, 3) array_like, optional
        Where the scanner was. Each normal is turned towards it instead.

    Returns
    -------
    (n, 3) ndarray
        float32 for float32, and otherwise float64. NaN for a row that misses a coordinate.

    See Also
    --------
    denoise

    References
    ----------
    Hoppe et al., "Surface reconstruction from unorganized points", SIGGRAPH 1992.

    Xie et al., "Piecewise C¹ continuous surface reconstruction of noisy point clouds via local
    implicit quadric regression", IEEE Visualization 2003.

    Examples
    --------
    >>> ball = np.random.default_rng(0).normal(size=(2000, 3))
    >>> ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    >>> np.allclose(gm.points.normals(ball + 7), ball, atol=0.02)
    True
    """
    scan = Scan(points)
    eye = None if viewpoint is None else checked_viewpoint(viewpoint, scan)
    places, lines = surface_and_lines(scan, working_noise(scan, noise))
    if eye is None and len(scan) > 1:
        lines *= sides_of(places, lines)[:, None]
    result = scan.spread(lines, np.nan)
    if eye is not None:
        result[dots(result, eye - scan.given) < 0] *= -1
    return result.astype(scan.dtype, copy=False)


def working_noise(scan: Scan, given: float | None = None) -> Noise:
    """The noise, or for a clean scan a little, by which to compare its patches."""
    noise, least = noise_of(scan, given), _LEAST_NOISE * spacing_of(scan)
    if noise.factors is not None:
        return noise._replace(factors=np.maximum(noise.factors, np.float32(least / noise.level)))
    return noise if given else Noise(max(noise.level, least))


def surface_and_lines(scan: Scan, noise: Noise, advance: Advance = silent) -> tuple[Array, Array]:
    """Each point's place on the surface, and a unit normal of either sign."""
    if len(scan) < 2:
        return scan.points, np.tile([0.0, 0.0, 1.0], (len(scan), 1))
    moves, lines, _ = surface_of(scan, noise, advance)
    if (alone := np.flatnonzero(~lines.any(axis=1))).size:
        lines[alone] = scan.fits(alone, scan.members(alone, 10)).normal
    return scan.points + moves, lines / np.linalg.norm(lines, axis=1, keepdims=True)
