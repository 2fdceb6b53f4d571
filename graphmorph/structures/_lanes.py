"""Regrouping CSR rows for `graphmorph.kernels.flow._lanes`."""

import numpy as np

from graphmorph.kernels.flow._lanes import LANES, Lanes, interleave
from graphmorph.runtime import Array, read_only, run_ranges

# Rows are sorted by length only within so many, which keeps neighbours close in memory.
_WINDOW = 256


def lanes_of(starts: Array, targets: Array, weights: Array, largest_root: float) -> Lanes:
    degrees = np.diff(starts)
    whole = degrees.size // _WINDOW * _WINDOW
    windows = np.minimum(degrees[:whole], 255).astype(np.uint8).reshape(-1, _WINDOW)
    order = np.argsort(windows, kind="stable") + np.arange(0, whole, _WINDOW)[:, None]
    groups = order.reshape(-1, LANES)
    lengths = list(degrees[groups.T])
    widths = np.maximum.reduce(lengths)
    even = LANES * widths <= 1.5 * sum(lengths) + 4 * LANES
    loners = np.concatenate([groups[~even].reshape(-1), np.arange(whole, degrees.size)])
    # Each stays near its window, so that threads get equal shares of the long rows.
    places = np.searchsorted(np.flatnonzero(even) * LANES // _WINDOW, loners // _WINDOW)
    rows = np.insert(groups[even].astype(np.uint32), places, loners[:, None], axis=0)
    widths = np.insert(widths[even], places, -(-degrees[loners] // LANES))
    firsts = np.concatenate([[0], np.cumsum(LANES * widths)])
    lanes = Lanes(rows, firsts, np.empty(firsts[-1], np.uint32), np.empty(firsts[-1], np.float32))
    run_ranges(
        lambda start, stop: interleave(starts, targets, weights, largest_root, lanes, start, stop),
        len(rows),
        5 * targets.size / max(len(rows), 1),
    )
    return Lanes(*map(read_only, lanes))
