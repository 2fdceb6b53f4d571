"""What a graph is made of, whether its edges are listed or follow from a lattice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers
from graphmorph.runtime import Array, Shape, extremes

if TYPE_CHECKING:
    from graphmorph.structures._csr import Csr
    from graphmorph.structures._stack import Stack

_MANY_EDGES = 20_000


@dataclass(frozen=True, eq=False)
class Structure(ABC):
    """Edges with a weight and a length each, in a layout that the subclass defines.

    Vertices may be stored in another order than the user's, so that neighbours lie close in
    memory. `order` then gives the user's index of each stored vertex. Everything below the
    gate for values works in the stored order.

    Two kinds are never handed to users. One with a `stack` is copies of a graph, each with a row
    of a table. In one with `n_receivers`, so many vertices at the end read their neighbours and
    are read by none, so that they change nothing for each other or for the rest.
    """

    shape: Shape
    weights: Array
    lengths: Array
    order: Array | None
    stack: Stack | None = field(default=None, kw_only=True)
    n_receivers: int = field(default=0, kw_only=True)
    largest_root: float = field(init=False)
    # Small results that take a pass over the edges.
    remembered: dict[Any, Any] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        largest = math.sqrt(extremes(self.weights.reshape(-1))[1]) or 1.0
        object.__setattr__(self, "largest_root", largest)
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        # Made with a large graph, so that a flow allocates nothing as large as the edges.
        if self.weights.size > _MANY_EDGES:
            _ = self.single_roots

    @cached_property
    def single_roots(self) -> Any:
        """√w over `largest_root` in float32, in the layout that float32 flows read."""
        return self._single_roots()

    @abstractmethod
    def _single_roots(self) -> Any: ...

    def __reduce__(self) -> tuple[Any, ...]:
        given = (part.name for part in fields(self) if part.init and not part.kw_only)
        return type(self), tuple(getattr(self, name) for name in given)

    @property
    def n_vertices(self) -> int:
        return math.prod(self.shape)

    @property
    def n_givers(self) -> int:
        """The vertices that are no receivers. Elements take their defaults from these alone."""
        return self.n_vertices - self.n_receivers

    @property
    def single(self) -> Structure:
        """The graph that each signal lies on: one copy, if this is a stack."""
        return self if self.stack is None else self.stack.single

    @property
    def paths(self) -> Structure:
        """The graph whose shortest paths measure radii."""
        return self

    def with_weights(self, weights: Array) -> Structure:
        return replace(self, weights=weights)

    @property
    @abstractmethod
    def n_edges(self) -> int: ...

    @property
    @abstractmethod
    def largest_degree(self) -> int:
        """At least as many as any vertex has neighbours."""

    def span_of(self, numbers: Array) -> tuple[float, float]:
        """The least and greatest of `weights` or `lengths`."""
        return extremes(numbers.reshape(-1))

    @abstractmethod
    def adjacency(self) -> Adjacency:
        """The edges, as vertex-by-vertex kernels walk them."""

    @abstractmethod
    def edge_numbers(self, numbers: Array) -> EdgeNumbers:
        """`weights` or `lengths`, as vertex-by-vertex kernels read them."""

    @abstractmethod
    def feature_distances(self, features: Array) -> Array:
        """How far apart the (n, d) `features` are across each edge; NaN where one is missing."""

    @abstractmethod
    def edge_ends(self, values: Array) -> Iterator[tuple[Array, Array]]:
        """The values at the two ends of every edge, in batches."""

    @abstractmethod
    def with_length_matrix(self, matrix: Any) -> Structure:
        """The same edges, with lengths from a symmetric CSR matrix in the user's order."""

    @abstractmethod
    def with_lengths(self, lengths: Array) -> Structure:
        """The same edges, with distances measured along paths by `lengths`."""

    @abstractmethod
    def as_csr(self) -> Csr: ...
