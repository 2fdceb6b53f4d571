"""Graphs on points: nearest neighbours, neighbours within a radius, and meshes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.graphs._weights import Weight, Weighting
from graphmorph.graphs.conversion._edge_lists import vertex_indices, warn_of_counts
from graphmorph.graphs.neighbours._choices import rows_of_choices
from graphmorph.graphs.neighbours._rows import Matrix, Metric, checked_points, is_sparse
from graphmorph.graphs.neighbours._search import Search
from graphmorph.runtime import Array, progress_bar, real_number, refuse_lazy, whole_number
from graphmorph.structures import Csr, Faces, inverse_order, require_room, rows_of_pairs
from graphmorph.values import remembers_labels, without_pandas

# The values of fewer vertices stay in the cache in any order.
WORTH_REORDERING = 20_000
# Rounding never widens a radius by more than this share of it.
_MOST_ALLOWANCE = 1e-3


@remembers_labels
def knn_graph(
    points: ArrayLike | Matrix,
    k: int = 10,
    *,
    metric: Metric = "euclidean",
    approximate: bool = False,
    weight: Weight = "gaussian",
    sigma: float | None = None,
    mutual: bool = False,
    progress: bool = False,
) -> Graph:
    """Join each point to its `k` nearest others. The length is their distance d.

    It takes about O(n k log n) time in few dimensions. In many it takes up to O(n²), or little
    more than O(n) if `approximate`. The graph is the same on every run, with any number of threads.

    Parameters
    ----------
    points : (n, dimensions) or (n,) array_like, DataFrame or SciPy sparse matrix
        Duplicates are distinct vertices, at distance 0. Of equally near points, the first win.
        A sparse matrix is never made dense as a whole, and gives a graph without positions.
    k : int
        How many neighbours each point chooses. A point that others choose has more edges.
    metric : {"euclidean", "cosine"}
        With "cosine", d is the Euclidean distance between the rows scaled to length 1, which is
        √(2 − 2 cos). So lengths add up along paths. No row may be all zeros.
    approximate : bool
        Allow the search to miss neighbours: about 1 in 100, and more in a large table without
        structure. Lengths are still true distances. Where an exact search is as quick, it is used.
    weight : {"gaussian", "inverse_square", "constant"} or callable
        exp(−d²/σ²); 1/d², with d no smaller than the smallest positive d; 1; or a vectorised
        function of d.
    sigma : float, optional
        By default the median positive d.
    mutual : bool
        Keep an edge only if both ends choose it. By default one is enough. Copies of a point stay
        joined either way.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Graph
        With a vertex for each row, in their order.

    See Also
    --------
    radius_graph : Never joins points across a wide gap.
    mesh_graph : For points that come with faces.

    Examples
    --------
    >>> gm.knn_graph([0, 1, 3], 1, weight="inverse_square")
    <Graph: 3 vertices, 2 edges, weights 0.25 to 1, lengths 1 to 2>
    >>> gm.knn_graph([(1, 0), (5, 0), (0, 2)], 1, metric="cosine", weight="constant")
    <Graph: 3 vertices, 2 edges, weights 1, lengths 0 to 1.41>
    """
    weighting = Weighting(weight, sigma)
    search = Search(points, metric=metric, approximate=approximate, name="points")
    n, k = len(search), whole_number("k", k, least=1)
    if k >= n:
        advice = f"lower k to {n - 1} or less" if n > 1 else "give at least two points"
        raise ValueError(f"k={k} needs more than {k} points, but there are {n}; {advice}")
    require_room(n, 0.65 * n * k, f"lower k={k}")
    with progress_bar(progress, "knn_graph", n) as advance:
        order = stored_order(search)
        choices, copies = search.choices(k, order, advance)
    starts, targets = _mutual_rows(choices, copies) if mutual else rows_of_choices(choices)
    lengths, table = search.lengths(order, starts, targets), search.rows
    del search  # its index may be as large as the positions
    return _geometric(table, order, starts, targets, lengths, weighting)


@remembers_labels
def radius_graph(
    points: ArrayLike | Matrix,
    radius: float,
    *,
    metric: Metric = "euclidean",
    weight: Weight = "gaussian",
    sigma: float | None = None,
    progress: bool = False,
) -> Graph:
    """Join the points at a distance d ≤ `radius`. The length is d.

    It takes O(n log n + edges) time in few dimensions, and up to O(n²) in many.

    Parameters
    ----------
    points : (n, dimensions) or (n,) array_like, DataFrame or SciPy sparse matrix
        As for `knn_graph`.
    radius : float
        A pair that only the rounding of its coordinates takes beyond the radius is joined too.
    metric
        What d is: see `knn_graph`. With "cosine", a similarity of s is a radius of √(2 − 2s).
    weight, sigma
        How d becomes a weight: see `knn_graph`.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Graph
        With a vertex for each row, in their order.

    See Also
    --------
    knn_graph : Adapts to an uneven density.

    Examples
    --------
    >>> gm.radius_graph([0, 1, 3, 9], 2, weight="constant")
    <Graph: 4 vertices, 2 edges, weights 1, lengths 1 to 2>
    """
    weighting = Weighting(weight, sigma)
    search = Search(points, metric=metric, name="points")
    n, reach = len(search), real_number("radius", radius, infinite=True)
    with progress_bar(progress, "radius_graph", n) as advance:
        heads, tails = search.pairs_within(
            reach * (1 + _MOST_ALLOWANCE),
            lambda pairs: require_room(n, pairs, f"lower radius={reach:g}"),
            advance,
        )
    order = stored_order(search)
    place = inverse_order(order)
    starts, targets = rows_of_pairs(n, place[heads], place[tails])
    lengths = search.lengths(order, starts, targets)
    beyond = np.flatnonzero(lengths > reach)
    ends = order[np.searchsorted(starts, beyond, "right") - 1], order[targets[beyond]]
    allowances = search.rounding(*ends)
    if np.asarray(radius).dtype == np.float32:
        allowances += reach * np.finfo(np.float32).epsneg
    dropped = beyond[lengths[beyond] > reach + np.minimum(allowances, reach * _MOST_ALLOWANCE)]
    starts = starts - np.searchsorted(dropped, starts)
    targets, lengths = np.delete(targets, dropped), np.delete(lengths, dropped)
    return _geometric(search.rows, order, starts, targets, lengths, weighting)


@remembers_labels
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
        The rows of `positions` at the corners of each face, from 0.
    weld : bool
        Close seams: join coincident vertices to each other, and to all their copies' neighbours.
    weight, sigma
        How d becomes a weight: see `knn_graph`.

    Returns
    -------
    Graph
        With a vertex for each row of `positions`. Distances run along the sides.

    See Also
    --------
    surface_graph : The same edges, with the true distances and areas of the surface.
    knn_graph : For points without faces.
    io.read : Gives the `positions` and `faces` of a file.

    Examples
    --------
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0)]
    >>> gm.mesh_graph(corners, [[0, 1, 2, 3], [1, 4, 2]]).n_edges
    6
    """
    weighting = Weighting(weight, sigma)
    search = Search(_checked_points("positions", positions))
    n = len(search)
    heads, tails = _sides(faces, n)
    if weld:
        heads, tails = welded(first_copies(search.rows), heads, tails)
    require_room(n, heads.size / 2, "simplify the mesh")
    order = stored_order(search)
    place = inverse_order(order)
    starts, targets = rows_of_pairs(n, place[heads], place[tails])
    lengths = search.lengths(order, starts, targets)
    return _geometric(search.rows, order, starts, targets, lengths, weighting)


