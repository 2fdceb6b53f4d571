"""A raster as a Zarr array or an OME-Zarr image, with the attributes of its source."""

import copy
from dataclasses import replace
from functools import partial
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
from graphmorph.io.rasters.zarr._attributes import DIMENSIONS, attributes_for
from graphmorph.io.rasters.zarr._axes import is_upright, new_image
from graphmorph.io.rasters.zarr._groups import (
    MARKERS,
    array_in,
    dimensions_in,
    group_format,
    groups_to_make,
    holds_labels,
    ome_of,
    store_of,
)
from graphmorph.io.rasters.zarr._labels import as_levels
from graphmorph.io.rasters.zarr._stores import drafted, fill, free_keys, publish, put
from graphmorph.runtime import Shape, import_extra


def adapt_to_zarr(data: Data, notify: Notify, as_ome: bool = False) -> Raster:
    raster = require_raster(data, "Zarr")
    import_extra("zarr", "dask", "Zarr")
    if as_ome:
        _in_ome_order(raster)
    details = raster._details
    is_placed = details.zarr.image or (as_ome and is_upright(details.affine))
    note_lost(raster, "Zarr", notify, keeps=("scale", "affine") if is_placed else ("scale",))
    note_lost_channels(raster, "Zarr", notify, keeps="Zarr")
    return with_nodata(raster, notify)


def write_zarr(path: Path, raster: Raster) -> None:
    groups = groups_to_make(path)
    # What is replaced in an object store keeps its format, so that one file makes the switch.
    format = group_format(path) or array_in(path).get("zarr_format")
    format = format or group_format(path.parents[len(groups)]) or raster._details.zarr.format
    if isinstance(raster.values, np.ndarray):
        _write(format, groups, path, raster)
    else:
        writing_chunks(partial(_write, format, groups), path, raster)


def _write(format: Any, new_groups: list[Path], path: Path, raster: Raster) -> None:
    import zarr

    details, source = raster._details, raster._details.zarr
    are_labels = holds_labels(final_name(path.parent))
    wants_ome = are_labels or path.name.lower().endswith(".ome.zarr")
    values, letters, image = _laid_out(raster, wants_ome, format)
    picks: list[Any] = []
    if are_labels:
        is_measured = bool(details.sizes.steps)
        values, letters, picks = as_levels(values, letters, image, path.parents[1], is_measured)
    names = _names(raster, letters, bool(image or new_groups or group_format(path.parent)))
    if names and not image and group_format(path.parent):
        names = _apart(names, values.shape, path)
    attributes = attributes_for(details, values.dtype, format, bool(image))
    if names and format == 2:
        attributes[DIMENSIONS] = list(names)
    blocks = source if letters == source.axes else ZarrDetails()
    prefix, separator = free_keys(path, format, values.ndim, bool(image))
    options = {
        **_blocks(values, blocks if format == 3 else replace(blocks, shards=None)),
        **_layout_options(format, names, separator, details.nodata),
    }
    metadata: dict[str, Any] = {}
    if image:
        for number, level in enumerate(ome_of(image)["multiscales"][0]["datasets"]):
            level["path"] = f"{prefix}{number}"
        zarr.create_group(metadata, zarr_format=format, attributes=image)
    with drafted(path) as sign:
        for number, pick in enumerate([*picks, None]):
            name = f"{prefix}{number}" if image else ""
            like = {"shape": values.shape, "dtype": values.dtype, "attributes": attributes}
            plan: Any = zarr.create_array(
                metadata, name=name, zarr_format=format, **like, **options
            )
            place = zarr.storage.StorePath(store_of(path), name)
            array = zarr.Array(zarr.AsyncArray(plan.metadata, place, options.get("config")))
            fill(array, values, sign)
            if pick and not isinstance(values, np.ndarray):  # Read back, and not computed again.
                values = chunked.opened(array, values.chunksize)
            for axis, indices in enumerate(pick or ()):
                values = values[(slice(None),) * axis + (indices,)]
        for group in reversed(new_groups):
            zarr.create_group(store_of(group), zarr_format=format)
        for coordinate in source.coordinates if new_groups and format == source.format else ():
            if coordinate.is_dir() and coordinate.name != path.name:
                _copy(coordinate, path.parent / coordinate.name)
        publish(path, metadata, sign)


def _copy(source: Path, target: Path) -> None:
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name in MARKERS):
        if entry.is_file():
            put(target / entry.name, entry.read_bytes())
        else:
            _copy(entry, target / entry.name)


def _names(raster: Raster, letters: str, in_group: bool) -> tuple[str, ...] | None:
    """Of the axes. xarray opens a group only if all its arrays have them."""
    details, source = raster._details, raster._details.zarr
    if source.dimension_names and letters in (source.axes, source.axes.replace("C", "")):
        pairs = zip(source.dimension_names, source.axes, strict=True)
        return tuple(name for name, letter in pairs if letter in letters)
    is_described = raster.channel_axis or details.sizes.steps or details.nodata is not None
    if not in_group and not is_described:
        return None
    plain = letters.lower().replace("s", "c")
    return tuple(name if name in KNOWN.lower() else f"dim_{i}" for i, name in enumerate(plain))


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
    return values, letters, new_image(letters, details.sizes, details.affine, format)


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
    ome["multiscales"] = [{**first, "datasets": first["datasets"][:1]}]
    if details.meaning == "new" or (not has_channels and len(channels) > 1):
        ome.pop("omero", None)
    elif details.meaning == "difference":
        for window in (channel["window"] for channel in channels if "window" in channel):
            window.update(min=0, start=0, end=window.get("end", 1) - window.get("start", 0))
    if details.meaning != "same":
        ome.pop("image-label", None)
    return attributes


def _layout_options(format: int, names: Any, separator: str, nodata: Any) -> dict[str, Any]:
    keys = {"name": "default" if format == 3 else "v2", "separator": separator}
    options: dict[str, Any] = {"chunk_key_encoding": keys}
    if format == 3:
        return options | {"dimension_names": names}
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
