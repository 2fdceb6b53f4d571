"""The graph of a mesh or a cloud on which sizes are those of the surface itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.graphs._weights import Weighting
from graphmorph.graphs.builders._points import (
    WORTH_REORDERING,
    _checked_points,
    checked_faces,
    first_copies,
    stored_order,
    welded,
)
from graphmorph.graphs.neighbours._search import Search
from graphmorph.kernels.geodesics._clouds import WIDEST_CIRCLE, Planes, fit_planes, join_cells
from graphmorph.kernels.geodesics._polygons import clip_ears
from graphmorph.runtime import Array, in_blocks, read_only, require_memory, run_blocks, run_ranges
from graphmorph.structures import (
    Faces,
    Sheet,
    Surface,
    distances_along,
    inverse_order,
    rows_of_pairs,
)
from graphmorph.values import remembers_labels

# Enough to hold nearly all Delaunay neighbours of a random point, with a second sheet close by.
_NEIGHBOURS = 32
# A point in no triangle, as on a wire, is joined to so many.
_ALONG_A_LINE = 8
# Noise is taken out until it is this share of a neighbourhood's radius, and adds 0.3% to an area.
_HARMLESS, _MOST_ROUNDS = 0.008, 4
# At the peak of building, as measured.
_BYTES_A_VERTEX = 500
# Products of four lengths must fit in a float.
_LEAST_EXTENT, _MOST_EXTENT = 1e-60, 1e60


@remembers_labels
def surface_graph(
    positions: ArrayLike,
    faces: ArrayLike | Sequence[Sequence[int]] | None = None,
    *,
    weld: bool = False,
) -> Graph:
    """A mesh, or a cloud that samples a surface, with the sizes of the surface itself.

    On it `distance`, `eikonal` and all radii are geodesic. The time of a `Flow`, whatever its p,
    and the σ of `smooth` are lengths. Areas are in square units, from `Graph.areas`. The edges say
    only what touches: they are the sides of the faces, or join neighbouring samples.
    It takes O(n log n) time.

    Parameters
    ----------
    positions : (n, 3) or (n, 2) array_like
        Finite coordinates, which may lie far from the origin. A cloud may have masked rows, as
        ``np.ma.masked_invalid`` makes of a depth frame. Those get no edge and no area.
    faces : (m, corners) array_like of int, or a list of polygons of any sizes, optional
        As for `mesh_graph`. They may be thin, flat, concave, repeated or oriented either way, and
        any number may share an edge. A vertex in no face has no edge and no area.
        Without faces, triangles are drawn between neighbours, with the noise across the surface
        left out. They bridge gaps of up to about 4 spacings, but not a thin wall that is
        thicker than one spacing and than 20 times the noise.
    weld : bool
        Close seams: coincident vertices count as one, and share its area. A cloud's always do.

    Returns
    -------
    Graph
        With a vertex for each row of `positions`. `Graph.weighted_by` makes flows and `smooth`
        follow the new weights, in hops, and `Graph.with_lengths` makes distances follow the edges.

    See Also
    --------
    mesh_graph, knn_graph : Plain graphs, whose paths are 5 to 18% longer than the surface's.

    Examples
    --------
    >>> square = gm.surface_graph([(0, 0), (3, 0), (3, 4), (0, 4)], [[0, 1, 2, 3]])
    >>> gm.distance([0, 1, 0, 0], graph=square).round(6).tolist()
    [3.0, 0.0, 4.0, 5.0]
    >>> square.areas.round(6).tolist()
    [3.0, 3.0, 3.0, 3.0]
    """
    given, absent = _checked_positions(positions, faces is None)
    n, points = len(given), np.pad(given, ((0, 0), (0, 3 - given.shape[1])))
    given[absent] = np.nan
    polygons = None if faces is None else checked_faces(faces, n)
    require_memory(n * _BYTES_A_VERTEX, f"a surface of {n:,} vertices", "use fewer")
    order = stored_order(search := Search(points))
    stored = inverse_order(order)
    places = np.arange(n)
    if weld or faces is None:
        keys = _cells(points, search) if faces is None and n else points
        places[~absent] = places[~absent][first_copies(keys[~absent])]
    del search
    places = stored[places][order]
    points = points.take(order, axis=0)
    if polygons is None:
        sheet = _of_cloud(points, places, order, absent[order])
        heads = np.append(sheet.triangles, np.arange(n, dtype=np.uint32))
        tails = np.append(sheet.triangles[:, [1, 2, 0]], places)
    else:
        polygons = Faces(polygons.starts, places[stored[polygons.corners]])
        sheet = Sheet(points, places, _distinct(_triangles(points, polygons)), polygons)
        heads, tails = polygons.corners, polygons.corners[polygons.following()]
        heads, tails = welded(places, heads, tails) if weld else (heads, tails)
    starts, targets = rows_of_pairs(n, heads, tails)
    lengths = distances_along(starts, targets, sheet.points)
    weights = Weighting("inverse_square", None)(lengths)
    moved = order if n >= WORTH_REORDERING else None
    return Graph._of(Surface((n,), weights, lengths, moved, starts, targets, sheet), given)


def _checked_positions(positions: Any, is_cloud: bool) -> tuple[Array, Array]:
    """A float64 copy, and which rows are masked. Those are given the place of another."""
    absent = None
    if is_cloud and np.ma.is_masked(positions) and positions.ndim == 2:
        absent = positions.mask.any(axis=1)
        positions = np.where(absent[:, None], positions.filled(0)[absent.argmin()], positions.data)
    try:
        points = _checked_points("positions", positions)
    except ValueError as error:
        if is_cloud and "finite" in str(error):
            raise ValueError(f"{error}, or keep them with np.ma.masked_invalid") from None
        raise
    if points.shape[1] not in (2, 3):
        raise ValueError(
            f"positions must have a row of 3 or 2 coordinates for each vertex, got shape "
            f"{np.shape(positions)}; for other points use knn_graph"
        )
    extent = np.ptp(points / 2, axis=0).max() if len(points) else 0
    if extent and not _LEAST_EXTENT < extent < _MOST_EXTENT:
        raise ValueError(
            f"positions span {2 * float(extent):.3g}, which is too extreme for areas; "
            "change their unit, or drop the rows that stand for no data"
        )
    return points, np.zeros(len(points), bool) if absent is None else absent


def _triangles(points: Array, faces: Faces) -> Array:
    starts, corners = faces
    sizes = np.diff(starts)
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    following = faces.following()
    arms = points[corners] - points[corners[starts[:-1]]].repeat(sizes, axis=0)
    normals = np.add.reduceat(np.cross(arms, arms[following]), starts[:-1])
    triangles = np.empty(((sizes - 2).sum(), 3), np.uint32)
    clip_ears(points, starts, corners, following, normals, triangles)
    return np.concatenate([triangles, corners[starts[:-1][sizes == 2, None] + [0, 1, 1]]])


def _distinct(triangles: Array) -> Array:
    """Each triangle once, in the order of their lowest vertices, so that near ones lie near."""
    rows = np.sort(triangles, axis=1)
    low, middle, high = rows.T.astype(np.uint64)
    mixed = (middle << 32 | high) * np.uint64(0x9E3779B97F4A7C15) >> 32
    rows = rows.take(np.argsort(low << 32 | mixed, kind="stable"), axis=0)
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]]


def _of_cloud(points: Array, places: Array, rows: Array, absent: Array) -> Sheet:
    """`rows` are the user's numbers of the points."""
    distinct = np.flatnonzero((places == np.arange(places.size)) & ~absent).astype(np.uint32)
    triangles = np.empty((0, 3), np.uint32)
    if distinct.size > 1:
        chances = np.random.default_rng(0).random(rows.size)[rows[distinct]]
        points[distinct], triangles = _joined(points[distinct], chances)
    return Sheet(points[places], places, distinct[triangles], None)


