"""The command that says what a file holds, and what other commands will do with it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import BAD_INPUT, report
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.sources._places import place_of
from graphmorph.cli.sources._rows import CloudSource
from graphmorph.cli.sources._source import Source, is_graph
from graphmorph.runtime import Array, is_missing

Facts = Iterator[tuple[str, str]]  # the first is the kind of file, and its size

_SAMPLE = 2000


def info(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Of any known format.")],
    file: FileOptions,
) -> None:
    """Show what a file holds, and how it will be read."""
    failed = False
    for path in map(place_of, files):
        try:
            (kind, size), *facts = _facts(path, file)
        except BAD_INPUT as error:
            report(error, about=path)
            failed = True
            continue
        width = max(len(name) for name, _ in facts)
        lines = (f"  {name:{width}}  {fact}" for name, fact in facts)
        print(f"{path}: {kind}, {size}", *lines, sep="\n", flush=True)
    if failed:
        raise typer.Exit(1)


def _facts(path: Path, options: FileOptions) -> Facts:
    try:
        data = options.load(path)
    except ValueError as error:
        if 'chunks="auto"' not in str(error):  # the remedy that a refusal for size names
            raise
        data = options.load(path, "auto")
    if is_graph(data):
        return _of_graph(data, path)
    source = options.source_of(data, path)
    if isinstance(source, CloudSource):
        return _of_cloud(source)
    return _of_table(source) if isinstance(data, gm.io.Table) else _of_raster(source)


def _of_raster(source: Source) -> Facts:
    raster, (*shape, channels) = source.data, source.values.shape
    yield "raster", " x ".join(map(str, shape))
    said = gm.io.metadata(raster)
    if "Q" not in said.get("axes", "Q"):
        yield "axes", said["axes"]
    yield "channels", f"{channels}{', and alpha' * raster.has_alpha}"
    if isinstance(source.values, np.ndarray):
        yield "values", _summary(source.values)
    else:
        yield "values", f"{source.values.dtype}, too many to load (--chunks takes them in parts)"
    yield from _pixel_size(raster, said)
    if "scale" in said:
        unit = f", in {said['value_unit']}" if "value_unit" in said else ""
        yield "meaning", f"value x {said['scale']} + {said['offset']}{unit}"
    if "nodata" in said:
        yield "nodata", str(said["nodata"])
    if said["georeferenced"]:
        yield "map", ", ".join(filter(None, ["georeferenced", said.get("crs_name")]))
    yield "graph", "grid"


def _pixel_size(raster: gm.io.Raster, said: dict[str, Any]) -> Facts:
    try:
        spacing = raster.spacing
    except ImportError as error:
        yield "pixel size", str(error)
        return
    if spacing:
        sizes = ",".join(f"{size:g}" for size in spacing)
        units = [said.get("time_unit")] * ("T" in said["axes"]) + [said.get("unit")]
        named = f" in {' and '.join(map(str, units))}" if all(units) else ""
        yield "pixel size", f"{sizes} (--spacing file uses it{named})"


def _of_table(source: Source) -> Facts:
    table, said = source.data, gm.io.metadata(source.data)
    yield "table", f"{len(table.values):,} rows"
    if "delimiter" in said:
        header = "a header" if said["header"] else "no header"
        marks = f"delimiter {said['delimiter']!r}, decimal {said['decimal']!r}"
        yield "read as", f"{said['encoding']}, {marks}, {header}"
    if "sheet" in said:
        yield "sheet", f"{said['sheet']} (--sheet chooses another)"
    yield "values", f"{', '.join(table.columns)} (--columns chooses others)"
    yield "graph", "knn, between the values"
    yield from _edge_length(source)
    for position, (name, numbers) in enumerate(said["columns"]):
        yield f"{position}: {name}", "left as it is" if numbers is None else _summary(numbers)


def _of_cloud(source: CloudSource) -> Facts:
    cloud, count = source.data, len(source.values)
    if cloud.faces is None:
        yield "cloud", f"{count:,} points"
    else:
        yield "mesh", f"{count:,} vertices and {len(cloud.faces):,} faces"
    yield "values", f"{', '.join(cloud.columns)} (--columns chooses others)"
    between = f", in {', '.join(source.coordinates)}" * (cloud.faces is None)
    yield "graph", source.default_graph + between
    with suppress(ImportError):  # degrees become lengths only with an extra
        yield from _edge_length(source)
    if source.withheld.any():
        yield "withheld", f"{source.withheld.sum():,} points, which take no part"
    if crs := gm.io.metadata(cloud).get("crs_name"):
        yield "map", crs
    for position, (name, values) in enumerate(cloud.fields.items()):
        yield f"{position}: {name}", _summary(values)
    if "classification" in cloud.fields:
        classes = zip(*np.unique(cloud.fields["classification"], return_counts=True), strict=True)
        yield "classes", "; ".join(f"{code} has {n:,}" for code, n in list(classes)[:32])


def _of_graph(graph: gm.Graph, path: Path) -> Facts:
    yield "graph", f"{graph.n_vertices:,} vertices and {graph.n_edges:,} edges"
    if graph.n_edges:
        yield "weights", _summary(graph.to_scipy("weights").data)
        yield "lengths", _summary(graph.to_scipy("lengths").data)
        yield "pieces", f"{gm.label(np.ones(graph.shape, bool), graph=graph).max():,}"
    yield "use", f"--graph {path}"


def _edge_length(source: Source) -> Facts:
    """A guide to the radius: the length of a typical edge of the default graph."""
    from scipy.spatial import KDTree

    if source.default_graph == "mesh":
        faces = source.data.faces
        ends = np.array([face[:2] for face in faces[:: len(faces) // _SAMPLE + 1]])
        lengths = np.linalg.norm(np.diff(source.data.positions[ends], axis=1), axis=-1)
    else:
        points = np.asarray(
            source.points() if isinstance(source, CloudSource) else source.values, float
        )
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) < 2:
            return
        sample = points[:: len(points) // _SAMPLE + 1]
        tree = KDTree(points, balanced_tree=False)
        lengths = tree.query(sample, min(11, len(points)))[0][:, 1:]
    yield "typical edge", f"{np.median(lengths):.3g} (a smaller radius does little)"


def _summary(values: Array) -> str:
    missing = is_missing(values)
    if missing.all():
        return f"{values.dtype}, all missing"
    present = np.ma.getdata(values)[~missing] if missing.any() else np.ma.getdata(values)
    low, high = (_number(end) for end in (present.min(), present.max()))
    span = f"all {low}" if low == high else f"{low} to {high}"
    return f"{values.dtype}, {span}" + f", {missing.sum():,} missing" * bool(missing.any())


def _number(value: np.generic) -> str:
    digits = 10 if value.dtype == np.float64 else 6
    return f"{value.item():.{digits}g}" if value.dtype.kind == "f" else str(value)


COMMANDS = [Command(info, ("photo.png stack.tif tile.laz", "iris.csv --columns 0,1"))]
