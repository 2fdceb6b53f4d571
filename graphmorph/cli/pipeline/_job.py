"""What commands on values share: read, build a graph, call one function, write."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli.options._chunks import ChunkOptions
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._graph import GraphOptions
from graphmorph.cli.options._groups import panel
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task, option
from graphmorph.cli.pipeline._frames import frames_of, separate_axis, stacked, time_axis
from graphmorph.cli.pipeline._layers import Layer
from graphmorph.cli.sources._domains import Domain
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._places import place_of
from graphmorph.cli.sources._source import RasterSource, Source, has_chunks
from graphmorph.runtime import Array, warn

Layers = dict[str, Array]

# A chunk's patch graph takes hundreds of bytes a pixel.
_PATCH_PIXELS = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Job:
    graph: GraphOptions
    file: FileOptions
    batch: Batch
    chunking: ChunkOptions
    into: Annotated[
        str | None,
        option("NAME", "Tables, clouds: put the result in this column, and keep the values."),
    ] = None
    save_graph: Annotated[
        Path | None, option("FILE", "Save the graph, as NPZ, GraphML, MTX or CSV, for --graph.")
    ] = None
    frames: Annotated[
        bool | None,
        panel("Input file")(
            "",
            "Take each frame of a time-lapse on its own: along time, or else the first axis. "
            "By default only measure does, where the file names an axis of time. An MRC stack "
            "and the layers of a .seg.nrrd are always taken apart, unless --no-frames.",
        ),
    ] = None

    def run(self, compute: Callable[..., Array], outcome: Outcome, **layers: Layer) -> None:
        """Write ``compute(values, graph=graph)``. Each layer that was given is a keyword too."""
        self.run_stages(lambda *f, **where: [compute(*f, **where)], outcome, None, layers)

    def run_stages(
        self,
        compute: Callable[..., Iterable[Array]],
        outcome: Outcome,
        titles: Sequence[str] | None,
        layers: Mapping[str, Layer],
    ) -> None:
        """Write each array that `compute` yields, as soon as it is ready. `titles` number them."""
        layers = {keyword: layer for keyword, layer in layers.items() if layer.name is not None}

        def write(source: Source, result: Array, output: Path) -> None:
            gm.io.write(output, source.holding(result, outcome, output, self.into))
            if titles:
                print(output, flush=True)

        def in_chunks(job: Job, source: Source, found: Layers) -> Iterator[Array]:
            where = {} if outcome.joined else {"channel_axis": -1}
            for result in compute(source.values, graph=job.graph.planned(source), **where, **found):
                yield result[..., None] if result.ndim < source.values.ndim else result

        def in_memory(
            task: Task, facts: Any, job: Job, source: Source, found: Layers
        ) -> Iterator[Array]:
            domain, shown = job.domain(source, task), {}
            found = {k: domain.reduce(found[k], layer.reduction) for k, layer in layers.items()}
            results = compute(domain.values, graph=domain.graph, **found, **facts)
            for title, result in zip(titles or [outcome.name], results, strict=True):
                filtered = outcome.kind is Kind.FILTERED
                yield (result := domain.expand(result, source.values if filtered else None))
                if filtered and not titles:
                    _note_if_unchanged(result, source, domain)
                if "--plot" in task.extras:
                    shown[title] = result
            if shown:
                figure = _plots.before_and_after(source, domain.graph, shown, outcome)
                _plots.save(figure, task.extras["--plot"])

        def work(task: Task) -> None:
            chunks = None
            if self.takes_chunks(task, outcome.in_chunks, task.outputs, joined=outcome.joined):
                source, _, chunks = self.open(task)
            else:
                columns = [str(layer.name) for layer in layers.values() if not layer.is_file]
                source = self.read(task, reserved=columns)
                first, like = task.outputs[0], outcome.stand_in(source.values)
                gm.io.check_output(first, source.holding(like, outcome, first, self.into))
            with self.chunking.running() if chunks else nullcontext():
                found = {
                    k: layer.read(task.input, source, self.file, chunks, frames=self.frames)
                    for k, layer in layers.items()
                }
                axis, stages = self.frame_axis(source), []
                for number, part in enumerate(self.by_frame(source, found)):
                    own = task._replace(extras={}) if number else task
                    results = (
                        in_chunks(*part) if chunks else in_memory(own, self.facts(source), *part)
                    )
                    stages.append(results if axis is None else list(results))
                if axis is not None:
                    stages = [(stacked(frames, axis) for frames in zip(*stages, strict=True))]
                for output, result in zip(task.outputs, stages[0], strict=True):
                    write(source, result, output)

        files = [place_of(layer.name) for layer in layers.values()]
        self.for_each(work, files, has_frames=True, stages=len(titles) if titles else None)

    def for_each(
        self,
        work: Callable[[Task], None],
        also_read: Sequence[Path] = (),
        *,
        has_frames: bool = False,
        **naming: Any,
    ) -> None:
        if self.frames and not has_frames:
            raise ValueError("--frames does not apply to this command; leave it out")
        extras = {"--save-graph": self.save_graph}
        self.batch.run(work, extras, also_read=[*also_read, self.graph.path], **naming)

    def facts(self, source: Source) -> dict[str, Any]:
        """What else `compute` is told of a file that is in memory."""
        return {}

    def frame_axis(self, source: Source) -> int | None:
        """The axis along which the source is taken apart, if it is."""
        if self.frames is not False and (axis := separate_axis(source)) is not None:
            return axis
        if not self.frames:
            return None
        if not isinstance(source, RasterSource) or source.values.ndim < 3:
            raise ValueError("--frames is for stacks of images; leave it out")
        # A picture in a study of time-lapses is one frame.
        return time_axis(source) or (0 if source.values.ndim > 3 else time_axis(source))

    def by_frame(self, source: Source, found: Layers) -> Iterator[tuple[Any, Source, Layers]]:
        """Each frame with its part of the layers, and a job that suits it. Or else the whole."""
        if (axis := self.frame_axis(source)) is None:
            yield self, source, found
            return
        if axis == -1:
            for number, layer in enumerate(frames_of(source, axis)):
                own = {
                    k: v[..., [number]] for k, v in found.items() if v.shape == source.values.shape
                }
                yield self, layer, found | own
            return
        job, spacing = self, self.graph.spacing
        if np.ndim(spacing) and len(spacing) == source.values.ndim - 1:  # with a step of time
            spacing = (*spacing[:axis], *spacing[axis + 1 :])
            job = replace(self, graph=replace(self.graph, spacing=spacing))
        for number, frame in enumerate(frames_of(source, axis)):
            yield job, frame, {k: v[(slice(None),) * axis + (number,)] for k, v in found.items()}

    def read(self, task: Task, reserved: Sequence[str] = ()) -> Source:
        return self.file.read(task.input, [*reserved, str(self.graph.name_column)])

    def takes_chunks(
        self, task: Task, local: bool, rasters: Sequence[Path] = (), *, joined: bool = False
    ) -> bool:
        """If asked to, and for a Zarr wherever it can.

        Chunks that are `joined` are read several times, so unasked only if the Zarr is too large.
        """
        why = _obstacle(local, joined, self.graph, [task.input, *rasters], task.extras)
        if self.chunking.asked:
            if why:
                raise ValueError(f"{self.chunking.asked} does not apply: {why}")
            return True
        if why or gm.io.format_of(task.input) != "Zarr":
            return False
        return not joined or self._is_too_large(task.input)

    def _is_too_large(self, path: Path) -> bool:
        usual = inspect.signature(gm.io.read).parameters["max_bytes"].default
        try:
            size = self.file.load(path, "auto").values.nbytes
        except ImportError:  # without Dask it is read whole, or refused
            return False
        return bool(size > self.file.limit().get("max_bytes", usual))

    def open(self, task: Task) -> tuple[Source, Any, Any]:
        """The input in chunks, its graph or the plan for it, and the chunks' size."""
        chunks = self.chunking.chunks or "auto"
        raster = self.file.load(task.input, chunks)
        if chunks == "auto" and self.graph.graph == "patch":
            axes = raster.values.ndim - (raster.channel_axis == -1)
            chunks = round(_PATCH_PIXELS ** (1 / max(axes, 1)))
            raster = self.file.load(task.input, chunks)
        source = self.file.source_of(raster, task.input)
        if (axis := self.frame_axis(source)) is None:
            return source, self.graph.planned(source), chunks
        # Or each frame would read those that share its chunks.
        sizes = raster.values.chunksize[: source.values.ndim - 1]
        chunks = tuple(1 if at == axis else size for at, size in enumerate(sizes))
        return RasterSource(self.file.load(task.input, chunks)), None, chunks

    def domain(self, source: Source, task: Task) -> Domain:
        """Build the graph, and save it if that was asked for."""
        path = task.extras.get("--save-graph")
        if path:
            gm.io.check_output(path, gm.grid_graph(2))
        domain = self.graph.build(source, **self.file.limit())
        if path:
            gm.io.write(path, domain.graph)
        return domain


