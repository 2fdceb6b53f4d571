"""The removal of spurs from thin lines."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.thinning._pruning import TWIG, put_back, take_apart
from graphmorph.runtime import Array, real_number
from graphmorph.segmentation.lines._faces import OnFaces
from graphmorph.segmentation.lines._plane import Frame, admit_plane_or_mesh
from graphmorph.structures import Surface
from graphmorph.values import Channel, keeps_coordinates


@keeps_coordinates
def prune(
    mask: ArrayLike,
    length: float | None = None,
    *,
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """Remove the open branches of thin lines, and keep their topology. O(pixels).

    Lines are 8-connected, as `thin` gives them. One that runs into the border or a missing value
    may go on there, so that end is not open.

    Parameters
    ----------
    mask : array_like of bool
        True, or non-zero, on the lines.
    length : float, optional
        Remove only the side branches of at most this many pixels. At each fork the longest branch
        counts as the line itself, so no line gets shorter. By default all that is open goes:
        loops and the lines between them stay, and one pixel of each tree.
        On a mesh it is a length along the sides, in the unit of the positions.
    graph, channel_axis
        As for `thin`.

    Returns
    -------
    ndarray of bool
        The lines that remain.

    See Also
    --------
    thin, crest_lines : They give such lines.

    Examples
    --------
    >>> lines = np.zeros((5, 9), bool)
    >>> lines[3, 1:8] = lines[1:3, 4] = True
    >>> gm.prune(lines, 2)[1:4].astype(int)
    array([[0, 0, 0, 0, 0, 0, 0, 0, 0],
           [0, 0, 0, 0, 0, 0, 0, 0, 0],
           [0, 1, 1, 1, 1, 1, 1, 1, 0]])
    """
    longest = None if length is None else real_number("length", length, infinite=True)

    def compute(channel: Channel) -> Array:
        if isinstance(channel.structure, Surface):
            return OnFaces(channel).pruned(longest)
        frame = Frame(channel.structure.shape)
        lines = frame.around(channel.nonzero).view(np.uint8)
        twigs, queue = np.zeros(lines.size, TWIG), np.empty(9 * np.count_nonzero(lines), np.uint32)
        removed = queue[: take_apart(lines, frame.flags(channel), frame.width, twigs, queue)]
        if longest is not None:
            tallest_first = np.argsort(twigs["height"][removed], kind="stable")[::-1]
            put_back(lines, twigs, removed[tallest_first], longest)
        return frame.inside(lines)

    return admit_plane_or_mesh("prune", "mask", mask, graph, channel_axis).marks(compute)
