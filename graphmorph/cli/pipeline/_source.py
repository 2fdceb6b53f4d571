"""An input file as commands see it, and the way to put a result back into its form."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.cli.pipeline._outcome import Kind, Outcome
from graphmorph.io import Cloud, Raster, Table
from graphmorph.io._registry import FORMATS
from graphmorph.runtime._types import Array


class Source(ABC):
    """`values` is what a verb may change. It always has a last axis of channels, if only of one."""

    data: Any
    values: Array
    channel_names: tuple[str, ...]
    default_graph: str

    @abstractmethod
    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> Raster | Table | Cloud:
        """What to write to `output`: the input, with `result` in it, perhaps under a new name."""

    @abstractmethod
    def points(self) -> Array | None:
        """The coordinates between which a k-NN or a radius graph measures."""


class RasterSource(Source):
    default_graph = "grid"

    def __init__(self, raster: Raster) -> None:
        self.data = raster
        channels = raster.values if raster.channel_axis else raster.values[..., None]
        self.values = channels[..., :-1] if raster.has_alpha else channels
        self.channel_names = tuple(map(str, range(self.values.shape[-1])))

    def points(self) -> Array | None:
        return self.values if self.values.ndim == 2 else None

    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> Raster:
        if into is not None:
            raise ValueError("--into names a column, and a raster has none; leave it out")
        original = self.data.values
        one_plane = outcome.is_measure and result.shape[-1] == 1
        alpha = original[..., -1:] if self.data.has_alpha and not one_plane else None
        if outcome.is_measure and not is_npy(output):
            result = _for_viewers(result, outcome, output, alpha)
        if one_plane:
            return self.data.with_values(result[..., 0])
        if alpha is not None:
            masked = np.ma.isMaskedArray(original) or np.ma.isMaskedArray(result)
            result = (np.ma.concatenate if masked else np.concatenate)([result, alpha], axis=-1)
        return self.data.with_values(result.reshape(original.shape))


class ArraySource(RasterSource):
    """A bare array whose channels the user has pointed out."""

    def __init__(self, array: Array, channel_axis: int) -> None:
        if array.ndim < 2 or not -array.ndim <= channel_axis < array.ndim:
            raise ValueError(
                f"--channel-axis {channel_axis} does not fit the shape {array.shape}; "
                "name one of its axes, from 0, with at least one other left for the graph"
            )
        super().__init__(Raster(np.moveaxis(array, channel_axis, -1), channel_axis=-1))
        self._axis = channel_axis

    def holding(
        self, result: Array, outcome: Outcome, output: Path, into: str | None = None
    ) -> Raster:
        raster = super().holding(result, outcome, output, into)
        # Other formats have a place of their own for channels.
        if is_npy(output) and raster.channel_axis:
            return Raster(np.moveaxis(raster.values, -1, self._axis))
        return raster


def has_known_ending(path: Path) -> bool:
    return any(path.suffix.lower() in format.endings for format in FORMATS)


def has_chunks(path: Path) -> bool:
    """Whether the file can be read and written a part at a time."""
    return any(path.suffix.lower() in f.endings and "chunks" in f.options for f in FORMATS)


def names_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr"


def is_npy(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def _for_viewers(result: Array, outcome: Outcome, output: Path, alpha: Array | None) -> Array:
    """Masks in black and white, and labels in as few bits as hold them."""
    if result.dtype == bool:
        deep = alpha is not None and alpha.dtype == np.uint16
        return result * (np.uint16(65535) if deep else np.uint8(255))
    if outcome.kind is not Kind.LABELS:
        return result
    if output.suffix.lower() in (".jpg", ".jpeg"):
        raise ValueError(f"cannot write {output}: JPEG would alter the labels; write PNG or TIFF")
    return result if result.min() < 0 else result.astype(np.min_scalar_type(result.max()))