def stored_order(search: Search) -> Array:
    """The points in the order of the graph's vertices, in which near ones are near in memory."""
    n = len(search)
    return search.order if n >= WORTH_REORDERING else np.arange(n, dtype=np.uint32)


def _mutual_rows(choices: Array, copies: Array) -> tuple[Array, Array]:
    """Which of its copies a point chose was chance, so it counts as choosing them all."""
    n, k = choices.shape
    heads, tails, same = np.arange(n, dtype=np.uint32).repeat(k), choices.ravel(), copies.ravel()
    return rows_of_pairs(
        n, np.append(heads, tails[same]), np.append(tails, heads[same]), mutual=True
    )


def _geometric(
    table: Matrix, order: Array, starts: Array, targets: Array, lengths: Array, weighting: Weighting
) -> Graph:
    moved = order if order.size >= WORTH_REORDERING else None
    csr = Csr(order.shape, weighting(lengths), lengths, moved, starts, targets)
    return Graph._of(csr, None if is_sparse(table) else table.copy())


def _checked_points(name: str, points: Any) -> Array:
    """A float64 copy, for the work that needs coordinates."""
    if is_sparse(points):
        raise TypeError(f"{name} must be a dense array, got a sparse matrix; pass its toarray()")
    return checked_points(name, points)[0].astype(np.float64)


def _sides(faces: Any, n: int) -> tuple[Array, Array]:
    """The two ends of each side of each face."""
    polygons = checked_faces(faces, n)
    return polygons.corners, polygons.corners[polygons.following()]


def checked_faces(faces: Any, n: int) -> Faces:
    refuse_lazy("faces", faces := without_pandas("faces", faces))
    if isinstance(faces, np.ndarray) and faces.dtype != object and faces.ndim == 2:
        corners, sizes = faces.reshape(-1), np.full(len(faces), faces.shape[1])
    else:
        try:
            corners = np.array([corner for face in faces for corner in face])
            sizes = np.array([len(face) for face in faces], np.int64)
        except TypeError:
            raise TypeError(
                "faces must be an (m, corners) array or a list of polygons; of VTK's flat list of "
                "triangles, pass faces.reshape(-1, 4)[:, 1:]"
            ) from None
    if corners.ndim != 1 or (sizes < 2).any():
        raise ValueError("each of the faces must be a flat list of at least two vertex numbers")
    warn_of_counts(sizes, corners)
    return Faces(np.append(0, sizes.cumsum()), vertex_indices("faces", corners, n))


def first_copies(points: Array) -> Array:
    """For each row, the first that equals it."""
    order = np.lexsort(points.T)
    ranked = points[order]
    new = np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1))[: order.size]
    return order[new][np.cumsum(new) - 1][inverse_order(order)]


def welded(places: Array, heads: Array, tails: Array) -> tuple[Array, Array]:
    """Sides by which all copies of a vertex have the same neighbours."""
    from scipy import sparse

    n = len(places)
    copies = sparse.csr_array((np.ones(n), (np.arange(n), places)), shape=(n, n))
    sides = sparse.csr_array((np.ones(len(heads)), (places[heads], places[tails])), shape=(n, n))
    pairs = sparse.triu(copies @ (sides + sides.T + sparse.eye_array(n)) @ copies.T, 1).tocoo()
    return pairs.row.astype(heads.dtype), pairs.col.astype(tails.dtype)
