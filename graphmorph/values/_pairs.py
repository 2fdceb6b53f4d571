"""The gate for a marker and its mask, which come in with one shape and one dtype."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphmorph.runtime import Array, Shape
from graphmorph.values._channel import Channel
from graphmorph.values._gate import Edges, Values, numeric_array


def map_pair(
    compute: Callable[[Channel, Channel], Array],
    marker: Any,
    mask: Any,
    name: str,
    graph: Edges,
    channel_axis: int | None,
) -> Array:
    """Let both in with one dtype. The mask's channels are missing where either is."""
    start, bound = numeric_array("marker", marker), numeric_array(name, mask)
    require_same_shape(start.shape, bound.shape, name)
    hidden = np.ma.getmask(marker) | np.ma.getmask(mask)
    dtype = common_dtype(start[~hidden] if hidden.any() else start, bound, name, holds)
    with np.errstate(invalid="ignore", over="ignore"):
        start, bound = start.astype(dtype, copy=False), bound.astype(dtype, copy=False)
    if dtype.kind == "f" and (unknown := np.isnan(start) & ~hidden).any():
        bound = np.where(unknown, start, bound)
    if np.ma.isMaskedArray(marker) or np.ma.isMaskedArray(mask):
        bound = np.ma.MaskedArray(bound, hidden, fill_value=getattr(mask, "fill_value", None))
    masks = Values(bound, graph, channel_axis, name)
    markers = Values(start, masks.structure, channel_axis, "marker")

    def result_of(index: int) -> Array:
        channel = masks.channel(index)
        return channel.finished(compute(markers.channel(index), channel))

    return masks.gather(result_of, dtype)


def require_same_shape(marker: Shape, mask: Shape, name: str) -> None:
    if marker != mask:
        raise ValueError(
            f"marker has shape {marker} and {name} has shape {mask}; they must be equal"
        )


def common_dtype(marker: Array, mask: Array, name: str, fits: Callable[..., bool]) -> np.dtype[Any]:
    """`fits` is `holds`, for arrays of their kind."""
    if np.can_cast(marker.dtype, mask.dtype, "equiv") or fits(mask.dtype, marker):
        return mask.dtype.newbyteorder("=")
    for dtype in (np.result_type(marker.dtype, mask.dtype), marker.dtype):
        if fits(dtype, marker) and fits(dtype, mask):
            return dtype.newbyteorder("=")
    raise TypeError(
        f"no dtype holds both marker ({marker.dtype}) and {name} ({mask.dtype}) exactly; "
        "convert them to one dtype"
    )


def holds(dtype: np.dtype[Any], values: Array) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        converted = values.astype(dtype)
        back = converted.astype(values.dtype)
    # A round trip alone would pass a negative number that wrapped there and back.
    return np.array_equal(back, values, equal_nan=True) and np.array_equal(
        converted < 0, values < 0
    )
