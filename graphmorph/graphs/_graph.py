"""The public graph types."""

from __future__ import annotations

import copy
import os
from collections.abc import Hashable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._partition import Partition
from graphmorph.graphs._union import united
from graphmorph.graphs._weights import Weight, Weighting
from graphmorph.graphs.conversion import _edge_lists, _networkx, _storage
from graphmorph.graphs.conversion._edge_lists import Symmetrize
from graphmorph.runtime import Array, Shape, one_of, public, read_only, scattered
from graphmorph.structures import Lattice, Structure, Surface
from graphmorph.values import (
    ROWS,
    Axes,
    Axis,
    Values,
    arranged,
    arrangement,
    axes_of,
    axis_number,
    remembers_labels,
    takes_labels,
    without_pandas,
)


@public()
class Graph:
    """An immutable, undirected graph without loops, whose edges have weights and lengths.

    A *weight* is a similarity, which sets the speed of flows. A *length* is a distance, in which
    radii are measured. Neither is negative, and a 0 does not remove the edge.

    Get one from a builder, such as `grid_graph` or `knn_graph`, or from `Graph.from_scipy`,
    `Graph.from_networkx`, `Graph.from_edges` or `Graph.load`.

    See Also
    --------
    grid_graph, patch_graph : Graphs of images.
    knn_graph, radius_graph, mesh_graph : Graphs of tables, points and meshes.
    surface_graph : A mesh or a cloud with true distances and areas.
    io.read_graph : A graph from an edge list, GraphML or Matrix Market.

    Examples
    --------
    >>> gm.Graph.from_edges(3, [(0, 1), (1, 2)], weights=[4, 1])
    <Graph: 3 vertices, 2 edges, weights 1 to 4, lengths 1>
    """

    __slots__ = ("__weakref__", "_labelled_axes", "_names", "_positions", "_structure")
    _structure: Structure
    _positions: Array | None  # in the dtype that they came in
    _names: tuple[Hashable, ...] | None
    _labelled_axes: Axes | None  # those of the DataArray or DataFrame that it was built from

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError(
            "a Graph comes from a builder such as grid_graph or knn_graph, "
            "or from Graph.from_scipy, Graph.from_networkx or Graph.from_edges"
        )

    @classmethod
    def _of(
        cls,
        structure: Structure,
        positions: Array | None = None,
        names: tuple[Hashable, ...] | None = None,
    ) -> Self:
        graph = object.__new__(cls)
        graph._structure, graph._positions, graph._names = structure, positions, names
        graph._labelled_axes = None
        return graph

    @property
    def _axes(self) -> Axes | None:
        """What labelled values are matched with."""
        if self._names is None:
            return self._labelled_axes
        return (Axis(ROWS, self.n_vertices, self._names, named=False),)

    def _with(self, structure: Structure) -> Self:
        graph = copy.copy(self)
        graph._structure = structure
        return graph

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return self._structure.n_vertices

    @property
    def n_edges(self) -> int:
        """The number of edges, each counted once."""
        return self._structure.n_edges

    @property
    def shape(self) -> Shape:
        """The shape of values on this graph. Vertices are numbered in its C order."""
        return self._structure.shape

    @property
    def positions(self) -> Array | None:
        """Read-only float64 coordinates, a row a vertex, or None. A pixel's are index × spacing."""
        if self._positions is not None:
            return read_only(self._positions.astype(np.float64, copy=False))
        lattice = isinstance(self._structure, Lattice)
        if not lattice and len(self.shape) == 1:
            return None
        indices = np.indices(self.shape, np.float64).reshape(len(self.shape), self.n_vertices).T
        return read_only(indices * (getattr(self._structure, "spacing", None) or 1.0))

    @property
    def areas(self) -> Array | None:
        """On a `surface_graph`, the area nearest to each vertex, read-only. Elsewhere None."""
        if not isinstance(surface := self._structure, Surface):
            return None
        areas = surface.sheet.areas
        return areas if surface.order is None else read_only(scattered(areas, surface.order))

    @remembers_labels
    def weighted_by(
        self, features: ArrayLike, weight: Weight = "gaussian", *, sigma: float | None = None
    ) -> Self:
        """The same edges and lengths, with weights from how alike `features` are. O(edges).

        Parameters
        ----------
        features : array_like
            Of the graph's shape, with or without a last axis of channels. The distance d of an
            edge is the Euclidean one between its ends. An edge to a missing value gets weight 0.
        weight, sigma
            How d becomes a weight: see `knn_graph`.

        Returns
        -------
        Graph
            A new graph, on which flows are slow across contours.

        Examples
        --------
        >>> graph = gm.grid_graph(3).weighted_by([0, 0, 2], sigma=2)
        >>> graph.to_scipy().toarray()[1].round(3).tolist()
        [1.0, 0.0, 0.368]
        """
        weighting = Weighting(weight, sigma)
        table = Values(features, self, name="features").features()
        weights = weighting(self._structure.feature_distances(table))
        return self._with(self._structure.with_weights(weights))

    def with_lengths(self, lengths: Literal["hops", "weights"] | Any) -> Self:
        """The same edges and weights, with other lengths. O(edges).

        Distances on the result are shortest paths, on a grid or a surface too.

        Parameters
        ----------
        lengths : {"hops", "weights"} or matrix
            ``"hops"`` is 1 for each edge. ``"weights"`` is 1/√w, so balls spread where values
            are alike and stop at contours (amoebas). A symmetric (n, n) matrix, sparse or dense,
            gives each edge its entry; an entry that is not stored is 0, with a warning.

        Returns
        -------
        Graph
            A new graph, on which radii are in those lengths.

        Examples
        --------
        >>> gm.Graph.from_edges(2, [(0, 1)], weights=[4]).with_lengths("weights")
        <Graph: 2 vertices, 1 edge, weights 4, lengths 0.5>
        """
        structure = self._structure
        if not isinstance(lengths, str):
            if len(self.shape) == 1 and self._axes:
                both = (self._axes[0]._replace(named=False),) * 2
                lengths = arranged("lengths", lengths, "the graph", both, "warn")
            return self._with(_edge_lists.with_length_matrix(structure, lengths))
        if one_of("lengths", lengths, ("hops", "weights")) == "weights":
            with np.errstate(divide="ignore"):
                return self._with(structure.with_lengths(1 / np.sqrt(structure.weights)))
        shape = (len(structure.lengths), 1) if isinstance(structure, Lattice) else self.n_edges * 2
        return self._with(structure.with_lengths(np.ones(shape)))

    def union(self, other: Graph) -> Graph:
        """The edges of both graphs, with weights added and the lesser length. O(edges).

        Parameters
        ----------
        other : Graph
            On the same vertices: of the same shape, or one of the two flat, as the `knn_graph` of
            an image's pixels is. Vertices with names or coordinates are matched by those.

        Returns
        -------
        Graph
            With the shape, positions and regions of this graph, or of `other` if that has more
            axes. It is no grid and no surface, so its distances are shortest paths.

        Examples
        --------
        >>> gm.grid_graph(3).union(gm.Graph.from_edges(3, [(0, 1), (0, 2)], weights=0.5))
        <Graph: 3 vertices, 3 edges, weights 0.5 to 1.5, lengths 1>
        """
        if not isinstance(other, Graph):
            raise TypeError(f"other must be a graphmorph Graph, got {type(other).__name__}")
        if len(other.shape) > len(self.shape):
            return other.union(self)
        pick = np.arange(other.n_vertices).reshape(other.shape)
        if self._axes and other._axes and len(other.shape) == len(self.shape):
            pick = arrangement("other", other._axes, "the graph", self._axes, "warn").of(pick)
        if pick.shape not in (self.shape, (self.n_vertices,)):
            raise ValueError(
                f"the graphs have the shapes {self.shape} and {other.shape}; "
                "a union needs the same vertices in both"
            )
        graph = self._with(united(self._structure, other._structure, pick.reshape(-1)))
        if graph._positions is None:
            graph._positions = other.positions if (own := self.positions) is None else own
        if not self._axes and len(other.shape) == len(self.shape):
            graph._names, graph._labelled_axes = other._names, other._axes
        return graph

    @staticmethod
    @remembers_labels
    def from_scipy(
        weights: Any = None, *, lengths: Any = None, symmetrize: Symmetrize = None
    ) -> Graph:
        """A graph from square matrices, sparse or dense. The diagonal is ignored.

        Parameters
        ----------
        weights : matrix, optional
            Its non-zero entries are the edges. Without it, weights are 1.
        lengths : matrix, optional
            Without `weights`, every stored entry is an edge, a stored zero too.
            Without it, lengths are 1.
        symmetrize : {"max", "min", "mean", "union"}, optional
            How to combine the entries (u, v) and (v, u); without it, they must agree. An absent
            weight counts as 0. A length that is stored one way only holds for both.
            "union" is as for `from_edges`.

        Returns
        -------
        Graph
            With a vertex for each row.

        Examples
        --------
        >>> gm.Graph.from_scipy([[0, 2], [0, 0]], symmetrize="mean")
        <Graph: 2 vertices, 1 edge, weights 1, lengths 1>
        """
        return Graph._of(_edge_lists.from_matrices(weights, lengths, symmetrize))

    @staticmethod
    @takes_labels
    def from_edges(
        n: int,
        edges: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        lengths: ArrayLike | None = None,
        symmetrize: Symmetrize = None,
    ) -> Graph:
        """A graph on the vertices 0 to n − 1, from a list of edges. Loops are ignored.

        Parameters
        ----------
        n : int
            The number of vertices.
        edges : (m, 2) array_like of int
            An edge may be listed either way round, and more than once.
        weights, lengths : (m,) array_like or float, optional
            By default 1.
        symmetrize : {"max", "min", "mean", "union"}, optional
            How to combine the numbers of an edge that is listed more than once.
            Without it, they must agree. "union" takes the highest weight and the least length,
            as one-way and parallel streets need.

        Returns
        -------
        Graph
            With `n` vertices, isolated ones included.

        Examples
        --------
        >>> gm.Graph.from_edges(4, [(0, 1), (1, 0), (1, 2)]).n_edges
        2
        """
        return Graph._of(_edge_lists.from_edges(n, edges, weights, lengths, symmetrize))

    @staticmethod
    def from_networkx(
        G: Any,
        *,
        weight: str | None = "weight",
        length: str | None = None,
        symmetrize: Symmetrize = None,
    ) -> Graph:
        """A graph with the vertices in the order of ``G.nodes``. `to_networkx` restores the names.

        Parameters
        ----------
        G : networkx.Graph
            Loops are ignored.
        weight, length : str or None
            The edge attributes that hold the numbers. Where one is absent, it is 1; if only some
            edges lack a length, that gives a warning.
        symmetrize : {"max", "min", "mean", "union"}, optional
            How to combine opposite or parallel edges; without it, they must agree.
            In a directed graph an absent edge counts as weight 0. "union" keeps an edge that any
            direction has, with the highest weight and the least length of its copies.

        Returns
        -------
        Graph
            It matches a pandas Series to the nodes by their names.

        Examples
        --------
        >>> import networkx as nx
        >>> list(gm.Graph.from_networkx(nx.path_graph("abc")).to_networkx().edges)
        [('a', 'b'), ('b', 'c')]
        """
        structure, names = _networkx.from_networkx(G, weight, length, symmetrize)
        return Graph._of(structure, names=names)

    def to_scipy(self, data: Literal["weights", "lengths"] = "weights") -> Any:
        """A new symmetric `scipy.sparse.csr_array` that stores every edge, zeros included.

        Examples
        --------
        >>> gm.grid_graph(3, spacing=2).to_scipy("lengths").toarray().tolist()
        [[0.0, 2.0, 0.0], [2.0, 0.0, 2.0], [0.0, 2.0, 0.0]]
        """
        one_of("data", data, ("weights", "lengths"))
        csr = self._structure.as_csr()
        return csr.matrix(csr.weights if data == "weights" else csr.lengths)

    def to_networkx(self) -> Any:
        """A new `networkx.Graph` whose edges have the attributes ``weight`` and ``length``.

        Examples
        --------
        >>> gm.grid_graph(2, spacing=2).to_networkx().edges[0, 1]
        {'weight': 0.25, 'length': 2.0}
        """
        return _networkx.to_networkx(self._structure.as_csr(), self._names)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned ``.npz`` file at exactly `path`, which later releases will open.

        It holds no pickle. If writing fails, a file that was there stays whole.

        Examples
        --------
        >>> gm.grid_graph((2, 3)).save(folder / "grid.npz")
        >>> gm.Graph.load(folder / "grid.npz").shape
        (2, 3)
        """
        partition = self._partition if isinstance(self, RegionGraph) else None
        _storage.save(
            _storage.Parts(self._structure, self._positions, self._names, partition), path
        )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Graph:
        """Read and check a file that `save` wrote. A region graph or a surface stays one."""
        structure, positions, names, partition = _storage.load(path)
        if partition is None:
            return Graph._of(structure, positions, names)
        return RegionGraph._of_partition(structure, positions, partition)

    def __repr__(self) -> str:
        structure = self._structure
        facts = [_counted(self.n_vertices, "vertex", "vertices"), _counted(self.n_edges, "edge")]
        if isinstance(structure, Lattice):
            kind = "patch lattice" if structure.spacing is None else "grid"
            facts.insert(0, f"{' x '.join(map(str, self.shape))} {kind}")
        elif len(self.shape) > 1:
            facts.insert(0, " x ".join(map(str, self.shape)))
        if isinstance(structure, Surface):
            facts.append(f"a surface of area {structure.sheet.areas.sum():.3g}")
        if self.n_edges:
            facts.append(f"weights {_span(*structure.span_of(structure.weights))}")
            facts.append(f"lengths {_span(*structure.span_of(structure.lengths))}")
        return f"<{type(self).__name__}: {', '.join(facts)}>"


@public()
class RegionGraph(Graph):
    """A `Graph` with a vertex for each region of a partition. `region_graph` builds it.

    See Also
    --------
    region_graph : Builds one from labels.

    Examples
    --------
    >>> regions = gm.region_graph([7, 7, 0, 3])
    >>> regions.labels.tolist(), regions.sizes.tolist()
    ([0, 3, 7], [1, 1, 2])
    """

    __slots__ = ("_partition",)
    _partition: Partition

    @classmethod
    def _of_partition(cls, structure: Structure, positions: Array | None, parts: Partition) -> Self:
        graph = cls._of(structure, positions)
        graph._partition = parts
        return graph

    @property
    def _axes(self) -> Axes:
        return (Axis(ROWS, self.n_vertices, self._partition.labels, named=False),)

    @property
    def labels(self) -> Array:
        """The label of each vertex, ascending. Read-only."""
        return read_only(self._partition.labels)

    @property
    def sizes(self) -> Array:
        """How many pixels, or vertices of the partitioned graph, each region has. Read-only."""
        return read_only(self._partition.sizes)

    def reduce(
        self,
        f: ArrayLike,
        how: Literal["mean", "min", "max", "sum"] = "mean",
        *,
        channel_axis: int | None = None,
    ) -> Array:
        """One value a region, from values on the partition. O(pixels).

        Parameters
        ----------
        f : array_like
            In the shape of the labels from which the graph was built, with or without channels.
        how : {"mean", "min", "max", "sum"}
            Missing values are left out, and a region that has only those is missing.
        channel_axis : int, optional
            The axis of `f` that holds channels.

        Returns
        -------
        ndarray
            A row for each region, with channels last. "min" and "max" keep the dtype, and "sum" of
            integers is a 64-bit integer. The rest is float64.

        Examples
        --------
        >>> gm.region_graph([1, 1, 2]).reduce([2, 4, 9]).tolist()
        [3.0, 9.0]
        """
        channel_axis = axis_number(f, channel_axis)
        f = arranged("f", f, "the partition", self._labelled_axes, "refuse", channel_axis)
        return self._partition.reduce(f, how, channel_axis)

    def expand(self, values: ArrayLike) -> Array:
        """Paint one value a region, with any channels, back on the partition. O(pixels).

        Examples
        --------
        >>> gm.region_graph([1, 1, 2]).expand([5, 8]).tolist()
        [5, 5, 8]
        """
        move = arrangement("values", axes_of(values) or (), "the regions", self._axes, "warn")
        try:
            values = without_pandas("values", values)
        except TypeError:  # a table with text, which can be painted too
            values = np.asarray(values)
        return self._partition.expand(move.of(values))


def _counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _span(low: float, high: float) -> str:
    return f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
