"""Running a plan of chords on one channel."""

import math

import numpy as np

from graphmorph.elements._chord_plans import Plan
from graphmorph.elements._element import UP
from graphmorph.graphs._channel import Channel
from graphmorph.kernels._chords import ROUND_BYTES, lay_out, run_passes
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._threads import run_ranges
from graphmorph.runtime._types import Array, Shape

_PIECE_BYTES = 6 << 10


def squeezed(shape: Shape) -> list[int]:
    """The axes that chords use. One of size 1 has no neighbours, and would make rows short."""
    return [axis for axis, size in enumerate(shape) if size > 1] or [0]


def apply_plan(
    plan: Plan, channel: Channel, values: Array, sign: int, edges: Array, into: Array | None = None
) -> Array:
    """The maximum for UP or the minimum for DOWN over the plan's offsets, and over `into`."""
    if not len(plan.bands):
        return channel.blank(sign) if into is None else into
    shape = tuple(channel.structure.shape[axis] for axis in squeezed(channel.structure.shape))
    dtype, longest = values.dtype, int(plan.passes.extras.max())
    unit = ROUND_BYTES // dtype.itemsize
    piece = min(max(_PIECE_BYTES // dtype.itemsize, 4 * longest), math.prod(plan.padded))
    guard = piece + longest + unit
    flip = channel.flip(sign)
    places = _row_places(shape, plan.padded) + guard
    line = _laid_out(channel, values.reshape(-1, shape[-1]), flip, places, guard)
    lower, upper = edges[plan.bands[:, 0]], edges[plan.bands[:, 1] + 1]
    clamps = (lower, upper) if sign == UP else (channel.reversed(upper), channel.reversed(lower))
    out = np.empty_like(values) if into is None else into
    fixed = line, places, plan.passes, *clamps, flip, into is not None, piece

    def compute(start: int, stop: int) -> None:
        # Widening reads past what has been written, into places that no result depends on.
        scratch = np.empty((2, guard + longest), dtype)
        run_passes(*fixed, scratch, out.reshape(-1, shape[-1]), start, stop)

    run_ranges(compute, values.size, 0.05 * dtype.itemsize * (1 + len(plan.bands)))
    return out


def _laid_out(channel: Channel, rows: Array, flip: float, places: Array, guard: int) -> Array:
    lowest = rows.dtype.type(channel.limits[0])
    line = np.empty(places[-1] + guard, rows.dtype)
    line[:guard] = line[-guard:] = lowest
    missing = None if channel.missing is None else read_only(channel.missing.reshape(rows.shape))
    arguments = read_only(rows), missing, flip, lowest, places, line
    run_ranges(
        lambda start, stop: lay_out(*arguments, start, stop), len(rows), 0.06 * rows[0].nbytes
    )
    return line


def _row_places(shape: Shape, padded: Shape) -> Array:
    """Where each row starts in the padded array, and then where that array ends."""
    places = np.zeros(1, np.int64)
    for size, room in zip(shape[:-1], padded, strict=False):
        places = (places[:, None] * room + np.arange(size)).reshape(-1)
    return np.append(places * padded[-1], math.prod(padded))
