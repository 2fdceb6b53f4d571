"""The search among wide rows: their sketches, in cells around k-means centres.

A query looks into the cells of its nearest centres, as in an inverted file (Sivic and Zisserman,
2003). An exact search goes on to every other cell that could hold a nearer row. The centres are
searched in the same way, so that many of them are cheap.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from graphmorph.graphs.neighbours._blocks import Finder, in_panels, share_blocks
from graphmorph.graphs.neighbours._rows import Rows
from graphmorph.graphs.neighbours._sketch import Sketcher, Sketches, sample_of, with_column
from graphmorph.graphs.neighbours._tree import spatial_order
from graphmorph.graphs.neighbours._walls import Walls
from graphmorph.kernels.neighbours._panels import GROUP, LANES
from graphmorph.kernels.neighbours._products import Cells, Visits, search_cells
from graphmorph.kernels.neighbours._shortlists import NOBODY, Shortlists, new_shortlists
from graphmorph.runtime import Array

_ROWS_A_CELL, _SAMPLES_A_CELL, _ROUNDS = 256, 32, 3
# Fewer cells save nothing. The walls between more take too much memory.
_FEWEST_CELLS, _MOST_WALLED_CELLS = 16, 2048
# An approximate search looks into as many cells as give this recall on a sample, up to a limit.
_RECALL, _TRIALS, _MOST_PROBES = 0.99, 384, 64
_FIRST_PROBES = 4


class CellSearch:
    def __init__(self, rows: Rows, sketcher: Sketcher, approximate: bool) -> None:
        self._rows, self._sketcher, self._approximate = rows, sketcher, approximate
        self._probes: dict[int, int] = {}
        self._centres: CellSearch | None = None
        self._walls: Walls | None = None
        self._cell_of = np.zeros(len(rows), np.uint32)
        count = len(rows) // _ROWS_A_CELL
        count = count if approximate else min(count, _MOST_WALLED_CELLS)
        if count < _FEWEST_CELLS:
            self._pack(1)
            return
        centres = _k_means(rows, sketcher, count)
        self._centres = _search_among(centres)
        self._centres._assign(lambda block: sketcher(rows[block]).points, self._cell_of, rows.width)
        slacks = self._pack(count)
        if count <= _MOST_WALLED_CELLS:
            self._walls = Walls(self._cells, slacks, centres, sketcher)

    def finder(self, count: int) -> Finder:
        if self._centres is None:
            return self._find_in_one_cell
        if self._approximate and count not in self._probes:
            self._probes[count] = self._probes_needed(self._centres, count)
        probes = self._probes.get(count, 0)
        return partial(self._find, self._centres.finder(probes or _FIRST_PROBES), probes)

    def _find_in_one_cell(self, queries: Rows, lists: Shortlists) -> None:
        everyone = np.arange(len(queries))
        self._visit(queries, self._sketcher(queries), lists, np.zeros_like(everyone), everyone)

    def _find(self, find_centres: Finder, probes: int, queries: Rows, lists: Shortlists) -> None:
        """Exact if `probes` is 0, and for a query whose probes hold too few rows."""
        sketches = self._sketcher(queries)
        visit = partial(self._visit, queries, sketches, lists)
        near = _nearest(find_centres, Rows.plain(sketches.points), probes or _FIRST_PROBES)
        # The nearest cells first, since they lower the limits the most.
        for cells in filter(np.size, np.split(near, [1, _FIRST_PROBES], axis=1)):
            by_cell = np.argsort(cells, axis=None)
            visit(cells.ravel()[by_cell], by_cell // cells.shape[1])
        unsure = np.flatnonzero(lists.limits == np.inf) if probes else np.arange(len(queries))
        if not unsure.size:
            return
        if self._walls:
            theirs = Sketches(*(part[unsure] for part in sketches))
            left = self._walls.within_reach(theirs, near[unsure, 0], lists.limits[unsure])
        else:
            left = np.ones((unsure.size, self._cells.starts.size - 1), bool)
        np.put_along_axis(left, near[unsure], False, axis=1)
        cells, visitors = np.nonzero(left.T)
        visit(cells, unsure[visitors])

    def _visit(
        self, queries: Rows, sketches: Sketches, lists: Shortlists, cells: Array, visitors: Array
    ) -> None:
        """Let each of `visitors` look into its entry of `cells`, which ascend."""
        starts = np.searchsorted(cells, np.arange(self._cells.starts.size))
        probes = with_column(-2 * sketches.points, 1)
        visits = Visits(starts, visitors, probes, sketches.floors, self._sketcher.stretch)
        tile = np.empty((GROUP, LANES), np.float32)
        scratch = np.empty(GROUP, np.intp), tile, np.empty(GROUP, np.float32)
        search_cells(self._cells, visits, queries.table(), self._rows.table(), lists, *scratch)

    def _assign(self, points_of: Callable[[slice], Array], nearest: Array, width: int) -> None:
        """Fill in the nearest of these rows to each point."""
        find = self.finder(1)

        def assign(block: slice) -> None:
            nearest[block] = _nearest(find, Rows.plain(points_of(block)), 1)[:, 0]

        share_blocks(assign, nearest.size, width)

    def _pack(self, count: int) -> Array:
        """Lay the sketches out, with whole panels for each cell. Give each cell's largest slack."""
        self.order = np.argsort(self._cell_of, kind="stable").astype(np.uint32)
        sizes = np.bincount(self._cell_of, minlength=count)
        starts = np.concatenate([[0], np.cumsum(-(-sizes // LANES))])
        numbers = np.full((starts[-1], LANES), NOBODY, np.uint32)
        spare_before = (starts[:-1] * LANES - (sizes.cumsum() - sizes)).repeat(sizes)
        numbers.ravel()[np.arange(self.order.size) + spare_before] = self.order
        panels = np.empty((len(numbers), self._sketcher.width + 1, LANES), np.float32)
        slacks, largest = np.empty(len(numbers)), np.zeros(count)

        def pack(block: slice) -> None:
            spare = numbers[block] == NOBODY
            rows = self._rows[np.where(spare, numbers[block, :1], numbers[block]).ravel()]
            sketches = self._sketcher(rows)
            floors = np.where(spare.ravel(), np.nan, sketches.floors)
            panels[block] = in_panels(with_column(sketches.points, floors), 0)
            slacks[block] = sketches.slacks.reshape(-1, LANES).max(axis=1)

        share_blocks(pack, len(numbers), LANES * self._rows.width)
        self._cells = Cells(starts, panels, numbers)
        np.maximum.at(largest, self._cell_of[numbers[:, 0]], slacks)
        return largest

    def _probes_needed(self, centres: CellSearch, count: int) -> int:
        """0 if an exact search is about as quick."""
        cells = len(centres._rows)
        if cells < 2 * _FEWEST_CELLS:
            return 0
        trials = sample_of(self._rows, _TRIALS, 3)
        most = min(cells, _MOST_PROBES + 16 * count // _ROWS_A_CELL)
        count = min(count + 1, len(self._rows))  # each trial finds itself too
        exact, ranking = partial(self._find, centres.finder(_FIRST_PROBES), 0), centres.finder(most)
        ranks = np.empty((len(trials), count - 1))

        def try_out(block: slice) -> None:
            homes = self._cell_of[_nearest(exact, trials[block], count)[:, 1:]]
            near = _nearest(ranking, Rows.plain(self._sketcher(trials[block]).points), most)
            matches = homes[:, :, None] == near[:, None]
            ranks[block] = np.where(matches.any(axis=2), matches.argmax(axis=2) + 1, cells)

        share_blocks(try_out, len(trials), self._rows.width + count * most // 8)
        probes = int(np.clip(np.quantile(ranks, _RECALL), _FIRST_PROBES, most))
        return probes if 2 * probes < cells else 0


def _k_means(rows: Rows, sketcher: Sketcher, count: int) -> Array:
    """Centres from a few of Lloyd's rounds on the sketches of a sample, near ones together."""
    chosen = np.random.default_rng(0).choice(len(rows), count * _SAMPLES_A_CELL, replace=False)
    points = np.empty((chosen.size, sketcher.width), np.float32)

    def sketch(block: slice) -> None:
        points[block] = sketcher(rows[chosen[block]]).points

    share_blocks(sketch, chosen.size, rows.width)
    centres, cell_of = points[:count].copy(), np.empty(len(points), np.intp)
    for _ in range(_ROUNDS):
        _search_among(centres)._assign(points.__getitem__, cell_of, sketcher.width)
        cells, sizes = np.unique(cell_of, return_counts=True)
        by_cell = points[np.argsort(cell_of, kind="stable")]
        centres[cells] = np.add.reduceat(by_cell, sizes.cumsum() - sizes) / sizes[:, None]
    return centres[spatial_order(centres)]


def _search_among(centres: Array) -> CellSearch:
    as_they_are = Sketcher(np.zeros(centres.shape[1]), 1.0)
    return CellSearch(Rows.plain(centres), as_they_are, approximate=True)


def _nearest(find: Finder, queries: Rows, count: int) -> Array:
    lists = new_shortlists(np.full(len(queries), NOBODY, np.uint32), count, np.inf)
    find(queries, lists)
    return lists.rows[:-1, :count]
