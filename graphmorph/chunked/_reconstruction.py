"""Reconstruction across chunks.

Only the faces of the chunks are kept from round to round. A chunk is reconstructed again, from
its inputs and from what has come in through its faces, whenever more has come in.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.array.utils import meta_from_array
from dask.base import tokenize
from dask.delayed import Delayed
from numpy.typing import ArrayLike

from graphmorph.chunked._computing import computed
from graphmorph.chunked._passes import constant, reduced
from graphmorph.chunked._tiles import Box, Tile, Tiling
from graphmorph.chunked._whole import Whole, dask_array
from graphmorph.chunked._windows import Placement, carried
from graphmorph.elements._element import UP
from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Array, is_lazy, require_memory
from graphmorph.structures import Structure, overlap
from graphmorph.values import (
    carrier_of,
    common_dtype,
    holds,
    keys_of,
    numeric_array,
    require_same_shape,
    structure_of,
    values_of,
)

# For each axis that has seams: where on a chunk's two faces something came in, and its keys.
Inflow = dict[int, tuple[Any, Array]]
# Reconstructs in memory, given the marker, the mask, the sign, the graph and the channels' axis.
Grow = Callable[[Array, Array, int, Structure, int | None], Array]


class _Growth(NamedTuple):
    grow: Grow
    layout: Placement
    sign: int
    dtype: np.dtype[Any]


def reconstruct(
    grow: Grow, start: ArrayLike, bound: ArrayLike, sign: int, graph: Graph | None, axis: int | None
) -> Array:
    marker, mask = _paired(start, bound)
    whole = Whole(mask, graph and structure_of(graph), axis, "mask")
    dtype = _common_dtype(marker, mask)
    tiles = list(Tiling(mask, [0] * mask.ndim, ""))
    seams = _Seams(whole, tiles[-1], sign, dtype)
    growth = _Growth(grow, whole.layout, sign, dtype)
    token = tokenize(marker.name, mask.name, whole.layout, sign)

    def tasks(function: Any, chosen: list[Tile], name: str) -> Iterator[tuple[Tiling, Tile, Any]]:
        tiling = Tiling(mask, [0] * mask.ndim, name)
        for tile in chosen:
            work = partial(function, growth, seams.inflow(tile))
            yield tiling, tile, tiling.task(tile, work, marker, mask)

    waiting, rounds = tiles if seams.axes and mask.size else [], 0
    while waiting:
        rounds += 1
        name, keys = f"faces-{tokenize(token, rounds)}", []
        for tiling, tile, task in tasks(_faces_of, waiting, name):
            keys.append((name, *tile.index))
            tiling.layer[keys[-1]] = task
        graph = tiling.graph()
        found = computed(*(Delayed(key, graph, layer=name) for key in keys))
        changed = seams.exchange(list(zip(waiting, found, strict=True)))
        waiting = [tile for tile in tiles if any(changed(tile))]
    for tiling, tile, task in tasks(_settled, tiles, f"reconstruct-{token}"):
        tiling.add(tile, task)
    masked = any(np.ma.isMaskedArray(meta_from_array(array)) for array in (marker, mask))
    return tiling.array((np.ma if masked else np).zeros((0,) * mask.ndim, dtype))


class _Seams:
    """For each axis, arrays like the whole, but with only the first and last slice of each tile.

    They hold keys, which rise in the direction of growth and are 0 where a value is missing.
    """

    def __init__(self, whole: Whole, last: Tile, sign: int, dtype: np.dtype[Any]) -> None:
        channels, shape = whole.layout.axis, whole.array.shape
        self.axes = [axis for axis, index in enumerate(last.index) if index and axis != channels]
        offsets = whole.lattice.offsets
        offsets = offsets if channels is None else np.insert(offsets, channels, 0, axis=1)
        self._offsets = np.concatenate([offsets, -offsets])
        unsigned = np.dtype(f"u{carrier_of(dtype).itemsize}")
        shapes = {a: (*shape[:a], 2 * last.index[a] + 2, *shape[a + 1 :]) for a in self.axes}
        size = 3 * unsigned.itemsize * sum(np.prod(s, dtype=float) for s in shapes.values())
        require_memory(size, "keeping the faces of all chunks", "use larger chunks")
        self._grown, self._bound, self._inflow = (
            {axis: np.zeros(shapes[axis], unsigned) for axis in self.axes} for _ in range(3)
        )

    def inflow(self, tile: Tile) -> Inflow:
        faces = {axis: self._inflow[axis][_place(tile, axis)] for axis in self.axes}
        return {axis: (np.nonzero(keys), keys[keys > 0]) for axis, keys in faces.items()}

    def exchange(self, found: list[tuple[Tile, Any]]) -> Any:
        """Take in new faces, and carry them one edge further, into the next tile."""
        raised = {axis: np.zeros(self._grown[axis].shape, bool) for axis in self.axes}
        for axis in self.axes:
            for tile, faces in found:
                place = _place(tile, axis)
                self._grown[axis][place], self._bound[axis][place] = faces[axis]
            indices = {tile.index[axis] for tile, _ in found}
            count = self._grown[axis].shape[axis] // 2
            for seam in {i + side for i in indices for side in (0, 1)} - {0, count}:
                self._cross(axis, 2 * seam - 1, 2 * seam, raised[axis])
                self._cross(axis, 2 * seam, 2 * seam - 1, raised[axis])
        return lambda tile: (raised[axis][_place(tile, axis)].any() for axis in self.axes)

    def _cross(self, axis: int, start: int, end: int, raised: Array) -> None:
        def face(array: Array, index: int) -> Array:
            return array[(slice(None),) * axis + (slice(index, index + 1),)]

        source, offered = face(self._grown[axis], start), face(self._grown[axis], end).copy()
        for offset in self._offsets[self._offsets[:, axis] == end - start]:
            near, far = overlap(source.shape, offset * (np.arange(offset.size) != axis))
            np.maximum(offered[far], source[near], out=offered[far])
        np.minimum(offered, face(self._bound[axis], end), out=offered)
        higher = np.greater(offered, face(self._grown[axis], end), out=face(raised, end))
        np.copyto(face(self._inflow[axis], end), offered, where=higher)


def _place(tile: Tile, axis: int) -> Box:
    first = 2 * tile.index[axis]
    return (*tile.core[:axis], slice(first, first + 2), *tile.core[axis + 1 :])


def _settled(growth: _Growth, inflow: Inflow, marker: Array, mask: Array) -> Array:
    grow, layout, sign, dtype = growth
    with np.errstate(invalid="ignore", over="ignore"):
        marker, mask = marker.astype(dtype), mask.astype(dtype, copy=False)
    data, further = np.ma.getdata(marker), np.maximum if sign == UP else np.minimum
    for axis, (where, keys) in inflow.items():
        place = (*where[:axis], -where[axis], *where[axis + 1 :])
        further.at(data, place, values_of(keys.copy(), sign, carrier_of(dtype)).astype(dtype))
    return grow(marker, mask, sign, layout.structure(mask, None), layout.axis)


def _faces_of(
    growth: _Growth, inflow: Inflow, marker: Array, mask: Array
) -> dict[int, tuple[Array, ...]]:
    result, faces, (*_, sign, dtype) = _settled(growth, inflow, marker, mask), {}, growth
    for axis in inflow:
        grown, bound = (np.take(array, [0, -1], axis) for array in (result, mask))
        missing = np.ma.getmaskarray(grown) | np.isnan(np.ma.getdata(grown))
        with np.errstate(invalid="ignore", over="ignore"):
            bound = bound.astype(dtype)
        faces[axis] = tuple(keys_of(carried(face), sign, missing) for face in (grown, bound))
    return faces


def _paired(marker: Any, mask: Any) -> tuple[Any, Any]:
    """Both in chunks, even if one came in memory."""
    named = {"marker": marker, "mask": mask}
    arrays = {name: dask_array(name, given) for name, given in named.items() if is_lazy(given)}
    model = next(iter(arrays.values()))
    for name in named.keys() - arrays.keys():
        plain = numeric_array(name, named[name])
        given = named[name] if np.ma.isMaskedArray(named[name]) else plain
        chunks = model.chunks if plain.shape == model.shape else -1
        arrays[name] = da.from_array(given, chunks, asarray=False)
    require_same_shape(arrays["marker"].shape, arrays["mask"].shape, "mask")
    return arrays["marker"], arrays["mask"]


def _common_dtype(marker: Any, mask: Any) -> np.dtype[Any]:
    def all_hold(dtype: np.dtype[Any], array: Any) -> bool:
        work = partial(_holds, dtype)
        flat = [0] * array.ndim
        return computed(reduced(array, flat, lambda _: work, all, constant(None), work))[0]

    return common_dtype(marker, mask, "mask", all_hold)


def _holds(dtype: np.dtype[Any], chunk: Array, _: None) -> bool:
    return holds(dtype, np.ma.compressed(chunk))
