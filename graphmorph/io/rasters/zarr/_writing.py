"""A raster as a Zarr array or an OME-Zarr image, with the attributes of its source."""

import copy
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.formats._conversion import note_lost, note_lost_channels, require_raster
from graphmorph.io.formats._folders import final_name
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._details import Details, ZarrDetails
from graphmorph.io.model._raster import Raster
from graphmorph.io.rasters._axes import KNOWN, arranged, in_file_order
from graphmorph.io.rasters._nodata import with_nodata, writing_chunks
from graphmorph.io.rasters._zarr_threads import within_thread_limit
from graphmorph.io.rasters.zarr._attributes import DIMENSIONS, attributes_for
from graphmorph.io.rasters.zarr._axes import new_image
from graphmorph.io.rasters.zarr._groups import dimensions_in, group_format, holds_labels, ome_of
from graphmorph.runtime import Array, Shape, import_extra


def adapt_to_zarr(data: Data, notify: Notify, as_ome: bool = False) -> Raster:
    raster = require_raster(data, "Zarr")
    import_extra("zarr", "dask", "Zarr")
    if as_ome:
        _in_ome_order(raster)
    note_lost(raster, "Zarr", notify, keeps=("scale",))
    note_lost_channels(raster, "Zarr", notify, keeps="Zarr")
    return with_nodata(raster, notify)


def write_zarr(path: Path, raster: Raster) -> None:
    import zarr

    source = raster._details.zarr
    new_groups = list(takewhile(lambda folder: not folder.exists(), path.parents))
    format: Any = group_format(path.parents[len(new_groups)]) or source.format
    for group in reversed(new_groups):
        zarr.create_group(group, zarr_format=format)
    if new_groups and format == source.format:
        for coordinate in source.coordinates:
            if coordinate.is_dir() and coordinate.name != path.name:
                shutil.copytree(coordinate, path.with_name(coordinate.name))
    if isinstance(raster.values, np.ndarray):
        _write(format, path, raster)
    else:
        writing_chunks(partial(_write, format), path, raster)


def _write(format: Any, path: Path, raster: Raster) -> None:
    import zarr

    details, source = raster._details, raster._details.zarr
    wants_ome = path.name.lower().endswith(".ome.zarr") or holds_labels(final_name(path.parent))
    values, letters, image = _laid_out(raster, wants_ome, format)
    same_axes = letters == source.axes
    names = source.dimension_names if same_axes else _dimensions(details, letters)
    # xarray opens a group only if all its arrays name their axes.
    is_described = raster.channel_axis or details.sizes.steps or details.nodata is not None
    if not names and (image or is_described or group_format(path.parent)):
        plain = letters.lower().replace("s", "c")
        names = tuple(name if name in KNOWN.lower() else f"dim_{i}" for i, name in enumerate(plain))
    if names and not image and group_format(path.parent):
        names = _apart(names, values.shape, path)
    attributes = attributes_for(details, values.dtype, format, bool(image))
    if names and format == 2:
        attributes[DIMENSIONS] = list(names)
    blocks = source if same_axes else ZarrDetails()
    shutil.rmtree(path, ignore_errors=True)
    array = zarr.create_array(
        path / "0" if image else path,
        shape=values.shape,
        dtype=values.dtype,
        attributes=attributes,
        zarr_format=format,
        **_blocks(values, blocks if format == 3 else replace(blocks, shards=None)),
        **_layout_options(format, names, bool(image), details.nodata),
    )
    with _without_metadata(path / "0" if image else path):
        if isinstance(values, np.ndarray):
            with within_thread_limit(in_task=False):
                array[...] = values
        else:
            sizes = _regular(values, array.shards or array.chunks)
            chunked.store(values.rechunk(sizes, method="tasks"), partial(_save, path, array, sizes))
    if image:
        zarr.open_group(path, mode="a", zarr_format=format, attributes=image)


def _in_ome_order(raster: Raster) -> tuple[Any, str]:
    axes = in_file_order(raster)[1]
    if sum(letter not in KNOWN + "S" for letter in axes) > 1:
        raise ValueError(
            f"OME-Zarr holds the axes {KNOWN}, not {axes}; end the name in .zarr, or make a "
            "Raster with a spacing for time, z, y and x"
        )
    return arranged(raster, KNOWN, "OME-Zarr", "end the name in .zarr")


