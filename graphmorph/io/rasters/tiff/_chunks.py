"""A TIFF that is read and written a part at a time."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.formats._format import Request, decoding, heeding_log
from graphmorph.io.rasters._lazy_arrays import opened
from graphmorph.io.rasters._zarr_threads import within_thread_limit
from graphmorph.io.rasters.tiff._images import Image, open_tiff
from graphmorph.runtime import Array, Shape, import_extra, temporary_folder

DEFAULT_TILE = (256, 256)
# What tifffile logs of tags that `details_of` reads itself, or that nothing here uses.
HARMLESS = "GDAL_NODATA|EXTRASAMPLE|failed to read (display settings|comments)"


@dataclass(frozen=True)
class _Series:
    """Each read opens the file, so this travels to other processes and holds nothing open."""

    path: Path
    image: Image
    shape: Shape
    dtype: np.dtype[Any]  # in the file's byte order
    offset: int | None  # if the values lie in one piece, as they are

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        # Whatever tifffile has to say of the file was heard when it was opened.
        with decoding("TIFF"), heeding_log(lambda notice: None, "tifffile", ignore=HARMLESS):
            if self.offset is not None:
                return np.array(np.memmap(self.path, self.dtype, "r", self.offset, self.shape)[box])
            with open_tiff(self.path) as file, self.store(file) as source:
                zarr = import_extra("zarr", "dask", "a TIFF in chunks")
                with within_thread_limit(in_task=True):
                    return zarr.open_array(source, mode="r")[self.image.box_in_series(box)]

    def store(self, file: Any) -> Any:
        return file.series[self.image.series].aszarr(level=0, maxworkers=1)


def open_image(path: Path, file: Any, image: Image, request: Request) -> Any:
    """One image of an open `tifffile.TiffFile` as a Dask array, with the file's axes."""
    zarr, found = import_extra("zarr", "dask", "a TIFF in chunks"), file.series[image.series]
    dtype, offset = found.dtype.newbyteorder(file.byteorder), None if image.at else found.dataoffset
    series = _Series(path.resolve(), image, image.shape, dtype, offset)
    stored = (1,) * len(image.shape)
    if offset is None:
        with series.store(file) as source:
            blocks = zarr.open_array(source, mode="r").chunks
        stored = tuple(size for axis, size in enumerate(blocks) if axis not in image.at)
    return in_chunks(series, stored, image.axes, request)


def in_chunks(source: Any, stored: Shape, axes: str, request: Request) -> Any:
    request.check_size(stored, source.dtype)
    channel = next((axes.index(axis) for axis in "SC" if axis in axes), None)
    return opened(source, stored, request.chunks or "auto", channel)


@dataclass(frozen=True)
class Waiting:
    """The computed chunks of a Dask array, on disk."""

    values: Any
    folder: Path

    def tiles(self, plane: int, tile: Shape) -> Iterator[Array]:
        """In a TIFF's order. `plane` is the place of its axis Y."""
        shape = self.values.shape
        for box in _boxes(shape, (*(1,) * plane, *tile, *shape[plane + 2 :])):
            part = chunked.gathered(self.values, box, self._data)
            yield part.reshape(part.shape[plane:])

    @property
    def has_holes(self) -> bool:
        return any(self.folder.glob("mask*"))

    def valid(self, axes: str, tile: Shape) -> Iterator[Array]:
        """Tiles of the one plane, true where no channel is masked."""
        steps = dict(zip(axes, self.values.shape, strict=True)) | {"Y": tile[0], "X": tile[1]}
        channels = tuple(axis for axis, letter in enumerate(axes) if letter not in "YX")
        for box in _boxes(self.values.shape, tuple(steps.values())):
            holes = chunked.gathered(self.values, box, self._mask).any(channels)
            # With an axis of samples, or tifffile packs the bits of one column along the rows.
            yield np.logical_not(holes)[..., None]

    def save(self, index: Shape, chunk: Array) -> None:
        np.save(self._file("data", index), np.ma.getdata(chunk))
        if np.ma.is_masked(chunk):
            np.save(self._file("mask", index), np.ma.getmask(chunk))

    def _data(self, index: Shape) -> Array:
        return np.load(self._file("data", index), mmap_mode="r")

    def _mask(self, index: Shape) -> Array:
        if self._file("mask", index).exists():
            return np.load(self._file("mask", index), mmap_mode="r")
        return np.broadcast_to(False, self._data(index).shape)

    def _file(self, part: str, index: Shape) -> Path:
        return self.folder / f"{part}-{'-'.join(map(str, index))}.npy"


@contextmanager
def waiting(values: Any, beside: Path) -> Iterator[Waiting]:
    """Dask computes chunks in an order of its own, so they wait in a folder `beside` the output."""
    with temporary_folder(beside.parent, ".unfinished") as folder:
        chunked.store(values, Waiting(None, folder).save, folder)
        yield Waiting(values, folder)


def is_big(values: Any) -> bool:
    """Whether a classic TIFF might not hold it, with its tiles filled up."""
    return 1.1 * math.prod(values.shape) * values.dtype.itemsize > 2**31


def _boxes(shape: Shape, steps: Shape) -> Iterator[tuple[slice, ...]]:
    return product(
        *(
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(shape, steps, strict=True)
        )
    )
