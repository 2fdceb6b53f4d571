"""What `denoise` and `fill` share: read, call the function for that kind of file, write."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import graphmorph as gm
from graphmorph.cli.options._chunks import ChunkOptions
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.pipeline._frames import frames_of, stacked
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._rows import TableSource
from graphmorph.cli.sources._source import Source, has_chunks
from graphmorph.runtime import Array, is_lazy


class Restored(NamedTuple):
    values: Array
    summary: str


@dataclass(frozen=True, kw_only=True)
class Restoration:
    file: FileOptions
    batch: Batch

    def run(
        self,
        name: str,
        methods: Mapping[type[Source], Callable[[Any], Restored]],
        prepared: Callable[[Source, Path], Source] = lambda source, _: source,
        also_read: Sequence[Path] = (),
        reserved: Sequence[str] = (),
        leaves_gaps: bool = True,
        chunking: ChunkOptions | None = None,
    ) -> None:
        """`methods` has a function for each kind of source.

        `prepared` chooses the values to work on, given the source as it was read and its path.
        `reserved` columns have another use, and are not among the default values.
        """
        outcome = Outcome(Kind.FILTERED, name)

        def work(task: Task) -> None:
            (output,) = task.outputs
            fits = has_chunks(task.input) and has_chunks(output) and not task.extras
            if chunking and chunking.asked and not fits:
                raise ValueError(f"{chunking.asked} is for TIFF and Zarr files, without --plot")
            source = prepared(self.opened(task.input, chunking, fits, reserved), task.input)
            like = source.values if leaves_gaps else np.nan_to_num(np.ma.filled(source.values, 0))
            if not is_lazy(like):
                gm.io.check_output(output, source.holding(like, outcome, output))
            with chunking.running() if chunking and is_lazy(like) else nullcontext():
                restored = _by_image(methods[type(source)], source)
                gm.io.write(output, source.holding(restored.values, outcome, output))
            if "--plot" in task.extras:
                _plots.save(_figure(source, restored.values, name), task.extras["--plot"])
            print(f"{output}: {restored.summary}", flush=True)

        self.batch.run(work, {}, also_read=also_read)

    def opened(
        self, path: Path, chunking: ChunkOptions | None, fits: bool, reserved: Sequence[str] = ()
    ) -> Source:
        """In chunks if the job `fits` them, and they were asked for or it is a Zarr."""
        unasked = gm.io.format_of(path) == "Zarr" and find_spec("dask")
        if chunking and fits and (chunking.asked or unasked):
            return self.file.source_of(self.file.load(path, chunking.chunks or "auto"), path)
        # The summary says which columns were taken.
        return self.file.read(path, reserved, notice=False)


def _by_image(method: Callable[[Any], Restored], source: Source) -> Restored:
    """The images of an MRC stack are no volume."""
    if gm.io.metadata(source.data).get("separate_axis") != 0:
        return method(source)
    values, summaries = zip(*map(method, frames_of(source, 0)), strict=True)
    return Restored(stacked(values, 0), f"{summaries[0]}, in the first of {len(values):,} images")


def _figure(source: Source, result: Array, title: str) -> Any:
    if isinstance(source, TableSource):
        return _table_figure(source, result, title)
    grid, outcome = gm.grid_graph(result.shape[:-1]), Outcome(Kind.FILTERED, title)
    return _plots.before_and_after(source, grid, {title: result}, outcome)


def _table_figure(source: Source, result: Array, title: str) -> Any:
    """The two columns that changed the most, or the only one against the row's number."""
    before, after = (np.column_stack([np.arange(len(result)), v]) for v in (source.values, result))
    changes = (before != after)[:, 1:].sum(axis=0)
    shown = [0, *np.sort(np.argsort(-changes, kind="stable")[:2]) + 1][-2:]
    names, gaps = np.array(["row", *source.channel_names])[shown], np.isnan(before[:, shown])
    figure, axes = _plots.panels(2, sharex=True, sharey=True)
    for ax, values, heading in zip(axes, (before, after), ("input", title), strict=True):
        ax.scatter(*values[:, shown].T, s=8, c=np.where(gaps.any(axis=1), "C1", "C0"))
        ax.set(title=heading, xlabel=names[0], ylabel=names[1])
    return figure
