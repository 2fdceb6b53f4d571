"""Values as the pictures take them: checked, in the user's order, with channels last."""

from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph
from graphmorph.graphs.builders._images import grid_graph
from graphmorph.runtime import Array, whole_number
from graphmorph.values import Values, numeric_array, structure_of

# Matplotlib overflows near the largest float, which some files use as a nodata code.
_LARGEST = 1e300


def domain_of(
    name: str, f: Any, graph: Graph | None, positions: Any, channel_axis: int | None, colour: bool
) -> Graph:
    """The graph that `f` lies on. With `colour`, a bare (H, W, 3 or 4) array is an image."""
    shape = numeric_array(name, f).shape
    if 0 in shape:
        raise ValueError(f"{name} has shape {shape}, so there is nothing to draw")
    if graph is not None:
        structure_of(graph)
        return graph
    if positions is not None:
        return Graph.from_edges(shape[-1 if channel_axis in (0, -2) else 0], np.empty((0, 2), int))
    if channel_axis is not None:
        return grid_graph(Values(f, None, channel_axis, name).structure.shape)
    return grid_graph(shape[:2] if colour and shape[2:] in ((3,), (4,)) else shape)


def admitted(
    name: str, f: Any, graph: Graph, channel_axis: int | None = None, channel: int | None = None
) -> np.ma.MaskedArray:
    """`f` in its own dtype and the graph's shape plus channels, masked where it is missing."""
    values = Values(f, graph, channel_axis, name)
    count = values.n_channels
    if not count:
        raise ValueError(f"{name} has no channels, so there is nothing to draw")
    if channel is not None and not -count <= whole_number("channel", channel) < count:
        raise ValueError(f"channel={channel} does not fit {name}, whose last is {count - 1}")
    chosen = range(count) if channel is None else [channel % count]
    data = np.empty((*graph.shape, len(chosen)), values.dtype)
    mask = np.zeros(data.shape, bool)
    for place, index in enumerate(chosen):
        plane = values.channel(index)
        data[..., place] = values.outward(plane.data, values.dtype)
        if plane.missing is not None:
            mask[..., place] = values.outward(plane.missing, bool)
    return np.ma.MaskedArray(data, mask)


def floats(signal: Array) -> Array:
    """A new float64 array, with NaN for what is missing."""
    result = np.ma.filled(signal.astype(np.float64), np.nan)
    return np.clip(result, -_LARGEST, _LARGEST, out=result, where=np.isfinite(result))


def finite_range(signals: list[Any]) -> tuple[float, float]:
    """The least and the greatest finite value that is present, or 0 and 1 if there is none."""
    ends = []
    for signal in signals:
        data = np.ma.getdata(signal)
        present = data[np.isfinite(data) & ~np.ma.getmaskarray(signal)]
        if present.size:
            ends += floats(np.array([present.min(), present.max()])).tolist()
    return (min(ends), max(ends)) if ends else (0.0, 1.0)
