"""An explicit float32 flow step for p = 1, 2 and ∞, on rows that are interleaved in groups.

Row by row, each term waits for the sum before it, and each row ends in a branch that cannot be
foreseen. A group has a row in each lane, padded to one length with edges that pull nothing.
A row much longer than its fellows is a group by itself, and is dealt out over all the lanes.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.flow._rule import Ramp, combine, further, gap, moved, norm, pace, pull, zero
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

LANES = 4


class Lanes(NamedTuple):
    rows: Array  # (groups, LANES): the vertex of each lane
    starts: Array  # the first entry of each group, then the end
    targets: Array
    roots: Array  # √w over the largest, in float32


@kernel
def interleave(
    starts: Array,
    targets: Array,
    weights: Array,
    largest: float,
    lanes: Lanes,
    start: int,
    stop: int,
) -> None:
    """Fill the targets and roots of a range of groups from CSR rows."""
    for group in range(start, stop):
        alone = lanes.rows[group, 0] == lanes.rows[group, LANES - 1]
        for lane in range(LANES):
            vertex = lanes.rows[group, lane]
            edge = starts[vertex] + lane * alone
            for entry in range(lanes.starts[group] + lane, lanes.starts[group + 1], LANES):
                real = edge < starts[vertex + 1]
                lanes.targets[entry] = targets[edge] if real else vertex
                lanes.roots[entry] = np.sqrt(weights[edge]) / largest if real else 0
                edge += LANES if alone else 1


@cache
def lanes_kernel(p: float, sign: int) -> Callable[..., None]:
    @kernel
    def lanes_step(
        old: Array,
        new: Array,
        dt: Any,
        ramp: Ramp | None,
        speeds: Array | None,
        bound: Any,
        lanes: Lanes,
        start: int,
        stop: int,
    ) -> None:
        rule = (p, sign, old, lanes)
        for group in range(np.uint64(start), np.uint64(stop)):
            rows = lanes.rows[group]
            a, b = _begun(old[rows[0]]), _begun(old[rows[1]])
            c, d = _begun(old[rows[2]]), _begun(old[rows[3]])
            for entry in range(lanes.starts[group], lanes.starts[group + np.uint64(1)], LANES):
                a, b = _added(rule, a, entry), _added(rule, b, entry + 1)
                c, d = _added(rule, c, entry + 2), _added(rule, d, entry + 3)
            if rows[0] == rows[3]:
                a = b = c = d = _joined(p, sign, _joined(p, sign, a, b), _joined(p, sign, c, d))
            ending = (p, sign, dt, bound, new)
            _end(ending, ramp, speeds, rows[0], a)
            _end(ending, ramp, speeds, rows[1], b)
            _end(ending, ramp, speeds, rows[2], c)
            _end(ending, ramp, speeds, rows[3], d)

    return lanes_step


# A lane is its vertex's level, its sum so far, and its furthest neighbour so far.
Lane = tuple[Any, Any, Any]


@inline
def _begun(level: Any) -> Lane:
    return level, zero(level), level


@inline
def _added(rule: tuple[float, int, Array, Lanes], lane: Lane, entry: int) -> Lane:
    p, sign, old, lanes = rule
    other = old[lanes.targets[np.uint64(entry)]]
    term = pull(p, lanes.roots[np.uint64(entry)], gap(sign, lane[0], other))
    return _joined(p, sign, lane, (other, term, other))


@inline
def _joined(p: float, sign: int, lane: Lane, other: Lane) -> Lane:
    return lane[0], combine(p, lane[1], other[1]), further(sign, lane[2], other[2])


@inline
def _end(ending: Any, ramp: Ramp | None, speeds: Array | None, vertex: int, lane: Lane) -> None:
    (p, sign, dt, bound, new), (level, total, furthest) = ending, lane
    move = pace(dt, ramp, speeds, vertex, level) * norm(p, total)
    new[vertex] = moved(p, sign, level, move, furthest, bound)
