"""The commands that apply an element. A verb without options of its own is a row in `VERBS`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import graphmorph as gm
from graphmorph.cli._element_options import ElementOptions
from graphmorph.cli._job import Job, on_terminal
from graphmorph.io._files import check_output
from graphmorph.runtime._checks import one_of
from graphmorph.runtime._types import Array

VERBS: dict[str, tuple[Callable[..., Array], str]] = {
    "dilate": (gm.dilate, "Spread high values to their surroundings."),
    "erode": (gm.erode, "Spread low values to their surroundings."),
    "opening": (gm.opening, "Remove peaks narrower than the element."),
    "closing": (gm.closing, "Fill valleys narrower than the element."),
}

VERB_EXAMPLES = (
    "photo.png out.png --flow 3",
    "photo.png out.png --flow 3 --weight gaussian --sigma 30",
    "photo.png out.png --flow 3 --p inf --graph patch",
    "iris.csv out.csv --flow 0.1 --p 1 --k 30 --weight inverse_square",
)
SCALE_SPACE_EXAMPLES = (
    "photo.png stage.png --flow 8 --stages 4",
    "stack.tif stage.tif --flow 5 --verb opening",
)


def verb_command(verb: Callable[..., Array], summary: str) -> Callable[..., None]:
    def command(element: ElementOptions, job: Job) -> None:
        job.run(partial(verb, by=element.build(job.graph), progress=on_terminal()))

    command.__doc__ = summary
    return command


def scale_space(
    element: ElementOptions,
    job: Job,
    verb: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(VERBS)}.")] = "dilate",
    stages: Annotated[int, typer.Option(metavar="N", min=1, help="How many sizes.")] = 5,
) -> None:
    """Apply a verb at growing sizes, and write a numbered file for each.

    The OUTPUT stage.png gives stage-1.png, stage-2.png and so on, the last at the full size.
    """
    function, _ = VERBS[one_of("--verb", verb, list(VERBS))]
    by = element.build(job.graph)
    check_output(job.output)
    outputs = _numbered(job.output, stages)
    job.run_many(
        partial(gm.scale_space, by=by, verb=function, stages=stages, progress=on_terminal()),
        outputs,
    )
    print(*outputs, sep="\n")


def _numbered(path: Path, count: int) -> list[Path]:
    """Padded with zeros, so that the names sort in the order of the stages."""
    width = len(str(count))
    return [path.with_stem(f"{path.stem}-{number:0{width}}") for number in range(1, count + 1)]
