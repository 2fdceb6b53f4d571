"""The commands on objects, whose input is a mask or labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._mask import MaskOptions
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Task
from graphmorph.cli.pipeline._frames import one_table, time_axis
from graphmorph.cli.pipeline._job import Job
from graphmorph.cli.pipeline._layers import METAVAR, Layer, numbered_colours, without_colours
from graphmorph.cli.sources._domains import Domain
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._places import TABLES, format_in, place_of
from graphmorph.cli.sources._planes import extreme_labels, to_plane, zero_filled
from graphmorph.cli.sources._rows import CloudSource, TableSource
from graphmorph.cli.sources._source import RasterSource, Source, is_grey
from graphmorph.runtime import Array, is_lazy, is_missing, listed, warn


@dataclass(frozen=True, kw_only=True)
class ObjectJob(Job):
    mask: MaskOptions
    uses_lengths = True

    def read(self, task: Task, reserved: Sequence[str] = ()) -> Source:
        return self._noted(Job.read(self._on_indices(task), task, reserved))

    def open(self, task: Task) -> tuple[Source, Any, Any]:
        source, graph, chunks = Job.open(self._on_indices(task), task)
        return self._noted(source), graph, chunks

    def relabel(
        self,
        function: Callable[..., Array],
        *,
        joined: bool,
        renames: bool = False,
        **layers: Layer,
    ) -> None:
        def compute(
            values: Array, graph: gm.Graph, are_labels: bool = False, **found: Array
        ) -> Array:
            objects = _objects(values, self.mask, graph, are_labels)
            return zero_filled(function(objects, graph=graph, **found))

        keeps = not renames and self.mask == MaskOptions()
        self.run(
            compute, Outcome(Kind.LABELS, "label", joined=joined, keeps_labels=keeps), **layers
        )

    def facts(self, source: Source) -> dict[str, Any]:
        """A lone segment is no mask, whose pieces would be numbered."""
        return {"are_labels": "segments" in gm.io.metadata(source.data)}

    def _on_indices(self, task: Task) -> Job:
        """The indices of a palette are labels."""
        picture = format_in(task.input) in ("PNG", "TIFF", "GIF", "BMP")
        if picture and not self.file.palette and self.mask.threshold is None:
            return replace(self, file=replace(self.file, palette="indices"))
        return self

    def _noted(self, source: Source) -> Source:
        """The size of a voxel matters."""
        if isinstance(source, RasterSource) and self.graph.spacing is None and self.uses_lengths:
            unit = gm.io.metadata(source.data).get("unit")
            if unit and set(source.data.spacing or [1]) != {1}:
                warn(f"sizes are in pixels; --spacing file takes the input's own, in {unit}")
        return source


class PieceJob(ObjectJob):
    """For commands to which only the edges matter, and not their lengths."""

    uses_lengths = False


def split(
    job: ObjectJob,
    depth: Annotated[
        float | None,
        own_option("H", "By how much the radius must fall at a neck. By default from the sizes."),
    ] = None,
) -> None:
    """Number the objects of a mask, and part those that touch."""
    job.graph.note_unused("split", "lengths")
    job.relabel(partial(gm.objects.split, depth=depth), joined=False, renames=True)


def expand(
    distance: Annotated[float, own_option("D", "How far objects grow, or inf.")],
    job: ObjectJob,
    mask: Annotated[
        str | None, own_option(METAVAR, "Grow only within this, and never across a gap in it.")
    ] = None,
) -> None:
    """Grow each object into the background, without merging any."""
    job.graph.note_unused("expand", "lengths")
    grow = partial(gm.objects.expand, distance=distance)
    job.relabel(grow, joined=mask is None, mask=Layer("--mask", mask, "mask"))


def remove_small(
    area: Annotated[float, own_option("A", "The least area that stays, in pixels or vertices.")],
    job: PieceJob,
) -> None:
    """Turn small objects into background, and leave the others their labels."""
    job.graph.note_sizes()
    job.relabel(partial(gm.objects.remove_small, area=area), joined=True)


class MeasureJob(ObjectJob):
    def frame_axis(self, source: Source) -> int | None:
        axis = super().frame_axis(source)
        return time_axis(source) if axis is None and self.frames is None else axis


def measure(
    job: MeasureJob,
    values: Annotated[
        str | None,
        own_option(
            METAVAR,
            "Add the mean, std, min, max and sum of these values. From a folder, each input gets "
            "the file of its name.",
        ),
    ] = None,
) -> None:
    """Write a table of the objects' sizes, places and values.

    Sizes are in pixels, or in the unit of --spacing. A time-lapse gives rows for each frame.
    Several inputs give one table with a column of their names, or in a folder a table each.
    """
    if job.into is not None:
        raise ValueError("--into does not apply to measure, which writes a new table")
    job.graph.note_sizes()
    layer, tables = Layer("--values", values, "channels"), {}
    is_study = job.batch.is_several and job.batch.output_is_file
    if is_study and layer.partners and not job.batch.stack:
        inputs = list(layer.partners.masks_among(job.batch.sources))
        job = replace(job, batch=replace(job.batch, inputs=inputs))

    def work(task: Task) -> None:
        for output in task.outputs:
            _check_table(output)
        table = _measured(job, task, layer)
        if is_study:
            tables[task.input] = table
        else:
            gm.io.write(task.outputs[0], table)

    def gather(output: Path) -> None:
        is_plain = len({path.name for path in job.batch.sources}) == len(job.batch.sources)
        keys = [path.name if is_plain else path.as_posix() for path in tables]
        parts = list(tables.values())
        if len({frozenset(table) - {"frame"} for table in parts}) > 1:
            warn("the inputs differ in their axes or channels, so some rows lack some columns")
        if any("frame" in table for table in parts):  # A picture is its own first frame.
            parts = [t if "frame" in t else one_table([t], "frame", [0]) for t in parts]
        gm.io.write(output, one_table(parts, "file", keys))
        inputs = {path.resolve() for path in job.batch.sources}
        left = layer.partners.unused if layer.partners else ()
        if unused := [path for path in left if path.resolve() not in inputs]:
            warn(f"no input was measured on {listed(unused)}")

    if is_study:
        _check_table(job.batch.output)
    read = [place_of(values)] if values else []
    job.for_each(work, read, has_frames=True, ending=".csv", gather=gather if is_study else None)


def _check_table(output: Path | str) -> None:
    if gm.io.format_of(output) not in TABLES:
        raise ValueError(f"cannot write {output}: the result is a table; write CSV or Parquet")


def _measured(job: ObjectJob, task: Task, layer: Layer) -> dict[str, Array]:
    """The table of one input."""
    chunks, found = None, {}
    if job.takes_chunks(task, local=False, joined=True):
        source, _, chunks = job.open(task)
    else:
        source = job.read(task, reserved=[] if layer.is_file else [str(layer.name)])
    place = gm.io.metadata(source.data).get("geotransform")
    with job.chunking.running() if chunks else nullcontext():
        if layer.name is not None:
            found["values"] = layer.read(task.input, source, job.file, chunks, frames=job.frames)
        axis, segments = job.frame_axis(source), gm.io.metadata(source.data).get("segments")
        has_frames, are_labels = axis is not None, bool(segments)
        if has_frames and not segments and job.mask == MaskOptions():
            # A frame's values alone may look like a mask, and its colours be numbered otherwise.
            labels = _plane(source.values)
            source, ends = RasterSource(source.data.with_values(labels)), extreme_labels(labels)
            are_labels = bool((ends != ends[:1]).any())
        tables: list[dict[str, Array]] = []
        for own, frame, parts in job.by_frame(source, found):
            tables += _tables(own, task, frame, parts.get("values"), are_labels, place)
            task = task._replace(extras={})
    if segments and job.mask == MaskOptions():
        for number, table in enumerate(tables):
            keys = ((number if axis == -1 else 0, label) for label in table["label"].tolist())
            table["name"] = np.array([segments.get(key, "") for key in keys], str)
    if has_frames or any(part.ndim > source.values.ndim for part in found.values()):
        return one_table(tables, "layer" if axis == -1 else "frame", range(len(tables)))
    return tables[0]


def _tables(
    job: ObjectJob, task: Task, source: Source, values: Any, are_labels: bool, place: Any
) -> Iterator[dict[str, Array]]:
    """That of one image's objects, or one for each frame if the values have frames."""
    if is_lazy(source.values):
        domain = Domain(job.graph.planned(source), source.values, source.values.shape[:-1])  # type: ignore[arg-type]
    else:
        domain = job.domain(source, task)
    graph = domain.graph
    objects = _objects(domain.values, job.mask, graph, are_labels)
    for each in values if values is not None and values.ndim > source.values.ndim else [values]:
        table = gm.objects.measure(
            objects, None if each is None else domain.reduce(each, "mean"), graph=graph
        )
        if isinstance(source, RasterSource) and job.graph.graph in (None, "grid"):
            table |= _on_the_map(table, source, place, job.graph.spacing)
        elif isinstance(source, CloudSource):
            table = _at_places(table, objects, domain.reduce(source.data.positions, "mean"), graph)
        elif isinstance(source, TableSource) and job.graph.graph is None:
            raise ValueError("the rows of a table have no place; give --coordinates, or a --graph")
        yield table
    if "--plot" in task.extras:
        labels = gm.label(objects, graph=graph) if objects.dtype == bool else objects
        figure = _plots.objects_and_sizes(source, graph, domain.expand(labels), table["size"])
        _plots.save(figure, task.extras["--plot"])


