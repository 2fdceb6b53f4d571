"""Which files a command writes for each input, and the loop that outlives a bad one."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import graphmorph as gm
from graphmorph.cli._messages import BAD_INPUT, notices, on_terminal, report, say
from graphmorph.cli.options._file import StackFlag, StorageOptions
from graphmorph.cli.options._groups import panel
from graphmorph.cli.pipeline._plots import check_plot
from graphmorph.cli.sources._places import (
    Stack,
    Url,
    files_of,
    is_group,
    members_of,
    place_of,
    stem_of,
)
from graphmorph.runtime import progress_bar

option = panel("Output")


class Task(NamedTuple):
    input: Path
    outputs: Sequence[Path]
    extras: Mapping[str, Path]  # by flag


@dataclass(frozen=True, kw_only=True)
class Batch:
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT",
            help="PNG, JPEG, BMP, WebP, GIF, PGM, TIFF, ASC, NIfTI, NRRD, MRC, DICOM, Zarr, "
            "NPY, GDAL's other rasters, CSV, TSV, TXT, Parquet, XLSX, LAS, LAZ, XYZ, PTS, PCD, "
            "PLY, OBJ, OFF, STL or GIfTI; or a folder of them. A Zarr may be a URL.",
        ),
    ]
    # Not a Path, which would lose the slash that marks a folder.
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT", help="A file, whose ending is its format. For several, a folder."
        ),
    ]
    plot: Annotated[
        Path | None, option("FILE", "Draw before and after into a PNG, JPEG, PDF or SVG file.")
    ] = None
    format: Annotated[
        str | None, option("ENDING", "In a folder: such as tif. By default each input's own.")
    ] = None
    threads: Annotated[int | None, option("N", "By default one for each allowed core.", min=1)] = (
        None
    )
    stack: StackFlag = False
    storage_options: StorageOptions = None

    def run(
        self,
        work: Callable[[Task], None],
        extras: Mapping[str, Path | None],
        *,
        also_read: Iterable[Path | None] = (),
        stages: int | None = None,
        ending: str | None = None,
        gather: Callable[[Path], None] | None = None,
    ) -> None:
        """Call `work` for each input, once it is sure that no file takes the place of another.

        With `gather`, the tasks have no outputs, and it writes the one file of them all.
        """
        folder = None if gather else self._folder()
        wanted = {flag: path for flag, path in {"--plot": self.plot, **extras}.items() if path}
        tasks = [self._task(path, folder, wanted, stages, ending) for path in self.sources]
        read = [file for path in (*self.sources, *also_read) if path for file in files_of(path)]
        output, shared = tasks[0].outputs[0], []
        if gather:
            tasks, shared = [task._replace(outputs=[]) for task in tasks], tasks[:1]
            gm.io.check_output(output)
        shared = [task._replace(extras={}) for task in shared]
        _refuse_collisions([*tasks, *shared], read, in_place=folder is None and not gather)
        if isinstance(folder, Path):
            folder.mkdir(parents=True, exist_ok=True)
        for flag, path in tasks[0].extras.items():
            (check_plot if flag == "--plot" else gm.io.check_output)(path)

        def checked(task: Task) -> None:
            # In a folder, an unknown ending is the input's fault, and reading says so.
            for output in task.outputs if folder is None or self.format else ():
                gm.io.check_output(output)
            work(task)

        with gm.set_threads(self.threads):
            done = len(tasks)
            if done == 1:
                checked(tasks[0])
            else:
                done = _despite_failures(checked, tasks)
        if gather and done:
            gather(output)
        if done < len(tasks):
            say("notice", f"{done} of {len(tasks)} inputs are done")
            raise typer.Exit(1)

    @cached_property
    def sources(self) -> list[Path]:
        """The inputs, with the files of each folder or pattern in its place, or else as a stack."""
        places = [self._place(path) for path in self.inputs]
        files = (file for place in places for file in files_of(place))
        is_series = self.output_is_file and all(gm.io.format_of(file) == "DICOM" for file in files)
        stack = self.stack or is_series
        if stack and len(places) > 1 and all(map(os.path.isfile, places)):
            return [Stack.of(places)]
        found: list[Path] = []
        for place in places:
            members = members_of(place, folders=self.stack) if is_group(place) else [place]
            if not members and place.is_dir():
                raise ValueError(f"{place} is a folder with no file of a known format")
            are_slices = stack and members != [place] and all(map(os.path.isfile, members))
            found += [Stack.of(members)] if are_slices and members else members or [place]
        return found

    @cached_property
    def is_several(self) -> bool:
        """Also for a folder or a pattern that happens to have one file."""
        files = [getattr(path, "files", None) for path in self.sources]
        return len(files) > 1 or (not files[0] and self.sources != [self._place(self.inputs[0])])

    @property
    def output_is_file(self) -> bool:
        """Whether OUTPUT has the ending of a format, and no slash."""
        is_folder = self.output.endswith(("/", os.sep)) or _is_folder(Path(self.output))
        return bool(gm.io.format_of(self.output)) and not is_folder

    def _place(self, name: Path | str) -> Path:
        return place_of(name, self.storage_options)

    def _folder(self) -> Path | None:
        path = self._place(self.output)
        if not self.is_several and gm.io.format_of(path) == "Zarr" and not self.format:
            return None  # a shell adds the slash by itself
        if _is_folder(path):
            return path
        if not self.is_several and not self.output.endswith(("/", os.sep)):
            if self.format:
                raise ValueError(f"--format is for a folder; the ending of {path} is its format")
            return None
        if path.exists() or self.output_is_file:
            first = self.inputs[0]
            if len(self.inputs) == 1 and first.is_dir():
                raise ValueError(f"{first} is a folder; end with a folder too, or add --stack")
            raise ValueError(f"{path} names a file; end the list of inputs with a folder")
        return path

    def _task(
        self,
        path: Path,
        folder: Path | None,
        extras: Mapping[str, Path],
        stages: int | None,
        ending: str | None,
    ) -> Task:
        output = self._place(self.output)
        if folder is not None:
            by_name = gm.io.format_of(path.name) == gm.io.format_of(path)
            own = gm.io.ending_of(path) if by_name else ".zarr"
            if gm.io.format_of(path) == "DICOM":
                own = ".nii.gz"
            elif isinstance(path, Stack) or gm.io.format_of(path) == "GDAL raster":
                own = ".tif"
            if isinstance(folder, Url):
                own = ".ome.zarr" if own.lower().startswith(".ome.") else ".zarr"
            ending = f".{self.format.lstrip('.')}" if self.format else ending or own
            output = folder / f"{stem_of(path)}{ending}"
            # An OME image stays one in any format that can say so.
            as_ome = folder / f"{path.stem}{ending}"
            if gm.io.ending_of(as_ome).lower() == f".ome{ending}".lower():
                output = as_ome
            if self.format and not gm.io.format_of(output):
                raise ValueError(f"--format {self.format} is no known ending; try tif or csv")
        if self.is_several:
            extras = {flag: p.parent / f"{stem_of(path)}-{p.name}" for flag, p in extras.items()}
        outputs = [output] if stages is None else _numbered(output, stages)
        extras = {flag: self._place(extra) for flag, extra in extras.items()}
        return Task(path, list(map(self._place, outputs)), extras)


def _is_folder(path: Path) -> bool:
    return path.is_dir() and gm.io.format_of(path) in (None, "DICOM")


def _numbered(path: Path, count: int) -> list[Path]:
    """Padded with zeros, so that the names sort in the order of the stages."""
    width = len(str(count))
    names = (f"{stem_of(path)}-{n:0{width}}{gm.io.ending_of(path)}" for n in range(1, count + 1))
    return list(map(path.with_name, names))


def _refuse_collisions(tasks: list[Task], read: list[Path], in_place: bool) -> None:
    """Only an OUTPUT that is spelled out may replace a file that is read."""
    identities = {_identity(path) for path in read}
    written: dict[str, str] = {}
    for task in tasks:
        owners = [(str(task.input), path) for path in task.outputs]
        for owner, path in [*owners, *task.extras.items()]:
            # Many file systems ignore case.
            key = str(path.resolve()).casefold()
            if key in written:
                raise ValueError(
                    f"{written[key]} and {owner} would both be written to {path}; rename one"
                )
            written[key] = owner if owner not in task.extras else f"{owner} for {task.input}"
            spelled_out = in_place and path in task.outputs
            if (
                _identity(path) in identities
                and (path.exists() or isinstance(path, Url))
                and not spelled_out
            ):
                raise ValueError(f"{path} is an input and would be replaced; write elsewhere")


def _identity(path: Path) -> object:
    status = path.stat() if path.exists() else None
    return (status.st_dev, status.st_ino) if status and status.st_ino else path.resolve()


def _despite_failures(work: Callable[[Task], None], tasks: list[Task]) -> int:
    """Gives the number of tasks that are done."""
    failures = 0
    with progress_bar(on_terminal(), "files", len(tasks)) as advance:
        for task in tasks:
            try:
                with notices(about=task.input):
                    work(task)
            except BAD_INPUT as error:
                report(error, about=task.input)
                failures += 1
            advance(1)
    return len(tasks) - failures
