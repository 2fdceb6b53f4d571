"""The watershed, plain and viscous."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Viscous
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.fronts._flooding import flood_by_hops, flood_by_lengths
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.kernels.queues._level_queue import new_level_queue
from graphmorph.operators.connected._extrema import regional_extrema
from graphmorph.operators.connected._zones import components
from graphmorph.runtime import Array, brief, read_only, silent
from graphmorph.segmentation._seeds import seed_labels
from graphmorph.structures import length_scales
from graphmorph.values import Channel, admit_single, keeps_coordinates, keys_of


@keeps_coordinates
def watershed(
    relief: ArrayLike,
    markers: ArrayLike | None = None,
    *,
    viscosity: Oil | Mercury | None = None,
    graph: Graph | None = None,
) -> Array:
    """Flood the relief from the markers, and give each vertex the label that reaches it first.

    A plateau is split by the distance along its edges, and remaining ties go the same way on
    every run. It takes O(edges) time where all edges are equally long, else O(edges · log n).

    Parameters
    ----------
    relief : array_like
        One value a vertex, high along contours: a `gradient`, say.
    markers : array_like of int or bool, optional
        Non-zero labels, which are kept, or a mask, whose components are numbered from 1.
        By default the regional minima of the relief, once it is closed.
    viscosity : Oil or Mercury, optional
        Close the relief with this first, so that floods do not leak through narrow gaps.
    graph : Graph, optional

    Returns
    -------
    ndarray of int
        At least 32 bits wide. It is 0 where the relief is missing or no flood arrives.
        `boundaries` gives the lines.

    Examples
    --------
    >>> gm.watershed([0, 5, 5, 5, 5, 0], [1, 0, 0, 0, 0, 300]).tolist()
    [1, 1, 1, 300, 300, 300]
    """
    if viscosity is not None and not isinstance(viscosity, Viscous):
        raise TypeError(
            f"viscosity must be an Oil or a Mercury, such as Oil(10), got {brief(viscosity)}"
        )
    values, channel = admit_single("relief", relief, graph)
    structure, present = channel.structure, channel.present
    labels = None if markers is None else seed_labels("markers", markers, structure, present)
    if viscosity is not None and present.size:
        closed = viscosity._bind(channel, silent).filter(read_only(channel.data), UP)
        channel = Channel(structure, closed, channel.missing, channel.dtype)
    if labels is None:
        labels = components(structure, regional_extrema(channel, DOWN))
    _flood(channel, labels)
    return values.outward(labels, labels.dtype)


def _flood(channel: Channel, labels: Array) -> None:
    structure, n = channel.structure, labels.size
    keys, dry = keys_of(channel.data, UP), channel.present & (labels == 0)
    # Labels are only copied and compared with 0, so their sign does not matter.
    state = structure.adjacency(), keys, dry, labels.view(f"i{labels.itemsize}"), new_level_queue(n)
    shortest, longest, *_ = length_scales(structure)
    if shortest == longest:
        flood_by_hops(*state)
    else:
        flood_by_lengths(
            *state, structure.edge_numbers(structure.lengths), np.zeros(n), new_heap(n)
        )
