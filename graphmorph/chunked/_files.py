"""Files as Dask arrays, and Dask arrays on their way into files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from graphmorph.chunked._computing import computed
from graphmorph.runtime import Array, Shape


def opened(source: Any, chunks: Shape) -> da.Array:
    """An array of whatever can be sliced."""
    meta = np.empty((0,) * len(chunks), source.dtype.newbyteorder("="))
    # A new name each time, since the file may have changed.
    return da.from_array(source, chunks, name=False, meta=meta, getitem=_part)


def store(values: Any, save: Callable[[Shape, Array], None]) -> None:
    """Compute the chunks, and call `save` with each one's index and values where it lies."""
    marks = tuple((1,) * count for count in values.numblocks)
    meta = np.empty((0,) * values.ndim, bool)
    computed(values.map_blocks(partial(_saved, save), chunks=marks, meta=meta))


def _part(source: Any, box: tuple[slice, ...], *_: Any) -> Array:
    part = np.asarray(source[box])
    return part.astype(part.dtype.newbyteorder("="), copy=False)


def _saved(save: Callable[[Shape, Array], None], chunk: Array, block_id: Any = None) -> Array:
    save(block_id, chunk)
    return np.ones((1,) * chunk.ndim, bool)