def _joined(points: Array, chances: Array) -> tuple[Array, Array]:
    """Distinct points without their noise, and the triangles between them."""
    n, k = len(points), min(_NEIGHBOURS, len(points) - 1)
    neighbours, nearest = np.empty((n, k), np.uint32), np.empty(n)
    planes = Planes(np.empty(n), np.empty((n, 3)), np.empty(n), np.empty(n))

    def store(rows: Array, distances: Array, indices: Array) -> None:
        neighbours[rows], nearest[rows], planes.radii[rows] = indices, *distances.T[[0, -1]]

    Search(points).for_each(k, store)
    fixed = read_only(points), neighbours, planes
    noisy = None
    for _ in range(_MOST_ROUNDS):
        run_ranges(lambda *ends: fit_planes(*fixed, np.empty((4, k + 1)), *ends), n, 1000)
        # Noise differs between a point and the next, and detail that the fits miss does not.
        moves = planes.lifts[:, None] * planes.normals
        changes = np.einsum("ij,ij->i", moves - moves[neighbours[:, 0]], planes.normals)
        # Their lower quartile is then the standard deviation of Gaussian noise.
        changes = (abs(changes) / (0.3186 * np.sqrt(2))).astype(np.float32)
        overall, local = np.quantile(changes, 0.25), _local_quartiles(changes, neighbours)
        noisy = _noisy_regions(local, neighbours) if noisy is None else noisy
        noise = np.maximum(overall, local * noisy)
        noise *= noise > _HARMLESS
        if k < _NEIGHBOURS or noise.mean() < _HARMLESS / 20:  # few points tell no noise from shape
            break
        # No point moves by more than 3 standard deviations of the noise, so creases stay sharp.
        lifts = planes.lifts.clip(-3 * noise, 3 * noise) * planes.radii
        points += lifts[:, None] * planes.normals
    # Enough to outweigh rounding and mild curvature, and too little to swallow a neighbour's cell.
    powers = 0.1 * chances * nearest**2

    def join(block: slice) -> Array:
        out = np.empty(((block.stop - block.start) * k, 3), np.uint32)
        count = join_cells(*fixed, powers, np.empty((2, k + 5, 3)), out, block.start, block.stop)
        return _distinct(out[:count])

    triangles = np.concatenate(in_blocks(join, n, 2000))
    loners = np.flatnonzero(np.bincount(triangles.reshape(-1), minlength=n) == 0)
    near = neighbours[loners, :_ALONG_A_LINE]
    heads, tails = loners.repeat(near.shape[1]), near.reshape(-1)
    spans, radii = np.linalg.norm(points[heads] - points[tails], axis=1), planes.radii
    close = (spans < WIDEST_CIRCLE * np.minimum(radii[heads], radii[tails])) | (n < 3)
    bare = np.column_stack([heads, tails, tails])[close].astype(np.uint32)
    return points, _distinct(np.concatenate([triangles, bare]))


