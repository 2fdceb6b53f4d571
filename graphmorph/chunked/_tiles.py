"""Dask tasks that each see a chunk with its surroundings.

Dask's own overlap drops masks, refuses a depth beyond the array, and changes the chunks.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate, pairwise, product, starmap
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from graphmorph.runtime import Array, Shape, one_thread, require_memory

Box = tuple[slice, ...]
Layer = dict[Any, Any]


@dataclass(frozen=True)
class Tile:
    """One task's share: a chunk, or several where they are smaller than the halo."""

    index: Shape
    chunks: tuple[range, ...]  # which chunks, along each axis
    core: Box  # where they lie in the array
    window: Box  # the core with its halo

    @property
    def core_in_window(self) -> Box:
        return relative(self.core, self.window)


class Tiling:
    """The tiles of an array, and the graph layer that tasks on them are added to."""

    def __init__(self, array: Any, halo: Sequence[int], name: str) -> None:
        self._array, self._halo, self.name = array, halo, name
        self._cuts = cuts_of(array.chunks)
        self._needed: dict[str, Any] = {}
        self.layer: Layer = {}
        # By an array's name: an equal one from other tasks, from which its borders are cut.
        self.twins: dict[str, Any] = {}
        # If set, gives the task that reads a chunk of the array inside the task that needs it.
        self.afresh: Callable[[Any], Any] | None = None

    def __iter__(self) -> Iterator[Tile]:
        axes = [list(_spans(*axis)) for axis in zip(self._cuts, self._halo, strict=True)]
        for spans in product(*axes):
            yield Tile(*zip(*spans, strict=True))

    def task(self, tile: Tile, work: Callable[..., Any], *inputs: Any) -> tuple[Any, ...]:
        """The task that calls `work` with the tile's window of each array, or a Delayed's value."""
        arguments = []
        for given in inputs:
            is_array = isinstance(given, da.Array)
            self._needed[given.name if is_array else given.key] = given
            arguments.append(self._window(given, tile) if is_array else given.key)
        return (partial(_alone, work), *arguments)

    def needs(self, value: Any) -> None:
        """Let tasks use the keys in the graph of a Delayed."""
        self._needed[value.key] = value

    def add(self, tile: Tile, task: tuple[Any, ...]) -> None:
        """Make the task's result the tile's chunks of `array`."""
        indices = list(product(*tile.chunks))
        if len(indices) == 1:
            self.layer[(self.name, *indices[0])] = task
            return
        self.layer[merged := (f"merged-{self.name}", *tile.index)] = task
        for index in indices:
            box = tuple(slice(c[i], c[i + 1]) for c, i in zip(self._cuts, index, strict=True))
            self.layer[(self.name, *index)] = (partial(cut, relative(box, tile.core)), merged)

    def graph(self) -> Any:
        return HighLevelGraph.from_collections(self.name, self.layer, list(self._needed.values()))

    def array(self, meta: Array) -> Any:
        return da.Array(self.graph(), self.name, self._array.chunks, meta=meta)

    def _window(self, array: Any, tile: Tile) -> Any:
        """Pieces are cut where their chunks lie, so that only they travel between workers."""
        name, twin = array.name, self.twins.get(array.name)
        border = f"border-{list(self._needed).index(name)}-{self.name}"
        keys, places = [], []
        for index, inside, place, whole in pieces(cuts_of(array.chunks), tile.window):
            key = (name, *index)
            if not whole:
                piece = (border, *tile.index, *index)
                if twin is not None:
                    self._needed[twin.name], key = twin, (twin.name, *index)
                self.layer[piece], key = (partial(cut, inside), key), piece
            elif array is self._array and self.afresh:
                key = self.afresh(key)
            keys.append(key)
            places.append(place)
        return keys[0] if len(keys) == 1 else (partial(_joined, places), keys)


def cut(box: Box, array: Array) -> Array:
    """A part that does not keep the whole alive."""
    part = array[box]
    return array if part.shape == array.shape else part.copy()


def relative(box: Box, frame: Box) -> Box:
    pairs = zip(box, frame, strict=True)
    return tuple(slice(side.start - at.start, side.stop - at.start) for side, at in pairs)


