"""A second input, such as markers, with a value for each vertex: a file, or a column."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._order import OrderOptions
from graphmorph.cli.pipeline._frames import time_axis
from graphmorph.cli.pipeline._partners import Partners
from graphmorph.cli.sources._places import is_group, place_of, stem_of
from graphmorph.cli.sources._planes import to_plane, zero_filled
from graphmorph.cli.sources._source import (
    RasterSource,
    Source,
    has_chunks,
    is_graph,
    is_grey,
    is_placed,
)
from graphmorph.runtime import Array, is_lazy, is_missing, warn

Role = Literal["values", "channels", "number", "amount", "mask", "labels"]
METAVAR = "FILE|COLUMN"


@dataclass(frozen=True)
class Layer:
    flag: str
    name: str | None  # as typed; None if the option was left out
    role: Role  # "values" has the input's channels, "channels" any, and the others none

    @property
    def is_file(self) -> bool:
        """For a table or a cloud, a bare name is a column even if a folder has it too."""
        path = place_of(self.name or "")
        return bool(path.suffix or path.parent.name or self.name != path.name) and self._is_known

    @cached_property
    def _is_known(self) -> bool:
        return bool(self.name and (gm.io.format_of(self.name) or self.partners))

    @property
    def is_painted(self) -> bool:
        return self.role in ("mask", "labels")

    @property
    def reduction(self) -> str:
        """How a region gets one value from those of its pixels."""
        return {"mask": "max", "labels": "max", "amount": "sum"}.get(self.role, "mean")

    @cached_property
    def partners(self) -> Partners | None:
        """If it names a folder or a pattern that has files."""
        path = place_of(self.name or "")
        is_dicom = path.is_dir() and gm.io.format_of(path) == "DICOM"
        if not self.name or not (is_dicom or is_group(path)):
            return None
        partners = Partners(path, self.role != "channels")
        return partners if partners.files else None

    def read(
        self,
        path: Path,
        source: Source,
        options: FileOptions,
        chunks: Any = None,
        *,
        frames: bool | None = None,
    ) -> Array:
        """The layer of the input at `path`, in the shape of the `source`.

        One plane serves each frame of a time-lapse, or of any stack with `frames`. Unless that is
        False, "channels" may have frames that the source lacks, along a first axis.
        """
        is_raster, name = isinstance(source, RasterSource), str(self.name)
        if self.is_file or (is_raster and self._is_known):
            name = str(file := self._file_for(path, source, options.stack))
            found = self._from_file(file, path, source, options, chunks, frames)
        elif is_raster:
            raise ValueError(
                f"{self.flag} {name} is no file of a known format, nor a folder of them"
            )
        elif isinstance(source.data, gm.io.Cloud) and name in source.data.fields:
            found = source.data.fields[name][:, None]
        else:
            found = replace(options, columns=[name]).load(path).values
        own, grid = found.shape[:-1], source.values.shape[:-1]
        is_still = own == grid[1:] and (frames or time_axis(source) == 0)
        has_frames = own[1:] == grid and self.role == "channels" and frames is not False
        if own != grid and not (is_raster and (is_still or has_frames)):
            raise ValueError(
                f"{self.flag} {name} has the shape {own} and the input {grid}; they must be equal"
            )
        found = _CONVERSIONS[self.role](
            found, replace(self, name=name), (*own, source.values.shape[-1])
        )
        return found[None].repeat(grid[0], axis=0) if own != grid and is_still else found

    def _file_for(self, path: Path, source: Source, stack: bool) -> Path:
        """The input's partner. But slices, as DICOM files are for a volume, are one file."""
        if (partners := self.partners) is None:
            return place_of(self.name)
        is_series = source.values.ndim > 3 and "DICOM" in partners.formats
        if not partners.formats or not (stack or is_series):
            return partners.of(path)
        # A slice may well have the number that a volume is named by.
        if path.is_dir() or not (stack or stem_of(path).isdecimal()):
            with suppress(FileNotFoundError):
                return partners.of(path)
        partners.unused.clear()
        return partners.group

    def _from_file(
        self, file: Path, path: Path, source: Source, options: FileOptions, chunks: Any, frames: Any
    ) -> Array:
        painted = self.is_painted
        load = partial(
            gm.io.read,
            file,
            palette="indices" if painted else "colors",
            series=options.second_series,
            stack=options.stack,
            storage_options=options.storage_options,
            **options.limit(),
        )
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard:
            data: Any = load(chunks="auto" if chunks and has_chunks(file) else None)
            if is_lazy(getattr(data, "values", None)):
                data = load(chunks=_chunks_like(source, data))
        for notice in heard:
            warn(str(notice.message).replace("series=", "--second-series"))
        if is_graph(data):
            raise ValueError(f"{self.flag} {file} is a graph, not a value for each vertex")
        if not isinstance(data, gm.io.Raster):
            named = self.role == "values" and set(source.channel_names) <= set(data.columns)
            chosen = [data.columns.index(name) for name in source.channel_names] if named else None
            return data.values if chosen is None else data.values[:, chosen]
        if self.role == "labels" and gm.io.metadata(data).get("separate_axis") == -1:
            raise ValueError(f"{self.flag} {file} has layers, which may overlap; give one of them")
        if gm.io.format_of(file) == "NPY" and data.values.ndim == source.values.ndim:
            axis = -1 if options.channel_axis is None else options.channel_axis
            values = np.moveaxis(data.values, axis, -1)
            if values.shape[:-1] == source.values.shape[:-1]:
                return values
        if isinstance(source, RasterSource):
            data = self._aligned(data, source, options, frames, file, path)
        values = RasterSource(data).values
        if painted and data.has_alpha:
            opaque = zero_filled(data.values[..., -1:]) != 0
            # On a clear sheet, black is a paint like any other.
            return values if opaque.all() else np.concatenate([values * opaque, opaque], -1)
        like = source if self.role == "values" else None
        return values if painted else _measured(values, data, like)

    def _aligned(
        self,
        data: gm.io.Raster,
        source: Source,
        options: FileOptions,
        frames: Any,
        file: Path,
        path: Path,
    ) -> gm.io.Raster:
        has_other_axes = RasterSource(data).values.ndim != source.values.ndim
        if has_other_axes and frames and not (is_placed(data) and is_placed(source.data)):
            return data  # Many files call their frames slices.
        resample = options.resample and ("nearest" if self.is_painted else options.resample)
        try:
            aligned = gm.io.align(data, source.data, resample=resample)
        except ValueError as error:
            why = str(error).replace("and the other", "and the input")
            raise ValueError(f"{self.flag} {file} does not fit {path}: {why}") from None
        for doubt in self._doubts(data, aligned, source.data, frames is None, bool(resample)):
            warn(f"{self.flag} {file} {doubt}")
        return aligned

    def _doubts(
        self, data: Any, aligned: Any, onto: Any, may_have_frames: bool, is_resampled: bool
    ) -> Iterator[str]:
        # Chunks are not looked into, and resampled ones are masked in case.
        before, after = (_has_mask(raster.values) for raster in (data, aligned))
        is_unsure = is_resampled and is_lazy(aligned.values)
        if after and not (before or is_unsure or self.is_painted):
            yield "covers only a part of the input, and the rest counts as missing"
        own, other = gm.io.metadata(data), gm.io.metadata(onto)
        axes = own.get("axes", ""), other.get("axes", "Q" * onto.values.ndim)
        if may_have_frames and axes[0][:1] == "T" != axes[1][:1] and len(axes[0]) == len(axes[1]):
            yield "is a time-lapse, but the input is taken for a volume; add --frames"
        if not is_placed(aligned) and own.get("unit", 0) == other.get("unit"):
            pixels, wanted = (sorted((raster.spacing or ())[-2:]) for raster in (aligned, onto))
            if len(pixels) == len(wanted) and not np.allclose(pixels, wanted, 0.01, 0):
                yield f"has pixels of {pixels} and the input {wanted}, but is matched by index"


