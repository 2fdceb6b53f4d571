"""The distance to a set."""

import math

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.fronts._euclidean import first_axis, next_axis
from graphmorph.runtime import Array, Shape, run_ranges
from graphmorph.structures import Lattice, Structure, path_distances, sheet_of_lengths
from graphmorph.values import Channel, Values, keeps_coordinates


@keeps_coordinates
def distance(
    sources: ArrayLike, *, graph: Graph | None = None, channel_axis: int | None = None
) -> Array:
    """The graph's distance d from each vertex to the nearest source, so d ≤ r is their dilation.

    On a Euclidean grid it is the exact straight line, in O(pixels) time. Elsewhere it is the
    shortest path by length, in O(edges + n log n). On a `surface_graph` it is the geodesic, found
    by a front that crosses the faces; a ball's rim there may lie up to about 1% short of d = r.

    Parameters
    ----------
    sources : array_like of bool
        True, or non-zero, at the sources. SciPy's distance transforms take the opposite mask.
        A missing value is no source and no obstacle, and stays missing.
    graph, channel_axis
        As for `dilate`.

    Returns
    -------
    ndarray of float64
        Infinite where no source is reached.

    See Also
    --------
    eikonal : The time of arrival of a front whose speed varies.

    References
    ----------
    Felzenszwalb and Huttenlocher, "Distance transforms of sampled functions", 2012.

    Dijkstra, "A note on two problems in connexion with graphs", 1959.

    Examples
    --------
    >>> gm.distance([0, 1, 0, 0], graph=gm.grid_graph(4, spacing=0.5)).tolist()
    [0.5, 0.0, 0.5, 1.0]
    """

    def compute(channel: Channel) -> Array:
        return distances_to(channel.structure, channel.nonzero)

    return Values(sources, graph, channel_axis, "sources").map(compute, np.float64)


def distances_to(structure: Structure, sources: Array) -> Array:
    if isinstance(structure, Lattice) and structure.euclidean and structure.spacing:
        return _straight(sources, structure.shape, structure.spacing)
    if sheet := sheet_of_lengths(structure):
        return sheet.arrivals(np.flatnonzero(sources), np.ones(1))
    return path_distances(structure, np.flatnonzero(sources))


def _straight(sources: Array, shape: Shape, spacing: tuple[float, ...]) -> Array:
    result = np.empty(sources.size)
    columns = sources.reshape(shape[0], -1), result.reshape(shape[0], -1)
    width = columns[0].shape[1]
    run_ranges(
        lambda start, stop: first_axis(*columns, start, stop), width, shape[0], overlap=width
    )
    if len(shape) == 1:
        result *= spacing[0]
    for axis in range(1, len(shape)):
        lines = result.reshape(math.prod(shape[:axis]), shape[axis], -1)
        _envelopes(lines, spacing[0] if axis == 1 else 0.0, spacing[axis], axis == len(shape) - 1)
    return result


def _envelopes(lines: Array, unit: float, spacing: float, last: bool) -> None:
    length = lines.shape[1]

    def sweep(start: int, stop: int) -> None:
        next_axis(lines, unit, spacing, last, np.empty((3, length + 1)), start, stop)

    run_ranges(sweep, lines.size // length, 10 * length)