def _obstacle(
    local: bool, joined: bool, graph: GraphOptions, files: Sequence[Path], others: Any
) -> str | None:
    """Why this job cannot be done in chunks, if it cannot. `others` are its extra files."""
    if not local and not joined:
        return (
            "this command, with these options, needs the whole input at once; "
            "leave the option out, and raise --max-bytes if the input fits in memory"
        )
    if joined and (graph.graph not in (None, "grid") or graph.weight):
        return "chunks are joined only on a plain grid; leave out --graph and --weight"
    if graph.graph not in (None, "grid", "patch"):
        return f"--graph {graph.graph} needs the whole input at once; grid and patch do not"
    for flag in others:
        return f"{flag} is for inputs that fit in memory"
    for path in files:
        if not has_chunks(path):
            return f"{path} is neither a TIFF nor a Zarr, nor a stack of files"
    return None


def _note_if_unchanged(result: Array, source: Source, domain: Domain) -> None:
    """The units of a cloud are easily misjudged."""
    if isinstance(source, RasterSource) or not np.array_equal(result, source.values, True):
        return
    lengths = domain.graph.to_scipy("lengths").data
    typical = f"a typical edge is {np.median(lengths):.3g} long" if len(lengths) else "no edges"
    warn(f"no value changed ({typical}); try a larger size")
