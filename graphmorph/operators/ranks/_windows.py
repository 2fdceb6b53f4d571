"""The value of some rank in each window: by sorting or sliding on a grid, and else by a search."""

import itertools
import math
import time
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from graphmorph.elements.flat.balls._balls import SLACK
from graphmorph.kernels.balls._ranks import rank_by_network, rank_by_sliding, rank_in_balls
from graphmorph.kernels.queues._heap import new_heap
from graphmorph.runtime import (
    Advance,
    Array,
    Shape,
    aligned_zeros,
    read_only,
    require_memory,
    run_ranges,
    thread_count,
)
from graphmorph.structures import islands
from graphmorph.values import Channel

# Up to so many members, by the size of a value, sorting was faster than sliding on photographs.
_MOST_SORTED = {1: 100, 2: 130, 4: 81, 8: 49}
_LINE_BYTES = 512
# A tile this large sorts within the cache, and is worth the calls that it takes.
_TILE = 1 << 16
_FIRST_BATCH_NANOSECONDS, _BRIEF_SECONDS = 5e6, 0.05


def ranks_of(counts: Array, q: float) -> Array:
    """Halves go up, even where rounding has left one just short, as in 0.145 × 100."""
    return (q * np.maximum(counts - 1, 0) * (1 + 1e-15) + 0.5).astype(np.uint32)


