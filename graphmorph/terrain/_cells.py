"""An order in which near points are near, and the lowest point of each cell."""

from typing import NamedTuple

import numpy as np

from graphmorph.runtime import Array, extremes, run_blocks

# A cell is cut into 16 x 16 spots, so that repeated points count once.
_SPOT_BITS = 4
_MOST_CELLS_ACROSS = 2 ** (31 - _SPOT_BITS)
# Keys start from a round number, so that a far point does not change the order of the others.
_ROUND = 2**24
_BIT_SPREADS = (
    (16, 0x0000FFFF0000FFFF),
    (8, 0x00FF00FF00FF00FF),
    (4, 0x0F0F0F0F0F0F0F0F),
    (2, 0x3333333333333333),
    (1, 0x5555555555555555),
)


class Cells(NamedTuple):
    """The occupied cells of a cloud, along a Z-order curve."""

    order: Array  # The rows of the cloud, cell by cell.
    points: Array  # The cloud in that order.
    lowest: Array  # The lowest point of each cell.
    counts: Array  # How many distinct places each cell holds.


def cells_of(cloud: Array, cell: float) -> Cells:
    """`lowest` and `counts` depend neither on the order of the rows nor on repeats."""
    if np.spacing(np.abs(extremes(cloud.reshape(-1))).max()) > cell:
        raise ValueError(f"cell={cell:g} is finer than the coordinates can tell apart; raise it")
    if (width := width_of(cloud)) > cell * _MOST_CELLS_ACROSS:
        raise ValueError(
            f"points span {width:g}, which is more than {_MOST_CELLS_ACROSS:,} times "
            f"cell={cell:g}; drop the rows that lie far from the rest, or raise cell"
        )
    keys = _z_order_keys(cloud, cell / 2**_SPOT_BITS)
    order = np.argsort(keys)
    keys, points = keys[order], cloud.take(order, axis=0)
    firsts = np.flatnonzero(run_starts(keys >> 2 * _SPOT_BITS))
    counts = np.add.reduceat(run_starts(keys), firsts, dtype=np.int32)
    sizes = np.diff(firsts, append=len(points))
    lowest, tied = np.empty((firsts.size, 3)), np.ones(len(points), bool)
    for axis in (2, 0, 1):
        values = np.where(tied, points[:, axis], np.inf)
        lowest[:, axis] = np.minimum.reduceat(values, firsts)
        tied = values == lowest[:, axis].repeat(sizes)
    return Cells(order, points, lowest, counts)


def fine_keys(points: Array) -> Array:
    """Places on the finest Z-order curve that fits over the points."""
    corner = [points[:, axis].min() for axis in (0, 1)]
    return _z_order_keys((points[:, :2] - corner) / (width_of(points) or 1), 2.0**-31)


def _z_order_keys(points: Array, side: float) -> Array:
    """The place of each point's square on a Z-order curve. About 2**31 squares fit across."""
    keys = np.zeros(len(points), np.uint64)
    origins = [np.floor(points[:, axis].min() / side / _ROUND) * _ROUND for axis in (0, 1)]

    def interleave(block: slice) -> None:
        for axis, origin in enumerate(origins):
            bits = (np.floor(points[block, axis] / side) - origin).astype(np.uint64)
            for shift, mask in _BIT_SPREADS:
                bits = (bits | bits << shift) & mask
            keys[block] |= bits << axis

    run_blocks(interleave, len(points), 20)
    return keys


def width_of(points: Array) -> float:
    """The longer side of the bounding box in x and y."""
    return max(top - bottom for bottom, top in (extremes(points[:, axis]) for axis in (0, 1)))


def run_starts(values: Array) -> Array:
    """Whether each value differs from the one before."""
    return np.concatenate([[True], values[1:] != values[:-1]])