def _objects(values: Array, mask: MaskOptions, graph: gm.Graph, are_labels: bool = False) -> Array:
    """Labels, or a mask if the options ask for one or the values look like one."""
    if mask.threshold is not None or mask.invert:
        return mask.of(values)
    labels = _plane(values)
    if not are_labels:
        ends = extreme_labels(labels)
        if (ends == ends[:1]).all() and not _is_one_object(labels, ends, graph):
            return labels != 0
    if labels.dtype.kind == "f":
        labels = to_plane(_whole_numbers, labels[..., None])
    if not is_lazy(labels) and labels.ndim > 1 and _changes_often(np.ma.getdata(labels)):
        warn("each value of the input is taken for a label; a grey image needs a --threshold")
    return labels


def _plane(values: Array) -> Array:
    if is_lazy(values):
        return to_plane(_grey_or_numbered, without_colours(values, "the input"))
    return _grey_or_numbered(values)


def _grey_or_numbered(values: Array) -> Array:
    """The one channel, or a label for each colour. What is missing is masked, over a 0."""
    missing = np.asarray(is_missing(values).any(axis=-1))
    plain: Any = np.where(missing[..., None], values.dtype.type(0), np.ma.getdata(values))
    if not is_grey(plain) and plain.ndim == 2:
        raise ValueError(
            f"the input has {plain.shape[-1]} columns of values; name the labels with --columns"
        )
    labels = plain[..., 0] if is_grey(plain) else numbered_colours(plain, "the input")
    return np.ma.MaskedArray(labels, missing) if missing.any() else labels


