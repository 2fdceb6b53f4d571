"""A table with a row for each object."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph, RegionGraph
from graphmorph.kernels.objects._sums import add_pixels, add_values
from graphmorph.objects._labels import Labels
from graphmorph.operators.connected._components import pixel_sides, vertex_areas
from graphmorph.runtime import Array, read_only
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
    given = Labels("labels", labels, graph)
    channels = [] if values is None else _channels(values, given)
    numbers, names, counts = given.numbering()
    rows, sides = np.argsort(names[1:]) + 1, pixel_sides(graph, given.structure)
    sizes: Array = counts * (1.0 if sides is None else sides.prod())
    if areas is not None or isinstance(graph, RegionGraph):
        sizes = np.bincount(numbers, vertex_areas(areas, graph, given.structure), names.size)
    basics = {"label": names.astype(given.dtype), "count": counts, "size": sizes}
    table = {name: column[rows] for name, column in basics.items()}
    if sides is not None:
        grid = read_only(given.values.outward(numbers, numbers.dtype))
        table |= _by_axis(list(_pixel_places(grid, counts, rows, sides)))
    elif graph is not None and graph.positions is not None:
        along = (_statistics(c, numbers, rows) for c in _channels(graph.positions, given))
        table |= _by_axis([_place(one["mean"], one["min"], one["max"]) for one in along])
    found = [_statistics(channel, numbers, rows) for channel in channels]
    return table | (found[0] if len(found) == 1 else _by_axis(found))


def _channels(values: ArrayLike, given: Labels) -> Iterator[Channel]:
    shape, own = numeric_array("values", values).shape, given.structure.shape
    if own not in (shape, shape[:-1]):
        raise ValueError(
            f"values has shape {shape}, but labels has {own}; give it that shape, with or "
            "without a last axis of channels"
        )
    gate = Values(values, given.structure, name="values")
    return map(gate.channel, range(gate.n_channels))


def _by_axis(parts: list[Columns]) -> Columns:
    """The columns of each axis or channel, numbered, with those of one kind together."""
    kinds = parts[0] if parts else ()
    return {f"{kind}_{index}": part[kind] for kind in kinds for index, part in enumerate(parts)}


def _place(centroid: Array, low: Array, high: Array) -> Columns:
    return {"centroid": centroid, "bbox_min": low, "bbox_max": high}


def _pixel_places(numbers: Array, counts: Array, rows: Array, sides: Array) -> Iterator[Columns]:
    *others, width = numbers.shape
    indices = np.indices(others, np.int64).reshape(len(others), math.prod(others)).T.copy()
    table = np.zeros((counts.size, numbers.ndim, 3), np.int64)
    table[..., 1] = numbers.shape
    add_pixels(numbers.reshape(len(indices), width), indices, table)
    for (sums, lows, highs), side in zip(table[rows].transpose(1, 2, 0), sides, strict=True):
        yield _place(sums / counts[rows] * side, lows * side, highs * side)


def _statistics(channel: Channel, numbers: Array, rows: Array) -> Columns:
    data, count = read_only(channel.data), rows.size + 1
    if channel.missing is not None:
        numbers = read_only(numbers * ~channel.missing)
    moments, (lows, highs) = np.zeros((count, 3)), np.zeros((2, count), data.dtype)
    sums = np.zeros(count, "i8" if channel.dtype == bool else f"{data.dtype.kind}8")
    add_values(numbers, data, moments, sums, lows, highs)
    present, means, variances = moments[rows].T.copy()
    if sums.dtype.kind != "f" and (abs(sums[rows] - means * present) > 2.0**63).any():
        sums = moments[:, 0] * moments[:, 1]  # a sum went round the end of 64 bits
    exact = {"min": lows[rows].astype(channel.dtype), "max": highs[rows].astype(channel.dtype)}
    columns = {"mean": means, "std": np.sqrt(variances), **exact, "sum": sums[rows]}
    if present.all():
        return columns
    return {name: np.where(present > 0, column, np.nan) for name, column in columns.items()}
