"""The inputs of a command as the tiles of one survey: its options, its messages and its status."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import graphmorph as gm
from graphmorph.cli._messages import BAD_INPUT, on_terminal, report, say
from graphmorph.cli.options._chunks import ChunkOptions
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import given, panel
from graphmorph.cli.pipeline._batch import Batch
from graphmorph.cli.sources._places import Url, place_of
from graphmorph.runtime import Array, import_extra, real_number, warn

# Takes a cloud and a bool for each point that is the tile's own. Gives a result and a summary.
Work = Callable[["gm.io.Cloud", Array], tuple[Any, str]]

_SAMPLED_TILES = 9
# Tiles adjoin if the gap between them, or their overlap, is below this share of their width.
_ADJOINING = 0.05

option = panel("Surveys: many tiles of points as one cloud")


@dataclass(frozen=True)
class SurveyOptions:
    buffer: Annotated[
        float | None,
        option(
            "D",
            "Each tile sees its neighbours' points within D, in the unit of x or in metres for "
            "degrees. Run the command again to go on after a stop.",
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        option("ADDRESS", "Work on the Dask cluster there. By default on local threads."),
    ] = None

    def asked(self, batch: Batch, remedy: str = "--buffer D") -> bool:
        """Whether the inputs are a survey. If they only look like one, a notice names `remedy`."""
        if self.buffer is not None:
            return True
        if self.scheduler is not None:
            raise ValueError("--scheduler is for the tiles of a survey; add --buffer D")
        first, *others = batch.inputs
        if not others and first.is_dir() and any(first.glob("*.la[sz]")):
            raise ValueError(f"{first} is a folder; {remedy} makes its tiles one survey")
        if _adjoin(batch.inputs):
            warn(f"the tiles adjoin, but each is taken alone; {remedy} makes them one survey")
        return False

    @contextmanager
    def job(self, file: FileOptions, batch: Batch) -> Iterator[SurveyJob]:
        """The block ends with the exit status 1 if a tile has failed."""
        buffer = real_number("--buffer", self.buffer or 0)
        if batch.plot is not None:
            raise ValueError("--plot is for single files, not for a survey; leave it out")
        if isinstance(place_of(batch.output), Url):
            raise ValueError(f"{batch.output} is a URL, and a survey is written to a shared disk")
        import_extra("dask.array", "dask", "working on a survey")
        job = SurveyJob(file, batch, buffer)
        cluster = ChunkOptions(scheduler=self.scheduler).running()
        with gm.set_threads(batch.threads), nullcontext() if self.scheduler is None else cluster:
            yield job
        if job.failed:
            raise typer.Exit(1)


class SurveyJob:
    def __init__(self, file: FileOptions, batch: Batch, buffer: float) -> None:
        self._options, self._batch, self._buffer = given(file), batch, buffer
        self._survey = gm.io.Survey(batch.inputs, **self._options)
        self.failed = False

    @property
    def endings(self) -> list[Path]:
        """A file name for each format in which tiles are written."""
        format = self._batch.format
        endings = [f".{format.lstrip('.')}"] if format else map(gm.io.ending_of, self._survey.paths)
        return sorted({Path(f"tile{ending}") for ending in endings})

    def sample(self, function: Callable[[gm.io.Cloud], Any], count: int) -> list[Any]:
        """Its values for up to so many tiles from all over. Bad ones are named later.

        If it fails for every tile, the first error is raised.
        """
        paths, outcomes = sorted(self._survey.paths, key=Path.resolve), list[gm.io.TileOutcome]()
        for first in range(step := -(-len(paths) // count)):
            with warnings.catch_warnings(action="ignore"), suppress(ExceptionGroup):
                survey = gm.io.Survey(paths[first::step], **self._options)
                survey.map(partial(_in_space, function), report=outcomes.append)
            if values := [outcome.value for outcome in outcomes if outcome.value is not None]:
                return values
        errors = (outcome.error for outcome in outcomes if outcome.error)
        raise next(errors, ValueError("no tile holds a point"))

    def typical(self, measure: Callable[[gm.io.Cloud], Sequence[float]]) -> list[float]:
        """The medians of its figures over the points of some tiles, to two digits.

        So they are exactly what is printed, and seldom change when a tile is added or mended.
        """
        rows = np.array(self.sample(partial(_with_size, measure), _SAMPLED_TILES))
        medians = np.quantile(rows[:, 1:], 0.5, 0, weights=rows[:, 0], method="inverted_cdf")
        return [float(f"{median:.2g}") for median in medians]

    def write_tiles(self, work: Work) -> list[Path]:
        """Gives the files that are finished."""
        folder = Path(self._batch.output)
        if folder.is_file() or (self._batch.output_is_file and not folder.is_dir()):
            raise ValueError(f"{folder} names a file; end the list of tiles with a folder")
        write = partial(self._survey.write_tiles, folder=folder, ending=self._batch.format)
        return [outcome.output for outcome in self._run(write, work, True) if outcome.output]

    def check_raster(self, path: Path) -> None:
        """Refuse now a raster that is to be written after the tiles, perhaps into their folder."""
        if path.exists() and any(p.exists() and path.samefile(p) for p in self._survey.paths):
            raise ValueError(f"{path} is a tile and would be replaced; write elsewhere")
        if path.parent.resolve() != Path(self._batch.output).resolve():
            gm.io.check_output(path)

    def write_raster(
        self, work: Work, path: Path, cell: float, written: list[Path] | None = None
    ) -> bool:
        """Of the tiles, or of those `written` from them. Says whether it has any pixels."""
        survey = self._survey
        if written is not None:
            with warnings.catch_warnings(action="ignore"):  # They have been heard.
                survey = gm.io.Survey(written, **({} if self._batch.format else self._options))
        outcomes = self._run(partial(survey.write_raster, path=path, cell=cell), work, False)
        return any(outcome.output for outcome in outcomes)

    def _run(self, write: Callable[..., Any], work: Work, lines: bool) -> list[gm.io.TileOutcome]:
        from tqdm import tqdm

        outcomes = []

        def show(outcome: gm.io.TileOutcome) -> None:
            outcomes.append(outcome)
            if outcome.error:
                report(outcome.error, about=outcome.tile)
            elif lines and outcome.value:
                where = outcome.output or f"{outcome.tile} leaves no point to write"
                tqdm.write(f"{where}: {outcome.value}")
                sys.stdout.flush()

        with suppress(ExceptionGroup):  # Its errors have been shown.
            function = partial(_in_space, partial(_on_tile, work))
            write(function, buffer=self._buffer, resume=True, report=show, progress=on_terminal())
        if kept := sum(outcome.kept for outcome in outcomes):
            say("notice", f"{kept:,} of {len(outcomes):,} tiles are kept from an earlier run")
        if failures := sum(outcome.error is not None for outcome in outcomes):
            self.failed = True
            say(
                "notice",
                f"{len(outcomes) - failures:,} of {len(outcomes):,} tiles are done; mend the rest "
                "and run this again, which also redoes the tiles that lacked their points",
            )
        return outcomes


def _in_space(function: Callable[[gm.io.Cloud], Any], cloud: gm.io.Cloud) -> Any:
    if len(cloud.coordinates) != 3:
        raise ValueError("a tile needs x, y and z; name three columns with --coordinates")
    return function(cloud)


def _on_tile(work: Work, cloud: gm.io.Cloud) -> tuple[Any, str]:
    return work(cloud, ~cloud.fields["borrowed"])


def _with_size(
    measure: Callable[[gm.io.Cloud], Sequence[float]], cloud: gm.io.Cloud
) -> list[float]:
    return [len(cloud.fields["borrowed"]), *measure(cloud)]


def _adjoin(paths: Sequence[Path]) -> bool:
    """Whether, by their headers, some tile lies beside another. Scans of one place do not."""
    paths = [path for path in paths if gm.io.format_of(path) in ("LAS", "LAZ")]
    if len(paths) < 2:
        return False
    with warnings.catch_warnings(action="ignore"), suppress(*BAD_INPUT):
        bounds = gm.io.Survey(paths).bounds
        for box in bounds:
            shared = np.minimum(bounds[:, 2:], box[2:]) - np.maximum(bounds[:, :2], box[:2])
            slack = _ADJOINING * (box[2:] - box[:2])
            if ((abs(shared) < slack) & (shared > slack)[:, ::-1]).any():
                return True
    return False
