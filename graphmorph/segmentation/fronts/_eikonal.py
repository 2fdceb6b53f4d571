"""The time at which a front from a set arrives."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.fronts._fast_marching import march
from graphmorph.kernels.fronts._grid_marching import COLUMNS, MOST_NEIGHBOURS, TABLE, march_on_grid
from graphmorph.kernels.queues._front import new_front
from graphmorph.runtime import Array, is_number, one_of, real_number
from graphmorph.structures import Lattice, Structure, require_grid, sheet_of_weights
from graphmorph.values import Channel, Values, admit_single, keeps_coordinates


@keeps_coordinates
def eikonal(
    sources: ArrayLike,
    *,
    cost: ArrayLike = 1,
    p: float = 2,
    scheme: Literal["upwind", "rouy-tourin"] = "upwind",
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """Solve ‖(√w_uv · max(0, T(u) − T(v)))_v‖_p = cost(u), with T = 0 on the sources.

    T is when the front of a `Flow` at speed 1/cost arrives. For p = ∞ it is a shortest path. For
    smaller p many weak routes add up, which makes T robust to stray edges. Fast marching takes
    O(edges · log n) time for p = 1, 2 and ∞, and a vertex's degree times that for other p.
    On a `surface_graph` the left side is the slope of T along the surface, whatever p is.

    Parameters
    ----------
    sources : array_like of bool
        True, or non-zero, where the front starts.
    cost : array_like or float
        Positive, for each vertex or for all. No front enters a vertex of infinite cost, or one
        whose cost or source value is missing.
    p : float
        0 < p ≤ ∞.
    scheme : {"upwind", "rouy-tourin"}
        "rouy-tourin", for grids, counts only the earlier neighbour on each axis, as classic
        first-order fast marching does. The two differ only where fronts meet.
    graph, channel_axis
        As for `dilate`.

    Returns
    -------
    ndarray of float64
        Infinite where no front arrives, and NaN where a value is missing.

    See Also
    --------
    distance : The exact distance, where there is no cost.
    Flow : The dilation whose front this times.

    References
    ----------
    Sethian, "A fast marching level set method for monotonically advancing fronts", 1996.

    Rouy and Tourin, "A viscosity solutions approach to shape-from-shading", 1992.

    Desquesnes, Elmoataz and Lézoray, "Eikonal equation adaptation on weighted graphs: fast
    geometric diffusion process for local and non-local image and data processing", 2013.

    Examples
    --------
    >>> gm.eikonal([1, 0, 0, 0], cost=[1, 1, 5, 1]).tolist()
    [0.0, 1.0, 6.0, 7.0]
    """
    p = real_number("p", p, positive=True, infinite=True)
    values = Values(sources, graph, channel_axis, "sources")
    structure, axes = values.structure, None
    if one_of("scheme", scheme, ("upwind", "rouy-tourin")) == "rouy-tourin":
        grid = require_grid(structure, "scheme='rouy-tourin'", "use scheme='upwind'")
        axes = grid.shared_rows.offset_of
    costs = _checked_costs(cost, structure)

    def compute(channel: Channel) -> Array:
        blocked = np.isnan(costs) | ~channel.present
        starts = channel.nonzero & ~blocked
        if sheet := sheet_of_weights(structure):
            sheet = sheet.with_walls(np.where(blocked, np.inf, costs))
            return sheet.arrivals(np.flatnonzero(starts), costs, blocked)
        if p == 2 and isinstance(structure, Lattice) and _has_few_neighbours(structure):
            return _on_grid(structure, axes is None, costs, starts, blocked)
        return _on_graph(structure, axes, p, costs, starts, blocked)

    return values.map(compute, np.float64)


def _on_graph(
    structure: Structure, axes: Array | None, p: float, costs: Array, starts: Array, blocked: Array
) -> Array:
    n = starts.size
    costs = np.full(n, costs) if costs.size == 1 else costs
    times = np.where(blocked, np.nan, np.inf)
    times[starts] = 0
    edges = structure.adjacency(), structure.edge_numbers(structure.weights), axes
    sums = np.zeros((n if p in (1, 2) and axes is None else 0, 3))
    waiting, scratch = ~blocked & (costs < np.inf), np.empty((2, structure.largest_degree))
    march(*edges, p, costs, np.flatnonzero(starts), times, waiting, sums, scratch, new_front(n))
    return times


def _has_few_neighbours(lattice: Lattice) -> bool:
    """`march_on_grid` reads all of a vertex's neighbours each time that one of them is reached."""
    return (
        lattice.uniform
        and 0 < lattice.largest_degree <= MOST_NEIGHBOURS
        and bool(lattice.weights.all())
        and math.prod(size + 2 for size in lattice.shape if size > 1) < 2**32  # with its margins
    )


def _on_grid(grid: Lattice, both_sides: bool, costs: Array, starts: Array, blocked: Array) -> Array:
    margins = [(reach, reach) for reach in np.abs(grid.offsets).max(axis=0)]

    def padded(flat: Array, border: bool) -> Array:
        return np.pad(flat.reshape(grid.shape), margins, constant_values=border)

    # Walls are left out like missing vertices, or they would be solved for at every touch.
    walls = (costs == np.inf) & ~blocked & ~starts
    times = np.where(padded(blocked | walls, True), np.nan, np.inf)
    steps = grid.offsets @ times.strides // times.itemsize
    march_on_grid(
        tuple(steps.tolist()),
        tuple(grid.weights[:, 0].tolist()),
        both_sides,
        costs if costs.size == 1 else padded(costs, True).reshape(-1),
        np.flatnonzero(padded(starts, False)),
        times.reshape(-1),
        np.empty(COLUMNS, np.int64),
        np.empty(TABLE),
        new_front(times.size),
    )
    inside = tuple(
        slice(reach, reach + size) for (reach, _), size in zip(margins, grid.shape, strict=True)
    )
    times = times[inside].flatten()
    times[walls] = np.inf
    return times


def _checked_costs(cost: Any, structure: Structure) -> Array:
    """Float64, and NaN where missing. A number stays one."""
    if is_number(cost):
        return np.array([real_number("cost", cost, positive=True, infinite=True)])
    channel = admit_single("cost", cost, structure)[1]
    costs = channel.finished(channel.data.astype(np.float64))
    if (bad := costs <= 0).any():
        raise ValueError(
            f"cost must be positive, but is not at {bad.sum():,} of "
            f"{bad.size:,} vertices, and falls to {costs[bad].min():g}; add a small constant"
        )
    return costs
