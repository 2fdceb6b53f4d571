"""Files as Dask arrays, and Dask arrays on their way into files."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from graphmorph.io.formats._format import ReadError
from graphmorph.runtime._checks import whole_number
from graphmorph.runtime._extras import import_extra
from graphmorph.runtime._threads import thread_count
from graphmorph.runtime._types import Array, Shape

Chunks = str | int | Sequence[int]
_AUTO_VALUES = 1 << 24  # 4096², or 256³


def checked_chunks(chunks: Any) -> Chunks | None:
    if chunks is None or (isinstance(chunks, str) and chunks == "auto"):
        return chunks
    if isinstance(chunks, str):
        raise ValueError(f'chunks must be "auto", a size, or one for each axis, got {chunks!r}')
    if isinstance(chunks, Sequence):
        return tuple(whole_number("chunks", size, least=1) for size in chunks)
    return whole_number("chunks", chunks, least=1)


def opened(source: Any, stored: Shape, chunks: Chunks, channel_axis: int | None) -> Any:
    """A Dask array of whatever can be sliced, and decodes in blocks of the shape `stored`."""
    dask_array = import_extra("dask.array", "dask", "reading in chunks")
    axes = [axis for axis in range(len(source.shape)) if axis != channel_axis]
    sizes = list(source.shape)
    if isinstance(chunks, str):
        room = _AUTO_VALUES / (1 if channel_axis is None else sizes[channel_axis])
        chunks = _cube([sizes[axis] for axis in axes], [stored[axis] for axis in axes], room)
    elif isinstance(chunks, int):
        chunks = [chunks] * len(axes)
    elif len(chunks) != len(axes):
        grid = tuple(sizes[axis] for axis in axes)
        raise ReadError(f"chunks must be one size, or one for each axis of {grid}, got {chunks}")
    for axis, size in zip(axes, chunks, strict=True):
        sizes[axis] = size
    meta = np.empty((0,) * len(sizes), source.dtype.newbyteorder("="))
    # A new name each time, since the file may have changed.
    return dask_array.from_array(source, tuple(sizes), name=False, meta=meta, getitem=_part)


def each_chunk(function: Callable[..., Array], values: Any, *arguments: Any) -> Any:
    """`function(values, *arguments)` for a function that takes each value on its own."""
    if isinstance(values, np.ndarray):
        return function(values, *arguments)
    work = partial(_call, function, arguments)
    return values.map_blocks(work, meta=work(values._meta))


def store(values: Any, save: Callable[[Shape, Array], None]) -> None:
    """Compute the chunks, and call `save` with each one's index and values where it lies."""
    import dask.base
    import dask.threaded

    marks = tuple((1,) * count for count in values.numblocks)
    meta = np.empty((0,) * values.ndim, bool)
    saved = values.map_blocks(partial(_saved, save), chunks=marks, meta=meta)
    default = dask.base.get_scheduler(collections=[saved]) is dask.threaded.get
    if not default or dask.config.get("pool", None):
        saved.compute()
        return
    # A pool of our own ends with the block, so after a failure no task is still writing.
    pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or thread_count())
    try:
        saved.compute(pool=pool)
    finally:
        pool.shutdown(cancel_futures=True)


def _cube(shape: list[int], stored: list[int], room: float) -> list[int]:
    """Whole stored blocks, and as near a cube as they allow, since its overlap is the least."""
    sizes, left = {}, set(range(len(shape)))
    while left:
        side = room ** (1 / len(left))
        wanted = {a: min(max(round(side / stored[a]), 1) * stored[a], shape[a]) for a in left}
        # First the axis that has the least choice.
        axis = max(sorted(left), key=lambda a: abs(math.log(wanted[a] / side)))
        sizes[axis], room = wanted[axis], room / wanted[axis]
        left.remove(axis)
    return [sizes[axis] for axis in range(len(shape))]


def _part(source: Any, box: tuple[slice, ...], *_: Any) -> Array:
    part = np.asarray(source[box])
    return part.astype(part.dtype.newbyteorder("="), copy=False)


def _call(function: Callable[..., Array], arguments: tuple[Any, ...], chunk: Array) -> Array:
    return function(chunk, *arguments)


def _saved(save: Callable[[Shape, Array], None], chunk: Array, block_id: Any = None) -> Array:
    save(block_id, chunk)
    return np.ones((1,) * chunk.ndim, bool)
