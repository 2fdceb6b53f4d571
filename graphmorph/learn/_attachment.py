"""New vertices that receive values from a fitted graph and give none back.

Arrays here hold a value for each fitted vertex, and then one for each new vertex.
"""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np

from graphmorph.elements._element import UP, Element
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flat.balls._balls import SLACK
from graphmorph.elements.flow._flow import Flow
from graphmorph.elements.flow._steps import vertex_rate
from graphmorph.graphs._graph import Graph
from graphmorph.operators.connected._reconstruction import reconstruct
from graphmorph.operators.verbs._basic import dilate, erode
from graphmorph.runtime._types import Array
from graphmorph.structures._csr import Csr


class Attachment:
    """`neighbours`, `weights` and `lengths` have a row for each new vertex, nearest first."""

    def __init__(self, graph: Graph, neighbours: Array, weights: Array, lengths: Array) -> None:
        self.graph, self.n_fitted = graph, graph.n_vertices
        self._neighbours, self._weights, self._lengths = neighbours, weights, lengths
        self._in_hops = bool((lengths == 1).all() and (graph._structure.lengths == 1).all())
        self._speeds: dict[float, Array | None] = {}

    def snapped(self, radius: float) -> float:
        """Equal for radii whose balls are known to be."""
        return math.floor(radius * SLACK) if self._in_hops and radius < math.inf else radius

    def spread(self, values: Array, sign: int, by: Element) -> Array:
        """The dilation (UP) or erosion (DOWN) by an element that takes a maximum over paths."""
        n, best = self.n_fitted, _best(sign)
        padded = np.concatenate([values[:n], np.full(self._neighbours.size, -sign * np.inf)])
        moved = _verb(sign)(padded, by, graph=self._with_leaves)
        received = best.reduce(moved[n:].reshape(self._neighbours.shape), axis=1)
        return np.concatenate([moved[:n], best(values[n:], received)])

    def flat_filter(self, values: Array, sign: int, radius: float) -> Array:
        """The closing (UP) or opening (DOWN) by a ball."""
        result = self.spread(self.spread(values, sign, Ball(radius)), -sign, Ball(radius))
        # A new vertex lies in each ball that reaches it, though the ball's centre never saw it.
        return _best(sign)(result, values)

    def flowed(self, values: Array, sign: int, flow: Flow) -> Array:
        """The flow's steps and range must be settled, so that new vertices cannot change them."""
        if flow.p not in self._speeds:
            self._speeds[flow.p] = self._stable_speeds(flow)
        if self._speeds[flow.p] is not None:
            flow = settled(flow, vertex_speed=self._speeds[flow.p])
        return _verb(sign)(values, flow, graph=self._one_way)

    def reconstructed(self, marker: Array, mask: Array, sign: int) -> Array:
        """By dilation for UP."""
        n, method = self.n_fitted, "dilation" if sign == UP else "erosion"
        cut: Any = _best(-sign)(marker, mask)
        fitted = reconstruct(cut[:n], mask[:n], method=method, graph=self.graph)  # type: ignore[arg-type]
        offered = _best(sign).reduce(np.column_stack([cut[n:], fitted[self._neighbours]]), 1)
        return np.concatenate([fitted, _best(-sign)(offered, mask[n:])])

    @cached_property
    def _with_leaves(self) -> Graph:
        """Each new edge ends in a leaf of its own, so that no path crosses a new vertex."""
        fitted, n, count = self.graph.to_scipy("lengths").tocoo(), self.n_fitted, self._lengths.size
        heads = np.concatenate([fitted.row, self._neighbours.reshape(-1)])
        tails = np.concatenate([fitted.col, np.arange(n, n + count)])
        lengths = np.concatenate([fitted.data, self._lengths.reshape(-1)])
        return Graph.from_edges(n + count, np.column_stack([heads, tails]), lengths=lengths)

    @cached_property
    def _one_way(self) -> Graph:
        """A flow reads only a vertex's own row of edges, so new edges are listed at one end."""
        fitted, (count, k) = self.graph.to_scipy(), self._neighbours.shape
        starts = np.concatenate([fitted.indptr, fitted.nnz + k * np.arange(1, count + 1)])
        targets = np.concatenate([fitted.indices, self._neighbours.reshape(-1)]).astype(np.uint32)
        weights = np.concatenate([fitted.data, self._weights.reshape(-1)])
        shape = (self.n_fitted + count,)
        return Graph._of(Csr(shape, weights, np.ones(weights.size), None, starts, targets))

    def _stable_speeds(self, flow: Flow) -> Array | None:
        """A new vertex has the speed of its nearest, or less if the fitted steps need that."""
        roots = np.sqrt(self._weights)
        largest = roots.max(axis=1, keepdims=True)
        with np.errstate(invalid="ignore", divide="ignore"):
            norms = largest[:, 0] * np.linalg.norm(roots / largest, flow.p, axis=1)
            limits = vertex_rate(flow, self.graph._structure) / norms
        given: Any = 1.0 if flow.vertex_speed is None else flow.vertex_speed
        fitted = np.broadcast_to(given, self.n_fitted)
        own = fitted[self._neighbours[:, 0]]
        slowed = (own > limits) & (flow.scheme != "implicit")
        if np.ndim(given) == 0 and not slowed.any():
            return None
        return np.concatenate([fitted, np.where(slowed, limits * (1 - 1e-13), own)])


def settled(element: Any, **fields: Any) -> Any:
    """A copy with other fields, unchecked: the range of a constant column has no width."""
    element = copy.copy(element)
    element._settle(**fields)
    return element


def _verb(sign: int) -> Any:
    return dilate if sign == UP else erode


def _best(sign: int) -> Any:
    return np.maximum if sign == UP else np.minimum
