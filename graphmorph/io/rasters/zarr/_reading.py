"""The array in a Zarr folder, with channels last and nodata masked."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import OR_IN_CHUNKS, ReadError, Request, decoding
from graphmorph.io.formats._urls import Url
from graphmorph.io.model._details import Details, TiffDetails, ZarrDetails
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.rasters._lazy_arrays import opened
from graphmorph.io.rasters._nodata import masked_at
from graphmorph.io.rasters._zarr_threads import within_thread_limit
from graphmorph.io.rasters.zarr._attributes import DIMENSIONS, marks_of, scale_of, sizes_of
from graphmorph.io.rasters.zarr._axes import geometry_in, letters_of, ome_names
from graphmorph.io.rasters.zarr._groups import (
    array_in,
    attributes_of,
    group_format,
    is_array,
    levels_of,
    ome_of,
    store_of,
)
from graphmorph.runtime import import_extra


@dataclass(frozen=True)
class _Decoded:
    """An array whose broken chunks give one line."""

    array: Any
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    path: Any  # of the metadata, without which absent chunks would be read as zeros
    content: bytes | None  # Of that file, in a store whose next write moves the chunks.

    def __getitem__(self, box: Any) -> np.ndarray:
        from graphmorph.io.rasters.zarr._limits import guarded

        with decoding("Zarr"), within_thread_limit(in_task=box is not ...):
            values = guarded(self.array)[box]
        if self.content and self.path.read_bytes() != self.content:
            raise ReadError(f"{self.path.parent} has changed since it was opened; read it again")
        return values


def read_zarr(path: Path, request: Request) -> Raster:
    zarr = import_extra("zarr", "dask", "Zarr")
    from graphmorph.io.rasters.zarr._limits import check_chunks

    with decoding("Zarr"):
        folder, image = _array_in(path.resolve(), request, zarr)
        array = zarr.open_array(store_of(folder), mode="r")
        attributes, multiscale = dict(array.attrs), image and ome_of(image)["multiscales"][0]
        names = attributes.get(DIMENSIONS) or getattr(array.metadata, "dimension_names", None)
        if multiscale:
            letters = letters_of(ome_names(multiscale), any_order=True)
            sizes, affine = geometry_in(multiscale, letters)
        else:
            letters, sizes = letters_of(_stems(names, array.shape)), sizes_of(attributes)
            affine = None
        in_dataset = not image and bool(group_format(folder.parent))
        marks = marks_of(array, in_dataset)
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
    file = folder / ("zarr.json" if array.metadata.zarr_format == 3 else ".zarray")
    content = file.read_bytes() if isinstance(file, Url) else None
    source = _Decoded(array, array.shape, array.dtype, file, content)
    if not chunks:
        request.check_size(array.shape, array.dtype, OR_IN_CHUNKS)
    check_chunks(array, request)
    if chunks:
        values = opened(source, array.chunks, _per_axis(chunks, array, letters), position)
    else:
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
        attributes,
        tuple(names) if names else None,
        image,
        _coordinates(folder, names or (), attributes) if in_dataset else (),
    )
    values = np.moveaxis(values, position, -1)
    for mark in marks:
        values = masked_at(values, mark)
    details = Details(
        axes=axes,
        channel_position=position,
        sizes=sizes,
        affine=affine,
        scale=scale_of(attributes),
        nodata=marks[0] if marks else None,
        tiff=TiffDetails("ome" if multiscale else "plain", compressed=True),
        zarr=stored,
        part_of=folder.parent if folder.name in levels_of(folder.parent)[1:] else None,
    )
    return raster_with(details, values, -1 if "C" in axes else None)


def _array_in(folder: Path, request: Request, zarr: Any) -> tuple[Path, dict[str, Any] | None]:
    """The folder of the array, and the attributes of the OME image whose first level it is."""
    zarr.open(store_of(folder), mode="r")  # For its verdict on the metadata.
    if "bioformats2raw.layout" in ome_of(attributes_of(folder)):
        images = sorted(
            (f for f in folder.iterdir() if f.name.isdigit()), key=lambda f: int(f.name)
        )
        folder = images[request.series_index(len(images))]
        request = replace(request, series=None)
    if levels := levels_of(folder):
        request.series_index(1)
        if ".." in Path(levels[0]).parts or Path(levels[0]).is_absolute():
            raise ReadError(f"its level {levels[0]!r} lies outside it")
        return folder / levels[0], attributes_of(folder)
    if is_array(folder):
        request.series_index(1)
        if folder.name not in (levels := levels_of(folder.parent)):
            return folder, None
        image = attributes_of(folder.parent)
        del ome_of(image)["multiscales"][0]["datasets"][: levels.index(folder.name)]
        return folder, image
    # A dataset's coordinates have fewer axes than its variables.
    axes = {f.name: len(array["shape"]) for f in folder.iterdir() if (array := array_in(f))}
    names = sorted(name for name, count in axes.items() if count == max(axes.values()))
    if not names:
        inner = min((f.name for f in folder.iterdir() if group_format(f)), default="name")
        raise ReadError(
            "it is a group with no array and no OME image of its own; "
            f"name one inside, as {folder.name}/{inner}"
        )
    name = names[request.series_index(len(names))]
    if len(axes) > 1:
        request.notify(
            f"only {name} is read, of the arrays {', '.join(sorted(axes))}; "
            f"a path such as {folder.name}/{name} chooses one"
        )
    return folder / name, None


def _stems(names: Any, shape: tuple[int, ...]) -> list[str]:
    """Less the size, which keeps an axis apart from others of its name in a group."""
    size = rf"_({'|'.join(map(str, shape))})\Z"
    return [re.sub(size, "", str(name)) for name in names or [""] * len(shape)]


def _coordinates(folder: Path, dimensions: Any, attributes: dict[str, Any]) -> tuple[Path, ...]:
    named = " ".join(str(attributes.get(key, "")) for key in ("coordinates", "grid_mapping"))
    wanted = {*dimensions, *named.split()} - {folder.name}
    if not wanted:
        return ()
    return tuple(f for f in folder.parent.iterdir() if f.name in wanted and is_array(f))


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
