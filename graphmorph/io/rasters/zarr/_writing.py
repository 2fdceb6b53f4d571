"""A raster as a Zarr array or an OME-Zarr image, with the attributes of its source."""

import copy
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph import chunked
from graphmorph.io.formats._conversion import note_lost_georeference, require_raster
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._raster import Raster, ZarrDetails
from graphmorph.io.rasters._nodata import with_nodata, writing_chunks
from graphmorph.io.rasters.tiff._writing import default_axes
from graphmorph.io.rasters.zarr._axes import OME_ORDER, as_ome, new_multiscale
from graphmorph.runtime import Array, Shape, import_extra


def adapt_to_zarr(data: Data, notify: Notify) -> Raster:
    raster = require_raster(data, "Zarr")
    import_extra("zarr", "dask", "Zarr")
    note_lost_georeference(raster, "Zarr", notify)
    return with_nodata(raster, notify)


def write_zarr(path: Path, raster: Raster) -> None:
    if isinstance(raster.values, np.ndarray):
        _write(path, raster)
    else:
        writing_chunks(_write, path, raster)


def _write(path: Path, raster: Raster) -> None:
    import zarr

    details, source = raster._details, raster._details.zarr
    values, letters, image = _laid_out(raster, path.name.lower().endswith(".ome.zarr"))
    same_axes = letters == source.axes
    names = source.dimension_names if same_axes else None
    if not names and (image or raster.channel_axis):
        names = tuple(letters.lower().replace("s", "c"))
    attributes = _attributes(source, details.nodata, names)
    shutil.rmtree(path, ignore_errors=True)
    array = zarr.create_array(
        path / "0" if image else path,
        shape=values.shape,
        dtype=values.dtype,
        attributes=attributes,
        zarr_format=source.format,  # type: ignore[arg-type]
        **_blocks(values, source if same_axes else ZarrDetails()),
        **_layout_options(source.format, names, bool(image)),
    )
    with _without_metadata(path / "0" if image else path):
        if isinstance(values, np.ndarray):
            array[...] = values
        else:
            sizes = _regular(values, array.shards or array.chunks)
            chunked.store(values.rechunk(sizes, method="tasks"), partial(_save, path, array, sizes))
    if image:
        zarr.open_group(path, mode="a", zarr_format=source.format, attributes=image)  # type: ignore[arg-type]


def _laid_out(raster: Raster, wants_ome: bool) -> tuple[Any, str, dict[str, Any] | None]:
    """The values in the folder's order, the letters of their axes, and OME's attributes if any."""
    tiff, source = raster._details.tiff, raster._details.zarr
    values = np.moveaxis(raster.values, -1, tiff.channel_position)
    axes = tiff.axes or default_axes(raster)
    if source.image is not None:
        values = values[tuple(slice(None) if letter in axes else None for letter in source.axes)]
        return values, source.axes, _one_level(source.image, "C" in axes)
    if not wants_ome:
        return values, axes, None
    axes = as_ome(axes)
    letters = "".join(letter for letter in OME_ORDER if letter in axes)
    image: Any = {"multiscales": [new_multiscale(letters, tiff.calibration)]}
    if source.format == 2:
        image["multiscales"][0]["version"] = "0.4"
    else:
        image = {"ome": {"version": "0.5", **image}}
    return values.transpose([axes.index(letter) for letter in letters]), letters, image


def _one_level(attributes: dict[str, Any], has_channels: bool) -> dict[str, Any]:
    """The other levels would show the old values."""
    attributes = copy.deepcopy(attributes)
    ome = attributes.get("ome", attributes)
    first = ome["multiscales"][0]
    ome["multiscales"] = [{**first, "datasets": [{**first["datasets"][0], "path": "0"}]}]
    if not has_channels and len(ome.get("omero", {}).get("channels", ())) > 1:
        del ome["omero"]
    return attributes


def _attributes(source: ZarrDetails, nodata: Any, names: Any) -> dict[str, Any]:
    stale = ("nodata", "_FillValue", "_ARRAY_DIMENSIONS")
    attributes = {key: value for key, value in source.attributes.items() if key not in stale}
    if nodata is not None and math.isfinite(nodata):
        attributes["nodata"] = nodata
    if names and source.format == 2:
        attributes["_ARRAY_DIMENSIONS"] = list(names)
    return attributes


def _layout_options(format: int, names: Any, is_image: bool) -> dict[str, Any]:
    if format == 3:
        return {"dimension_names": names}
    return {"chunk_key_encoding": {"name": "v2", "separator": "/" if is_image else "."}}


def _blocks(values: Any, source: ZarrDetails) -> dict[str, Any]:
    """The source's chunks and shards, or else Dask's."""
    if source.chunks:
        return {"chunks": source.chunks, "shards": source.shards}
    return {"chunks": getattr(values, "chunksize", "auto")}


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
    array[tuple(slice(i * size, (i + 1) * size) for i, size in zip(index, sizes, strict=True))] = (
        chunk
    )
