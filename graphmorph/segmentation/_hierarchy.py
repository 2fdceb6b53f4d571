"""The watershed at every scale."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Array, one_of, public, whole_number
from graphmorph.segmentation._floods import Merges, admit_relief, own_areas
from graphmorph.values import Relabelling, Values, keeps_coordinates


@public()
class Hierarchy(Relabelling):
    """Nested partitions, from the watershed's regions to one region. `hierarchy` builds it.

    See Also
    --------
    hierarchy : Builds it, and describes the method.
    watershed : With `regions` or `depth`, one cut.

    Examples
    --------
    >>> gm.hierarchy([0, 9, 3, 4, 1])
    <Hierarchy: 1 to 3 regions, by volume>
    """

    _values: Values
    _merges: Merges
    _graph: Graph | None
    _by: str

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a Hierarchy comes from hierarchy(relief)")

    def cut(self, n: int) -> Array:
        """The partition into `n` regions. Each lies within one region of every smaller cut.

        Parameters
        ----------
        n : int
            It is raised to the number of connected components, and lowered to that of the minima,
            where the result is `watershed`'s.

        Returns
        -------
        ndarray of int
            Labels from 1, in the order of the regions' first minima, and 0 where the relief is
            missing. It takes O(vertices) time.

        Examples
        --------
        >>> gm.hierarchy([0, 9, 3, 4, 1]).cut(2).tolist()
        [1, 1, 2, 2, 2]
        """
        labels = self._merges.into(whole_number("n", n, least=1))
        return self._relabelled(self._values.outward(labels, labels.dtype))

    def saliency(self) -> Array:
        """All cuts in one picture: for each vertex, the highest level of a border that it lies on.

        A border's level is the area, volume or depth at which its two sides merge. Both sides lie
        on it, as for `boundaries`. It takes O(edges · log n) time at most.

        Returns
        -------
        ndarray of float64
            0 inside the finest regions. Missing values of the relief stay missing.

        Examples
        --------
        >>> gm.hierarchy([0, 9, 3, 4, 1], "depth").saliency().tolist()
        [0.0, 8.0, 8.0, 1.0, 0.0]
        """
        return self._relabelled(self._saliency())

    def _saliency(self) -> Array:
        return self._values.map(lambda _: self._merges.saliency(), np.float64)

    def to_linkage(self) -> Array:
        """The merges as the matrix that `scipy.cluster.hierarchy` takes, for a dendrogram, say.

        Returns
        -------
        (regions − 1, 4) ndarray of float64
            Observation i is the region i + 1 of the finest cut. Distances are the levels of
            `saliency`, and infinite between the components of the graph.

        Examples
        --------
        >>> gm.hierarchy([0, 9, 3, 4, 1], "depth").to_linkage().tolist()
        [[1.0, 2.0, 1.0, 2.0], [0.0, 3.0, 8.0, 3.0]]
        """
        return self._merges.linkage()

    def __repr__(self) -> str:
        most = self._merges.n_basins
        return (
            f"<Hierarchy: {most - self._merges.levels.size:,} to {most:,} regions, by {self._by}>"
        )


@keeps_coordinates
def hierarchy(
    relief: ArrayLike,
    by: Literal["volume", "area", "depth"] = "volume",
    *,
    mask: ArrayLike | None = None,
    viscosity: Oil | Mercury | None = None,
    graph: Graph | None = None,
) -> Hierarchy:
    """Merge the watershed's regions in the order of their extinction values.

    As water rises in all basins at once, lakes meet. The lesser of two is extinguished, and its
    size just then is the level at which the border across that pass goes. It costs a `watershed`
    and a sort, and each cut after that is one pass.

    Parameters
    ----------
    relief, mask, viscosity, graph
        As for `watershed`. With a viscosity, it is the viscous watershed at every scale.
    by : {"volume", "area", "depth"}
        The size of a lake. Depth keeps regions of high contrast, area large ones, and volume
        weighs both. A vertex has area 1, unless it is a region or lies on a `surface_graph`.

    Returns
    -------
    Hierarchy

    See Also
    --------
    watershed : With `regions` or `depth`, one cut.
    component_tree : The tree of the level sets.

    References
    ----------
    Vachier and Meyer, "Extinction value: a new measurement of persistence", 1995.

    Najman, Cousty and Perret, "Playing with Kruskal: algorithms for morphological trees in
    edge-weighted graphs", 2013.

    Examples
    --------
    >>> relief = [0, 9, 5, 5, 5, 5, 7, 4, 4, 4]
    >>> gm.hierarchy(relief, "depth").cut(2).tolist()
    [1, 1, 2, 2, 2, 2, 2, 2, 2, 2]
    >>> gm.hierarchy(relief, "area").cut(2).tolist()
    [1, 1, 1, 1, 1, 1, 2, 2, 2, 2]
    """
    one_of("by", by, ("volume", "area", "depth"))
    values, channel = admit_relief(relief, mask, viscosity, graph)
    tree = object.__new__(Hierarchy)
    tree._values, tree._graph, tree._by = values.detached(), graph, by
    tree._merges = Merges(channel, by, own_areas(graph))
    return tree