def reference_of(order: OrderOptions, options: FileOptions) -> Layer:
    """Samples of colours may have any shape, but a mask of them has its place."""
    return Layer("--reference", order.reference if order.is_placed_mask(options) else None, "mask")


def _has_mask(values: Any) -> bool:
    return np.ma.isMaskedArray(getattr(values, "_meta", values))  # Dask's sample of a chunk


def _chunks_like(source: Source, raster: gm.io.Raster) -> tuple[int, ...]:
    """The input's along the last axes, and one frame along any others."""
    count, values = raster.values.ndim - bool(raster.channel_axis), source.values
    return ((1,) * count + values.chunksize[:-1])[-count:]  # type: ignore[attr-defined]


def _measured(values: Array, raster: gm.io.Raster, like: Source | None) -> Array:
    """In the unit that the file states, or else as the levels of a source that mean the same."""

    def scale_of(data: Any) -> list[Array]:
        said = gm.io.metadata(data)
        stated = said.get("scale", 1.0), said.get("offset", 0.0)
        return [np.array(each, ndmin=1)[: values.shape[-1]] for each in stated]

    if "scale" not in gm.io.metadata(raster):
        return values
    (factors, offsets), (steps, zeros) = scale_of(raster), scale_of(like.data) if like else (1, 0)
    factors, offsets = factors / steps, (offsets - zeros) / steps
    return values * factors + offsets if (factors != 1).any() or offsets.any() else values


