"""The chunks in which a raster is read and converted."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.formats._format import ReadError
from graphmorph.runtime import Array, Shape, import_extra, whole_number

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


def opened(
    source: Any, stored: Shape, chunks: Chunks, channel_axis: int | None, masked: bool = False
) -> Any:
    """A Dask array of whatever can be sliced, and decodes in blocks of the shape `stored`."""
    import_extra("dask.array", "dask", "reading in chunks")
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
    return chunked.opened(source, tuple(sizes), masked)


def each_chunk(function: Callable[..., Array], values: Any, *arguments: Any) -> Any:
    """`function(values, *arguments)` for a function that takes each value on its own."""
    if isinstance(values, np.ndarray):
        return function(values, *arguments)
    work = partial(_call, function, arguments)
    return values.map_blocks(work, meta=work(values._meta))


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


def _call(function: Callable[..., Array], arguments: tuple[Any, ...], chunk: Array) -> Array:
    return function(chunk, *arguments)
