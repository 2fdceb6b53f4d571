"""Pruning: take the open branches apart from their tips, then put the wanted ones back."""

import numpy as np

from graphmorph.kernels.thinning._simple_points import (
    is_simple,
    neighbours_from,
    ring_steps,
    void_neighbours,
)
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# `height` counts the pixels of the longest branch that ends here. `room` is how many branches go
# on from here as part of the same line.
TWIG = np.dtype([("parent", np.uint32), ("height", np.uint32), ("room", np.uint8)], align=True)
_QUEUED = 2


def _stems(*shapes: tuple[int, ...]) -> Array:
    """For each shape of neighbours, turned four ways, the first of them; elsewhere -1."""
    table = np.full(256, -1, np.int8)
    for shape in shapes:
        for turn in range(0, 8, 2):
            table[sum(1 << (bit + turn) % 8 for bit in shape)] = (shape[0] + turn) % 8
    return table


# A tip has all its neighbours on one side. So has the foot of a spur that stands on a line.
_TIPS = (0,), (1,), (0, 1), (0, 7), (0, 1, 7)
_STEM_OF_TIP = _stems(*_TIPS)
# Diagonal lines cross in a block of four, whose corners go once their branches have gone.
_STEM_OF_STUMP = _stems(*_TIPS, (1, 0, 2))


@kernel
def take_apart(lines: Array, flags: Array, width: int, twigs: Array, queue: Array) -> int:
    """Remove tips until none is left. `queue` ends as the pixels removed, and this is their number.

    `twigs` starts as zeros. `queue` has room for nine entries for each pixel of the lines.
    """
    end = removed = 0
    for pixel in range(lines.size):
        end = _offer(lines, flags, width, twigs, pixel, queue, end)
    head, steps = 0, ring_steps(width)
    while head < end:
        pixel = int(queue[head])
        head, flags[pixel] = head + 1, 0
        stem = _stem(lines, flags, width, twigs, pixel)
        if stem < 0:
            continue
        twig, parent = twigs[pixel], twigs[pixel + steps[stem]]
        twig["parent"], twig["height"], twig["room"] = pixel + steps[stem], twig["height"] + 1, 1
        parent["height"] = max(parent["height"], twig["height"])
        lines[pixel], queue[removed] = 0, pixel
        removed += 1
        for step in steps:
            end = _offer(lines, flags, width, twigs, pixel + step, queue, end)
        if not neighbours_from(lines, pixel + steps[stem], width, 1):
            parent["room"] = 2  # the middle of a tree
    return removed


@kernel
def put_back(lines: Array, twigs: Array, removed: Array, length: float) -> None:
    """Restore the branches longer than `length`. `removed` has parents first, tall before short."""
    for pixel in removed:
        twig = twigs[pixel]
        parent = twigs[twig["parent"]]
        if lines[twig["parent"]] and (parent["room"] or twig["height"] > length):
            lines[pixel] = 1
            parent["room"] = max(np.int64(parent["room"]) - 1, 0)


@inline
def _offer(
    lines: Array, flags: Array, width: int, twigs: Array, pixel: int, queue: Array, end: int
) -> int:
    if not lines[pixel] or flags[pixel] or _stem(lines, flags, width, twigs, pixel) < 0:
        return end
    flags[pixel], queue[end] = _QUEUED, pixel
    return end + 1


@inline
def _stem(lines: Array, flags: Array, width: int, twigs: Array, pixel: int) -> int:
    """The neighbour that a tip hangs from, or -1 if this is no tip."""
    members = neighbours_from(lines, pixel, width, 1)
    void = void_neighbours(flags, pixel, width)
    stems = _STEM_OF_STUMP if twigs[pixel]["height"] and not void else _STEM_OF_TIP
    return stems[members] if is_simple(members, void) else -1
