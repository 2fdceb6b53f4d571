"""The commands that apply an element once. A verb without options is a row in a table."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import graphmorph as gm
from graphmorph.cli._command import Command, named
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.options._element import ElementOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._order import OrderOptions
from graphmorph.cli.pipeline._job import Job
from graphmorph.cli.pipeline._layers import reference_of
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.runtime import Array

_FILTERS = {
    "dilate": ("Spread high values to their surroundings.", "lines.png out.png --coherence 8"),
    "erode": ("Spread low values to their surroundings.", "photo.png out.png --footprint bar.png"),
    "opening": ("Remove peaks narrower than the element.", "lines.png out.png --mercury 5"),
    "closing": ("Fill valleys narrower than the element.", "lines.png out.png --tangent 8"),
    "occo": (
        "Smooth peaks and valleys alike.",
        "photo.png out.png --flow 1 --graph patch --k 12",
    ),
    "toggle_contrast": ("Sharpen blurred edges.", "photo.png out.png --radius 2 --vector-order"),
    "opening_by_reconstruction": (
        "Remove narrow peaks, and leave the others whole.",
        "lines.png out.png --oil 6",
    ),
    "closing_by_reconstruction": (
        "Fill narrow valleys, and leave the others whole.",
        "lines.png out.png --oil 0,6",
    ),
}
_TOPHATS = {
    "white_tophat": "Keep only peaks narrower than the element.",
    "black_tophat": "Keep only valleys narrower than the element.",
}
FILTERS = [*_FILTERS, "asf"]
DIFFERENCES = ["gradient", *_TOPHATS]

_EXAMPLES = (
    "photo.png out.png --radius 3 --plot look.png",
    "stack.tif out.tif --radius 4 --spacing 2,1,1",
    "tile.laz out.laz --radius 5",
    "mesh.ply out.ply --radius 2 --graph surface",
    "iris.csv out.csv --flow 0.1 --p 1 --k 30",
    "photo.png lines.png results/ --oil 5",
)
_AMOEBAS = "photo.png out.png --radius 5 --weight gaussian --lengths weights"


def is_local(name: str, order: OrderOptions | None = None) -> bool:
    return not name.endswith("_by_reconstruction") and not (order and order.wanted)


def _filtered(verb: str, order: OrderOptions, local: bool) -> Outcome:
    return Outcome(Kind.FILTERED, verb, local and not order.wanted, not local and not order.wanted)


def _applied(verb: str, element: ElementOptions, job: Job, **settings: Any) -> Callable[..., Array]:
    return partial(
        getattr(gm, verb), by=element.build(job.graph), progress=on_terminal(), **settings
    )


def _filter(verb: str, summary: str, example: str) -> Command:
    def command(element: ElementOptions, order: OrderOptions, job: Job) -> None:
        compute = order.around(_applied(verb, element, job), job.file)
        job.run(
            compute, _filtered(verb, order, is_local(verb)), reference=reference_of(order, job.file)
        )

    return Command(named(verb, summary, command), (*_EXAMPLES, _AMOEBAS, example))


def _tophat(verb: str, summary: str) -> Command:
    def command(element: ElementOptions, job: Job) -> None:
        job.run(_applied(verb, element, job), Outcome(Kind.DIFFERENCE, verb, in_chunks=True))

    return Command(named(verb, summary, command), _EXAMPLES)


def gradient(
    element: ElementOptions,
    job: Job,
    kind: Annotated[
        Literal["both", "inner", "outer"],
        own_option("NAME", "The side of a contour: both (the default), inner or outer."),
    ] = "both",
) -> None:
    """Measure contrast: the dilation less the erosion."""
    outcome = Outcome(Kind.DIFFERENCE, "gradient", in_chunks=True)
    job.run(_applied("gradient", element, job, kind=kind), outcome)


def median(
    job: Job,
    radius: Annotated[
        float | None,
        own_option("R", "A disc or ball. R is in pixels, or in the units of the coordinates."),
    ] = None,
    footprint: Annotated[
        Path | None, own_option("FILE", "Any shape, on a grid: a small file's non-zero entries.")
    ] = None,
    q: Annotated[
        float, own_option("Q", "Another quantile, from 0 to 1. By default 0.5.", "--q")
    ] = 0.5,
) -> None:
    """Remove specks and keep steps: the middle value all around."""
    if (radius is None) == (footprint is None):
        raise ValueError("choose one element, with --radius or --footprint")
    compute = _applied("median", ElementOptions(radius, footprint), job, q=q)
    job.run(compute, Outcome(Kind.FILTERED, "median", in_chunks=True))


First = Annotated[
    Literal["opening", "closing"], own_option("VERB", "opening (the default) or closing.")
]


def asf(
    element: ElementOptions,
    order: OrderOptions,
    job: Job,
    stages: Annotated[
        int | None,
        own_option("N", "How many sizes. By default a pixel apart, or else 4.", min=1),
    ] = None,
    first: First = "opening",
    reconstruct: Annotated[
        bool, own_option("", "Reconstruct after each step: no contour moves.", "--reconstruct")
    ] = False,
    reconstruct_once: Annotated[
        bool, own_option("", "Reconstruct only at the end: peaks go.", "--reconstruct-once")
    ] = False,
) -> None:
    """Simplify gently: open and close at growing sizes."""
    if reconstruct and reconstruct_once:
        raise ValueError("choose --reconstruct or --reconstruct-once, not both")
    how = "once" if reconstruct_once else reconstruct
    compute = _applied("asf", element, job, stages=stages, first=first, reconstruct=how)
    outcome = _filtered("asf", order, not how)
    job.run(order.around(compute, job.file), outcome, reference=reference_of(order, job.file))


COMMANDS = [
    *(_filter(verb, *row) for verb, row in _FILTERS.items()),
    Command(asf, (*_EXAMPLES, "photo.png out.png --oil 0,8 --reconstruct --reference 230,120,40")),
    Command(median, (*_EXAMPLES[:3], "lines.png background.png --radius 15 --q 0.25")),
    Command(gradient, ("photo.png edges.png --radius 1 --kind inner", *_EXAMPLES[1:])),
    *(_tophat(verb, summary) for verb, summary in _TOPHATS.items()),
]
