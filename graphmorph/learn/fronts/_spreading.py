"""Spreading a few labels over a table's distinct rows."""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from graphmorph.graphs._graph import Graph
from graphmorph.learn.fronts._affinities import affinities
from graphmorph.learn.fronts._neighbours import Given, Searched
from graphmorph.runtime import Array, warn
from graphmorph.segmentation.fronts._eikonal import eikonal
from graphmorph.segmentation.fronts._potentials import potentials
from graphmorph.segmentation.fronts._race import probabilities_of, winners

Neighbours = Searched | Given


def distributions(neighbours: Neighbours, votes: Array, k: int, p: float, relaxation: int) -> Array:
    """The probability of each class at each row. `votes` counts the labels that a row was given."""
    if votes.any(axis=1).all():
        return votes / votes.sum(axis=1, keepdims=True)
    if votes.shape[1] == 1:
        return np.ones(votes.shape)
    matrix, walk = affinities(*neighbours.others(k), neighbours.coordinates())
    times = eikonal(votes > 0, p=p, graph=Graph.from_scipy(matrix.power(2)))
    result = probabilities_of(votes, times, potentials(matrix, votes), matrix, walk, relaxation)
    reached = result.sum(axis=1) > 0
    if not reached.all():
        _reach_islands(neighbours, connected_components(matrix)[1], reached, result)
    return result


def _reach_islands(neighbours: Neighbours, islands: Array, reached: Array, result: Array) -> None:
    """Give each unlabelled component the class across its narrowest gap, the nearest first."""
    reached, n_classes = reached.copy(), result.shape[1]
    gaps, partners = np.full(reached.size, np.inf), np.zeros(reached.size, np.intp)
    latest = np.flatnonzero(reached)
    while (waiting := np.flatnonzero(~reached)).size:
        gap, found = neighbours.nearest_among(latest, waiting)
        nearer = gap < gaps[waiting]
        gaps[waiting[nearer]], partners[waiting[nearer]] = gap[nearer], latest[found[nearer]]
        by_gap = waiting[np.argsort(gaps[waiting], kind="stable")]
        by_gap = by_gap[gaps[by_gap] < np.inf]
        if not by_gap.size:
            warn(
                f"no distance in X leads from row {waiting[0]} to a label, so it gets equal "
                f"probabilities, as {waiting.size:,} rows do in all; store more neighbours"
            )
            result[waiting] = 1 / n_classes
            return
        shores = by_gap[np.sort(np.unique(islands[by_gap], return_index=True)[1])]
        # One at a time would take quadratic time where there are thousands.
        shores = shores[: math.ceil(shores.size / 8)]
        partner_of = np.full(islands.max() + 1, -1)
        partner_of[islands[shores]] = partners[shores]
        latest = np.flatnonzero(partner_of[islands] >= 0)
        result[latest] = (winners(result[partner_of[islands[latest]]]) + 1 / n_classes) / 2
        reached[latest] = True
