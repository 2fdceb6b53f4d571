"""Files as Dask arrays, and Dask arrays on their way into files."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import dask.array as da
import dask.base
import dask.threaded
import numpy as np

from graphmorph.runtime import Array, Shape, thread_count


def opened(source: Any, chunks: Shape) -> da.Array:
    """An array of whatever can be sliced."""
    meta = np.empty((0,) * len(chunks), source.dtype.newbyteorder("="))
    # A new name each time, since the file may have changed.
    return da.from_array(source, chunks, name=False, meta=meta, getitem=_part)


def store(values: Any, save: Callable[[Shape, Array], None]) -> None:
    """Compute the chunks, and call `save` with each one's index and values where it lies."""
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


def _part(source: Any, box: tuple[slice, ...], *_: Any) -> Array:
    part = np.asarray(source[box])
    return part.astype(part.dtype.newbyteorder("="), copy=False)


def _saved(save: Callable[[Shape, Array], None], chunk: Array, block_id: Any = None) -> Array:
    save(block_id, chunk)
    return np.ones((1,) * chunk.ndim, bool)
