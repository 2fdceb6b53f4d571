"""The principal curvatures of a scan or a mesh."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs.builders._surfaces import surface_graph
from graphmorph.graphs.neighbours._search import Search
from graphmorph.operators.smoothing._smooth import smooth
from graphmorph.points._fairing import faired
from graphmorph.points._levels import noise_of
from graphmorph.points._mesh import Mesh, mesh_of
from graphmorph.points._normals import surface_and_lines, working_noise
from graphmorph.points._scan import Scan, dots, unit_vectors
from graphmorph.points._sides import checked_viewpoint, facing
from graphmorph.points._subsample import farthest_points
from graphmorph.points._surface import surface_of
from graphmorph.runtime import Array, real_number, run_blocks, silent
from graphmorph.values import takes_labels

# A cloud's fit takes so many points. Those of a subset fill a disc of `_REACH` times its spacing.
_NEIGHBOURS, _REACH = 24, 3.5
# The default scale, in noises. Then a noisy ball is right to a few percent.
_NOISES = 15.0


@takes_labels
def curvature(
    points: ArrayLike,
    faces: ArrayLike | Sequence[Sequence[int]] | None = None,
    *,
    scale: float | None = None,
    viewpoint: ArrayLike | None = None,
) -> Array:
    """The two principal curvatures at each point of a scan or a mesh.

    They are the rates at which the normal turns along the surface, from a least-squares fit to
    the normals around each point, once `denoise` has run. It takes O(n log n).

    Parameters
    ----------
    points : (n, 3) array_like
        As for `denoise`.
    faces : (m, corners) array_like of int, or a list of polygons, optional
        The outside of an open mesh is the side from which its corners run anticlockwise.
    scale : float, optional
        The radius over which to average: finer bumps fade, and a sharp edge spreads that far.
        By default 15 times the noise, and at least the nearest ring of faces or 24 points.
    viewpoint : (3,) or (n, 3) array_like, optional
        Tells the outside of a scan without faces, as for `segment`.

    Returns
    -------
    (n, 2) ndarray
        The greater first, in 1 / the points' unit. Both are 1 / r on a ball of radius r, and
        negative in a bowl. NaN for a row that misses a coordinate, or is in none of the faces.

    See Also
    --------
    normals, segment, graphmorph.crest_lines

    References
    ----------
    Rusinkiewicz, "Estimating curvatures and their derivatives on triangle meshes", 3DPVT 2004.

    Examples
    --------
    >>> angle, height = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 5000))
    >>> pipe = np.column_stack([2 * np.cos(angle), 2 * np.sin(angle), height])
    >>> abs(np.median(gm.points.curvature(pipe), axis=0)).round(2).tolist()
    [0.5, 0.0]
    """
    scan = Scan(points)
    radius = 0.0 if scale is None else real_number("scale", scale, positive=True) / scan.unit
    eye = None if viewpoint is None else checked_viewpoint(viewpoint, scan)
    if (mesh := mesh_of(scan, faces)) is not None:
        if eye is not None:
            raise ValueError("the faces tell the outside of a mesh; leave out viewpoint")
        pairs = _of_mesh(scan, mesh, radius)
    else:
        pairs = _of_cloud(scan, radius, eye) if len(scan) > 2 else np.full((len(scan), 2), np.nan)
    return scan.spread(pairs / scan.unit, np.nan).astype(scan.dtype, copy=False)


def _of_mesh(scan: Scan, mesh: Mesh, radius: float) -> Array:
    points, noise = mesh.points, noise_of(scan, None, mesh)
    if noise.level:
        points = points + faired(mesh, surface_of(scan, noise), noise, silent)
    normals, radius = _vertex_normals(mesh, points), radius or _NOISES * noise.level
    if radius:
        # Places and normals shrink alike when they are blurred, so a ball keeps its curvature.
        surface, both = surface_graph(points, mesh.triangles), np.hstack([points, normals])
        both = smooth(both, radius / 2, graph=surface, channel_axis=1)
        points, normals = both[:, :3], both[:, 3:]
    axes, sums = _tangents(unit_vectors(normals)), np.zeros((len(points), 6))
    for own, *others in (np.roll(mesh.triangles, shift, axis=1).T for shift in range(3)):
        ends = np.column_stack(others)
        chords, turns = points[ends] - points[own, None], normals[ends] - normals[own, None]
        np.add.at(sums, own, _moments(axes[own], chords, turns))
    return np.where(normals.any(axis=1, keepdims=True), _principal(sums), np.nan)


def _vertex_normals(mesh: Mesh, points: Array) -> Array:
    """With the weights of Max (1999), which are exact on a sphere. 0 outside the faces."""
    triangles = mesh.triangles
    sides = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    squares, weighted = dots(sides, sides) + 1e-100, mesh.incidence.copy()
    weighted.data = 1 / (squares * np.roll(squares, 1, axis=1)).ravel()
    weighted.indices = triangles.ravel()
    return unit_vectors(weighted.T @ mesh.crosses(points))


def _of_cloud(scan: Scan, radius: float, eye: Array | None) -> Array:
    noise = working_noise(scan)
    points, normals = surface_and_lines(scan, noise)
    normals = facing(scan, np.arange(len(scan)), points, normals, eye)
    kept = farthest_points(points, (radius or _NOISES * noise.level) / _REACH)
    if kept.size < _NEIGHBOURS <= len(scan):
        kept = farthest_points(points, 0, _NEIGHBOURS)
    search, pairs = Search(points[kept]), np.empty((len(scan), 2))

    def fit(block: slice) -> None:
        near = kept[search.nearest(points[block], _NEIGHBOURS)[1]]
        chords, turns = points[near] - points[block, None], normals[near] - normals[block, None]
        pairs[block] = _principal(_moments(_tangents(normals[block]), chords, turns))

    run_blocks(fit, len(scan), 3000)
    return pairs


def _tangents(normals: Array) -> Array:
    """Two unit vectors across each normal, as columns."""
    first = unit_vectors(np.cross(normals, np.eye(3)[abs(normals).argmin(axis=1)]))
    return np.stack([first, np.cross(normals, first)], axis=2)


def _moments(axes: Array, chords: Array, turns: Array) -> Array:
    """The sums from which to fit turn = S · chord in each tangent plane, for a symmetric S."""
    (u, v), (a, b) = (np.moveaxis(vectors @ axes, 2, 0) for vectors in (chords, turns))
    terms = dots(u, u), dots(u, v), dots(v, v), dots(a, u), dots(a, v) + dots(b, u), dots(b, v)
    return np.column_stack(terms)


def _principal(sums: Array) -> Array:
    """The eigenvalues of the S that fits best. It is 0 in a direction in which no chord runs."""
    uu, uv, vv, au, mixed, bv = (sums / (sums[:, :1] + sums[:, 2:3] + 1e-300)).T
    uu, vv = uu + 1e-9, vv + 1e-9
    skew = (mixed - uv * (au / uu + bv / vv)) / ((uu + vv) * (1 - uv * uv / (uu * vv)))
    along_u, along_v = (au - uv * skew) / uu, (bv - uv * skew) / vv
    mean, half = (along_u + along_v) / 2, np.hypot((along_u - along_v) / 2, skew)
    return np.column_stack([mean + half, mean - half])