def _laid_out(raster: Raster, wants_ome: bool, format: int) -> tuple[Any, str, Any]:
    """The values in the folder's order, the letters of their axes, and OME's attributes if any."""
    details, source = raster._details, raster._details.zarr
    values, axes = in_file_order(raster)
    if source.image is not None and format == source.format:
        values = values[tuple(slice(None) if letter in axes else None for letter in source.axes)]
        return values, source.axes, _one_level(source.image, details, "C" in axes)
    if not wants_ome and source.image is None:
        return values, axes, None
    values, letters = _in_ome_order(raster)
    return values, letters, new_image(letters, details.sizes, format)


def _dimensions(details: Details, letters: str) -> tuple[str, ...] | None:
    """The source's names, if only its channels are gone."""
    source = details.zarr
    if not source.dimension_names or letters != source.axes.replace("C", ""):
        return None
    return tuple(
        n for n, axis in zip(source.dimension_names, source.axes, strict=True) if axis != "C"
    )


def _apart(names: tuple[str, ...], shape: Shape, path: Path) -> tuple[str, ...]:
    """xarray refuses a whole group in which one name has two sizes."""
    taken = dimensions_in(path.parent, but=(path, final_name(path)))
    return tuple(
        f"{name}_{size}" if any(n == name and s != size for n, s in taken) else name
        for name, size in zip(names, shape, strict=True)
    )


def _one_level(attributes: dict[str, Any], details: Details, has_channels: bool) -> dict[str, Any]:
    """The other levels would show the old values."""
    attributes = copy.deepcopy(attributes)
    ome = ome_of(attributes)
    first, channels = ome["multiscales"][0], ome.get("omero", {}).get("channels", ())
    ome["multiscales"] = [{**first, "datasets": [{**first["datasets"][0], "path": "0"}]}]
    if details.meaning == "new" or (not has_channels and len(channels) > 1):
        ome.pop("omero", None)
    elif details.meaning == "difference":
        for window in (channel["window"] for channel in channels if "window" in channel):
            window.update(min=0, start=0, end=window.get("end", 1) - window.get("start", 0))
    if details.meaning != "same":
        ome.pop("image-label", None)
    return attributes


def _layout_options(format: int, names: Any, is_image: bool, nodata: Any) -> dict[str, Any]:
    if format == 3:
        return {"dimension_names": names}
    options: dict[str, Any] = {
        "chunk_key_encoding": {"name": "v2", "separator": "/" if is_image else "."}
    }
    if names:  # xarray takes this format's fill value for nodata. Without one, no chunk may lack.
        options |= {"fill_value": nodata, "config": {"write_empty_chunks": nodata is None}}
    return options


def _blocks(values: Any, source: ZarrDetails) -> dict[str, Any]:
    """The source's chunks and shards, or else Dask's, unless `read` would refuse them."""
    from graphmorph.io.rasters.zarr._limits import are_too_small

    sizes = source.chunks or getattr(values, "chunksize", None)
    if sizes is None or are_too_small(sizes, values.shape):
        return {"chunks": "auto"}
    return {"chunks": sizes, "shards": source.shards}


def _regular(values: Any, unit: Shape) -> Shape:
    """Dask's chunks made of whole stored ones, so that no two tasks write to one file."""
    pairs = zip(values.chunksize, unit, strict=True)
    return tuple(math.ceil(size / step) * step for size, step in pairs)


@contextmanager
def _without_metadata(folder: Path) -> Iterator[None]:
    """Zarr reads an absent chunk as zeros. So what a killed process leaves must not open."""
    files = [file for file in (folder / "zarr.json", folder / ".zarray") if file.exists()]
    for file in files:
        file.rename(f"{file}.unfinished")
    yield
    for file in files:
        Path(f"{file}.unfinished").rename(file)


def _save(folder: Path, array: Any, sizes: Shape, index: Shape, chunk: Array) -> None:
    if not folder.is_dir():
        raise FileNotFoundError(
            f"a worker cannot see {folder.parent}; write to a folder that all workers share"
        )
    box = tuple(slice(i * size, (i + 1) * size) for i, size in zip(index, sizes, strict=True))
    with within_thread_limit(in_task=True):
        array[box] = chunk
