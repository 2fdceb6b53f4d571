"""An input file as commands see it, and the way to put a result back into its form."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

import graphmorph as gm
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._places import Stack, is_group
from graphmorph.runtime import Array, is_lazy


class Source(ABC):
    """`values` is what a verb may change. It always has a last axis of channels, if only of one."""

    data: Any
    values: Array
    channel_names: tuple[str, ...]
    default_graph: str

    @abstractmethod
    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> gm.io.Raster | gm.io.Table | gm.io.Cloud:
        """What to write to `output`: the input, with `result` in it, perhaps under a new name."""

    @abstractmethod
    def points(self) -> Array | None:
        """The coordinates between which a k-NN or a radius graph measures."""


class RasterSource(Source):
    default_graph = "grid"

    def __init__(self, raster: gm.io.Raster) -> None:
        self.data = raster
        channels = raster.values if raster.channel_axis else raster.values[..., None]
        self.values = channels[..., :-1] if raster.has_alpha else channels
        self.channel_names = tuple(map(str, range(self.values.shape[-1])))

    def points(self) -> Array | None:
        return self.values if self.values.ndim == 2 else None

    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> gm.io.Raster:
        if into is not None:
            raise ValueError("--into names a column, and a raster has none; leave it out")
        original = self.data.values
        one_plane = outcome.is_measure and result.shape[-1] == 1
        alpha = original[..., -1:] if self.data.has_alpha and not one_plane else None
        if outcome.is_measure and gm.io.format_of(output) != "NPY":
            result = _for_viewers(result, outcome, output, alpha)
        keeps_names = outcome.keeps_labels and "segments" in gm.io.metadata(self.data)
        meaning = "same" if keeps_names else outcome.meaning
        if one_plane:
            return self.data.with_values(result[..., 0], meaning=meaning)
        if alpha is not None:
            masked = np.ma.isMaskedArray(original) or np.ma.isMaskedArray(result)
            result = (np.ma.concatenate if masked else np.concatenate)([result, alpha], axis=-1)
        return self.data.with_values(result.reshape(original.shape), meaning=meaning)


def has_chunks(path: Path) -> bool:
    """Whether the file can be read and written a part at a time."""
    is_stack = isinstance(path, Stack) or is_group(path)
    return is_stack or gm.io.format_of(path) in ("TIFF", "Zarr", "DICOM")


def _for_viewers(result: Array, outcome: Outcome, output: Path, alpha: Array | None) -> Array:
    """Masks in black and white, and labels in as few bits as hold them."""
    if result.dtype == bool:
        deep = alpha is not None and alpha.dtype == np.uint16
        return result * (np.uint16(65535) if deep else np.uint8(255))
    if outcome.kind is not Kind.LABELS:
        return result
    if gm.io.format_of(output) == "JPEG":
        raise ValueError(f"cannot write {output}: JPEG would alter the labels; write PNG or TIFF")
    if is_lazy(result) or result.min() < 0:  # the range of lazy labels would cost them twice
        return result
    return result.astype(np.min_scalar_type(result.max()))


def is_graph(data: object) -> bool:
    """Whether a file held a graph. To ask `gm.Graph` itself would load Numba."""
    return not isinstance(data, gm.io.Raster | gm.io.Table | gm.io.Cloud)


def is_placed(raster: gm.io.Raster) -> bool:
    return bool(gm.io.metadata(raster).keys() & {"geotransform", "affine"})


def is_grey(values: Array) -> bool:
    """Whether all channels are equal."""
    return values.shape[-1] == 1 or bool((values == values[..., :1]).all())