@lru_cache(maxsize=8)
def cuts_of(chunks: tuple[Shape, ...]) -> list[list[int]]:
    """Where the chunks begin along each axis, and where the last one ends."""
    return [list(accumulate(map(int, sizes), initial=0)) for sizes in chunks]


def pieces(cuts: list[list[int]], box: Box) -> Iterator[tuple[Shape, Box, Box, bool]]:
    """Each chunk that a box meets: the part of it, where that goes, and whether it is all."""
    for parts in product(*map(_parts, cuts, box)):
        index, inside, place, whole = zip(*parts, strict=True)
        yield index, inside, place, all(whole)


def gathered(array: da.Array, box: Box, chunk_at: Callable[[Shape], Array]) -> Array:
    """A box of the array, from a function that gives the chunk of each index."""
    part = np.empty([side.stop - side.start for side in box], array.dtype)
    for index, inside, place, _ in pieces(cuts_of(array.chunks), box):
        part[place] = chunk_at(index)[inside]
    return part


def drawn_from(
    values: Any,
    shape: Shape,
    chunks: tuple[Any, ...],
    window_of: Callable[[Box], Box],
    work: Callable[[Any, Box, Box, Array], Array],
    meta: Array,
) -> da.Array:
    """A new array, each box of which is ``work(dtype, box, window, values[window])``.

    `chunks` are those of its first axes. The others keep the chunks that `values` has.
    """
    if not isinstance(values, da.Array):
        values = da.from_array(values, "auto", name=False, asarray=False)
    chunks = da.core.normalize_chunks(
        chunks + values.chunks[len(chunks) :], shape, dtype=meta.dtype
    )
    tiling = Tiling(values, (), f"drawn-{uuid4().hex}")
    sides = (enumerate(starmap(slice, pairwise(cuts))) for cuts in cuts_of(chunks))
    for chosen in product(*sides):
        index, box = zip(*chosen, strict=True)
        tile = Tile(index, (), box, window_of(box))
        task = tiling.task(tile, partial(work, meta.dtype, box, tile.window), values)
        tiling.layer[(tiling.name, *index)] = task
    return da.Array(tiling.graph(), tiling.name, chunks, meta=meta)


def _spans(cuts: list[int], halo: int) -> Iterator[tuple[int, range, slice, slice]]:
    firsts, size = [0], cuts[-1]
    for chunk, start in enumerate(cuts):
        if start - cuts[firsts[-1]] >= max(halo, 1) and start < size:
            firsts.append(chunk)
    for index, (first, last) in enumerate(pairwise([*firsts, len(cuts) - 1])):
        start, stop = cuts[first], cuts[last]
        window = slice(max(start - halo, 0), min(stop + halo, size))
        yield index, range(first, last), slice(start, stop), window


def _parts(cuts: list[int], window: slice) -> list[tuple[int, slice, slice, bool]]:
    parts = []
    for chunk in range(bisect_right(cuts, window.start) - 1, bisect_left(cuts, window.stop)):
        low, high = cuts[chunk : chunk + 2]
        start, stop = max(low, window.start), min(high, window.stop)
        place = slice(start - window.start, stop - window.start)
        parts.append((chunk, slice(start - low, stop - low), place, stop - start == high - low))
    return parts or [(0, window, window, True)]


def _joined(places: list[Box], parts: list[Array]) -> Array:
    require_memory(
        3 * sum(piece.nbytes for piece in parts),
        "a chunk with the overlap that the element needs",
        "use smaller chunks, or a smaller element",
    )
    window = np.empty([side.stop for side in places[-1]], parts[0].dtype)
    masked = [piece for piece in parts if np.ma.isMaskedArray(piece)]
    mask = np.zeros(window.shape if masked else (), bool)
    for place, piece in zip(places, parts, strict=True):
        window[place] = np.ma.getdata(piece)
        if masked:
            mask[place] = np.ma.getmask(piece)
    if not masked:
        return window
    return np.ma.MaskedArray(window, mask, fill_value=getattr(masked[0], "fill_value", None))


def _alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """Dask already runs a task on each core."""
    with one_thread():
        return work(*arguments)