def _whole_numbers(values: Array) -> Array:
    labels = values[..., 0]
    names = np.ma.getdata(labels)
    if not ((abs(names) < 2.0**63) & (names == names.round())).all():
        other = ", or name the labels with --columns" * (labels.ndim == 1)
        raise ValueError(
            f"the input has fractions, and labels are whole numbers; give a --threshold{other}"
        )
    whole = names.astype(np.int64)
    return np.ma.MaskedArray(whole, np.ma.getmask(labels)) if np.ma.is_masked(labels) else whole


def _is_one_object(labels: Array, ends: Array, graph: gm.Graph) -> bool:
    """Whether the only value is a label to keep, as in a frame where one tracked cell is left."""
    if not ends.size or ends[0] in (1, 255, 65535) or not float(ends[0]).is_integer():
        return False
    return bool(gm.label(labels, graph=graph).max() == 1)


def _changes_often(labels: Array) -> bool:
    """Whether many pixels of objects lie next to another label, as in a photograph."""
    left, right = labels[..., :-1], labels[..., 1:]
    both = (left != 0) & (right != 0)
    return bool((both & (left != right)).sum() > max(both.sum() / 4, 100))


def _on_the_map(
    table: dict[str, Array], source: Source, transform: Any, spacing: Any
) -> dict[str, Array]:
    """The centroids as the columns x and y, for a raster that has a place on a map."""
    if transform is None or source.values.ndim != 3:
        return {}
    steps = np.broadcast_to(source.data.spacing if spacing == "file" else spacing or 1, 2)
    row, column = (table[f"centroid_{axis}"] / steps[axis] + 0.5 for axis in (0, 1))
    x, y = np.reshape(transform, (2, 3)) @ np.array([np.ones(row.size), column, row])
    return {"x": x, "y": y}


def _at_places(
    table: dict[str, Array], objects: Array, places: Array, graph: gm.Graph
) -> dict[str, Array]:
    """With a cloud's own coordinates, which its graph may have in another unit, or not at all."""
    own: dict[str, Array] = {}
    found = gm.objects.measure(objects, places, graph=graph)
    for name, kind in {"centroid": "mean", "bbox_min": "min", "bbox_max": "max"}.items():
        own |= {f"{name}_{axis}": found[f"{kind}_{axis}"] for axis in range(places.shape[1])}
    return dict.fromkeys(["label", "count", "size", *own], np.empty(0)) | table | own


COMMANDS = [
    Command(
        split,
        (
            "lines.png labels.png --threshold 128 --plot look.png",
            "stack.tif cells.tif --threshold 1200 --spacing 2,1,1",
        ),
    ),
    Command(expand, ("seeds.png cells.png --distance 10 --plot look.png",)),
    Command(
        remove_small,
        ("seeds.png out.png --area 20", "stack.tif out.tif --threshold 1200 --area 50"),
    ),
    Command(
        measure,
        (
            "seeds.png objects.csv --spacing 0.65 --values lines.png",
            "seeds.png lines.png both.csv --threshold 128",
            "stack.tif cells.csv --threshold 1200 --values stack.tif --plot look.png",
        ),
    ),
]
