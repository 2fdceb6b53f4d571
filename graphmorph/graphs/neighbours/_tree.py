"""The search among points of few columns: a k-d tree (Bentley, 1975), split at medians."""

from functools import partial

import numpy as np

from graphmorph.graphs.neighbours._blocks import Finder, in_panels
from graphmorph.graphs.neighbours._rows import Rows
from graphmorph.kernels.neighbours._panels import LANES
from graphmorph.kernels.neighbours._shortlists import NOBODY, Shortlists
from graphmorph.kernels.neighbours._tree import Boxes, enclose, new_scratch, search_tree, split_keys
from graphmorph.runtime import Array, read_only, run_ranges

_CACHED = 1 << 13


def spatial_order(points: Array, finest: int = LANES) -> Array:
    """An order in which the points of each aligned run of 2ʲ ≥ `finest` fill a box of their own."""
    points, keys = read_only(points), np.arange(len(points), dtype=np.int64)

    size = 1 << (keys.size - 1).bit_length()

    def halve(start: int, stop: int) -> None:
        for first in range(start * size, stop * size, size):
            part, run = keys[first : first + size], size
            _halve_runs(points, part, run)
            # A small part is finished at once, while its points are in the cache.
            while size <= _CACHED and (run := run // 2) > finest:
                _halve_runs(points, part, run)

    while size > finest:
        run_ranges(halve, -(-keys.size // size), 20 * size)
        size = size // 2 if size > _CACHED else 0
    return keys.astype(np.uint32)


def _halve_runs(points: Array, keys: Array, run: int) -> None:
    split_keys(points, run, keys, keys.view(np.float64))
    whole = keys.size - keys.size % run
    keys[:whole].reshape(-1, run).partition(run // 2)
    if keys.size - whole > run // 2:
        keys[whole:].partition(run // 2)


class Tree:
    def __init__(self, rows: Rows) -> None:
        points = _coordinates(rows)
        self.order = spatial_order(points)
        lows = [in_panels(points.take(self.order, axis=0), np.nan)]
        highs, least = lows.copy(), [in_panels(self.order, NOBODY)]
        children = [np.empty(0, np.intp)]
        while (count := len(lows[-1])) > 1 or len(lows) == 1:
            around = np.empty((2, count, rows.width), points.dtype)
            run_ranges(partial(enclose, lows[-1], highs[-1], around), count, 20 * rows.width)
            children.append(sum(map(len, lows[:-1])) + np.arange(0, count, LANES))
            lows.append(in_panels(around[0], np.nan))
            highs.append(in_panels(around[1], np.nan))
            least.append(in_panels(least[-1].min(axis=1), NOBODY))
        highs[0] = highs[0][:0]
        self._boxes = Boxes(*map(np.concatenate, (lows, highs, least, children)))

    def finder(self, count: int) -> Finder:
        return self._find

    def _find(self, queries: Rows, lists: Shortlists) -> None:
        search_tree(self._boxes, _coordinates(queries).astype(np.float64), lists, new_scratch())


def _coordinates(rows: Rows) -> Array:
    if rows.metric == "cosine":
        # Dividing by the largest entry makes true copies of a row's multiples.
        points = rows.values.astype(np.float64)
        points /= np.abs(points).max(axis=1, keepdims=True)
        return points / np.sqrt(np.square(points).sum(axis=1, keepdims=True))
    if rows.scales[0] != 1:
        return rows.scaled()
    return rows.values.astype(np.result_type(rows.values, np.float32), copy=False)