def on_grid(channel: Channel, window: Array, q: float, advance: Advance) -> Array:
    """`window` is a mask with odd sides, on the axes of the grid that are longer than 1."""
    shape = [size for size in channel.structure.shape if size > 1] or [1]
    values, present = channel.data.reshape(shape), channel.present.reshape(shape)
    small = np.count_nonzero(window) <= _MOST_SORTED[values.itemsize]
    # A step costs as much as the window has runs, and the start of a row as it has members.
    costs = [
        _run_ends(window, axis).sum() + window.sum() / shape[axis] for axis in range(len(shape))
    ]
    along = -1 if small else len(costs) - 1 - int(np.argmin(costs[::-1]))
    values, present, window = (np.moveaxis(x, along, -1) for x in (values, present, window))
    padded = math.prod(np.add(values.shape, window.shape).tolist())
    require_memory(padded * (2 * values.itemsize + 1), "the median", "use a smaller element")
    if channel.missing is not None:
        values = np.where(present, values, values.dtype.type(channel.limits[1]))
    ranks = ranks_of(np.arange(np.count_nonzero(window) + 1), q)
    margins = [(side // 2, side // 2) for side in window.shape]
    both = _padded(values, margins, channel.limits[1]), _padded(present, margins, False)
    result = (_sorted if small else _slid)(*both, window, ranks, advance)
    return np.moveaxis(result[tuple(map(slice, values.shape))], -1, along).flatten()


def on_paths(channel: Channel, radius: float, q: float, advance: Advance) -> Array:
    """In the balls of any graph."""
    n, structure = channel.data.size, channel.structure.paths
    order = _by_value(channel.data, channel.present)
    keys, out = np.full(n, n, np.uint32), np.zeros(n, np.uint32)
    keys[order] = np.arange(order.size)
    edges = structure.adjacency(), structure.edge_numbers(structure.lengths)
    ranks = ranks_of(np.arange(order.size + 1), q)

    def search(start: int, stop: int) -> None:
        scratch = *np.empty((2, n), np.uint32), np.full(n, np.inf), new_heap(n)
        rank_in_balls(*edges, radius * SLACK, keys, ranks, out, *scratch, start, stop)

    _in_batches(search, n, 20_000, advance)
    return channel.data[order[out]]


def on_islands(channel: Channel, q: float) -> Array:
    """In balls so wide that each holds all that can be reached."""
    roots, order = islands(channel.structure)[0], _by_value(channel.data, channel.present)
    order = order[np.argsort(roots[order], kind="stable")]
    counts = np.bincount(roots[order], minlength=roots.size)
    places = counts.cumsum() - counts + ranks_of(counts, q)
    return channel.data[order.take(places[roots], mode="clip")]


def _sorted(values: Array, present: Array, window: Array, ranks: Array, advance: Advance) -> Array:
    (jumps, centre), out = _jumps(window, values.shape), np.empty_like(values)
    pairs, width = _network(jumps.size), _LINE_BYTES // values.itemsize
    flat = values.reshape(-1), present.reshape(-1).view(np.uint8)

    def sort(start: int, stop: int) -> None:
        lines = aligned_zeros(jumps.size * width, values.dtype).reshape(-1, width)
        scratch = lines, np.empty(width, np.uint8)
        rank_by_network(*flat, jumps, centre, pairs, ranks, out.reshape(-1), *scratch, start, stop)

    cost = 1 + len(pairs) * values.itemsize / 50
    _in_batches(sort, values.size - 2 * centre, cost, advance)
    return out


def _slid(values: Array, present: Array, window: Array, ranks: Array, advance: Advance) -> Array:
    extra = np.subtract(window.shape, 1)
    out = np.empty(values.shape - extra, values.dtype)
    # Long enough that the margins, which are sorted too, are a small part of a tile.
    sides = np.maximum(3 * extra, round(_TILE ** (1 / out.ndim))).tolist()
    firsts = np.array([*itertools.product(*map(range, [0] * out.ndim, out.shape, sides))])

    def slide(start: int, stop: int) -> None:
        for first in firsts[start:stop]:
            core, tile = (tuple(map(slice, first, first + sides + more)) for more in (0, extra))
            out[core] = _slid_in_tile(values[tile], present[tile], window, ranks)

    _in_batches(slide, len(firsts), 50 * _TILE, advance)
    return out


def _slid_in_tile(values: Array, present: Array, window: Array, ranks: Array) -> Array:
    """Bytes index a histogram. Wider values give way to their places in the tile's order."""
    shape, flat, distinct = values.shape, values.reshape(-1), values.itemsize > 1
    if distinct:
        order = _by_value(flat, present.reshape(-1))
        levels, n_cells = flat[order if order.size else [0]], order.size // 64 + 1
        keys = np.full(flat.size, 64 * n_cells, np.uint32)
        keys[order] = np.arange(order.size, dtype=np.uint32)
    else:
        levels, n_cells = np.arange(256) + np.iinfo(flat.dtype).min, 256
        keys = np.where(present.reshape(-1), flat - levels[0], n_cells).astype(np.uint32)
    inner = tuple(np.subtract(shape, window.shape) + 1)
    corners = _jumps(np.ones((*inner[:-1], 1), bool), shape)[0]
    turned = _run_ends(window[..., ::-1], -1)[..., ::-1]
    runs = np.array([_jumps(turned, shape)[0], _jumps(_run_ends(window, -1), shape)[0] + 1])
    cells, out = (
        np.empty((2, n_cells + 1), np.uint64),
        np.empty((corners.size, inner[-1]), np.uint32),
    )
    rank_by_sliding(keys, distinct, corners, *_jumps(window, shape), runs, ranks, cells, out)
    return levels.take(out, mode="clip").reshape(inner)


def _by_value(values: Array, present: Array) -> Array:
    """The indices of those that are present, the lowest first. Short keys have a radix sort."""
    order = np.argsort(values, kind="stable" if values.itemsize <= 2 else None)
    return order if present.all() else order[present[order]]


def _padded(values: Array, margins: list[tuple[int, int]], beyond: object) -> Array:
    return np.ascontiguousarray(np.pad(values, margins, constant_values=values.dtype.type(beyond)))


def _jumps(window: Array, shape: Shape) -> tuple[Array, int]:
    """In a flat array of that shape, from the window's corner to its members and to its centre."""
    centre = np.ravel_multi_index([side // 2 for side in window.shape], shape)
    return np.ravel_multi_index(np.nonzero(window), shape), int(centre)


def _run_ends(window: Array, axis: int) -> Array:
    return window & np.diff(window, axis=axis, append=False)


@lru_cache(maxsize=32)
def _network(n: int) -> Array:
    """The pairs of Batcher's merge exchange, which sort any n values (Knuth, TAOCP 5.2.2)."""
    pairs, powers = [], [1 << bit for bit in reversed(range((n - 1).bit_length()))]
    for p in powers:
        for gap, side in [(p, 0), *((higher - p, p) for higher in powers if higher > p)]:
            pairs += [(i, i + gap) for i in range(n - gap) if i & p == side]
    return read_only(np.array(pairs, np.uint32).reshape(-1, 2))


def _in_batches(
    work: Callable[[int, int], None], count: int, nanoseconds: float, advance: Advance
) -> None:
    """`run_ranges` in batches that grow while they are brief, so that Ctrl-C is heard."""

    def shifted(first: int, start: int, stop: int) -> None:
        work(first + start, first + stop)

    done, batch = 0, max(int(_FIRST_BATCH_NANOSECONDS / nanoseconds), thread_count())
    while done < count:
        size, began = min(batch, count - done), time.perf_counter()
        run_ranges(partial(shifted, done), size, nanoseconds)
        advance(size / count)
        done += size
        if time.perf_counter() - began < _BRIEF_SECONDS:
            batch *= 4
