"""The tree of components as users see it: numbered nodes, their attributes, and any filter."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.connected._max_tree import accumulate, inherit
from graphmorph.kernels.connected._selection import choose_disjoint
from graphmorph.operators._arithmetic import gap
from graphmorph.operators.connected._vertex_sizes import pixel_sides, vertex_areas
from graphmorph.operators.connected._vertex_tree import VertexTree
from graphmorph.operators.connected._zones import label_dtype
from graphmorph.runtime import Array, one_of, public, read_only, require_memory
from graphmorph.values import (
    Relabelling,
    Values,
    admit_single,
    arranged,
    keeps_labels,
    numeric_array,
)

Attribute = Literal["area", "height", "volume", "diameter", "elongation"]
_ATTRIBUTES = ("area", "height", "volume", "diameter", "elongation")


@public()
class ComponentTree(Relabelling):
    """The connected components of all level sets, each under the next larger one.

    `component_tree` builds it. Nodes are numbered from 0, parents before their children, and
    each connected piece of the graph has a root.

    See Also
    --------
    component_tree : Builds the tree, and credits the method.

    Examples
    --------
    >>> tree = gm.component_tree([0, 9, 0, 4, 7, 0])
    >>> tree
    <ComponentTree: 4 nodes of a max-tree>
    >>> tree.levels.tolist(), tree.parents.tolist(), tree.node_of.tolist()
    ([0, 4, 7, 9], [0, 0, 1, 0], [0, 3, 0, 1, 2, 0])
    """

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a ComponentTree comes from component_tree(f)")

    def _build(self, values: Values, sign: int, areas: Array, graph: Graph | None) -> None:
        channel = values.channel()
        tree = VertexTree(channel, channel.data, sign, areas)
        self._levels, self._parents, self._areas, self._node_of = tree.nodes()
        self._values, self._sign = values, sign
        self._graph = graph or Graph._of(values.structure)

    @property
    def parents(self) -> Array:
        """The parent of each node. A root is its own. Read-only."""
        return read_only(self._parents)

    @property
    def levels(self) -> Array:
        """The level of each node, in the dtype of f: its lowest value in a max-tree. Read-only."""
        return read_only(self._levels.astype(self._values.dtype, copy=False))

    @property
    def node_of(self) -> Array:
        """In the shape of f, the smallest node that holds each vertex, or -1 if that is missing."""
        return self._relabelled(read_only(self._values.outward(self._node_of, np.int64)))

    def attribute(self, name: Attribute) -> Array:
        """A number for each node, about all the vertices of its component. O(vertices).

        Parameters
        ----------
        name : {"area", "height", "volume", "diameter", "elongation"}
            The *area* is the number of vertices, or the sum of their `areas`. The *height* is from
            the parent's level to the component's extreme, and the *volume* is all that stands out
            from the parent's level. The *diameter* is the longest side of the bounding box. The
            *elongation* is the spread along the first principal axis over that along the second,
            so length over width for a rectangle, and infinite for points on a line.
            The last two need positions, and take a pixel for a box of the spacing's size.

        Returns
        -------
        ndarray
            Of float64, or of int64 for an area that is a count.

        Examples
        --------
        >>> tree = gm.component_tree([0, 9, 0, 4, 7, 0])
        >>> [tree.attribute(name).tolist() for name in ("area", "height", "volume")]
        [[6, 2, 1, 1], [9.0, 7.0, 3.0, 9.0], [20.0, 11.0, 3.0, 9.0]]
        """
        one_of("name", name, _ATTRIBUTES)
        levels, below = self._levels, self._levels[self._parents]
        if name == "area":
            return self._areas.astype(np.promote_types(self._areas.dtype, np.int64))
        if name == "height":
            last = self._over_subtrees(np.arange(levels.size), greatest=True)
            return gap(levels[last.astype(np.intp)], below)
        if name == "volume":
            with np.errstate(over="ignore"):
                slices = np.where(self._areas > 0, gap(levels, below), 0) * self._areas
                return self._over_subtrees(slices)
        nodes, points, sides = self._geometry(name)
        measure = self._diameters if name == "diameter" else self._elongations
        return measure(nodes, points, sides) if levels.size else np.empty(0)

    def filter(self, keep: ArrayLike) -> Array:
        """f with each vertex at the level of the nearest kept node that holds it. O(vertices).

        Parameters
        ----------
        keep : array_like of bool
            One for each node. Roots are always kept.

        Returns
        -------
        ndarray
            In the shape and dtype of f, with its missing values as they were.

        Examples
        --------
        >>> tree = gm.component_tree([0, 9, 0, 4, 7, 0])
        >>> tree.filter(tree.attribute("area") >= 2).tolist()
        [0, 0, 0, 4, 4, 0]
        """
        kept = self._per_node("keep", keep, 'bool a node, such as tree.attribute("area") >= 10')
        nodes = np.arange(kept.size, dtype=np.uint32)
        if not ((kept == 0) | (kept == 1)).all():
            raise ValueError("keep must hold booleans; compare the attribute with a bound")
        kept, nearest = (kept != 0) | (self._parents == nodes), nodes.copy()
        inherit(nodes, self._parents.astype(np.uint32), kept, nearest)
        # The last level is for the missing vertices, whose node is -1.
        levels = np.append(self._levels[nearest], self._levels.dtype.type(0))
        result = self._values.map(lambda _: levels[self._node_of], self._values.dtype)
        return self._relabelled(result, same_units=True)

    def sum(self, values: ArrayLike) -> Array:
        """The sum of some values over each node's component. O(vertices).

        Means, moments and the contrast along a contour all follow from such sums.

        Parameters
        ----------
        values : array_like
            In the shape of f, with or without a last axis of channels. Missing ones add nothing,
            and `areas` play no part.

        Returns
        -------
        ndarray
            A row for each node, with any channels last. Of float64, or of 64-bit integers.

        Examples
        --------
        >>> tree = gm.component_tree([0, 9, 0, 4, 7, 0])
        >>> (tree.sum(np.arange(6)) / tree.attribute("area")).tolist()  # the centres
        [2.5, 3.5, 4.0, 1.0]
        """
        goal = self._labels.goal if self._labels else self._graph._axes
        if goal and set(names := [axis.name for axis in goal]) < set(getattr(values, "dims", ())):
            values = values.transpose(*names, ...)  # type: ignore[union-attr]
        plain = arranged("values", values, "f", goal, "refuse" if self._labels else "warn")
        given = Values(plain, self._values.structure, name="values")
        # The last row is for the missing vertices, whose node is -1.
        wide = {"f": np.float64, "u": np.uint64}.get(given.dtype.kind, np.int64)
        table = np.zeros((self._levels.size + 1, given.n_channels), wide)
        for index, column in enumerate(table.T):
            channel = given.channel(index)
            with np.errstate(over="ignore", invalid="ignore"):
                np.add.at(column, self._node_of, np.where(channel.present, channel.data, wide(0)))
        accumulate(read_only(self._parents), table, False)
        return table[:-1, 0] if np.ndim(plain) == len(self._graph.shape) else table[:-1]

    def select(self, score: ArrayLike) -> Array:
        """Label the disjoint nodes whose scores have the highest sum. O(vertices).

        So each object gets the level at which it looks best, and no threshold is needed.

        Parameters
        ----------
        score : array_like
            One for each node. A node whose score is 0 or less, or missing, is never chosen.
            A node wins a tie against those inside it.

        Returns
        -------
        ndarray of int
            In the shape of f: 0 outside the chosen nodes, which are numbered from 1 as by `label`.
            An object's node is the least entry of `node_of` in it.

        Examples
        --------
        >>> tree = gm.component_tree([0, 9, 0, 4, 7, 0])
        >>> tree.select([4, 3, 1, 2]).tolist()
        [0, 1, 0, 2, 2, 0]
        """
        scores = self._per_node("score", score, 'number a node, such as tree.attribute("height")')
        scores = np.where(np.ma.getmask(score), np.nan, scores.astype(np.float64))
        structure, count = self._values.structure, scores.size
        # The last entry is for the missing vertices, whose node is -1.
        owners = np.full(count + 1, -1)
        choose_disjoint(read_only(self._parents), scores, np.zeros(count), owners)
        zones, n = owners[self._node_of] + 1, structure.n_vertices
        firsts = np.full(count + 1, n)
        np.minimum.at(firsts, zones, np.arange(n) if structure.order is None else structure.order)
        chosen = np.flatnonzero(firsts[1:] < n) + 1
        numbers: Array = np.zeros(count + 1, label_dtype(structure))
        numbers[chosen[np.argsort(firsts[chosen])]] = np.arange(1, chosen.size + 1)
        return self._relabelled(self._values.outward(numbers[zones], numbers.dtype))

    def __repr__(self) -> str:
        count, kind = self._levels.size, "max" if self._sign == UP else "min"
        return f"<ComponentTree: {count:,} node{'s' * (count != 1)} of a {kind}-tree>"

    def _per_node(self, name: str, given: ArrayLike, wanted: str) -> Array:
        array, count = numeric_array(name, given), self._levels.size
        if array.shape != (count,):
            raise ValueError(
                f"{name} has shape {array.shape}, but the tree has {count:,} nodes; "
                f"give one {wanted}"
            )
        return array

    def _over_subtrees(self, own: Array, greatest: bool = False) -> Array:
        table = own.astype(np.float64, order="C")
        accumulate(read_only(self._parents), table[:, None] if own.ndim == 1 else table, greatest)
        return table

    def _geometry(self, name: str) -> tuple[Array, Array, Array]:
        """The node and the position of each vertex that is present, and the sides of a vertex."""
        points = self._graph.positions
        if points is None:
            raise ValueError(
                f"the {name} needs positions, and this graph has none; use a grid, or a graph "
                "that was built from points"
            )
        nodes = self._values.outward(self._node_of, np.int64).reshape(-1)
        sides = pixel_sides(self._graph, self._values.structure)
        sides = np.zeros(points.shape[1]) if sides is None else sides
        return nodes[nodes >= 0], points[nodes >= 0], sides

    def _diameters(self, nodes: Array, points: Array, sides: Array) -> Array:
        longest = np.zeros(self._levels.size)
        for along, side in zip(points.T, sides, strict=True):
            ends = np.full((2, longest.size), -np.inf)
            np.maximum.at(ends[0], nodes, along)
            np.maximum.at(ends[1], nodes, -along)
            spans = self._over_subtrees(ends.T, greatest=True).sum(axis=1)
            # Whole pixels, so that equal boxes have equal diameters wherever they lie.
            longest = np.maximum(longest, (np.rint(spans / side) + 1) * side if side else spans)
        return longest

    def _elongations(self, nodes: Array, points: Array, sides: Array) -> Array:
        count, axes, parents = self._levels.size, len(sides), self._parents
        if axes < 2:
            return np.ones(count)
        require_memory(24 * count * axes**2, "the elongation", "use fewer coordinates")

        def totals(owners: Array, amounts: Array) -> Array:
            return self._over_subtrees(np.bincount(owners, amounts, count))

        sizes = totals(nodes, np.ones(nodes.size))
        centres = np.column_stack([totals(nodes, along) / sizes for along in points.T])
        # Vertices and children count from their node's centre, so no large squares cancel.
        owners, weights = np.append(nodes, parents), np.append(np.ones(nodes.size), sizes)
        arms = np.vstack([points, centres]) - centres[owners]
        spreads = np.tile(np.diag(sides**2 / 12), (count, 1, 1))
        for row, column in zip(*np.tril_indices(axes), strict=True):
            products = weights * arms[:, row] * arms[:, column]
            spreads[:, row, column] += totals(owners, products) / sizes
        second, first = np.linalg.eigvalsh(spreads)[:, -2:].T
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.sqrt(first / np.where(second > 1e-14 * first, second, 0))
        return np.where(self._diameters(nodes, points, sides) > 0, ratios, 1.0)


@keeps_labels
def component_tree(
    f: ArrayLike,
    kind: Literal["max", "min"] = "max",
    *,
    areas: ArrayLike | None = None,
    graph: Graph | None = None,
) -> ComponentTree:
    """Build the tree of the components of the level sets, to filter f by any rule on them.

    It is the tree that `area_opening` and `volume_opening` prune, and takes a sort and nearly
    O(edges) time. Each attribute and each filter then takes one pass.

    Parameters
    ----------
    f : array_like
        One value a vertex. A missing one is in no component.
    kind : {"max", "min"}
        The sets {f ≥ h}, whose leaves are the peaks, or {f ≤ h}, whose leaves are the valleys.
    areas, graph
        As for `area_opening`.

    Returns
    -------
    ComponentTree
        Its numbering of the nodes does not depend on the number of threads.

    See Also
    --------
    area_opening, volume_opening : The common filters, in one quicker call.
    hierarchy : The tree of a watershed's regions.

    References
    ----------
    Salembier, Oliveras and Garrido, "Antiextensive connected operators for image and sequence
    processing", 1998.

    Examples
    --------
    >>> tree = gm.component_tree([[0, 5, 5, 5], [0, 0, 0, 0], [7, 0, 0, 0]])
    >>> tree.filter(tree.attribute("elongation") > 2).tolist()
    [[0, 5, 5, 5], [0, 0, 0, 0], [0, 0, 0, 0]]
    """
    sign = UP if one_of("kind", kind, ("max", "min")) == "max" else DOWN
    values = admit_single("f", f, graph)[0].detached()
    tree = object.__new__(ComponentTree)
    tree._build(values, sign, vertex_areas(areas, graph, values.structure), graph)
    return tree
