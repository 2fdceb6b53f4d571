"""An even subset of a cloud's points."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs.neighbours._tree import spatial_order
from graphmorph.kernels.surfaces._farthest import SPENT, Sampler, choose_farthest
from graphmorph.points._scan import usable_points
from graphmorph.runtime import Array, real_number, whole_number
from graphmorph.values import takes_labels, xyz_rows

# The points in a leaf of the tree: the quickest of 32 to 1,024, on 10⁶ points.
_LEAF = 256
# The kernel returns after so many choices, so that Ctrl-C works.
_CHOICES_A_CALL = 1 << 16


@takes_labels
def subsample(
    points: ArrayLike, spacing: float | None = None, *, count: int | None = None
) -> Array:
    """Choose an even subset of the points.

    Each next point is the one that is farthest from all those before it, so any first part of the
    result is even too. The choice is exact, and takes about O(n log n). Among points
    that are equally far, as on a lattice, rounding decides.

    Parameters
    ----------
    points : (n, 3) array_like
        Of a surface or a volume. A row that misses a coordinate is never chosen.
    spacing : float, optional
        No two chosen points are closer than this, and every point is within it of one.
    count : int, optional
        In place of `spacing`: exactly so many. Copies of a chosen point come last.

    Returns
    -------
    ndarray of int
        The numbers of the chosen rows, in the order of choice.

    See Also
    --------
    spacing, strays, graphmorph.io.Cloud.select

    References
    ----------
    Gonzalez, "Clustering to minimize the maximum intercluster distance", 1985.

    Han et al., "QuickFPS: architecture and algorithm co-design for farthest point sampling in
    large-scale point clouds", IEEE TCAD 42, 2023.

    Examples
    --------
    >>> line = np.arange(9)[:, None] * (1, 0, 0)
    >>> gm.points.subsample(line, count=3).tolist()
    [0, 8, 4]
    >>> gm.points.subsample(line, 2).tolist()
    [0, 8, 4, 2, 6]
    """
    if (spacing is None) == (count is None):
        given = "neither" if count is None else "both"
        raise ValueError(f"subsample needs either spacing or count, and got {given}")
    rows, known, unit = usable_points(xyz_rows(points))
    if count is None:
        return rows[farthest_points(known, real_number("spacing", spacing, positive=True) / unit)]
    if (count := whole_number("count", count, least=0)) > rows.size:
        raise ValueError(f"count is {count:,}, but only {rows.size:,} points have coordinates")
    return rows[farthest_points(known, 0, count)]


def farthest_points(points: Array, spacing: float, count: int | None = None) -> Array:
    """The rows that are chosen until they are `count`, or the next would be within `spacing`."""
    chosen, done = np.empty(len(points) if count is None else count, np.intp), 0
    if not chosen.size:
        return chosen
    # Any order gives an exact result, so the quicker float32 will do for it.
    order = spatial_order((points - points[0]).astype(np.float32), _LEAF)
    sampler = _sampler(points, order)
    # The bounds keep the square from rounding to 0 or overflowing.
    least = np.clip(spacing, 1e-160, 1e150) ** 2 if spacing else 0.0
    while filled := choose_farthest(sampler, least, chosen[done : done + _CHOICES_A_CALL]):
        done += filled
    return order[chosen[:done]].astype(np.intp)


def _sampler(points: Array, order: Array) -> Sampler:
    """A tree whose first choice is the point with the least x."""
    used = -(-len(points) // _LEAF)
    leaves = max(1 << (used - 1).bit_length(), 2)
    padded = np.pad(order, (0, -order.size % _LEAF), "edge").reshape(used, _LEAF)
    panels = np.ascontiguousarray(points.take(padded, axis=0).transpose(0, 2, 1))
    boxes = np.empty((2 * leaves, 2, 3))
    boxes[:, 0], boxes[:, 1] = np.inf, -np.inf
    boxes[leaves : leaves + used] = np.stack([panels.min(axis=2), panels.max(axis=2)], axis=1)
    # Any square beyond those between points will do for all but the first choice.
    squares = np.full((used, _LEAF), 1e300)
    squares.flat[panels[:, 0].argmin()] = np.inf
    squares.flat[order.size :] = SPENT
    greatest = np.full(2 * leaves, SPENT)
    greatest[leaves : leaves + used] = squares.max(axis=1)
    for first in 1 << np.arange(leaves.bit_length() - 1)[::-1]:
        level, below = slice(first, 2 * first), slice(2 * first, 4 * first)
        greatest[level] = greatest[below].reshape(-1, 2).max(axis=1)
        boxes[level, 0] = boxes[below, 0].reshape(-1, 2, 3).min(axis=1)
        boxes[level, 1] = boxes[below, 1].reshape(-1, 2, 3).max(axis=1)
    return Sampler(panels, squares, boxes, greatest, np.empty(64, np.intp))
