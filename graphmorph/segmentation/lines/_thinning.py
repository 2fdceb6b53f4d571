"""Homotopic thinning, and the crest lines that it leaves."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.thinning._thinning import Relief, thin_in_order
from graphmorph.operators.connected._zones import regional_extrema
from graphmorph.runtime import Array
from graphmorph.segmentation.lines._faces import OnFaces
from graphmorph.segmentation.lines._plane import Frame, admit_plane_or_mesh
from graphmorph.structures import Surface, grid_lattice
from graphmorph.values import (
    Channel,
    keeps_coordinates,
    keeps_labels,
    keys_of,
    rising_order,
    values_of,
)


@keeps_labels
def thin(f: ArrayLike, *, graph: Graph | None = None, channel_axis: int | None = None) -> Array:
    """Thin bright shapes and ridges to lines one pixel wide, and keep their topology.

    Pixels sink, from the lowest up, until each further step would change the topology of a level
    set {f ≥ h} or shorten a line in it. So every level set keeps its components and its holes.
    Lines follow the crests, and the middle of plateaus. Thinning again changes nothing.
    It takes one sort, and then about linear time whatever the number of levels.

    Lines are 8-connected and what lies between them is 4-connected, whatever the connectivity of
    `graph`. The border and missing values are no background: a line that reaches them still does,
    and a flat image stays as it is. Pad a shape that is cropped tightly.
    On a mesh, lines run along the sides of the faces, and are one vertex wide.

    Parameters
    ----------
    f : array_like
        A binary or grey image, or values on a mesh.
    graph : Graph, optional
        A 2-D grid, or a `surface_graph` with faces.
    channel_axis : int, optional

    Returns
    -------
    ndarray
        Of f's dtype, and nowhere above f.

    See Also
    --------
    crest_lines : The lines alone, as a mask.
    prune : Removes their open branches.

    References
    ----------
    Bertrand, Everat and Couprie, "Image segmentation through operators based on topology", 1997.

    Examples
    --------
    >>> gm.thin([[0, 2, 5, 3, 1, 1]] * 3).tolist()
    [[0, 0, 5, 1, 1, 1], [0, 0, 5, 1, 1, 1], [0, 0, 5, 1, 1, 1]]
    """
    values = admit_plane_or_mesh("thin", "f", f, graph, channel_axis)
    return values.map(_thinned, values.dtype)


@keeps_coordinates
def crest_lines(
    f: ArrayLike, *, graph: Graph | None = None, channel_axis: int | None = None
) -> Array:
    """Mark the crests: what `thin` leaves above the regional minima, at about the same cost.

    These are the 8-connected lines between basins, as in a watershed, and also the open ridges and
    lone peaks. Every faint ripple has its crest, so smooth a noisy image first, or keep the lines
    where f is high. A flat image has none.

    Parameters
    ----------
    f : array_like
        A grey image, or values on a mesh, such as its curvature.
    graph, channel_axis
        As for `thin`.

    Returns
    -------
    ndarray of bool
        True on the crests.

    See Also
    --------
    thin : The thinned image itself.
    watershed : The basins between the crests.

    References
    ----------
    Bertrand, Everat and Couprie, "Image segmentation through operators based on topology", 1997.

    Examples
    --------
    >>> gm.crest_lines([[0, 2, 5, 3, 1, 2, 1]] * 2).astype(int).tolist()
    [[0, 0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 1, 0]]
    """
    return admit_plane_or_mesh("crest_lines", "f", f, graph, channel_axis).marks(_crests)


def sink(relief: Relief, pixels: Array, turns: Array) -> None:
    """Thin in place. Only `pixels` may sink, in rising order of their unsigned `turns`."""
    order = rising_order(turns)  # ties go by position, whatever the dtype and the processor
    work, chosen = np.empty((2, order.size), np.uint32)
    thin_in_order(relief, pixels.astype(np.uint32)[order], turns[order], work, chosen)


def _thinned(channel: Channel) -> Array:
    if isinstance(channel.structure, Surface):
        return OnFaces(channel).thinned()
    frame = Frame(channel.structure.shape)
    keys = frame.around(keys_of(channel.data, UP, channel.missing))
    bottom = keys_of(np.array(channel.extent[:1], channel.data.dtype), UP)
    pixels = np.flatnonzero(keys > bottom)
    sink(Relief(keys, frame.flags(channel), frame.width, True), pixels, keys[pixels])
    return values_of(frame.inside(keys), UP, channel.data.dtype)


def _crests(channel: Channel) -> Array:
    if isinstance(channel.structure, Surface):
        return OnFaces(channel).crests()
    frame, basins = Frame(channel.structure.shape), grid_lattice(channel.structure.shape)
    thinned = Channel(basins, _thinned(channel), channel.missing, channel.dtype)
    lines = frame.around(~regional_extrema(thinned, DOWN) & channel.present)
    heights = keys_of(frame.around(thinned.data), UP)
    relief = Relief(lines.view(np.uint8), frame.flags(channel), frame.width, True)
    # Crests of different heights may lie side by side. The lowest go, where topology lets them.
    pairs = _full_squares(lines, frame.width, 2)
    lowest = np.unique(pairs[heights[pairs] == heights[pairs].min(axis=1, keepdims=True)])
    sink(relief, lowest, heights[lowest])
    # Only a bundle that is still thick gives up higher ones.
    thick = np.unique(_full_squares(lines, frame.width, 3))
    sink(relief, thick, heights[thick])
    return frame.inside(lines)


def _full_squares(lines: Array, width: int, side: int) -> Array:
    """A row of flat indices for each square that lies wholly in the lines."""
    offsets = np.add.outer(width * np.arange(side), np.arange(side)).reshape(-1)
    corners = np.flatnonzero(lines)
    for offset in offsets[1:]:
        corners = corners[lines[corners + offset]]
    return corners[:, None] + offsets
