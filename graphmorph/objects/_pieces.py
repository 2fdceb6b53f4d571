"""Operators that keep, drop or fill whole pieces, so that no contour moves."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.flat._hops import neighbours_extreme
from graphmorph.graphs._graph import Graph
from graphmorph.objects import _in_chunks
from graphmorph.objects._labels import Labels
from graphmorph.operators.connected import _zones
from graphmorph.operators.connected._drainage import drainage
from graphmorph.operators.connected._vertex_sizes import has_areas, nearly, vertex_areas
from graphmorph.runtime import Array, is_lazy, real_number
from graphmorph.values import Channel, keeps_coordinates, keeps_labels


@keeps_coordinates
def components(labels: ArrayLike, *, graph: Graph | None = None) -> Array:
    """Number the connected pieces of equal label from 1, in the order of their first vertices.

    It takes O(edges) time. A Dask array gives a lazy one, whose pieces are numbered in an order
    that depends on the chunks, and whose dtype could number every vertex.

    Parameters
    ----------
    labels : array_like of int or bool
        Whole numbers, with 0 for the background. A mask stands for its components.
    graph : Graph, optional
        By default the grid, with 4 neighbours in 2-D. Pass ``grid_graph(shape, 2)`` for 8.

    Returns
    -------
    ndarray
        In the dtype of `labels`, or for a mask or too many pieces, of int32. A missing vertex is 0.

    See Also
    --------
    graphmorph.label : Takes all non-zero values for one.

    Examples
    --------
    >>> gm.objects.components([4, 4, 7, 0, 4]).tolist()
    [1, 1, 2, 0, 3]
    """
    if is_lazy(labels):
        return _in_chunks.components(labels, graph)
    given = Labels("labels", labels, graph)
    return given.renamed(_zones.pieces_of(given.structure, given.flat))


@keeps_labels
def remove_small(
    labels: ArrayLike, area: float, *, areas: ArrayLike | None = None, graph: Graph | None = None
) -> Array:
    """Turn the objects of fewer than `area` vertices into background. O(vertices).

    All vertices of a label count together, connected or not. A Dask array gives a lazy one.

    Parameters
    ----------
    labels, graph
        As for `components`.
    area : float
        The least area that stays.
    areas : array_like or float, optional
        The area of each vertex. By default 1, or a region's size, or a surface's `Graph.areas`.

    Returns
    -------
    ndarray
        In the dtype of `labels`, with its missing values as they were.

    See Also
    --------
    graphmorph.area_opening : For grey values, where a speck sinks to the level around it.

    Examples
    --------
    >>> gm.objects.remove_small([3, 3, 7, 0, 5, 5], 2).tolist()
    [3, 3, 0, 0, 5, 5]
    """
    least = real_number("area", area, infinite=True)
    if is_lazy(labels) or is_lazy(areas):
        return _in_chunks.remove_small(labels, least, areas, graph)
    given = Labels("labels", labels, graph)
    numbers, names, sizes = given.numbering()
    if areas is not None or has_areas(graph):
        each = vertex_areas(areas, graph, given.structure)
        sizes, least = np.bincount(numbers, each, names.size), nearly(least, each)
    return given.changed((names * (sizes >= least))[numbers])


@keeps_labels
def fill_holes(
    labels: ArrayLike,
    *,
    area: float | None = None,
    border: ArrayLike | None = None,
    graph: Graph | None = None,
) -> Array:
    """Give each piece of background that touches one label, and not the border, that label.

    A gap between two objects stays, and so does an object within another. In a mask, all that
    is enclosed is filled, as by `graphmorph.fill_holes`. It takes O(edges) time.

    Parameters
    ----------
    labels, graph
        As for `components`, but in memory.
    area : float, optional
        The least area of a hole that stays, counted as in `remove_small`. By default none does.
    border : array_like of bool, optional
        By default the faces of an image, with the missing values that reach them. Points and
        meshes have none: there the largest background of each connected piece is the outside.

    Returns
    -------
    ndarray
        In the dtype of `labels`, with its missing values as they were.

    See Also
    --------
    graphmorph.fill_holes : For grey values, and to fill all that a mask encloses.

    Examples
    --------
    >>> gm.objects.fill_holes([5, 2, 5, 0, 5]).tolist()
    [5, 2, 5, 5, 5]
    >>> gm.objects.fill_holes([5, 0, 5, 0, 0, 5], area=2).tolist()
    [5, 5, 5, 0, 0, 5]
    """
    given = Labels("labels", labels, graph)
    structure, flat, empty = given.structure, given.flat, given.flat == 0
    solid = given.channel((~empty).view(np.uint8))
    pieces = _zones.components(structure, empty & solid.present)
    enclosed = np.ones(pieces.max(initial=0) + 1, bool)
    enclosed[pieces[drainage("labels", border, graph, structure)(solid)]] = enclosed[0] = False
    if area is not None:
        each = vertex_areas(None, graph, structure)
        least = nearly(real_number("area", area, infinite=True), each)
        enclosed &= np.bincount(pieces, each, enclosed.size) < least
    if given.is_mask:
        return given.changed(~empty | enclosed[pieces])
    inside, objects = np.flatnonzero(enclosed[pieces]), Channel(structure, flat, empty, flat.dtype)
    holes, around, filled = pieces[inside], [], flat.copy()
    for sign, extreme in ((DOWN, np.minimum), (UP, np.maximum)):
        found = np.full(enclosed.size, objects.limits[sign < 0], flat.dtype)
        extreme.at(found, holes, neighbours_extreme(objects, flat, sign)[inside])
        around.append(found[holes])
    filled[inside] = around[0] * (around[0] == around[1])
    return given.changed(filled)
