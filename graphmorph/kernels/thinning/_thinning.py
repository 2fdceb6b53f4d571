"""Homotopic thinning of all level sets at once.

Pixels are released in a given order, and each sinks as far as it stays simple. Those released
together are peeled from the four sides in turn, which leaves the middle of a plateau.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.thinning._simple_points import (
    is_simple,
    neighbours_from,
    ring_steps,
    void_neighbours,
)
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# The flag of a pixel that has been released, and is not on the list of those to look at.
_RESTING = 2


class Relief(NamedTuple):
    keys: Array  # unsigned, and 0 in the void
    flags: Array
    width: int
    keeps_ends: bool


@kernel
def thin_in_order(relief: Relief, order: Array, turns: Array, work: Array, chosen: Array) -> None:
    """Lower the pixels of `order`, in place. Runs of equal `turns` are released together.

    `work` and `chosen` are scratch, as long as `order`.
    """
    count, width = 0, relief.width
    for index in range(order.size):
        pixel = np.int64(order[index])
        relief.flags[pixel] = _RESTING
        count = _wake(relief, pixel, work, count)
        if index + 1 == order.size or turns[index + 1] != turns[index]:
            while count:
                for step in (-width, width, -1, 1):
                    count = _peel(relief, step, work, count, chosen)


@inline
def _peel(relief: Relief, step: int, work: Array, count: int, chosen: Array) -> int:
    """Lower the listed pixels that are open to one side, and give the new length of the list."""
    keys, flags = relief.keys, relief.flags
    waiting = taken = 0
    # All are chosen before any sinks, or the peeling would run on through the layers behind.
    for index in range(count):
        pixel = np.int64(work[index])
        if not _can_leave(relief, pixel, keys[pixel]):
            flags[pixel] = _RESTING
        elif keys[pixel + step] < keys[pixel]:
            chosen[taken] = pixel
            taken += 1
        else:
            work[waiting] = pixel
            waiting += 1
    for index in range(taken):
        pixel = np.int64(chosen[index])
        flags[pixel] = _RESTING
        if _sink(relief, pixel):
            for offset in ring_steps(relief.width):
                waiting = _wake(relief, pixel + offset, work, waiting)
    return waiting


@inline
def _wake(relief: Relief, pixel: int, work: Array, count: int) -> int:
    keys, width = relief.keys, relief.width
    if relief.flags[np.uint64(pixel)] != _RESTING:
        return count
    lowest = min(
        min(keys[np.uint64(pixel - 1)], keys[np.uint64(pixel + 1)]),
        min(keys[np.uint64(pixel - width)], keys[np.uint64(pixel + width)]),
    )
    if lowest >= keys[np.uint64(pixel)]:
        return count
    relief.flags[pixel], work[count] = 0, pixel
    return count + 1


@inline
def _sink(relief: Relief, pixel: int) -> bool:
    """Step down through the neighbours' levels, between which the level sets look the same."""
    keys = relief.keys
    start = level = keys[pixel]
    while level and _can_leave(relief, pixel, level):
        below = keys[0]
        for offset in ring_steps(relief.width):
            other = keys[np.uint64(pixel + offset)]
            below = other if below < other < level else below
        level = below
    keys[pixel] = level
    return level != start


@inline
def _can_leave(relief: Relief, pixel: int, level: Any) -> bool:
    members = neighbours_from(relief.keys, pixel, relief.width, level)
    if relief.keeps_ends and not members & (members - 1):
        return False
    return is_simple(members, 0) and is_simple(
        members, void_neighbours(relief.flags, pixel, relief.width)
    )
