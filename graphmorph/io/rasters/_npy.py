"""NumPy's own format: any shape and any real dtype, and nothing but the array."""

from pathlib import Path
from typing import IO

import numpy as np

from graphmorph.io.formats._cloud_conversion import note_losses
from graphmorph.io.formats._conversion import note_lost, with_nan
from graphmorph.io.formats._format import (
    Data,
    Format,
    Notify,
    ReadError,
    Request,
    check_written,
    decoding,
)
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._details import Details
from graphmorph.io.model._raster import Raster, raster_with


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """The shape and the dtype that an open NPY file promises."""
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise ReadError("it holds pickled objects, which are never loaded; save plain numbers")
    return shape, dtype


def _read(path: Path, request: Request) -> Raster:
    with decoding("NPY"), path.open("rb") as file:
        request.check_size(*read_header(file))
        file.seek(0)
        values = np.lib.format.read_array(file, allow_pickle=False)
    if request.channel_axis is None:
        return Raster(values)
    axis = request.channel_position(values.shape)
    return raster_with(Details(npy_channel_position=axis), np.moveaxis(values, axis, -1), -1)


def _adapt(data: Data, notify: Notify) -> np.ndarray:
    note_lost(data, "NPY", notify)
    if isinstance(data, Cloud):
        others = [name for name in data.fields if name not in data.columns]
        note_losses(data, "NPY", notify, fields=others, faces=True)
    values = with_nan(data.values, notify)
    if isinstance(data, Raster) and data.channel_axis:
        return np.moveaxis(values, -1, data._details.npy_channel_position)
    return values


def _write(path: Path, values: np.ndarray) -> None:
    with path.open("wb") as file:  # Given a name, np.save would add ".npy" to "A.NPY".
        np.save(file, values, allow_pickle=False)
    with path.open("rb") as file:
        read_header(file)
        check_written(path, file.tell() + values.nbytes)


NPY = Format("NPY", (".npy",), _read, _adapt, _write, (b"\x93NUMPY",), options=("channel_axis",))
