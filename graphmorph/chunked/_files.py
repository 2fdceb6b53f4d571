"""Files as Dask arrays, and Dask arrays on their way into files."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np

from graphmorph.chunked._computing import cluster, computed
from graphmorph.runtime import Array, Shape

# In each process: the name of the write of each task that is saving, and the writes that failed.
_saving, _failed, _change = list[str](), set[str](), threading.Condition()


def opened(source: Any, chunks: Shape, masked: bool = False) -> da.Array:
    """An array of whatever can be sliced. If that has a `path`, each task first looks for it."""
    meta = np.empty((0,) * len(chunks), source.dtype.newbyteorder("="))
    meta = np.ma.MaskedArray(meta) if masked else meta
    # A new name each time, since the file may have changed.
    return da.from_array(source, chunks, name=False, meta=meta, getitem=_part, asarray=False)


def store(values: Any, save: Callable[[Shape, Array], None], place: Any = None) -> None:
    """Compute the chunks, and call `save` with each one's index and values where it lies.

    Each task first looks for the `place`. After an error, no task is still saving.
    """
    marks, name = tuple((1,) * count for count in values.numblocks), uuid4().hex
    meta = np.empty((0,) * values.ndim, bool)
    try:
        computed(values.map_blocks(partial(_saved, name, place, save), chunks=marks, meta=meta))
    except BaseException:
        if client := cluster():
            with suppress(Exception):  # The cluster itself may be what has failed.
                client.run(_stop, name, on_error="ignore")
        raise


def require_seen(place: Any, way_out: str = "use a shared folder, or a Zarr in a bucket") -> None:
    """For a task, whose worker may lie on another machine."""
    if place is not None and not place.exists():
        raise FileNotFoundError(
            f"a worker cannot see {place}: it is gone, or not shared with the workers; {way_out}"
        )


def _part(source: Any, box: tuple[slice, ...], *_: Any) -> Array:
    if not isinstance(path := getattr(source, "path", None), str):  # not that within a Zarr
        require_seen(path)
    part = source[box]
    part = part if np.ma.isMaskedArray(part) else np.asarray(part)
    return part.astype(part.dtype.newbyteorder("="), copy=False)


def _saved(
    name: str, place: Any, save: Callable[[Shape, Array], None], chunk: Array, block_id: Any = None
) -> Array:
    with _change:
        _saving.append(name)
    try:
        if name not in _failed:
            require_seen(place)
            save(block_id, chunk)
    finally:
        with _change:
            _saving.remove(name)
            _change.notify_all()
    return np.ones((1,) * chunk.ndim, bool)


def _stop(name: str) -> None:
    with _change:
        _failed.add(name)
        _change.wait_for(lambda: name not in _saving, timeout=60)
