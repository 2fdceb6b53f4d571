"""Growing a marker under a mask, or shrinking it above one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.connected._reconstruction import grow_under, one_hop
from graphmorph.kernels.queues._level_queue import new_level_queue
from graphmorph.runtime._checks import one_of
from graphmorph.runtime._lazy import is_lazy
from graphmorph.runtime._threads import run_ranges
from graphmorph.runtime._types import Array, Shape
from graphmorph.structures._structure import Structure
from graphmorph.values._channel import Channel
from graphmorph.values._gate import Values, numeric_array
from graphmorph.values._keys import keys_of, values_of
from graphmorph.values._labelled import keeps_labels


@keeps_labels
def reconstruct(
    marker: ArrayLike,
    mask: ArrayLike,
    *,
    method: Literal["dilation", "erosion"] = "dilation",
    graph: Graph | None = None,
    channel_axis: int | None = None,
) -> Array:
    """Spread the marker along edges until nothing changes, never past the mask.

    By dilation, the result at u is the greatest min(marker(v), mask along a path from v to u).
    Only which edges exist matters, not their numbers. It takes O(edges) time on any input.

    With a Dask array the call itself computes, round after round, until the borders of the chunks
    settle. It keeps only those borders, and returns a lazy array.

    Parameters
    ----------
    marker, mask : array_like
        Of one shape. The marker is nowhere above the mask, or for "erosion" nowhere below it.
        Nothing spreads through a vertex that is missing in either, and it stays missing.
    method : {"dilation", "erosion"}
    graph, channel_axis
        As for `dilate`. Pass ``grid_graph(shape, 2)`` for 8 neighbours.

    Returns
    -------
    ndarray
        In the mask's dtype if that holds the marker's values, else in their common one.

    Examples
    --------
    >>> gm.reconstruct([2, 0, 0, 0, 0], [3, 5, 1, 4, 4]).tolist()
    [2, 2, 1, 1, 1]
    """
    sign = UP if one_of("method", method, ("dilation", "erosion")) == "dilation" else DOWN
    if is_lazy(marker) or is_lazy(mask):
        from graphmorph.chunked._reconstruction import reconstruct_chunks

        return reconstruct_chunks(marker, mask, sign, graph, channel_axis)
    return grown(marker, mask, sign, graph, channel_axis)


def grown(marker: Any, mask: Any, sign: int, graph: Any, channel_axis: int | None) -> Array:
    """`reconstruct` in memory."""

    def compute(start: Channel, bound: Channel) -> Array:
        beyond = (np.greater if sign == UP else np.less)(start.data, bound.data)
        if count := np.count_nonzero(beyond if bound.missing is None else beyond & ~bound.missing):
            side, clip, other = (
                ("above", "minimum", "erosion") if sign == UP else ("below", "maximum", "dilation")
            )
            raise ValueError(
                f"marker is {side} mask at {count:,} of {beyond.size:,} vertices; "
                f"pass np.{clip}(marker, mask), or use method={other!r}"
            )
        return reconstructed(bound, start.data, bound.data, sign)

    return _with_marker(compute, marker, mask, "mask", graph, channel_axis)


@keeps_labels
def leveling(
    marker: ArrayLike, f: ArrayLike, *, graph: Graph | None = None, channel_axis: int | None = None
) -> Array:
    """Flatten `f` wherever a rough version of it, such as a blur, has lost a peak or a valley.

    It is the limit of g ← max(min(f, δg), εg) from g = marker, with δ and ε over one hop. It is
    self-dual, and makes no new contour: g(u) > g(v) on an edge implies f(u) ≥ g(u) > g(v) ≥ f(v).
    The marker may lie on either side of `f`. The rest is as for `reconstruct`, at twice its cost.

    Examples
    --------
    >>> gm.leveling([2, 3, 3, 5, 7, 7, 7], [1, 9, 1, 1, 8, 0, 8]).tolist()
    [2, 3, 3, 3, 7, 7, 7]
    """

    def compute(start: Channel, bound: Channel) -> Array:
        raised, lowered = (
            reconstructed(bound, neighbours_extreme(bound, start.data, sign), bound.data, sign)
            for sign in (UP, DOWN)
        )
        return np.where(start.data < bound.data, raised, lowered)

    return _with_marker(compute, marker, f, "f", graph, channel_axis)


def reconstructed(channel: Channel, marker: Array, mask: Array, sign: int) -> Array:
    """By dilation for UP. A marker is cut back to the mask. The channel says what is missing."""
    dtype = np.result_type(marker, mask)
    bound = keys_of(mask.astype(dtype, copy=False), sign, channel.missing)
    keys = np.minimum(keys_of(marker.astype(dtype, copy=False), sign), bound)
    grow_under(channel.structure.adjacency(), bound, keys, new_level_queue(2 * keys.size))
    return values_of(keys, sign, dtype)


def neighbours_extreme(channel: Channel, values: Array, sign: int) -> Array:
    """The maximum (UP) or minimum (DOWN) over each vertex and its neighbours."""
    structure: Structure = channel.structure
    keys, adjacency = keys_of(values, sign, channel.missing), structure.adjacency()
    out = np.empty_like(keys)
    run_ranges(lambda start, stop: one_hop(adjacency, keys, out, start, stop), out.size, 5)
    return values_of(out, sign, values.dtype)


def _with_marker(
    compute: Callable[[Channel, Channel], Array],
    marker: Any,
    mask: Any,
    name: str,
    graph: Graph | None,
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
