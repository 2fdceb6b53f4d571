"""Where a verb that has met a Dask array comes in."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from graphmorph.chunked._element import Chunked
from graphmorph.chunked._values import ChunkedValues
from graphmorph.chunked._whole import Whole
from graphmorph.chunked._windows import plain_values
from graphmorph.elements._element import Element
from graphmorph.elements.flat._ball import Ball
from graphmorph.runtime._threads import one_thread
from graphmorph.runtime._types import Array
from graphmorph.values._channel import Channel
from graphmorph.values._gate import Values, structure_of


def admit_chunks(f: Any, element: Element, graph: Any, channel_axis: int | None) -> tuple[Any, Any]:
    whole = Whole(f, graph, channel_axis)
    element._check(whole.lattice)
    whole.survey(element, element._uses_range)
    chunked = Chunked(element, whole)
    chunked.plan()
    return ChunkedValues(whole), chunked


def map_chunks(
    name: str,
    compute: Callable[[Values, Channel], Array],
    f: Any,
    reach: float | None,
    uses_range: bool,
    graph: Any,
    channel_axis: int | None,
) -> Any:
    """`Values.map` for a function of the user's, who alone knows how far it reads."""
    if reach is None:
        raise TypeError(
            f"f is in chunks, and {name} cannot tell how far your function reads; pass the largest "
            "distance as reach=, or load f with .compute() if the function is not local"
        )
    whole = Whole(f, graph and structure_of(graph), channel_axis)
    whole.survey(None, uses_range)
    values, pixels = ChunkedValues(whole), Chunked(Ball(reach), whole).halo()
    result = values.sweep(name, partial(_step, compute), None, pixels, values.data)
    return values.gather(lambda _: result, values.dtype)


def sum_chunks(f: Any, results: Iterable[Any], graph: Any, channel_axis: int | None) -> Any:
    """A row of `Values.sums` for f and for each result, or one number if there are no channels."""
    whole = Whole(f, graph, channel_axis)
    axis, ndim = whole.layout.axis, whole.array.ndim
    chunks = tuple(n if i == axis else (1,) * len(n) for i, n in enumerate(whole.array.chunks))
    parts = (
        da.map_blocks(partial(_sums, axis), array, chunks=chunks, meta=np.empty((0,) * ndim))
        for array in (whole.array, *results)
    )
    return da.stack([part.sum(whole.layout.on_grid(tuple(range(ndim)))) for part in parts])


def _sums(axis: int | None, chunk: Array) -> Array:
    with one_thread():
        sums = plain_values(chunk, axis).sums()
    return sums.reshape([size if i == axis else 1 for i, size in enumerate(chunk.shape)])


def _step(compute: Callable[[Values, Channel], Array], *arguments: Any) -> Array:
    return compute(*arguments[:2])
