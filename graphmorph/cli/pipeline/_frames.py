"""A time-lapse, a frame at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import graphmorph as gm
from graphmorph.cli.sources._source import RasterSource, Source
from graphmorph.runtime import Array


def time_axis(source: Source) -> int | None:
    """The axis that the file names as time."""
    axes = gm.io.metadata(source.data).get("axes", "") if isinstance(source, RasterSource) else ""
    return axes.index("T") if "T" in axes and len(axes) > 1 else None


def separate_axis(source: Source) -> int | None:
    """That of an MRC stack's images, or -1 for the layers of a segmentation."""
    return gm.io.metadata(source.data).get("separate_axis")


def frames_of(source: Source, axis: int) -> Iterator[Source]:
    """Each with the file's sizes in space."""
    if axis == -1:
        layers = np.moveaxis(source.values, -1, 0)
        yield from (RasterSource(source.data.with_values(layer)) for layer in layers)
        return
    spacing = gm.io.metadata(source.data).get("frame_spacing")
    spacing = spacing or (source.data.spacing or ())[1:] or None
    for values in np.moveaxis(source.values, axis, 0):
        yield RasterSource(gm.io.Raster(values, channel_axis=-1, spacing=spacing))


def stacked(frames: Sequence[Any], axis: int) -> Array:
    frames = [frame[..., 0] for frame in frames] if axis == -1 else frames
    return (np.ma.stack if any(map(np.ma.isMaskedArray, frames)) else np.stack)(frames, axis)


def one_table(
    tables: Sequence[dict[str, Array]], name: str, keys: Sequence[Any]
) -> dict[str, Array]:
    """The rows of all, after a column that has each table's key. What one lacks is missing."""
    counts = [len(table["label"]) for table in tables]
    joined = {name: np.repeat(keys, counts)}
    for column in dict.fromkeys(c for t in sorted(tables, key=len, reverse=True) for c in t):
        # Columns without rows have no say in the dtype.
        parts = [
            t.get(column, np.ma.masked_all(n, bool))
            for t, n in zip(tables, counts, strict=True)
            if n
        ]
        joined[column] = np.ma.concatenate(parts) if parts else np.empty(0)
    return joined
