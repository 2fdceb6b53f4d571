"""A TIFF that is read and written a part at a time."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.formats._format import Request, decoding
from graphmorph.io.rasters._lazy_arrays import opened
from graphmorph.runtime import Array, Shape, import_extra

DEFAULT_TILE = (256, 256)


@dataclass(frozen=True)
class _Series:
    """Each read opens the file, so this travels to other processes and holds nothing open."""

    path: Path
    index: int
    shape: Shape
    dtype: np.dtype[Any]  # in the file's byte order
    offset: int | None  # if the values lie in one piece, as they are

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        import tifffile

        with decoding("TIFF"):
            if self.offset is not None:
                return np.array(np.memmap(self.path, self.dtype, "r", self.offset, self.shape)[box])
            with tifffile.TiffFile(self.path) as file, self.store(file) as source:
                return import_extra("zarr", "dask", "a TIFF in chunks").open_array(
                    source, mode="r"
                )[box]

    def store(self, file: Any) -> Any:
        return file.series[self.index].aszarr(level=0, maxworkers=1)


def open_series(path: Path, file: Any, index: int, request: Request) -> Any:
    """One series of an open `tifffile.TiffFile` as a Dask array, with the file's axes."""
    zarr, found = import_extra("zarr", "dask", "a TIFF in chunks"), file.series[index]
    dtype = found.dtype.newbyteorder(file.byteorder)
    series = _Series(path.resolve(), index, found.shape, dtype, found.dataoffset)
    stored = (1,) * len(found.shape)
    if series.offset is None:
        with series.store(file) as source:
            stored = zarr.open_array(source, mode="r").chunks
        request.check_size(stored, dtype)
    channel = next((found.axes.index(axis) for axis in "SC" if axis in found.axes), None)
    return opened(series, stored, request.chunks or "auto", channel)


@contextmanager
def as_tiles(values: Any, plane: int, tile: Shape, beside: Path) -> Iterator[Iterator[Array]]:
    """The tiles of a Dask array in a TIFF's order. `plane` is the place of its axis Y.

    Dask computes chunks in an order of its own, so they wait in a folder `beside` the output.
    """
    with TemporaryDirectory(".unfinished", beside.name, beside.parent) as name:
        folder = Path(name)
        chunked.store(values, partial(_save, folder))
        yield (_gathered(folder, values, box) for box in _boxes(values.shape, plane, tile))


def is_big(values: Any) -> bool:
    """Whether a classic TIFF might not hold it, with its tiles filled up."""
    return 1.1 * math.prod(values.shape) * values.dtype.itemsize > 2**31


def _save(folder: Path, index: Shape, chunk: Array) -> None:
    np.save(_file(folder, index), chunk)


def _file(folder: Path, index: Shape) -> Path:
    return folder / f"{'-'.join(map(str, index))}.npy"


def _boxes(shape: Shape, plane: int, tile: Shape) -> Iterator[tuple[slice, ...]]:
    steps = (*(1,) * plane, *tile, *shape[plane + 2 :])
    return product(
        *(
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(shape, steps, strict=True)
        )
    )


def _gathered(folder: Path, values: Any, box: tuple[slice, ...]) -> Array:
    return chunked.gathered(values, box, lambda at: np.load(_file(folder, at), mmap_mode="r"))
