"""Growing and shrinking all objects at once, each under its own label."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.flat.balls._balls import rim_of
from graphmorph.elements.flat.balls._choice import balls_of
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.fronts._euclidean import labels_along_lines, labels_down_columns
from graphmorph.kernels.fronts._nearest_labels import spread_labels
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.objects._in_chunks import resized
from graphmorph.objects._labels import Labels
from graphmorph.operators.connected._zones import pieces_of
from graphmorph.runtime import (
    Array,
    Shape,
    is_lazy,
    real_number,
    refuse_lazy,
    run_ranges,
    single_rounding,
)
from graphmorph.segmentation.fronts._distance import distances_to
from graphmorph.segmentation.fronts._eikonal import eikonal
from graphmorph.structures import Lattice, Structure, length_scales
from graphmorph.values import admit_mask, keeps_labels


@keeps_labels
def expand(
    labels: ArrayLike, distance: float, *, mask: ArrayLike | None = None, graph: Graph | None = None
) -> Array:
    """Give each vertex of the background the nearest label within a distance.

    The lower label wins a tie. On a Euclidean grid it takes O(pixels) time, whatever the distance.
    Elsewhere it follows the shortest paths, in O(edges + n log n). A Dask array gives a lazy one,
    whose chunks overlap by the distance.

    Parameters
    ----------
    labels, graph
        As for `components`.
    distance : float
        In the graph's lengths, as the radius of a `Ball`. It may be infinite.
    mask : array_like of bool, optional
        Objects grow only into this, and along paths within it, so never across a gap. What is
        labelled stays, outside it too. On a grid, a detour is measured to about a pixel.
        All arrays must then be in memory.

    Returns
    -------
    ndarray
        In the dtype of `labels`, or of int32 for a mask. Missing values are no obstacle, and stay.

    See Also
    --------
    shrink, graphmorph.watershed

    References
    ----------
    Felzenszwalb and Huttenlocher, "Distance transforms of sampled functions", 2012.

    Examples
    --------
    >>> gm.objects.expand([1, 1, 0, 0, 2, 2], 2).tolist()
    [1, 1, 1, 2, 2, 2]
    >>> gm.objects.expand([1, 0, 0, 0, 0, 0], 9, mask=[1, 1, 1, 0, 1, 1]).tolist()
    [1, 1, 1, 0, 0, 0]
    """
    reach = real_number("distance", distance, infinite=True)
    if mask is not None:
        refuse_lazy("labels", labels, "a mask may lead an object along a path of any length")
    if is_lazy(labels):
        return resized(expand, reach, labels, graph, grows=True)
    given = Labels("labels", labels, graph)
    structure, flat = given.structure, given.flat
    closed: Any = False if mask is None else ~admit_mask("mask", mask, structure) & (flat == 0)
    if not flat.size:
        nearest = flat.copy()
    elif isinstance(structure, Lattice) and structure.euclidean and structure.spacing:
        limit = rim_of(reach, single_rounding(structure.spacing).max())
        nearest = _in_straight_lines(flat, structure.shape, structure.spacing, limit)
        if mask is not None and nearest[closed].any():
            nearest = _around_obstacles(flat, structure, limit, closed, nearest)
    else:
        limit = rim_of(reach, length_scales(structure).rounding)
        nearest = _along_paths(flat, structure.paths, limit, closed)[0]
        if mask is not None and structure.paths is not structure:
            nearest = _around_obstacles(flat, structure, limit, closed, nearest)
    return given.changed(nearest, keeps_mask=False)


@keeps_labels
def shrink(labels: ArrayLike, radius: float, *, graph: Graph | None = None) -> Array:
    """Keep a vertex only if its whole ball has its label, so that touching objects come apart.

    Neither the border nor a missing value wears an object away. It costs an erosion and a dilation.
    A Dask array gives a lazy one, whose chunks overlap by the radius.

    Parameters
    ----------
    labels, graph
        As for `components`.
    radius : float
        That of a `Ball`.

    Returns
    -------
    ndarray
        In the dtype of `labels`, with its missing values as they were.

    See Also
    --------
    expand

    Examples
    --------
    >>> gm.objects.shrink([0, 1, 1, 1, 2, 2, 2, 0], 1).tolist()
    [0, 0, 1, 0, 0, 2, 0, 0]
    """
    radii = np.array([real_number("radius", radius, infinite=True)])
    if is_lazy(labels):
        return resized(shrink, radii[0], labels, graph, grows=False)
    given = Labels("labels", labels, graph)
    if not given.flat.size:
        return given.changed(given.flat.copy())
    balls = balls_of(given.channel(given.flat))
    lowest, highest = (balls.flat(given.flat, sign, balls.snap(radii)[0]) for sign in (DOWN, UP))
    return given.changed(given.flat * (lowest == highest))


def _along_paths(
    labels: Array, structure: Structure, limit: float, closed: Array | bool
) -> tuple[Array, Array]:
    """The nearest labels, and how far they are by paths that enter no `closed` vertex."""
    nearest, n = labels.copy(), labels.size
    distances = np.where(closed, -1, np.full(n, np.inf))
    edges = structure.adjacency(), structure.edge_numbers(structure.lengths)
    spread_labels(*edges, min(limit, sys.float_info.max), nearest, distances, new_heap(n))
    return np.where(labels != 0, labels, nearest), distances


def _around_obstacles(
    labels: Array, structure: Structure, limit: float, closed: Array, straight: Array
) -> Array:
    """The `straight` result, less what has leapt over a gap or is too far by way of a detour."""
    # A staircase of edges is at most this many times as long as the line that it follows.
    stairs, seeds = math.sqrt(max(len(structure.shape), 2)) * 1.05, labels != 0
    nearest, distances = _along_paths(labels, structure, stairs * limit, closed)
    pieces = pieces_of(structure, straight * ~closed)
    attached = np.isin(pieces, pieces[seeds])
    if isinstance(structure, Lattice):
        # Paths would grow diamonds. Fronts are round, and their small errors cancel in a ratio.
        grid = Graph._of(structure.with_weights(structure.lengths**-2.0))
        costs = (1, np.where(closed, np.inf, 1).reshape(grid.shape))
        free, led = (eikonal(seeds.reshape(grid.shape), cost=c, graph=grid).ravel() for c in costs)
        detours = np.divide(led, free, out=np.ones(free.size), where=led > free)
        within = np.minimum(distances, distances_to(structure, seeds) * detours) <= limit
    else:
        within = attached | (distances <= limit)
    return np.where(attached, straight, nearest) * (within & (nearest != 0))


def _in_straight_lines(
    labels: Array, shape: Shape, spacing: tuple[float, ...], limit: float
) -> Array:
    # In units of the finest step, the squares on a grid of cubes are whole, and ties exact.
    unit = min(spacing)
    steps, limit = [step / unit for step in spacing], min(limit / unit, 1e150)
    squares, nearest = np.empty(labels.size), np.empty_like(labels)
    given, *columns = (array.reshape(shape[0], -1) for array in (labels, squares, nearest))

    def down(start: int, stop: int) -> None:
        labels_down_columns(given, limit / steps[0], *columns, start, stop)

    def along(axis: int) -> None:
        lines = [a.reshape(math.prod(shape[:axis]), shape[axis], -1) for a in (squares, nearest)]
        scales, length = (steps[0] if axis == 1 else 0.0, steps[axis], limit**2), shape[axis]

        def sweep(start: int, stop: int) -> None:
            scratch = np.empty((3, length + 1)), np.empty(length, labels.dtype)
            labels_along_lines(*lines, *scales, *scratch, start, stop)

        run_ranges(sweep, labels.size // length, 10 * length)

    run_ranges(down, given.shape[1], shape[0], overlap=given.shape[1])
    for axis in range(1, len(shape)):
        along(axis)
    return nearest
