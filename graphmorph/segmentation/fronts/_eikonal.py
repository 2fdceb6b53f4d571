"""The time at which a front from a set arrives."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.fronts._fast_marching import march
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.runtime import Array, is_number, one_of, real_number
from graphmorph.structures import Structure, require_grid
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

    Parameters
    ----------
    sources : array_like of bool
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
    edges = structure.adjacency(), structure.edge_numbers(structure.weights), axes

    def compute(channel: Channel) -> Array:
        n, unknown = costs.size, np.isnan(costs)
        starts = np.flatnonzero(channel.nonzero & ~unknown)
        times = np.where(unknown, np.nan, np.inf)
        times[starts] = 0
        sums = np.zeros((n if p in (1, 2) and axes is None else 0, 3))
        waiting, scratch = (
            channel.present & (costs < np.inf),
            np.empty((2, structure.largest_degree)),
        )
        march(*edges, p, costs, starts, times, waiting, sums, scratch, new_heap(n))
        return times

    return values.map(compute, np.float64)


def _checked_costs(cost: Any, structure: Structure) -> Array:
    """Float64, and NaN where missing."""
    if is_number(cost):
        return np.full(
            structure.n_vertices, real_number("cost", cost, positive=True, infinite=True)
        )
    channel = admit_single("cost", cost, structure)[1]
    costs = channel.finished(channel.data.astype(np.float64))
    if (bad := costs <= 0).any():
        raise ValueError(
            f"cost must be positive, but is not at {bad.sum():,} of "
            f"{bad.size:,} vertices, and falls to {costs[bad].min():g}; add a small constant"
        )
    return costs
