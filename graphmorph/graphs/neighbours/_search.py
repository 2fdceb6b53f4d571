"""The search itself, which chooses a method and shares the queries out."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from graphmorph.graphs.neighbours._blocks import share_blocks
from graphmorph.graphs.neighbours._cells import CellSearch
from graphmorph.graphs.neighbours._inverted import ColumnSearch, shared_columns
from graphmorph.graphs.neighbours._rows import METRICS, Matrix, Metric, Rows, rows_of
from graphmorph.graphs.neighbours._sketch import SAMPLE, Sketcher
from graphmorph.graphs.neighbours._tree import Tree, spatial_order
from graphmorph.kernels.neighbours._distances import edge_lengths
from graphmorph.kernels.neighbours._shortlists import NOBODY, Shortlists, new_shortlists
from graphmorph.runtime import Advance, Array, brief, one_of, read_only, run_ranges, silent
from graphmorph.structures import inverse_order

# Above this many columns a tree visits most points anyway, and matrix products win.
_MOST_TREE_COLUMNS = 12
# Dense products are this many times quicker than sparse ones, column for column.
_DENSE_GAIN = 40
# Within a radius, lists are so long that only this share of a sample overflows them.
_SAMPLE, _ASKED_AGAIN = 200, 0.05


class Search:
    """The neighbours among `rows`. The package's docstring says what holds for all methods."""

    def __init__(
        self, rows: Any, *, metric: Metric = "euclidean", approximate: bool = False, name: str = "X"
    ) -> None:
        if not isinstance(approximate, bool | np.bool_):
            raise TypeError(f"approximate must be True or False, got {brief(approximate)}")
        self._rows, self._zoom = rows_of(name, rows, one_of("metric", metric, METRICS))
        self._name, self._approximate = name, bool(approximate)
        self._built: Tree | CellSearch | ColumnSearch | None = None

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def rows(self) -> Matrix:
        return self._rows.values

    @property
    def order(self) -> Array:
        return self._method.order

    @property
    def _method(self) -> Tree | CellSearch | ColumnSearch:
        """Built on first use, so that a caller can refuse the work before any is done."""
        if self._built is None:
            self._built = _method_for(self._rows, self._approximate)
        return self._built

    def nearest(self, queries: Any, k: int, advance: Advance = silent) -> tuple[Array, Array]:
        """The distances and the indices of the `k` nearest rows to each query."""
        asked, _ = rows_of(self._name, queries, self._rows.metric, self._zoom)
        if asked.width != self._rows.width:
            raise ValueError(
                f"{self._name} has {asked.width} columns, and the fitted rows {self._rows.width}"
            )
        in_tree = isinstance(self._method, Tree) and not asked.sparse
        order = spatial_order(asked.values) if in_tree else np.arange(len(asked))
        return self._collected(asked, order, min(k, len(self)), advance)

    def others(self, k: int, advance: Advance = silent) -> tuple[Array, Array]:
        """`nearest` for the rows themselves. A row finds its copies, but not itself."""
        return self._collected(self._rows, self.order, min(k, len(self) - 1), advance)

    def for_each(
        self, k: int, use: Callable[[Array, Array, Array], object], advance: Advance = silent
    ) -> None:
        """Call ``use(rows, distances, indices)`` with `others`, for each run of `order`.

        The calls come from several threads at once, and the runs differ with their number.
        """
        self._answer(self._rows, self.order, min(k, len(self) - 1), self._unpacking(use), advance)

    def choices(self, k: int, order: Array, advance: Advance = silent) -> tuple[Array, Array]:
        """`others` as vertices of a graph on the rows `order`, and which of them are copies."""
        place, choices = inverse_order(order), np.empty((len(self), k), np.uint32)
        copies = np.zeros(choices.shape, bool)

        def store(rows: Array, lists: Shortlists) -> None:
            vertices = place.take(rows)
            choices[vertices] = place.take(lists.rows[:-1, :k])
            copied = np.flatnonzero(lists.squares[:-1, 0] == 0)
            copies[vertices[copied]] = lists.squares[copied, :k] == 0

        self._answer(self._rows, self.order, k, store, advance)
        return choices, copies

    def pairs_within(
        self, radius: float, allow: Callable[[float], object], advance: Advance = silent
    ) -> tuple[Array, Array]:
        """The two rows of each pair within `radius`, and perhaps of some just beyond it.

        `allow` is told about how many there will be, and may raise. Rows whose lists of nearest
        rows turn out too short are asked again, with longer ones.
        """
        n, limit = len(self), min(radius * self._zoom * (1 + 1e-12) + self._rows.grain, 1e154) ** 2
        pairs, asked_again = [np.empty((2, 0), np.uint32)], list[Array]()

        def keep(rows: Array, lists: Shortlists) -> None:
            full = lists.sizes == lists.wanted
            found = lists.rows[:-1, : lists.wanted]
            listed = np.arange(lists.wanted) < np.where(full, 0, lists.sizes)[:, None]
            heads, places = np.nonzero(listed & (found > rows[:, None]))
            pairs.append(np.stack([rows[heads], found[heads, places]]))
            asked_again.append(rows[full])
            with lock:
                advance(rows.size - int(full.sum()))

        lock = threading.Lock()
        waiting, count = self.order if n > 1 else np.empty(0, np.uint32), 16
        while waiting.size:
            sizes = self._sizes(waiting[:: waiting.size // _SAMPLE + 1], count, limit)
            allow(sum(part.shape[1] for part in pairs) + sizes.mean() * waiting.size / 2)
            if np.mean(sizes == count) < _ASKED_AGAIN:
                self._answer(self._rows, waiting, count, keep, silent, limit)
                waiting = self.order[np.isin(self.order, np.concatenate(asked_again), kind="table")]
                asked_again.clear()
            count *= 2
        heads, tails = np.concatenate(pairs, axis=1)
        return heads, tails

    def lengths(self, order: Array, starts: Array, targets: Array) -> Array:
        """The distance along each CSR entry of a graph whose vertices are the rows `order`."""
        lengths, rows = np.empty(targets.size), self._rows
        if rows.width <= _MOST_TREE_COLUMNS:  # a copy in order costs less than the cache misses
            rows, order = rows[order], np.arange(order.size, dtype=np.uint32)
        edges = map(read_only, (order, starts, targets))
        cost = (4 + rows.numbers_a_row) * targets.size / max(len(rows), 1)
        run_ranges(partial(edge_lengths, rows.table(), *edges, lengths), len(rows), cost)
        return lengths if self._zoom == 1 else lengths / self._zoom

    def rounding(self, these: Array, those: Array) -> Array:
        """How much the rounding of their coordinates may have added to the distances of pairs."""
        errors = np.zeros(len(self))
        errors[these] = errors[those] = 1
        rows = np.flatnonzero(errors)

        def measure(block: slice) -> None:
            errors[rows[block]] = self._rows[rows[block]].rounding() / self._zoom

        share_blocks(measure, rows.size, self._rows.numbers_a_row)
        return 2 * np.maximum(errors[these], errors[those])

    def _sizes(self, rows: Array, count: int, limit: float) -> Array:
        sizes: list[Array] = []
        self._answer(
            self._rows, rows, count, lambda _, lists: sizes.append(lists.sizes), silent, limit
        )
        return np.concatenate(sizes)

    def _collected(
        self, queries: Rows, order: Array, k: int, advance: Advance
    ) -> tuple[Array, Array]:
        distances, indices = np.empty((len(queries), k)), np.empty((len(queries), k), np.intp)

        def store(rows: Array, their_distances: Array, their_indices: Array) -> None:
            distances[rows], indices[rows] = their_distances, their_indices

        self._answer(queries, order, k, self._unpacking(store), advance)
        return distances, indices

    def _unpacking(
        self, use: Callable[[Array, Array, Array], object]
    ) -> Callable[[Array, Shortlists], None]:
        def unpack(rows: Array, lists: Shortlists) -> None:
            distances = np.sqrt(lists.squares[:-1, : lists.wanted])
            distances /= self._zoom
            use(rows, distances, lists.rows[:-1, : lists.wanted].astype(np.intp))

        return unpack

    def _answer(
        self,
        queries: Rows,
        order: Array,
        count: int,
        use: Callable[[Array, Shortlists], object],
        advance: Advance,
        limit: float = np.inf,
    ) -> None:
        if count < 1:
            return
        find, lock = self._method.finder(count), threading.Lock()

        def answer(block: slice) -> None:
            rows = order[block]
            own = rows if queries is self._rows else np.full(rows.size, NOBODY, np.uint32)
            lists = new_shortlists(own, count, limit)
            find(queries[rows].stored_like(self._rows), lists)
            use(rows, lists)
            with lock:
                advance(rows.size)

        held = queries.numbers_a_row if isinstance(self._method, ColumnSearch) else queries.width
        share_blocks(answer, order.size, held + 6 * count)


def _method_for(rows: Rows, approximate: bool) -> Tree | CellSearch | ColumnSearch:
    if not rows.sparse:
        if rows.width <= _MOST_TREE_COLUMNS:
            return Tree(rows)
        return CellSearch(rows, Sketcher.fitted(rows), approximate)
    # Only samples and blocks are made dense, and only a sketch that is shorter than a row is kept.
    if len(rows) >= 4 * SAMPLE and rows.width <= 2 * SAMPLE:
        affordable = min(_DENSE_GAIN * shared_columns(rows), rows.width / 2)
        if affordable > 32 and (sketcher := Sketcher.fitted(rows)).width <= affordable:
            return CellSearch(rows, sketcher, approximate)
    return ColumnSearch(rows)
