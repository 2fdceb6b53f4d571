"""The watershed, plain and viscous."""

from numpy.typing import ArrayLike

from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Array, is_lazy, real_number, whole_number
from graphmorph.segmentation._flood_in_chunks import flooded_in_chunks
from graphmorph.segmentation._floods import Merges, admit_relief, flooded, minima_of, own_areas
from graphmorph.segmentation._seeds import seed_labels
from graphmorph.values import keeps_coordinates


@keeps_coordinates
def watershed(
    relief: ArrayLike,
    markers: ArrayLike | None = None,
    *,
    viscosity: Oil | Mercury | None = None,
    graph: Graph | None = None,
    mask: ArrayLike | None = None,
    depth: float | None = None,
    regions: int | None = None,
) -> Array:
    """Flood the relief from the markers, and give each vertex the label that reaches it first.

    A plateau is split by the distance along its edges, and remaining ties go the same way on
    every run. It takes O(edges) time where all edges are equally long, else O(edges · log n).

    With a Dask array the call itself floods the chunks, round after round, until they agree at
    their borders, and returns a lazy array. There the remaining ties go to the lowest label.

    Parameters
    ----------
    relief : array_like
        One value a vertex, high along contours: a `gradient`, say.
    markers : array_like of int or bool, optional
        Non-zero labels, which are kept, or a mask, whose components are numbered from 1.
        By default the regional minima of the relief, once it is closed.
    viscosity : Oil or Mercury, optional
        Close the relief with this first, which gives shorter and smoother lines. A closing leaves
        a gap in a thin contour nearly as it was: to bridge that, flood ``dilate(relief, Oil(r))``.
    graph : Graph, optional
        As for `dilate`.
    mask : array_like of bool, optional
        Outside it the relief is missing.
    depth : float, optional
        In place of markers: two basins are one, unless the pass between them is at least so far
        above both their bottoms.
    regions : int, optional
        In place of markers: so many regions, as ``hierarchy(relief).cut(regions)`` gives.

    Returns
    -------
    ndarray of int
        At least 32 bits wide. It is 0 where the relief is missing or no flood arrives.
        `boundaries` gives the lines.

    See Also
    --------
    hierarchy : The regions at every scale.
    objects.split : The watershed that parts touching objects.

    References
    ----------
    Meyer, "Topographic distance and watershed lines", 1994.

    Vachier and Meyer, "The viscous watershed transform", 2005.

    Examples
    --------
    >>> gm.watershed([0, 5, 5, 5, 5, 0], [1, 0, 0, 0, 0, 300]).tolist()
    [1, 1, 1, 300, 300, 300]
    >>> gm.watershed([9, 0, 1, 0, 9, 2], depth=5).tolist()
    [1, 1, 1, 1, 1, 2]
    """
    ways = {"markers": markers, "depth": depth, "regions": regions}
    if len(given := [name for name, way in ways.items() if way is not None]) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other; give one of them")
    depth = None if depth is None else real_number("depth", depth, infinite=True)
    regions = None if regions is None else whole_number("regions", regions, least=1)
    if any(map(is_lazy, (relief, markers, mask))):
        if given and given[0] != "markers":
            raise TypeError(
                f"{given[0]} ranks the basins of the whole relief, which cannot be done in chunks; "
                "pass markers, such as h_minima(relief, h), or load the arrays with .compute()"
            )
        return flooded_in_chunks(relief, markers, mask, viscosity, graph)
    values, channel = admit_relief(relief, mask, viscosity, graph)
    if depth is not None:
        labels = Merges(channel, "depth").below(depth)
    elif regions is not None:
        labels = Merges(channel, "volume", own_areas(graph)).into(regions)
    elif markers is not None:
        seeds = seed_labels("markers", markers, channel.structure, channel.present)
        labels = flooded(channel, seeds)
    else:
        labels = flooded(channel, minima_of(channel))
    return values.outward(labels, labels.dtype)
