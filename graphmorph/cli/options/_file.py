"""The options that say how to read the input."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import graphmorph as gm
from graphmorph.cli.options._groups import given, panel
from graphmorph.cli.options._parsers import byte_count, character, column, column_list
from graphmorph.cli.sources._places import Url, format_in, place_of
from graphmorph.cli.sources._rows import (
    CloudSource,
    TableSource,
    note_default_columns,
    other_columns,
)
from graphmorph.cli.sources._source import RasterSource, Source, is_graph
from graphmorph.runtime import warn

option = panel("Input file")

_BARE_ARRAYS = ("NPY", "Zarr")


def _settings(text: str) -> dict[str, Any]:
    """The message never repeats the text, which may hold a key."""
    with suppress(ValueError):
        if isinstance(found := json.loads(text), dict):
            return found
    if not re.fullmatch(r"\w+=[^,]*(,\w+=[^,]*)*", text):
        raise typer.BadParameter("give KEY=VALUE,KEY=VALUE or a JSON object")
    pairs = (part.split("=", 1) for part in text.split(","))
    return {key: {"true": True, "false": False}.get(value.lower(), value) for key, value in pairs}


StackFlag = Annotated[
    bool,
    option("", "A folder, a pattern or the list of inputs is one volume of slices.", "--stack"),
]
StorageOptions = Annotated[
    Any,
    option(
        "KEY=VALUE,...",
        "For Zarr URLs, as fsspec takes them: anon=true or endpoint_url=URL. JSON works too.",
        parser=_settings,
    ),
]


@dataclass(frozen=True)
class FileOptions:
    columns: Annotated[
        Any,
        option(
            "A,B,...",
            "The columns or fields that hold the values: names, or positions from 0. "
            "graphmorph info shows them, and the default.",
            parser=column_list,
        ),
    ] = None
    coordinates: Annotated[
        Any,
        option(
            "X,Y,...",
            "Those that place the points. By default x,y,z in a cloud, and the values in a table.",
            parser=column_list,
        ),
    ] = None
    sheet: Annotated[
        Any, option("NAME", "Workbooks: the sheet, or its position from 0.", parser=column)
    ] = None
    header: Annotated[
        bool | None, option("", "Tables: whether there is a row of names. Detected by default.")
    ] = None
    delimiter: Annotated[
        str | None,
        option("CHAR", "Tables: one character, or tab. Detected by default.", parser=character),
    ] = None
    decimal: Annotated[
        str | None, option("MARK", "Tables: a point or a comma. Detected by default.")
    ] = None
    encoding: Annotated[
        str | None, option("NAME", "Tables: such as cp1252. Detected by default.")
    ] = None
    channel_axis: Annotated[
        int | None, option("AXIS", "NPY, Zarr: the axis of channels, such as -1. By default none.")
    ] = None
    palette: Annotated[
        Literal["colors", "indices"] | None,
        option("NAME", "Pictures: read a palette's colors (the default) or its indices."),
    ] = None
    series: Annotated[
        int | None,
        option("N", "TIFF, Zarr, DICOM: which of several images, from 0. By default the first."),
    ] = None
    max_bytes: Annotated[
        int | None,
        option("SIZE", "Refuse an input that decodes to more. By default 4GiB.", parser=byte_count),
    ] = None
    stack: StackFlag = False
    storage_options: StorageOptions = None
    resample: Annotated[
        Literal["nearest", "linear"] | None,
        option(
            "NAME",
            "nearest or linear: for a second file on other pixels, or in another coordinate "
            "system. Masks and labels always take the nearest.",
        ),
    ] = None
    second_series: Annotated[
        int | None, option("N", "As --series, for a second file such as that of --values.")
    ] = None

    def load(self, path: Path, chunks: Any = None) -> Any:
        """Whatever the file holds."""
        path = place_of(path)
        if path.is_dir() and not gm.io.format_of(path) and not self.stack:
            raise ValueError(
                f"{path} is a folder; name the files in it, as in {path / '*.png'}, or add --stack"
            )
        if not (path.suffix or path.exists() or format_in(path) or isinstance(path, Url)):
            raise FileNotFoundError(f"there is no file or folder {path}")
        if self.channel_axis is not None and format_in(path) not in _BARE_ARRAYS:
            raise ValueError(
                "--channel-axis is for NPY and Zarr; other formats name their channels"
            )
        if self.palette and format_in(path) not in ("PNG", "TIFF", "GIF", "BMP"):
            raise ValueError("--palette is for PNG and TIFF files, GIF and BMP; leave it out")
        options = given(replace(self, resample=None, second_series=None))
        return gm.io.read(getattr(path, "files", path), chunks=chunks, **options)

    def read(self, path: Path, reserved: Collection[str] = (), *, notice: bool = True) -> Source:
        """`reserved` columns have another use, so they are not among the default values."""
        data = self.load(path)
        if is_graph(data):
            raise ValueError(f"{path} is a graph without values; give it as --graph {path}")
        if self.columns is None and not isinstance(data, gm.io.Raster):
            others = other_columns(data, reserved)
            if isinstance(data, gm.io.Cloud):
                data = data.with_columns(others or data.coordinates)
            elif 0 < len(others) < len(data.columns):
                data = replace(self, columns=others).load(path)
            if notice:
                note_default_columns(data)
        return self.source_of(data, path)

    def source_of(self, data: gm.io.Raster | gm.io.Table | gm.io.Cloud, path: Path) -> Source:
        if isinstance(data, gm.io.Table):
            return TableSource(data)
        if isinstance(data, gm.io.Cloud):
            return CloudSource(data, chosen_coordinates=self.coordinates is not None)
        bare = gm.io.format_of(path) in _BARE_ARRAYS and not data.channel_axis
        if bare and data.values.shape[2:] in ((3,), (4,)):
            warn(
                f"{path}: the shape {data.values.shape} is taken as a volume; "
                "for a colour image, add --channel-axis -1"
            )
        return RasterSource(data)

    def limit(self) -> dict[str, Any]:
        """The one option that holds for every file of a command."""
        return {} if self.max_bytes is None else {"max_bytes": self.max_bytes}
