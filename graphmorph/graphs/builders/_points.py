"""Graphs on points: nearest neighbours, neighbours within a radius, and meshes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.graphs._weights import Weight, Weighting
from graphmorph.graphs.conversion._edge_lists import vertex_indices
from graphmorph.graphs.neighbours._search import estimated_pairs, nearest, tree_of
from graphmorph.runtime import Array, real_number, refuse_lazy, whole_number
from graphmorph.structures import (
    Csr,
    distances_along,
    inverse_order,
    require_room,
    rows_of_pairs,
)
from graphmorph.values import numeric_array

# The values of fewer vertices stay in the cache in any order.
_WORTH_REORDERING = 20_000


def knn_graph(
    points: ArrayLike,
    k: int = 10,
    *,
    weight: Weight = "gaussian",
    sigma: float | None = None,
    mutual: bool = False,
) -> Graph:
    """Join each point to its `k` nearest others, found exactly. The length is their distance d.

    It takes about O(n k log n) time in few dimensions, and O(n²) in many.

    Parameters
    ----------
    points : (n, dimensions) or (n,) array_like
        Duplicates are distinct vertices, at distance 0.
    k : int
    weight : {"gaussian", "inverse_square", "constant"} or callable
        exp(−d²/σ²); 1/d², with d no smaller than the smallest positive d; 1; or a vectorised
        function of d.
    sigma : float, optional
        By default the median positive d.
    mutual : bool
        Keep an edge only if both ends choose it. By default one is enough.

    Examples
    --------
    >>> gm.knn_graph([0, 1, 3], 1, weight="inverse_square")
    <Graph: 3 vertices, 2 edges, weights 0.25 to 1, lengths 1 to 2>
    """
    weighting = Weighting(weight, sigma)
    positions = _checked_points("points", points)
    n, k = len(positions), whole_number("k", k, least=1)
    if k >= n:
        advice = f"lower k to {n - 1} or less" if n > 1 else "give at least two points"
        raise ValueError(f"k={k} needs more than {k} points, but there are {n}; {advice}")
    require_room(n, 0.65 * n * k, f"lower k={k}")
    order, stored = _in_spatial_order(positions)
    heads = np.arange(n, dtype=np.uint32).repeat(k)
    rows = rows_of_pairs(n, heads, nearest(stored, k).reshape(-1), mutual=mutual)
    return _geometric(positions, order, stored, rows, weighting)


def radius_graph(
    points: ArrayLike, radius: float, *, weight: Weight = "gaussian", sigma: float | None = None
) -> Graph:
    """Join the points at a distance d ≤ `radius`. The length is d. O(n log n + edges).

    Parameters
    ----------
    points : (n, dimensions) or (n,) array_like
    radius : float
    weight, sigma
        How d becomes a weight: see `knn_graph`.

    Examples
    --------
    >>> gm.radius_graph([0, 1, 3, 9], 2, weight="constant")
    <Graph: 4 vertices, 2 edges, weights 1, lengths 1 to 2>
    """
    weighting = Weighting(weight, sigma)
    positions = _checked_points("points", points)
    radius = real_number("radius", radius, infinite=True)
    order, stored = _in_spatial_order(positions)
    n, tree = len(positions), tree_of(stored)
    require_room(n, estimated_pairs(tree, radius) if n else 0, f"lower radius={radius:g}")
    # The tree compares squares, which round otherwise than d does: ask for more, then trim.
    pairs = tree.query_pairs(radius * (1 + 1e-12), output_type="ndarray")
    rows = rows_of_pairs(n, *pairs.T)
    return _geometric(positions, order, stored, rows, weighting, longest=radius)


def mesh_graph(
    positions: ArrayLike,
    faces: ArrayLike | Sequence[Sequence[int]],
    *,
    weld: bool = False,
    weight: Weight = "gaussian",
    sigma: float | None = None,
) -> Graph:
    """The sides of a mesh's faces. The length is the distance d between their ends. O(sides).

    Parameters
    ----------
    positions : (n, dimensions) array_like
        Coincident vertices stay distinct, and those in no face stay, without edges.
    faces : (m, corners) array_like of int, or a list of polygons of any sizes
    weld : bool
        Close seams: join coincident vertices to each other, and to all their copies' neighbours.
    weight, sigma
        How d becomes a weight: see `knn_graph`.

    Examples
    --------
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0)]
    >>> gm.mesh_graph(corners, [[0, 1, 2, 3], [1, 4, 2]]).n_edges
    6
    """
    weighting = Weighting(weight, sigma)
    positions = _checked_points("positions", positions)
    heads, tails = _sides(faces, len(positions))
    if weld:
        heads, tails = _welded(positions, heads, tails)
    require_room(len(positions), heads.size / 2, "simplify the mesh")
    order, stored = _in_spatial_order(positions)
    if order is not None:
        place = inverse_order(order)
        heads, tails = place[heads], place[tails]
    return _geometric(positions, order, stored, rows_of_pairs(len(stored), heads, tails), weighting)


def _geometric(
    positions: Array,
    order: Array | None,
    stored: Array,
    rows: tuple[Array, Array],
    weighting: Weighting,
    longest: float = np.inf,
) -> Graph:
    starts, targets = rows
    lengths = distances_along(starts, targets, stored)
    dropped = np.flatnonzero(lengths > longest)
    if dropped.size:
        starts = starts - np.searchsorted(dropped, starts)
        targets, lengths = np.delete(targets, dropped), np.delete(lengths, dropped)
    csr = Csr((len(positions),), weighting(lengths), lengths, order, starts, targets)
    return Graph._of(csr, positions)


def _in_spatial_order(positions: Array) -> tuple[Array | None, Array]:
    """An order in which near points are near in memory, and the points in that order."""
    if len(positions) < _WORTH_REORDERING:
        return None, positions
    order = tree_of(positions).indices
    return order.astype(np.uint32), positions.take(order, axis=0)


def _checked_points(name: str, points: Any) -> Array:
    table = np.array(numeric_array(name, points), np.float64, order="C")
    if isinstance(points, np.ma.MaskedArray):
        table[np.ma.getmaskarray(points)] = np.nan
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(
            f"{name} must have shape (n, dimensions), a row a point, got shape {table.shape}"
        )
    usable = np.abs(table) < 1e150
    if not usable.all():
        row = int(np.argmin(usable.all(axis=1)))
        raise ValueError(
            f"{name} must be finite and below 1e150, but row {row} has "
            f"{table[row][~usable[row]][0]}; drop or fill the rows with missing coordinates"
        )
    return table


def _sides(faces: Any, n: int) -> tuple[Array, Array]:
    """The two ends of each side of each face."""
    refuse_lazy("faces", faces)
    if isinstance(faces, np.ndarray) and faces.dtype != object and faces.ndim == 2:
        corners, sizes = faces.reshape(-1), np.full(len(faces), faces.shape[1])
    else:
        try:
            corners = np.array([corner for face in faces for corner in face])
            sizes = np.array([len(face) for face in faces], np.int64)
        except TypeError:
            raise TypeError("faces must be an (m, corners) array or a list of polygons") from None
    if corners.ndim != 1 or (sizes < 2).any():
        raise ValueError("each of the faces must be a flat list of at least two vertex numbers")
    heads = vertex_indices("faces", corners, n)
    following, ends = np.arange(1, heads.size + 1), np.cumsum(sizes)
    following[ends - 1] = ends - sizes
    return heads, heads[following]


def _welded(positions: Array, heads: Array, tails: Array) -> tuple[Array, Array]:
    """Sides by which all copies of a vertex have the same neighbours."""
    from scipy import sparse

    n, places = len(positions), np.unique(positions, axis=0, return_inverse=True)[1].ravel()
    copies = sparse.csr_array((np.ones(n), (np.arange(n), places)), shape=(n, n))
    sides = sparse.csr_array((np.ones(len(heads)), (places[heads], places[tails])), shape=(n, n))
    pairs = sparse.triu(copies @ (sides + sides.T + sparse.eye_array(n)) @ copies.T, 1).tocoo()
    return pairs.row.astype(heads.dtype), pairs.col.astype(tails.dtype)
