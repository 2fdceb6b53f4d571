"""Local work whose settings come from a sample of the whole array."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import dask.array as da
import numpy as np
from dask.array.utils import meta_from_array
from dask.base import tokenize

from graphmorph.chunked._computing import computed
from graphmorph.chunked._passes import constant, reduced, reread, then, twin_of
from graphmorph.chunked._tiles import Box, Tile, Tiling, cut
from graphmorph.runtime import Array

_Parts = list[tuple[list[Array], Array]]


def sample(array: da.Array, indices: Sequence[Array]) -> Array:
    """``array[np.ix_(*indices)]``, computed in one pass."""
    return cast(Array, computed(_sample(array, indices))[0])


def merged(array: da.Array, measure: Callable[[Array], Any], merge: Callable[..., Any]) -> Array:
    """``merge([measure(chunk), …])``, computed in one pass. Mergers are merged in their turn."""
    work, halo = partial(_measured, measure), [0] * array.ndim
    found = reduced(array, halo, lambda _: work, merge, constant(None), (measure, merge))
    return cast(Array, computed(found)[0])


def _measured(measure: Callable[[Array], Any], chunk: Array, _: None) -> Any:
    return measure(chunk)


def by_sample(
    label: str,
    array: da.Array,
    indices: Sequence[Array],
    settings_of: Callable[[Array], Any],
    compute: Callable[[Any, Array, Box, Box], Array],
    halo: Sequence[int],
    dtype: np.dtype[Any],
) -> Array:
    """The lazy array of ``compute(settings, window, place, core)[core]`` for each tile.

    `place` is where the window lies in the array, and `core` where the tile lies in the window.
    """
    settings = then(settings_of, _sample(array, indices))
    data = reread(array, settings, "work")
    tiling = Tiling(data, halo, f"{label}-{tokenize(data.name, settings.key, compute, halo)}")
    tiling.twins[data.name] = twin_of(data, settings)
    for tile in tiling:
        work = partial(_core, compute, tile.window, tile.core_in_window)
        tiling.add(tile, tiling.task(tile, work, settings, data))
    return cast(Array, tiling.array(meta_from_array(array).astype(dtype)))


def _core(compute: Callable[..., Array], place: Box, core: Box, *given: Any) -> Array:
    return cut(core, compute(*given, place, core))


def _sample(array: da.Array, indices: Sequence[Array]) -> Any:
    def measure_for(tile: Tile) -> Callable[..., _Parts]:
        return partial(_part, indices, tile.window)

    parts = reduced(array, [0] * array.ndim, measure_for, _joined, constant(None), indices)
    return then(partial(_assembled, tuple(map(len, indices)), array.dtype), parts)


def _part(indices: Sequence[Array], box: Box, chunk: Array, _: None) -> _Parts:
    local = [along - side.start for along, side in zip(indices, box, strict=True)]
    places = [np.flatnonzero((i >= 0) & (i < n)) for i, n in zip(local, chunk.shape, strict=True)]
    return [(places, chunk[np.ix_(*(i[at] for i, at in zip(local, places, strict=True)))])]


def _joined(lists: list[_Parts]) -> _Parts:
    return [part for parts in lists for part in parts]


def _assembled(shape: tuple[int, ...], dtype: np.dtype[Any], parts: _Parts) -> Array:
    whole = np.ma.zeros(shape, dtype)
    for places, part in parts:
        whole[np.ix_(*places)] = part
    return whole
