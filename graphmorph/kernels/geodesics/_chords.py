"""Straight lines from a vertex to those around it, found by unfolding triangles into its plane.

A window is a wedge of directions, and the side that it crosses next. Each vertex that it meets gets
a chord and splits it, until it is narrow. So chords lie evenly round a vertex, whatever the shapes
of the triangles. Compare Wang and others, "Discrete geodesic graph (DGG) for computing geodesic
distances on polyhedral surfaces", 2017.
"""

from typing import Any

import numpy as np

from graphmorph.kernels.geodesics._triangles import Triangles, apex, others, others_from
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# The tangent of the widest angle that is left between chords, 17°. On a plane a path along chords
# is then at most 1/cos(17°/2) − 1 = 1.1% too long, and about 0.3% on average.
_WIDEST = 0.305
# How many triangles are unfolded through one corner, at most.
MOST_UNFOLDED = 96
# The places of a side's two ends, and the window's bounds, are complex numbers.
WINDOW = np.dtype(
    [("side", "i8"), ("vertex", "i8"), *((name, "c16") for name in ("p", "q", "low", "high"))]
)


@kernel
def find_chords(
    mesh: Triangles, windows: Array, targets: Array, lengths: Array, start: int
) -> None:
    """A row of `targets` and `lengths` for each vertex from `start` on. Lengths start infinite.

    `windows` is scratch, with room for 2 · `MOST_UNFOLDED` + 1.
    """
    corners, sides, across = mesh.corners, mesh.sides, mesh.across
    for row in range(len(targets)):
        vertex, found = start + row, (targets[row], lengths[row])
        for slot in mesh.fans[mesh.starts[vertex] : mesh.starts[vertex + 1]]:
            one, two = others(slot)
            _note(found, vertex, corners[one], sides[two])
            _note(found, vertex, corners[two], sides[one])
            x, y = apex(sides[two], sides[one], sides[slot])
            p, q = complex(sides[two], 0), complex(x, y)
            head, unfolded = 0, 0
            tail = _queue(windows, 0, np.int64(slot), corners[one], p, q, p, q)
            while head < tail:
                window, head = windows[head], head + 1
                p, q, low, high = window["p"], window["q"], window["low"], window["high"]
                side = np.int64(across[window["side"]])
                while side != window["side"] and unfolded < MOST_UNFOLDED:
                    at_p, at_q = others_from(corners, side, window["vertex"])
                    x, y = apex(sides[side], sides[at_q], sides[at_p])
                    new = p + (q - p) * complex(x / sides[side], -y / sides[side])
                    above, below = _turn(low, new).imag > 0, _turn(new, high).imag > 0
                    if above and below:
                        _note(found, vertex, corners[side], np.sqrt(_turn(new, new).real))
                    if above:
                        bounds = low, new if below else high
                        tail = _queue(windows, tail, at_q, corners[at_p], p, new, *bounds)
                    if below:
                        bounds = new if above else low, high
                        tail = _queue(windows, tail, at_p, corners[side], new, q, *bounds)
                    side, unfolded = np.int64(across[side]), unfolded + 1


@inline
def _turn(first: complex, second: complex) -> complex:
    return first.conjugate() * second


@inline
def _queue(
    windows: Array,
    tail: int,
    side: int,
    vertex: Any,
    p: complex,
    q: complex,
    low: complex,
    high: complex,
) -> int:
    """Add a window unless it is narrow. `vertex` is the end of the side that lies at `p`."""
    turn, window = _turn(low, high), windows[tail]
    if not turn.imag > _WIDEST * turn.real:
        return tail
    window["side"], window["vertex"], window["p"], window["q"] = side, vertex, p, q
    window["low"], window["high"] = low, high
    return tail + 1


@inline
def _note(found: tuple[Array, Array], vertex: int, target: Any, length: float) -> None:
    targets, lengths = found
    for index in range(targets.size if target != vertex else 0):
        if lengths[index] == np.inf or targets[index] == target:
            targets[index], lengths[index] = target, min(lengths[index], length)
            return