def _values(found: Array, layer: Layer, shape: tuple[int, ...]) -> Array:
    if found.shape[-1] not in (1, shape[-1]):
        raise ValueError(
            f"{layer.flag} {layer.name} has {found.shape[-1]} channels and the input {shape[-1]}; "
            "give it as many, or one"
        )
    return found if found.shape == shape else found.repeat(shape[-1], axis=-1)


def _number(found: Array, layer: Layer, shape: tuple[int, ...]) -> Array:
    if not is_grey(found):
        raise ValueError(
            f"{layer.flag} {layer.name} has {found.shape[-1]} numbers for each vertex; give one"
        )
    return found[..., 0]


def _mask(found: Array, layer: Layer, shape: tuple[int, ...]) -> Array:
    return to_plane(_any_channel, found)


def _any_channel(found: Array) -> Array:
    return np.asarray(_zero_where_missing(found).any(axis=-1))


def _labels(found: Array, layer: Layer, shape: tuple[int, ...]) -> Array:
    if is_lazy(found):
        grey = without_colours(found, f"{layer.flag} {layer.name}")
        return to_plane(partial(_labels, layer=layer, shape=shape), grey)
    found = _zero_where_missing(found)
    if found.ndim > 2 and not is_grey(found):
        return numbered_colours(found, str(layer.name))
    labels = _number(found, layer, shape)
    if labels.dtype.kind != "f":
        return labels
    if not (np.isfinite(labels) & (labels == labels.round())).all():
        raise ValueError(f"{layer.flag} {layer.name} has fractions; labels are whole numbers")
    return labels.astype(np.int64)


def without_colours(found: Array, name: str) -> Array:
    """The one channel of labels that are in chunks."""
    if not is_grey(found):
        raise ValueError(
            f"{name} has colours, which are not numbered in chunks; give one channel of labels"
        )
    return found[..., :1]


def numbered_colours(found: Array, name: str) -> Array:
    """A label for each colour, and 0 for black."""
    painted = found.any(axis=-1)
    colours, numbers = np.unique(found[painted], axis=0, return_inverse=True)
    warn(f"{name} has {len(colours):,} colours, and each is taken for a label")
    labels = np.zeros(painted.shape, np.int32)
    labels[painted] = numbers.ravel() + 1
    return labels


def _zero_where_missing(found: Array) -> Array:
    return np.where(is_missing(found), found.dtype.type(0), np.ma.getdata(found))


_CONVERSIONS: dict[Role, Callable[[Array, Layer, tuple[int, ...]], Array]] = {
    "values": _values,
    "channels": lambda found, layer, shape: found[..., :1] if is_grey(found) else found,
    "number": _number,
    "amount": _number,
    "mask": _mask,
    "labels": _labels,
}
