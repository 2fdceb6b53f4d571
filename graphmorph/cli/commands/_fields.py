"""The parts of `denoise` and `fill` for values that lie on a grid or a surface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.options._graph import GraphOptions
from graphmorph.cli.options._groups import given, panel, refuse_others
from graphmorph.cli.pipeline._layers import METAVAR
from graphmorph.cli.pipeline._restoration import Restored
from graphmorph.cli.sources._rows import CloudSource, TableSource, refuse_infinite
from graphmorph.cli.sources._source import RasterSource, Source
from graphmorph.runtime import Array, is_missing, limits_of, warn

option = panel("Rasters, clouds and meshes")


@dataclass(frozen=True)
class FillOptions:
    method: Annotated[
        Literal["texture", "smooth"] | None,
        option(
            "NAME",
            "texture or smooth. By default texture for a picture: unsigned, of 8 or 16 bits, "
            "and no map.",
        ),
    ] = None
    order: Annotated[
        int | None, option("N", "smooth: 1 (the default), or 2, which carries slopes into a hole.")
    ] = None
    p: Annotated[
        float | None, option("P", "smooth: the power of the slopes, above 1. By default 2.", "--p")
    ] = None
    inner: Annotated[
        bool, option("", "Fill only inner holes, and not the nodata around a map.", "--inner")
    ] = False
    only: Annotated[str | None, option(METAVAR, "Fill only where this is not 0.")] = None


def filled_raster(
    options: FillOptions, source: RasterSource, only: Array | None = None
) -> Restored:
    """`only` is the mask that the option of that name stands for."""
    settings = {k: value for k, value in given(options).items() if k not in ("inner", "only")}
    method = settings.pop("method", "smooth" if settings or not _is_picture(source) else "texture")
    if method == "texture":
        refuse_others(settings, (), "--method texture")
    if not _has_gaps(source):
        return Restored(source.values, "nothing filled")
    if method == "texture":
        result = gm.image.inpaint(source.values, channel_axis=-1, progress=on_terminal())
        wanted = (
            gm.fill_holes(~is_missing(source.values), channel_axis=-1) if options.inner else True
        )
        result = np.ma.masked_where(~(wanted & _within(only, source)), result)
    else:
        result = _interpolated(options, source, _grid(source), only)
    if source.data.has_alpha:
        _make_opaque(source, (is_missing(source.values) & ~is_missing(result)).max(axis=-1))
    return _restored(options, source, result, "with texture" if method == "texture" else "smoothly")


def filled_field(options: FillOptions, source: CloudSource, only: Array | None = None) -> Restored:
    if options.method == "texture":
        raise ValueError("--method texture is for rasters; leave it out")
    if not _has_gaps(source):
        return Restored(source.values, "nothing filled")
    refuse_infinite(source.values, source.channel_names)
    result = _interpolated(options, source, GraphOptions().build(source).graph, only)
    return _restored(options, source, result, f"in {', '.join(source.channel_names)}")


def _interpolated(
    options: FillOptions, source: Source, graph: gm.Graph, only: Array | None
) -> Array:
    settings = {name: value for name, value in given(options).items() if name != "method"}
    settings["only"] = only
    return gm.interpolate(source.values, graph=graph, progress=on_terminal(), **settings)


def _within(only: Array | None, source: Source) -> Array:
    return np.broadcast_to(True if only is None else only[..., None], source.values.shape)


def with_gappy_fields(source: CloudSource, chosen_coordinates: bool, masked: bool) -> CloudSource:
    """With the fields that miss some values for its columns, if it has any."""
    cloud = source.data
    gaps = {n: is_missing(field) for n, field in cloud.fields.items() if field.dtype.kind in "iuf"}
    names = [n for n, gap in gaps.items() if gap.ndim == 1 and 0 < gap.sum() < gap.size]
    names = [name for name in names if name not in cloud.coordinates]
    if masked and not names:
        raise ValueError(
            "no field misses a value, so name those to fill under --mask with --columns"
        )
    return CloudSource(cloud.with_columns(names), chosen_coordinates) if names else source


def hide(source: Source, mask: Array) -> None:
    """Make the values under the mask missing."""
    if not mask.any():
        warn("--mask is 0 everywhere")
    if isinstance(source, TableSource):
        source.values = np.where(mask[:, None], np.nan, source.values)
    else:
        hidden = np.broadcast_to(mask[..., None], source.values.shape)
        source.values = np.ma.masked_where(hidden, source.values)


def _make_opaque(source: RasterSource, filled: Array) -> None:
    """A map may mark its holes by alpha alone."""
    values = source.data.values.copy()
    alpha = values[..., -1]
    alpha[filled & (np.ma.getdata(alpha) == 0)] = np.ma.getdata(alpha).max()
    source.data = source.data.with_values(values)


def _is_picture(source: RasterSource) -> bool:
    values, on_map = source.values, gm.io.metadata(source.data)["georeferenced"]
    return (
        values.dtype.kind == "u" and values.itemsize <= 2 and values.ndim in (3, 4) and not on_map
    )


def _grid(source: RasterSource) -> gm.Graph:
    """With the file's own sizes, where all of them are lengths."""
    said = gm.io.metadata(source.data)
    in_space = said.get("axes") in ("YX", "ZYX") and not said.get("in_degrees")
    return gm.grid_graph(source.values.shape[:-1], spacing=(in_space and source.data.spacing) or 1)


def _gaps(source: Source, values: Array) -> Array:
    withheld = source.withheld[:, None] if isinstance(source, CloudSource) else False
    return is_missing(values) & np.logical_not(withheld)


def _has_gaps(source: Source) -> bool:
    if is_missing(source.values).all():
        raise ValueError("every value is missing or under --mask, so there is nothing to fill from")
    if not (found := bool(_gaps(source, source.values).any())):
        warn("no value is missing; mark those to fill with --mask")
    return found


def _restored(options: FillOptions, source: Source, result: Array, how: str) -> Restored:
    """In the input's own dtype, since most values are the input's."""
    before, after = _gaps(source, source.values), _gaps(source, result)
    filled, dtype = before & ~after, source.values.dtype
    new = np.ma.getdata(result)[filled]
    if dtype.kind != "f":
        new = np.rint(new).clip(*limits_of(dtype))
    values = source.values.copy()
    values[filled] = new
    if after.any() and not options.inner and options.only is None:
        warn(f"{after.sum():,} values stay missing, since no known one is connected to them")
    summary = f"filled {filled.sum():,} of {filled.size:,} values {how}"
    return Restored(values if np.ma.is_masked(values) else np.ma.getdata(values), summary)
