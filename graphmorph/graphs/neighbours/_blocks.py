"""Rows in panels for the kernels, and in blocks for the threads."""

from collections import deque
from collections.abc import Callable

import numpy as np

from graphmorph.graphs.neighbours._rows import Rows
from graphmorph.kernels.neighbours._panels import LANES
from graphmorph.kernels.neighbours._shortlists import Shortlists
from graphmorph.runtime import Array, run_ranges, thread_count

# Fills and sorts the lists of a block of queries, on the calling thread.
Finder = Callable[[Rows, Shortlists], None]

_SMALLEST, _LARGEST = 96, 4096
_NUMBERS_A_BLOCK = 1 << 20


def in_panels(rows: Array, spare: float) -> Array:
    """Turn (rows, ...) into (panels, ..., LANES), with `spare` in the lanes that are left over."""
    whole, left = divmod(len(rows), LANES)
    panels = np.empty((whole + (left > 0), *rows.shape[1:], LANES), rows.dtype)
    lanes = np.moveaxis(panels, -1, 1)
    lanes[:whole] = rows[: whole * LANES].reshape(whole, *lanes.shape[1:])
    lanes[whole:, :left], lanes[whole:, left:] = rows[whole * LANES :], spare
    return panels


def share_blocks(work: Callable[[slice], object], count: int, numbers: int) -> None:
    """Call `work` on slices that cover `count` rows, each of which needs room for `numbers`.

    Blocks differ in cost, so each thread takes the next when it is free. Ctrl-C stops them all.
    """
    size = min(max(count // (8 * thread_count()), _SMALLEST), _LARGEST)
    size = min(size, _NUMBERS_A_BLOCK // numbers + 1)
    waiting = deque(slice(first, min(first + size, count)) for first in range(0, count, size))

    def drain(*_: int) -> None:
        try:
            while block := _next_of(waiting):
                work(block)
        finally:
            waiting.clear()

    run_ranges(drain, min(len(waiting), thread_count()), 1e9)


def _next_of(waiting: deque[slice]) -> slice | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
