"""The array in a Zarr folder, with channels last and nodata masked."""

import base64
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import OR_IN_CHUNKS, ReadError, Request, decoding
from graphmorph.io.model._raster import Details, Raster, TiffDetails, ZarrDetails, raster_with
from graphmorph.io.rasters._lazy_arrays import opened
from graphmorph.io.rasters._nodata import masked_at
from graphmorph.io.rasters.zarr._axes import calibration_of, letters_of, ome_names
from graphmorph.runtime import import_extra


@dataclass(frozen=True)
class _Decoded:
    """An array whose broken chunks give one line."""

    array: Any
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, box: Any) -> np.ndarray:
        with decoding("Zarr"):
            return self.array[box]


def read_zarr(path: Path, request: Request) -> Raster:
    zarr = import_extra("zarr", "dask", "Zarr")
    with decoding("Zarr"):
        node = zarr.open(path.resolve(), mode="r")
        if isinstance(node, zarr.Group) and "bioformats2raw.layout" in _ome(node.attrs):
            images = sorted((key for key in node.group_keys() if key.isdigit()), key=int)
            node = node[images[request.series_index(len(images))]]
            request = replace(request, series=None)
        array, multiscale = _array_in(node, request, zarr)
        names = array.attrs.get("_ARRAY_DIMENSIONS") or getattr(
            array.metadata, "dimension_names", None
        )
        letters = letters_of(ome_names(multiscale) if multiscale else names or [""] * array.ndim)
        calibration = calibration_of(multiscale, letters) if multiscale else {}
        nodata = _nodata(array)
    _check(array, letters)
    chunks = request.chunks
    if request.channel_axis is not None:
        if multiscale or "C" in letters:
            raise ValueError("this Zarr names its own axes; leave the channel axis out")
        channel = request.channel_position(array.shape)
        letters = letters_of(["c" if axis == channel else "" for axis in range(array.ndim)])
        if isinstance(chunks, tuple) and len(chunks) == array.ndim:  # Channels are never split.
            chunks = chunks[:channel] + chunks[channel + 1 :]
    position = letters.index("C") if "C" in letters else None
    source = _Decoded(array, array.shape, array.dtype)
    request.check_size(array.chunks, array.dtype)
    if chunks:
        values = opened(source, array.chunks, _per_axis(chunks, array, letters), position)
    else:
        request.check_size(array.shape, array.dtype, OR_IN_CHUNKS)
        values = source[...]
    kept = _kept(letters, array.shape) if multiscale else range(array.ndim)
    values = values[tuple(slice(None) if axis in kept else 0 for axis in range(array.ndim))]
    axes = "".join(letters[axis] for axis in kept)
    position = axes.index("C") if "C" in axes else -1
    stored = ZarrDetails(
        letters,
        array.metadata.zarr_format,
        array.chunks,
        array.shards,
        dict(array.attrs),
        tuple(names) if names else None,
        dict(node.attrs) if multiscale else None,
    )
    flavor = "ome" if multiscale else "plain"
    tiff = TiffDetails(axes, position, flavor, calibration, compressed=True)
    values = masked_at(np.moveaxis(values, position, -1), nodata)
    details = Details(nodata=nodata, tiff=tiff, zarr=stored)
    return raster_with(details, values, -1 if "C" in axes else None)


def _ome(attributes: Any) -> Any:
    """From version 0.5 on, OME's attributes have a key of their own."""
    return attributes.get("ome", attributes)


def _array_in(node: Any, request: Request, zarr: Any) -> tuple[Any, dict[str, Any] | None]:
    if isinstance(node, zarr.Array):
        request.series_index(1)
        return node, None
    if multiscales := _ome(node.attrs).get("multiscales"):
        request.series_index(1)
        return node[multiscales[0]["datasets"][0]["path"]], multiscales[0]
    # A dataset's coordinates have fewer axes than its variables.
    arrays = dict(node.arrays())
    most = max((array.ndim for array in arrays.values()), default=0)
    names = sorted(name for name, array in arrays.items() if array.ndim == most)
    if not names:
        raise ReadError("it is a group with no array and no OME image of its own; name one inside")
    name = names[request.series_index(len(names))]
    if len(arrays) > 1:
        request.notify(f"only {name} is read, of the arrays {', '.join(sorted(arrays))}")
    return arrays[name], None


def _kept(letters: str, shape: tuple[int, ...]) -> list[int]:
    """An OME axis of one time, channel or slice is left out, as in a TIFF."""
    return [axis for axis, letter in enumerate(letters) if shape[axis] > 1 or letter in "YX"]


def _per_axis(chunks: Any, array: Any, letters: str) -> Any:
    """The user's sizes are for the axes that are kept."""
    kept = [axis for axis in _kept(letters, array.shape) if letters[axis] != "C"]
    if not isinstance(chunks, tuple) or len(chunks) != len(kept):
        return chunks
    sizes = dict(zip(kept, chunks, strict=True))
    return [sizes.get(axis, 1) for axis, letter in enumerate(letters) if letter != "C"]


def _check(array: Any, letters: str) -> None:
    if array.dtype.kind not in "biuf" or not array.ndim or not array.size:
        raise ReadError(f"it must hold real numbers, not {array.dtype} of shape {array.shape}")
    if len(letters) != array.ndim:
        raise ReadError(f"its metadata names {len(letters)} axes for the shape {array.shape}")
    if any(
        "pickle" in type(codec).__name__.lower() for codec in (*array.filters, *array.compressors)
    ):
        raise ReadError("its chunks are pickles, which could run code and are never loaded")


def _nodata(array: Any) -> Any:
    """Zarr's own fill value is mostly an ordinary 0. Only xarray, in format 2, means more by it."""
    value = array.attrs.get("nodata", array.attrs.get("_FillValue"))
    if value is None and "_ARRAY_DIMENSIONS" in array.attrs and array.fill_value:
        value = array.fill_value.item()
    if isinstance(value, str) and value.endswith("="):  # xarray's form of a float in format 3
        value = np.frombuffer(base64.b64decode(value), "<f8").item()
    return value if isinstance(value, Real) and not np.isnan(float(value)) else None
