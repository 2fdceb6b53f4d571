"""Moving the points of a scan onto its surface."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.points._fairing import faired
from graphmorph.points._levels import noise_of
from graphmorph.points._mesh import mesh_of
from graphmorph.points._scan import Scan
from graphmorph.points._surface import surface_of
from graphmorph.runtime import Array, progress_bar
from graphmorph.values import keeps_labels


@keeps_labels
def denoise(
    points: ArrayLike,
    noise: float | None = None,
    *,
    faces: ArrayLike | Sequence[Sequence[int]] | None = None,
    progress: bool = False,
) -> Array:
    """Move each point of a scan onto the surface that it samples.

    Quadrics are fitted to overlapping patches of many sizes, and each point goes to the mean of
    its projections, weighted by how well each patch fits. A second pass stops the patches at the
    edges and walls that the first has found. Points move across the surface and not along it, so
    they form no clumps. Those that lie on no surface, such as leaves, stay. It takes O(n log n).

    With `faces`, neighbouring faces then turn to agree with the curvature around them, except at
    sharp edges, and vertices also slide a little along the surface. A face turns over only to
    agree with those beside it.

    Parameters
    ----------
    points : (n, 3) array_like
        In any one unit, and with any origin. Copies of a point move together. A row with a missing
        or infinite coordinate takes no part, and stays as it is.
    noise : float, optional
        Its standard deviation everywhere. By default it is found for each part of the scan, also
        where it is alike in neighbouring points or comes in steps. So random relief that is finer
        than about 20 spacings goes too, unless you give this. No point moves by over six times it.
    faces : (m, corners) array_like of int, or a list of polygons, optional
        The rows of `points` at the corners of each face. Vertices that are in none stay.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    (n, 3) ndarray
        In the same order. float32 for float32, and otherwise float64.

    See Also
    --------
    noise_level, normals, strays

    References
    ----------
    Alexa et al., "Computing and rendering point set surfaces", IEEE TVCG 9, 2003.

    Katkovnik, Foi, Egiazarian and Astola, "From local kernel to nonlocal multiple-model image
    denoising", IJCV 86, 2010.

    Zhang, Wu, Zhang and Deng, "Variational mesh denoising using total variation and piecewise
    constant function space", IEEE TVCG 21, 2015.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> ball = rng.normal(size=(5000, 3))
    >>> ball *= rng.normal(1, 0.02, (5000, 1)) / np.linalg.norm(ball, axis=1, keepdims=True)
    >>> print(np.linalg.norm(gm.points.denoise(ball), axis=1).std().round(3))
    0.002
    """
    scan = Scan(points)
    mesh = mesh_of(scan, faces)
    result: Array = scan.given.astype(scan.dtype)
    if (found := noise_of(scan, noise, mesh)).level and len(scan):
        with progress_bar(progress, "denoise", 2 if mesh else 1) as advance:
            surface = surface_of(scan, found, advance)
            moves = faired(mesh, surface, found, advance) if mesh else surface.moves
        result += scan.spread(moves * scan.unit, 0)
    return np.ma.array(result, mask=points.mask.copy()) if np.ma.isMaskedArray(points) else result
