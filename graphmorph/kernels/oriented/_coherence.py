"""A Rouy–Tourin step of dilation, slowed where the slope does not run along the local direction.

Arrays are flat, with a margin of NaN. `jumps` and `scales` have an entry for each axis: the step
in the flat index, and 1 / spacing.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_PIECE = 2048
_ZERO = np.float32(0)  # which widens no float32
# A missing diagonal neighbour with less than this weight does not block a direction.
_SLIGHT = np.float32(0.25)


@cache
def coherence_kernel(volume: bool) -> Callable[..., None]:
    @kernel
    def coherence_step(
        old: Array,
        smooth: Array,
        directions: Array,
        new: Array,
        jumps: tuple[int, ...],
        scales: tuple[Any, ...],
        dt: Any,
        mu: Any,
        start: int,
        stop: int,
    ) -> None:
        for first in range(start, stop, _PIECE):
            count, out = np.uint64(min(_PIECE, stop - first)), new[first:]
            for i in range(count):
                at = np.uint64(first) + i
                if volume:
                    along = _along_in_volume(smooth, directions, at, jumps, scales)
                else:
                    along = _along_in_plane(smooth, directions, at, jumps, scales)
                whole = _upwind_norm(smooth, at, jumps, scales, True)
                out[i] = along / _larger(along, whole) if along > 0 else _ZERO
            if mu == 4:
                for i in range(count):
                    out[i] = (out[i] * out[i]) * (out[i] * out[i])
            else:
                for i in range(count):
                    out[i] = out[i] ** mu
            for i in range(count):
                at = np.uint64(first) + i
                out[i] = old[at] + dt * out[i] * _upwind_norm(old, at, jumps, scales, False)

    return coherence_step


@inline
def _larger(number: Any, maybe_nan: Any) -> Any:
    return maybe_nan if maybe_nan > number else number


@inline
def _upwind_norm(
    u: Array, at: Any, jumps: tuple[int, ...], scales: tuple[Any, ...], wary: bool
) -> Any:
    """The norm of each axis's steeper rise.

    If `wary`, a slope that climbs to a border goes on beyond it. Otherwise the flank of a line that
    leaves the image would look like a ridge, and the line would flare.
    """
    total = _ZERO
    for axis in range(len(jumps)):
        jump = np.uint64(jumps[axis])
        behind, ahead = u[at - jump] - u[at], u[at + jump] - u[at]
        if wary:
            behind = behind if behind == behind else -ahead
            ahead = ahead if ahead == ahead else -behind
        rise = _larger(_larger(_ZERO, behind), ahead) * scales[axis]
        total += rise * rise
    return np.sqrt(total)


@inline
def _bend(rise: Any, turned: Any, other: Any, weight: Any) -> Any:
    """What the rise gains on turning from a neighbour, by `weight`, towards the next one.

    It lies on the parabola through the neighbour on the `other` side too, if there is one.
    A straight line would cut the top off a ridge, and slow the end of a thin line down.
    """
    curve = (turned - rise) + (other - rise)
    sag = np.float32(0.5) * (np.float32(1) - weight) * (curve if curve == curve else _ZERO)
    return weight * (turned - rise - sag) if (turned == turned) | (weight > _SLIGHT) else _ZERO


@inline
def _along_in_plane(
    u: Array, directions: Array, at: Any, jumps: tuple[int, ...], scales: tuple[Any, ...]
) -> Any:
    """The steeper rise towards the two points where the direction meets the ring of neighbours."""
    one, row, here = np.uint64(1), np.uint64(jumps[0]), u[at]
    down, right = directions[0, at] * scales[0], directions[1, at] * scales[1]
    # All neighbours are loaded and then chosen from, so that the loop vectorises.
    north, south, west, east = u[at - row], u[at + row], u[at - one], u[at + one]
    north_west, north_east = u[at - row - one], u[at - row + one]
    south_west, south_east = u[at + row - one], u[at + row + one]
    steep, falling = abs(down) > abs(right), down * right > 0
    major = abs(down) if steep else abs(right)
    weight = (abs(right) if steep else abs(down)) / major
    ahead, behind = (south if steep else east) - here, (north if steep else west) - here
    ahead_turned = south_east if falling else (south_west if steep else north_east)
    behind_turned = north_west if falling else (north_east if steep else south_west)
    ahead_other = (south_west if steep else north_east) if falling else south_east
    behind_other = (north_east if steep else south_west) if falling else north_west
    ahead += _bend(ahead, ahead_turned - here, ahead_other - here, weight)
    behind += _bend(behind, behind_turned - here, behind_other - here, weight)
    return _larger(_larger(_ZERO, ahead), behind) * major


@inline
def _along_in_volume(
    u: Array, directions: Array, at: Any, jumps: tuple[int, ...], scales: tuple[Any, ...]
) -> Any:
    """As in the plane, between the nearest neighbours across a face, an edge and a corner."""
    major = _axis_part(directions, at, jumps, scales, 0)
    middle = _axis_part(directions, at, jumps, scales, 1)
    minor = _axis_part(directions, at, jumps, scales, 2)
    major, middle = _falling(major, middle)
    middle, minor = _falling(middle, minor)
    major, middle = _falling(major, middle)
    here, steepest = u[at], _ZERO
    for side in range(-1, 2, 2):
        place, turn = np.int64(at) + side * major[1], side * middle[1]
        face, edge = u[place] - here, u[place + turn] - here
        rise = face + _bend(face, edge, u[place - turn] - here, middle[0] / major[0])
        place, turn = place + turn if edge == edge else place, side * minor[1]
        rise += _bend(
            u[place] - here, u[place + turn] - here, u[place - turn] - here, minor[0] / major[0]
        )
        steepest = _larger(steepest, rise)
    return steepest * major[0]


@inline
def _axis_part(
    directions: Array, at: Any, jumps: tuple[int, ...], scales: tuple[Any, ...], axis: int
) -> tuple[Any, int]:
    """How fast the direction crosses pixels along an axis, and the jump that way."""
    part = directions[axis, at] * scales[axis]
    return abs(part), jumps[axis] if part > 0 else -jumps[axis]


@inline
def _falling(a: tuple[Any, int], b: tuple[Any, int]) -> tuple[tuple[Any, int], tuple[Any, int]]:
    return (b, a) if b[0] > a[0] else (a, b)
