"""The options that say how to read the input."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from graphmorph import io
from graphmorph.cli._groups import given, panel
from graphmorph.cli._parsers import byte_count, character, column_list
from graphmorph.cli._source import ArraySource, RasterSource, Source, TableSource, is_npy
from graphmorph.runtime._checks import warn

option = panel("Input file")


@dataclass(frozen=True)
class FileOptions:
    columns: Annotated[
        Any,
        option(
            "A,B,...",
            "Tables: names, or positions from 0. By default all that hold numbers.",
            parser=column_list,
        ),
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
        int | None, option("AXIS", "NPY: the axis of channels, such as -1. By default none.")
    ] = None
    palette: Annotated[
        Literal["colors", "indices"] | None,
        option("NAME", "PNG, TIFF: read a palette's colors (the default) or its indices."),
    ] = None
    series: Annotated[
        int | None, option("N", "TIFF: which of several images, from 0. By default the first.")
    ] = None
    max_bytes: Annotated[
        int | None,
        option("N", "Refuse an input that decodes to more. By default 4 GiB.", parser=byte_count),
    ] = None

    def read(self, path: Path) -> Source:
        settings = given(self)
        channel_axis = settings.pop("channel_axis", None)
        if channel_axis is not None and not is_npy(path):
            raise ValueError("--channel-axis is for NPY files; other formats name their channels")
        if self.palette and path.suffix.lower() not in (".png", ".tif", ".tiff"):
            raise ValueError("--palette is for PNG and TIFF files; leave it out")
        data = io.read(path, **settings)
        if isinstance(data, io.Table):
            return TableSource(data)
        if channel_axis is not None:
            return ArraySource(data.values, channel_axis)
        if is_npy(path) and data.values.shape[2:] in ((3,), (4,)):
            warn(
                f"{path}: the shape {data.values.shape} is taken as a volume; "
                "for a colour image, add --channel-axis -1"
            )
        return RasterSource(data)
