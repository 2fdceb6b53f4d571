"""A table with a row for each object."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.graphs._graph import Graph
from graphmorph.objects._in_chunks import admit_areas, areas_in, named
from graphmorph.objects._labels import Labels
from graphmorph.objects._tallies import Moments, Tally, merged, tally_of
from graphmorph.operators.connected._vertex_sizes import has_areas, pixel_sides, vertex_areas
from graphmorph.runtime import Array, Shape, is_lazy, is_number
from graphmorph.values import Channel, Values, numeric_array, takes_labels

Columns = dict[str, Array]


@takes_labels
def measure(
    labels: ArrayLike,
    values: ArrayLike | None = None,
    *,
    areas: ArrayLike | None = None,
    graph: Graph | None = None,
) -> dict[str, Array]:
    """Measure each object's size, place and values. O(vertices), and a sort of the rows.

    Dask arrays are read now, a chunk at a time, and give the same table in memory. The rows of a
    mask are numbered as `graphmorph.label` numbers that Dask array.

    Parameters
    ----------
    labels, graph
        As for `components`. Give a grid its `spacing` for sizes and places in that unit.
    values : array_like, optional
        In the shape of `labels`, with or without a last axis of channels. Missing ones are left
        out, and an object that has no other gets NaN.
    areas : array_like or float, optional
        What each vertex adds to `size`. By default a voxel's volume, a region's size, or else 1.

    Returns
    -------
    dict of ndarray
        Columns, which `pandas.DataFrame` takes, with a row for each object by ascending label.
        They are `label`, `count` (of vertices) and `size`. Where vertices have positions,
        `centroid_0`, `bbox_min_0` and `bbox_max_0` are the mean, the least and the greatest
        along axis 0, and so on. `values` adds `mean`, `std` (over n, not n − 1), `min`, `max` and
        `sum`, or for several channels `mean_0` and so on. Sums of integers are exact, or floats
        if one does not fit in 64 bits.

    See Also
    --------
    graphmorph.region_graph : Which objects touch.

    Examples
    --------
    >>> table = gm.objects.measure([7, 7, 0, 3], [1, 5, 9, 4], graph=gm.grid_graph(4, spacing=0.5))
    >>> [table[name].tolist() for name in ("label", "size", "centroid_0", "mean")]
    [[3, 7], [0.5, 1.0], [1.5, 0.25], [4.0, 3.0]]
    """
    if any(map(is_lazy, (labels, values, areas))):
        return _in_chunks(labels, values, areas, graph)
    given = Labels("labels", labels, graph)
    channels = [] if values is None else _channels(values, given)
    sides, weighs = pixel_sides(graph, given.structure), has_areas(graph)
    each = vertex_areas(areas, graph, given.structure) if weighs or areas is not None else None
    positions = None if sides is not None or graph is None else graph.positions
    along = [] if positions is None else list(_channels(positions, given))
    origin = None if sides is None else [0] * sides.size
    tally = tally_of(given, chain(along, channels), each, origin)
    return _table(tally, given.dtype, sides, len(along))


def _in_chunks(labels: Any, values: Any, areas: Any, graph: Graph | None) -> Columns:
    planar = None if is_number(areas) else areas
    labels, values, _ = chunked.alike(labels=labels, values=values, areas=planar)
    grid, each, plane = admit_areas(labels, areas, graph)
    planes = [] if values is None else [values]
    if values is not None and _has_channels(values.shape, labels.shape):
        planes = [values[..., index] for index in range(values.shape[-1])]
    names, work = named(grid), partial(_tally_in_chunk, each, len(planes))
    tally = grid.total(work, merged, names, *planes, *plane)
    return _table(tally, names.dtype.newbyteorder("="), pixel_sides(None, grid.lattice), 0)


def _tally_in_chunk(
    each: Any, n_channels: int, part: chunked.Part, labels: Array, *chunks: Array
) -> Tally:
    channels, areas = chunks[:n_channels], areas_in(part, each, *chunks[n_channels:])
    given, origin = Labels("labels", labels, part.graph), [side.start for side in part.tile.core]
    return tally_of(given, map(part.channel, channels), areas, origin)


def _table(tally: Tally, dtype: Any, sides: Array | None, n_axes: int) -> Columns:
    """The first `n_axes` channels of the tally are positions."""
    names, counts, sizes, places, channels = tally
    sizes = counts * (1.0 if sides is None else sides.prod()) if sizes is None else sizes
    table = {"label": names.astype(dtype), "count": counts, "size": sizes}
    found = list(map(_statistics, channels))
    along = [_place(one["mean"], one["min"], one["max"]) for one in found[:n_axes]]
    if places is not None and sides is not None:
        axes = zip(*(columns.T for columns in places), sides, strict=True)
        along = [_place(sums / counts * s, lows * s, highs * s) for sums, lows, highs, s in axes]
    found = found[n_axes:]
    return table | _by_axis(along) | (found[0] if len(found) == 1 else _by_axis(found))


def _has_channels(shape: Shape, own: Shape) -> bool:
    if own not in (shape, shape[:-1]):
        raise ValueError(
            f"values has shape {shape}, but labels has {own}; give it that shape, with or "
            "without a last axis of channels"
        )
    return shape != own


def _channels(values: ArrayLike, given: Labels) -> Iterator[Channel]:
    _has_channels(numeric_array("values", values).shape, given.structure.shape)
    gate = Values(values, given.structure, name="values")
    return map(gate.channel, range(gate.n_channels))


def _by_axis(parts: list[Columns]) -> Columns:
    """The columns of each axis or channel, numbered, with those of one kind together."""
    kinds = parts[0] if parts else ()
    return {f"{kind}_{index}": part[kind] for kind in kinds for index, part in enumerate(parts)}


def _place(centroid: Array, low: Array, high: Array) -> Columns:
    return {"centroid": centroid, "bbox_min": low, "bbox_max": high}


def _statistics(moments: Moments) -> Columns:
    present, means, variances, sums, lows, highs = moments
    if sums.dtype.kind != "f" and (abs(sums - means * present) > 2.0**63).any():
        sums = means * present  # a sum went round the end of 64 bits
    columns = {"mean": means, "std": np.sqrt(variances), "min": lows, "max": highs, "sum": sums}
    if present.all():
        return columns
    return {name: np.where(present > 0, column, np.nan) for name, column in columns.items()}