def _noisy_regions(noise: Array, neighbours: Array) -> Array:
    """Wide ones alone. Creases and thin limbs look noisy too, but are narrow.

    The numbers were set on samples of five clean meshes, and of a sphere with a noisy half.
    """
    noisy: Any = noise > 2.5 * _HARMLESS
    for _ in range(4):
        noisy = noisy[neighbours].all(axis=1)
    for _ in range(6):
        noisy = noisy[neighbours].any(axis=1)
    return noisy


def _local_quartiles(changes: Array, neighbours: Array) -> Array:
    noise, rank = np.empty(changes.size), neighbours.shape[1] // 4

    def measure(block: slice) -> None:
        noise[block] = np.sort(changes[neighbours[block]])[:, rank]

    run_blocks(measure, noise.size, 100)
    return noise


def _cells(points: Array, search: Search) -> Array:
    """Coordinates that are equal for copies, even if rounding or repeated passes shook them."""
    arms = points - points.min(axis=0)
    distances = search.nearest(points[:: len(points) // 200 + 1], _NEIGHBOURS + 1)[0]
    nearest, radii = np.where(distances > 0, distances, np.inf).min(axis=1), distances[:, -1]
    # Of random points, 1 in 80 has a neighbour within 2% of its radius.
    repeats = len(points) > 2 * _NEIGHBOURS and np.mean(nearest < 0.02 * radii) > 0.5
    return np.round(arms / (0.05 * np.median(radii) if repeats else 1e-12 * arms.max() or 1))
