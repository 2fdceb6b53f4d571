"""Running a plan of chords on one channel."""

import math
from functools import lru_cache

import numpy as np

from graphmorph.elements._chord_plans import Plan
from graphmorph.elements._element import UP
from graphmorph.graphs._channel import Channel
from graphmorph.kernels._chords import ROUND_BYTES, Layout, run_bands
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._threads import run_ranges
from graphmorph.runtime._types import Array, Shape

_PIECE_BYTES = 6 << 10
_BAND_BYTES = 96 << 10
_LOWER_AND_UPPER = np.array([[0], [1]])


def squeezed(shape: Shape) -> list[int]:
    """The axes that chords use. One of size 1 has no neighbours, and would make rows short."""
    return [axis for axis, size in enumerate(shape) if size > 1] or [0]


def apply_plan(
    plan: Plan, channel: Channel, values: Array, sign: int, edges: Array, into: Array | None = None
) -> Array:
    """The maximum for UP or the minimum for DOWN over the plan's offsets, and over `into`."""
    if not len(plan.bands):
        return channel.blank(sign) if into is None else into
    dtype, longest = values.dtype, plan.overhang
    layout, width = _layout(
        channel.structure.shape, plan.padded, plan.halo, longest, dtype.itemsize
    )
    clamps = edges[plan.bands.T + _LOWER_AND_UPPER]
    clamps = np.ascontiguousarray(clamps if sign == UP else channel.reversed(clamps[::-1]))
    out = np.empty_like(values) if into is None else into
    missing = None if channel.missing is None else read_only(channel.missing.reshape(-1, width))
    rows, guard = read_only(values.reshape(-1, width)), layout.places[0]
    fixed = rows, missing, layout, plan.passes, clamps, channel.flip(sign), into is not None

    def compute(start: int, stop: int) -> None:
        line = np.empty(layout.places[-1] + guard, dtype)
        line[:guard] = channel.limits[0]
        # Widening reads past what has been written, into places that no result depends on.
        scratch = np.empty((2, guard + longest), dtype)
        run_bands(*fixed, line, scratch, out.reshape(-1, width), start, stop)

    cost = 0.025 * dtype.itemsize * (2 + len(plan.bands)) * layout.rows * width
    run_ranges(compute, len(rows) // layout.rows, cost, overlap=1 + plan.halo // 4)
    return out


@lru_cache(maxsize=64)
def _layout(
    grid: Shape, padded: Shape, halo: int, longest: int, itemsize: int
) -> tuple[Layout, int]:
    """Also the width of a row."""
    shape = [grid[axis] for axis in squeezed(grid)]
    if len(shape) == 1:
        shape, padded, halo = [1, *shape], (1, *padded), 0
    slab = math.prod(padded[1:])
    band = max(_BAND_BYTES // (slab * itemsize), 4 * halo, 1)
    slabs = min(band + 2 * halo, shape[0])
    places = np.arange(slabs)
    for size, room in zip(shape[1:-1], padded[1:], strict=False):
        places = (places[:, None] * room + np.arange(size)).reshape(-1)
    piece = min(max(_PIECE_BYTES // itemsize, 4 * longest), slabs * slab)
    guard = piece + longest + ROUND_BYTES // itemsize
    places = read_only(np.append(places * padded[-1], slabs * slab) + guard)
    return Layout(places, math.prod(shape[1:-1]), band, halo, piece), shape[-1]
