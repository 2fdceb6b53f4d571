"""The commands that remove noise and fill gaps, each by the method for the kind of file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import flag
from graphmorph.cli.commands._fields import (
    FillOptions,
    filled_field,
    filled_raster,
    hide,
    with_gappy_fields,
)
from graphmorph.cli.commands._pictures import PictureOptions
from graphmorph.cli.commands._scans import denoise_survey, denoised_scan, with_coordinates
from graphmorph.cli.options._chunks import ChunkOptions
from graphmorph.cli.options._groups import given, own_option, panel
from graphmorph.cli.pipeline._layers import METAVAR, Layer
from graphmorph.cli.pipeline._restoration import Restoration, Restored
from graphmorph.cli.pipeline._surveys import SurveyOptions
from graphmorph.cli.sources._places import place_of
from graphmorph.cli.sources._rows import CloudSource, TableSource, are_classes, refuse_infinite
from graphmorph.cli.sources._source import RasterSource, Source, has_chunks
from graphmorph.runtime import Array, listed, real_number, warn

table_option = panel("Tables")


@dataclass(frozen=True)
class TableOptions:
    metric: Annotated[
        Literal["euclidean", "cosine"] | None,
        table_option("NAME", "How rows are compared: euclidean (the default) or cosine."),
    ] = None
    approximate: Annotated[
        bool,
        table_option("", "Quicker on large, wide tables, and nearly as good.", "--approximate"),
    ] = False


def denoise(
    job: Restoration,
    pictures: PictureOptions,
    tables: TableOptions,
    chunking: ChunkOptions,
    survey: SurveyOptions,
    noise: Annotated[
        float | None,
        own_option(
            "S", "Its standard deviation, in the values' units. By default it is estimated."
        ),
    ] = None,
) -> None:
    """Remove noise from an image, a scan, a mesh or a table, and print how much there was.

    In a picture or a volume, patches that are alike mend each other. There --noise means
    white noise, so leave it out for a camera or a microscope.
    Each row moves towards the linear model of the rows like it. Empty cells stay empty.
    The points of a scan or a mesh move onto its surface, and all else in the file stays.
    """
    if noise is not None:
        real_number("--noise", noise, positive=True)
        for option in given(pictures).keys() & {"noise_from", "kind" * (pictures.kind != "white")}:
            raise ValueError(f"{flag(option)} is for estimating the noise; leave it or --noise out")
    chosen, chunks = job.file.columns is not None, ["chunks"] * bool(chunking.chunks)
    in_chunks = survey.buffer is None and all(map(has_chunks, job.batch.sources))
    if not in_chunks and survey.asked(job.batch):
        for option in [*given(tables), *given(pictures), *chunks, *["columns"] * chosen]:
            raise ValueError(f"{flag(option)} is not for a survey, whose points denoise moves")
        with survey.job(job.file, job.batch) as tiles:
            denoise_survey(tiles, noise)
        return
    shared = [place_of(pictures.noise_from)] if pictures.noise_from else []
    models = [pictures.model_of(job.opened(path, chunking, has_chunks(path))) for path in shared]
    methods: dict[type[Source], Callable[[Any], Restored]] = {
        RasterSource: partial(pictures.denoised, models[0] if models else noise),
        CloudSource: partial(denoised_scan, noise),
        TableSource: partial(_denoised_table, tables, noise, chosen),
    }

    def prepared(source: Source, path: Path) -> Source:
        source = with_coordinates(source, path, chosen=chosen)
        for option in () if isinstance(source, TableSource) else given(tables):
            raise ValueError(f"--{option} is only for tables")
        for option in () if isinstance(source, RasterSource) else given(pictures):
            raise ValueError(f"{flag(option)} is only for pictures and volumes")
        return source

    job.run("denoise", methods, prepared, shared, chunking=chunking)


def fill(
    job: Restoration,
    tables: TableOptions,
    fields: FillOptions,
    mask: Annotated[
        str | None, own_option(METAVAR, "Also fill the values where this is not 0.")
    ] = None,
) -> None:
    """Fill nodata, NaN and empty cells from the values around them.

    A picture is filled with texture; a map, and a field of a cloud or a mesh, smoothly; and a
    table from the rows that are like each row.
    """
    layer, limit = Layer("--mask", mask, "mask"), Layer("--only", fields.only, "mask")
    only: Array | None = None

    def prepared(source: Source, path: Path) -> Source:
        nonlocal only
        is_table = isinstance(source, TableSource)
        for option in given(fields if is_table else tables):
            raise ValueError(f"--{option} is {'not' if is_table else 'only'} for tables")
        if isinstance(source, CloudSource) and job.file.columns is None:
            source = with_gappy_fields(source, job.file.coordinates is not None, mask is not None)
        only = None if fields.only is None else limit.read(path, source, job.file)
        if mask is not None:
            hide(source, layer.read(path, source, job.file))
        return source

    methods: dict[type[Source], Callable[[Any], Restored]] = {
        RasterSource: lambda source: filled_raster(fields, source, only),
        CloudSource: lambda source: filled_field(fields, source, only),
        TableSource: partial(_filled_table, tables),
    }
    files = [Path(str(each.name)) for each in (layer, limit) if each.is_file]
    columns = [each.name for each in (layer, limit) if each.name and not each.is_file]
    job.run("fill", methods, prepared, files, columns, leaves_gaps=False)


def _filled_table(options: TableOptions, source: TableSource) -> Restored:
    missing, names = np.isnan(source.values), np.array(source.channel_names)
    if not missing.any():
        return Restored(source.values, f"no cell is empty in {listed(names.tolist())}")
    if (empty := missing.all(axis=0)).any():
        raise ValueError(
            f"the column {names[empty].tolist()[0]!r} is all empty; leave it out with --columns"
        )
    filled = gm.learn.ManifoldImputer(**given(options)).fit_transform(source.points())
    columns = listed(names[missing.any(axis=0)].tolist())
    return Restored(filled, f"filled {missing.sum():,} of {missing.size:,} cells, in {columns}")


def _denoised_table(
    options: TableOptions, noise: float | None, chosen: bool, source: TableSource
) -> Restored:
    """`chosen` says whether the user named the columns."""
    result, names = _filled_table(options, source).values.astype(float), source.channel_names
    refuse_infinite(result, names)
    taken = np.full(len(names), True) if chosen else ~_classes(source)
    model, levels = gm.learn.ManifoldDenoiser(noise, **given(options)), np.zeros(len(names))
    result[:, taken] = model.fit_transform(result[:, taken])
    levels[taken] = model.noise_
    if not levels.any():
        advice = "" if noise else "; if there is some, give its size with --noise"
        warn(f"no value changed, since no noise can be told from the signal{advice}")
        return Restored(source.values, "noise 0")
    found = [(name, f"{level:.3g}") for name, level in zip(names, levels, strict=True) if level]
    if len({level for _, level in found}) == 1:
        summary = f"noise {found[0][1]} in {listed([name for name, _ in found])}"
    else:
        summary = "noise " + listed([f"{level} in {name}" for name, level in found])
    if kept := [name for name, level in zip(names, levels, strict=True) if not level]:
        summary += f"; unchanged: {listed(kept)}"
    return Restored(np.where(np.isnan(source.values), np.nan, result), summary)


def _classes(source: TableSource) -> Array:
    """Which columns seem to hold classes. Where all do, they are rather measures."""
    classes = np.array(list(map(are_classes, source.channel_names, source.values.T)))
    return classes & ~classes.all()


COMMANDS = [
    Command(
        denoise,
        (
            "photo.png clean.png --plot look.png",
            "photo.png clean.png --impulses --strength 1.2 --fast",
            "tile.laz clean.laz",
            "tile.laz survey/ --buffer 10",
            "iris.csv clean.csv --noise 0.2",
        ),
    ),
    Command(
        fill,
        (
            "photo.png whole.png --mask seeds.png",
            "iris.csv whole.csv --metric cosine --approximate",
        ),
    ),
]
