"""One run over a survey, as the calling process plans it.

A first pass reads each tile and stores its rim. A second reads it again and joins it with its
neighbours' rims. So a tile is decoded twice and not nine times, no task waits for another, and the
true extents and the unreadable tiles are known before any result is made.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.model._cloud import Cloud, Origin
from graphmorph.io.model._units import metres_per_unit
from graphmorph.io.surveys._boxes import NOWHERE, enters, grown, neighbours
from graphmorph.io.surveys._guard import Attempt, Notice, attempt, pass_on
from graphmorph.io.surveys._headers import common_system, header_of
from graphmorph.io.surveys._outcome import TileOutcome
from graphmorph.io.surveys._records import (
    Record,
    key_of,
    key_of_function,
    load_record,
    remove_drafts,
    stamp_of,
)
from graphmorph.io.surveys._tasks import Files, Product, lend, work
from graphmorph.runtime import Array, listed, progress_bar, warn

Report = Callable[[TileOutcome], object]

# Rims are a little wider than they need be, since headers round their bounds.
_SPARE = 1.02
# A header is not believed if its box is so many times as wide as the usual one.
_TOO_WIDE = 4
_MOST_NAMED = 3


@dataclass(eq=False)
class Tile:
    path: Path  # as the user gave it
    files: Files
    boxes: Array  # The header's, until the points have been seen.
    seen: bool = False
    core: Array | None = None  # What its rim leaves out, if there is a rim.
    product: Product | None = None
    key: str = ""  # of all that its product depends on
    record: Record | None = None  # of its product
    outcome: TileOutcome | None = None

    def learn(self, extent: Record) -> None:
        self.boxes, self.seen = np.reshape(extent["boxes"], (-1, 4)), True
        self.core = np.array(extent["core"]) if extent["core"] else None


Products = Mapping[Tile, Product]


class Run:
    """`folder` holds its rims and records. With a `buffer` of None, each tile is on its own."""

    def __init__(
        self,
        paths: Sequence[Path],
        options: Mapping[str, Any],
        folder: Path,
        buffer: float | None,
        *,
        margin: float = 0.0,  # Beyond the buffer, in the unit of x even for degrees.
        output: Callable[[Path], Path | None] = lambda tile: None,
        resume: bool = False,
        is_scratch: bool = False,
        report: Report | None = None,
        progress: bool = False,
    ) -> None:
        self._folder, self._buffer, self._margin = folder.absolute(), buffer, margin
        self._output, self._resume, self._report, self._progress = output, resume, report, progress
        self._heard: list[tuple[Path, Notice]] = []
        self._paths, self._is_scratch = paths, is_scratch
        # In an order that does not depend on the user's, since that of the borrowed points follows.
        sources = dict(sorted((path.resolve(), path) for path in paths))
        self.tiles = [self._tile(source, path, options) for source, path in sources.items()]
        headers = {tile.path: header_of(tile.path) for tile in self.tiles}
        self.system = common_system(headers)
        folder.mkdir(parents=True, exist_ok=True)
        boxes = np.vstack([header.boxes for header in headers.values()])
        usual = np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1)) if len(boxes) else 0
        for tile, (stated, _, error) in zip(self.tiles, headers.values(), strict=True):
            tile.boxes = stated[(stated[:, 2:] - stated[:, :2]).max(axis=1) <= _TOO_WIDE * usual]
            if error:
                self._end(tile, error=error)
            elif resume and (extent := load_record(tile.files.extent, tile.files.key)):
                tile.learn(extent)
                # Only an old rim is checked: a network disk may show a worker's new one late.
                if not extent["stamp"] or extent["stamp"] != stamp_of(tile.files.rim):
                    tile.core = None

    def apply(
        self, function: Callable[[Cloud], Any], products: Callable[[], Products] = dict
    ) -> None:
        """Give each tile its outcome. `products` is called once all extents are known."""
        if self._buffer is None:
            jobs: dict[Tile, list[Tile]] = {tile: [] for tile in self._open()}
        else:
            self._lend([tile for tile in self._open() if not tile.seen])
            settings = key_of_function(function)
            while short := self._short_rims(jobs := self._plan(settings, products())):
                self._lend(short)
        reach, shared = self.reach(), Origin(system=self.system, span_of_y=self._span_of_y())
        for tile in self._open():
            if tile.record:
                self._end(tile, kept=True)
            elif tile not in jobs:
                self._end(tile)
                warn(f"{tile.path} holds no points, and is left out")
        calls = {}
        for tile, lenders in jobs.items():
            loan = [lender.files.rim for lender in lenders], grown(tile.boxes, reach), shared
            calls[tile] = partial(work, function, tile.files, *loan, tile.product, tile.key)
        self._each("tiles", calls, self._worked)
        for tile in self.tiles:
            tile.files.rim.unlink(missing_ok=True)
        kept = ((t.files.rim, t.files.extent, t.files.done) for t in self.tiles)
        remove_drafts(self._folder, [path for paths in kept for path in paths])

    def outcomes(self) -> list[TileOutcome]:
        """In the user's order, unless a tile has failed."""
        pass_on(self._heard)
        ended = {tile.path: tile.outcome for tile in self.tiles if tile.outcome}
        outcomes = [ended[path] for path in self._paths]
        if failed := {outcome.tile: outcome.error for outcome in outcomes if outcome.error}:
            count = f"{len(failed):,} of {len(outcomes):,} tiles failed"
            raise ExceptionGroup(
                f"{count}: {listed(list(failed), _MOST_NAMED)}", list(failed.values())
            )
        return outcomes

    def reach(self) -> Array:
        """How far a tile borrows, along x and along y."""
        metres = self._metres() if self.system.in_degrees else np.ones(2)
        return (self._buffer or 0) / metres + self._margin

    def near(self, reach: Array) -> dict[Tile, list[Tile]]:
        """Each tile that may have points, and the others within reach."""
        tiles = self._open()
        found = neighbours([tile.boxes for tile in tiles], reach)
        return {tile: [tiles[n] for n in near] for tile, near in zip(tiles, found, strict=True)}

    def _tile(self, source: Path, path: Path, options: Mapping[str, Any]) -> Tile:
        key = key_of(
            str(source), stamp_of(source), sorted(options.items()), self._buffer, self._margin
        )
        # Not the resolved path, since the name of a link may be what tells the format.
        stem = self._folder / key_of(str(source))
        files = Files(path.absolute(), options, key, stem, self._is_scratch)
        return Tile(path, files, NOWHERE)

    def _open(self) -> list[Tile]:
        return [tile for tile in self.tiles if tile.outcome is None]

    def _span_of_y(self) -> tuple[float, float] | None:
        """It sets the length of a degree. Points far from their tile have no say."""
        boxes = np.vstack([NOWHERE, *(tile.boxes[:1] for tile in self._open())])
        if not self.system.in_degrees or not len(boxes):
            return None
        return float(boxes[:, 1].min()), float(boxes[:, 3].max())

    def _metres(self) -> Array:
        with warnings.catch_warnings(action="ignore"):  # The function hears of it, if it asks.
            return np.array(metres_per_unit(self.system, *self._span_of_y() or (0, 0))[:2])

    def _lend(self, tiles: list[Tile]) -> None:
        def learn(tile: Tile, extent: Attempt) -> None:
            if extent.error is None:
                tile.learn(extent.result)
            else:
                self._end(tile, error=extent.error)

        if tiles:
            near, calls = self.near(reach := _SPARE * self.reach()), {}
            for tile in tiles:
                windows = grown(np.vstack([NOWHERE, *(t.boxes for t in near[tile])]), reach)
                calls[tile] = partial(lend, tile.files, windows, reach)
            self._each("rims", calls, learn)

    def _plan(self, settings: str, products: Products) -> dict[Tile, list[Tile]]:
        """The tiles that are still to do, each with those that lend to it."""
        jobs, reach = {}, self.reach()
        shared = settings, reach.tolist(), self.system, self._span_of_y()
        for tile, lenders in self.near(reach).items():
            tile.product, tile.record = products.get(tile), None
            sources = [each.files.key for each in (tile, *lenders)]
            if tile.product:
                tile.key = key_of(shared, sources, tile.product.path.name, tile.product.settings)
                record = load_record(tile.files.done, tile.key) if self._resume else None
                if record and record["stamp"] in (None, stamp_of(tile.product.path)):
                    tile.record = record
            if len(tile.boxes) and not tile.record:
                jobs[tile] = lenders
        return jobs

    def _short_rims(self, jobs: Mapping[Tile, list[Tile]]) -> list[Tile]:
        """The lenders whose rims are gone, or were cut by a header that was wrong."""
        reach = self.reach()
        short = {
            lender
            for tile, lenders in jobs.items()
            for lender in lenders
            if lender.core is None or enters(grown(tile.boxes, reach), lender.core)
        }
        return [tile for tile in self.tiles if tile in short]

    def _each(
        self,
        name: str,
        calls: Mapping[Tile, Callable[[], Any]],
        done: Callable[[Tile, Attempt], None],
    ) -> None:
        tiles = list(calls)
        with progress_bar(self._progress, name, len(tiles)) as advance:

            def ended(number: int, result: Attempt | Exception) -> None:
                tile = tiles[number]
                done(tile, result if isinstance(result, Attempt) else Attempt(error=result))
                advance(1)

            retries = chunked.retries()
            chunked.run_each(name, [partial(attempt, retries, c) for c in calls.values()], ended)

    def _worked(self, tile: Tile, done: Attempt) -> None:
        value, tile.record = done.result or (None, None)
        self._heard += [(tile.path, notice) for notice in done.notices]
        self._end(tile, value=value, error=done.error)

    def _end(self, tile: Tile, **facts: Any) -> None:
        if error := facts.get("error"):
            error.add_note(f"The tile is {tile.path}")
            tile.record = None
        output = self._output(tile.path) if tile.record and tile.record["stamp"] else None
        tile.outcome = TileOutcome(tile.path, output, **facts)
        if self._report:
            self._report(tile.outcome)
