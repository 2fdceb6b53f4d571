"""The normals of a scan, and the side to which they are turned."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs.neighbours._search import Search
from graphmorph.points._levels import noise_of, spacing_of
from graphmorph.points._scan import Scan
from graphmorph.points._surface import surface_of
from graphmorph.runtime import Array, run_blocks
from graphmorph.values import keeps_coordinates, numeric_array

# Even a clean scan's patches are compared as if it had this much noise, in spacings.
_LEAST_NOISE = 0.05
_LINKS = 10
# A piece is a terrain if the mean of its normals has a vertical part above this.
_UPRIGHT = 0.6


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
    eye = None if viewpoint is None else _checked_viewpoint(viewpoint, len(scan.given))
    level = noise_of(scan, noise)
    if noise is None or not level:
        level = max(level, _LEAST_NOISE * spacing_of(scan))
    lines = np.tile([0.0, 0.0, 1.0], (len(scan), 1))
    if len(scan) > 1:
        moves, lines = surface_of(scan, level)
        if (alone := np.flatnonzero(~lines.any(axis=1))).size:
            lines[alone] = scan.fits(alone, scan.members(alone, _LINKS)).normal
        lines /= np.linalg.norm(lines, axis=1, keepdims=True)
        if eye is None:
            lines *= _sides(scan.points + moves, lines)[:, None]
    result = scan.spread(lines, np.nan)
    if eye is not None:
        result[_dots(result, eye - scan.given) < 0] *= -1
    return result.astype(scan.dtype, copy=False)


def _checked_viewpoint(viewpoint: Any, n: int) -> Array:
    eye = numeric_array("viewpoint", viewpoint).astype(np.float64)
    if eye.shape not in ((3,), (n, 3)):
        raise ValueError(f"viewpoint must have shape (3,) or ({n}, 3), got shape {eye.shape}")
    if not np.isfinite(eye).all():
        raise ValueError("viewpoint must be finite")
    return eye


def _sides(points: Array, lines: Array) -> Array:
    """1 or -1 for each line."""
    from scipy import sparse

    distances, others = Search(points).others(_LINKS)
    agreement, reach = np.empty(others.shape, np.float32), distances[:, -1]

    def compare(block: slice) -> None:
        # On a sphere, one normal is the other's mirror image in the plane between their points.
        # That also holds round an edge and across a thin wall, where the two are not parallel.
        own, theirs = lines[block, None], lines[others[block]]
        chords = (points[others[block]] - points[block, None]) / (
            distances[block, :, None] + 1e-300
        )
        parallel = _dots(own, theirs)
        mirrored = parallel - 2 * _dots(own, chords) * _dots(theirs, chords)
        # A chord that is short beside the noise has no direction.
        share = np.minimum(2 * distances[block] / (reach[block, None] + 1e-300), 1)
        agreement[block] = (share * mirrored + (1 - share) * parallel) ** 3

    run_blocks(compare, len(points), 500)
    starts = np.arange(len(points) + 1) * others.shape[1]
    links = sparse.csr_array((agreement.ravel(), others.ravel(), starts), (len(points),) * 2)
    pieces, signs = _agreeing(links + links.T)
    areas = np.minimum(reach, 4 * np.median(reach)) ** 2 + 1e-300
    return signs * _outward(points, lines * signs[:, None], areas, pieces)[pieces]


def _agreeing(links: Any) -> tuple[Array, Array]:
    """The piece and the sign of each vertex, for links that are positive between equal signs.

    As in Borůvka's method, each group joins the one to which it is most strongly linked. All links
    between two groups are summed first, so a few wrong ones cannot turn half of a surface over.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    pieces, signs = np.arange(links.shape[0]), np.ones(links.shape[0])
    while links.nnz:
        n, heads = links.shape[0], np.arange(links.shape[0]).repeat(np.diff(links.indptr))
        strengths, strongest = np.abs(links.data), np.zeros(n, links.dtype)
        np.maximum.at(strongest, heads, strengths)
        best = np.flatnonzero(strengths == strongest[heads])
        best = best[np.diff(heads[best], prepend=-1) > 0]
        # In a graph with each group as it is and turned over, the two versions of a tree part.
        these, those = 2 * heads[best], 2 * links.indices[best] + (links.data[best] < 0)
        ends = np.append(these, these ^ 1), np.append(those, those ^ 1)
        doubled = sparse.coo_array((np.ones(2 * best.size, bool), ends), (2 * n, 2 * n))
        plain, turned = connected_components(doubled, directed=False)[1].reshape(n, 2).T
        groups = np.unique(np.minimum(plain, turned), return_inverse=True)[1]
        turns = np.where(plain <= turned, 1, -1).astype(links.dtype)
        pieces, signs = groups[pieces], signs * turns[pieces]
        joining = sparse.csr_array((turns, groups, np.arange(n + 1)))
        links = (joining.T.tocsr() @ links @ joining).tocsr()
        links = links - sparse.diags_array(links.diagonal())
    return pieces, signs


def _outward(points: Array, normals: Array, areas: Array, pieces: Array) -> Array:
    """The sign that turns each piece upwards if it is level, and else away from its middle."""
    weights = areas / np.bincount(pieces, areas)[pieces]

    def mean(values: Array) -> Array:
        return np.bincount(pieces, weights * values)

    arms = points - np.column_stack([mean(column) for column in points.T])[pieces]
    bulge = mean(_dots(arms, normals)) / (mean(np.linalg.norm(arms, axis=1)) + 1e-300)
    x, y, z = map(mean, normals.T)
    # A plane has no bulge, and faces along the axes.
    return np.where(
        np.where(abs(z) > _UPRIGHT, z, bulge + 0.01 * z + 0.003 * y + 0.001 * x) < 0, -1, 1
    )


def _dots(these: Array, those: Array) -> Array:
    return np.einsum("...i,...i", these, those)
