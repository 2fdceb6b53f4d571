"""Which pixels can leave a set without changing its topology, told from their eight neighbours.

Sets are 8-connected and their background is 4-connected. Images come flat, inside a frame of one
pixel. A set of neighbours is a byte: bit 0 is the one above, and the bits go round clockwise.
"""

from typing import Any

import numpy as np

from graphmorph.runtime._jit import inline
from graphmorph.runtime._types import Array

# A pixel's flag for the frame and for missing values, which are neither set nor background.
VOID = 1


def _sides(code: int) -> int:
    """Into how many 4-connected pieces that touch the centre these neighbours fall."""
    ring = [code >> bit % 8 & 1 for bit in range(10)]
    pieces = sum(ring[bit] and not (ring[bit + 1] and ring[bit + 2]) for bit in range(0, 8, 2))
    return 1 if code == 255 else pieces


_ONE_SIDE = np.array([_sides(code) == 1 for code in range(256)])


@inline
def ring_steps(width: int) -> tuple[int, ...]:
    return -width, 1 - width, 1, width + 1, width, width - 1, -1, -width - 1


@inline
def neighbours_from(keys: Array, pixel: int, width: int, level: Any) -> int:
    """The neighbours at or above the level."""
    code: Any = 0
    steps = ring_steps(width)
    for bit in range(8):
        code |= np.int64(keys[np.uint64(pixel + steps[bit])] >= level) << bit
    return code


@inline
def void_neighbours(flags: Array, pixel: int, width: int) -> int:
    code: Any = 0
    steps = ring_steps(width)
    for bit in range(8):
        code |= np.int64(flags[np.uint64(pixel + steps[bit])] & VOID) << bit
    return code


@inline
def is_simple(members: int, void: int) -> bool:
    """Whether the topology stays, both with the void left out and with it taken as background."""
    others = 255 ^ members
    return members != 0 and _ONE_SIDE[others] and _ONE_SIDE[others & ~void]
