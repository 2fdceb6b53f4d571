"""The commands that remove or mark whole components of the level sets."""

from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command, named
from graphmorph.cli.commands._objects import PieceJob
from graphmorph.cli.commands._verbs import First
from graphmorph.cli.options._element import ViscosityOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._mask import MaskOptions
from graphmorph.cli.options._order import OrderOptions
from graphmorph.cli.pipeline._job import Job
from graphmorph.cli.pipeline._layers import METAVAR, Layer, reference_of
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.runtime import Array

Area = Annotated[
    float | None,
    own_option("A", "The least area that stays, in pixels or vertices. Or choose a viscosity."),
]
Areas = Annotated[str | None, own_option(METAVAR, "The area of each vertex. By default 1.")]
Marker = Annotated[str, own_option(METAVAR, "Values in the input's shape.")]


def _run(name: str, job: Job, order: OrderOptions, areas: str | None, **settings: Any) -> None:
    if areas is None:
        job.graph.note_sizes()
    compute = order.around(partial(getattr(gm, name), **settings), job.file)
    outcome = Outcome(Kind.FILTERED, name)
    reference = reference_of(order, job.file)
    job.run(compute, outcome, areas=Layer("--areas", areas, "amount"), reference=reference)


def _size(area: float | None, viscosity: ViscosityOptions) -> Any:
    element = viscosity.build()
    if (area is None) == (element is None):
        raise ValueError("choose one size, with --area, --oil or --mercury")
    return area if element is None else element


def _by_area(name: str, summary: str) -> Command:
    def command(
        viscosity: ViscosityOptions,
        order: OrderOptions,
        job: Job,
        area: Area = None,
        areas: Areas = None,
    ) -> None:
        _run(name, job, order, areas, area=_size(area, viscosity))

    return Command(named(name, summary, command), _AREA_EXAMPLES)


def area_asf(
    viscosity: ViscosityOptions,
    order: OrderOptions,
    job: Job,
    area: Area = None,
    areas: Areas = None,
    stages: Annotated[
        int | None, own_option("N", "How many areas. By default each doubles the last.", min=1)
    ] = None,
    first: First = "opening",
) -> None:
    """Remove small peaks and valleys, at growing areas."""
    _run("area_asf", job, order, areas, area=_size(area, viscosity), stages=stages, first=first)


def _by_volume(name: str, summary: str, usual_base: str) -> Command:
    def command(
        volume: Annotated[float, own_option("V", "The least height × area that stays.")],
        order: OrderOptions,
        job: Job,
        base: Annotated[
            float | None, own_option("LEVEL", f"Where the height is 0. By default {usual_base}.")
        ] = None,
        areas: Areas = None,
    ) -> None:
        settings = {} if base is None else {"base": base}
        _run(name, job, order, areas, volume=volume, **settings)

    examples = ("photo.png out.png --volume 5000", "stack.tif out.tif --volume 1e5 --base 400")
    return Command(named(name, summary, command), examples)


def fill_holes(
    job: Job,
    border: Annotated[
        str | None, own_option(METAVAR, "Non-zero where water drains. By default an image's edge.")
    ] = None,
    labels: Annotated[
        bool,
        own_option("", "The input is labels: a hole gets the one label around it.", "--labels"),
    ] = False,
    area: Annotated[
        float | None, own_option("A", "With --labels: the least area of a hole that stays.")
    ] = None,
) -> None:
    """Fill holes in a mask or in labels, or pits in a terrain."""
    layer = Layer("--border", border, "mask")
    if area is not None and not labels:
        raise ValueError("--area needs --labels; for a mask or grey values, use area-closing")
    if labels:
        objects = PieceJob(**vars(job), mask=MaskOptions())
        objects.relabel(partial(gm.objects.fill_holes, area=area), joined=False, border=layer)
    else:
        job.run(gm.fill_holes, Outcome(Kind.FILTERED, "fill_holes", joined=True), border=layer)


def reconstruct(
    marker: Marker,
    job: Job,
    method: Annotated[
        Literal["dilation", "erosion"],
        own_option("NAME", "dilation (the default) from below the input, or erosion from above."),
    ] = "dilation",
    clip: Annotated[
        bool, own_option("", "First cut off the marker where it passes the input.", "--clip")
    ] = False,
) -> None:
    """Spread a marker as far as the input lets it."""

    def compute(mask: Array, marker: Array, **where: Any) -> Array:
        if clip:
            marker = (np.minimum if method == "dilation" else np.maximum)(marker, mask)
        return gm.reconstruct(marker, mask, method=method, **where)

    plain = job.graph.graph != "patch" and not job.graph.weight
    outcome = Outcome(Kind.FILTERED, "reconstruct", in_chunks=plain)
    job.run(compute, outcome, marker=Layer("--marker", marker, "values"))


def leveling(marker: Marker, job: Job) -> None:
    """Flatten what a rough copy of the input lacks."""

    def compute(values: Array, marker: Array, graph: gm.Graph) -> Array:
        return gm.leveling(marker, values, graph=graph)

    outcome = Outcome(Kind.FILTERED, "leveling", joined=True)
    job.run(compute, outcome, marker=Layer("--marker", marker, "values"))


def _extrema(name: str, summary: str) -> Command:
    def command(job: Job) -> None:
        job.run(getattr(gm, name), Outcome(Kind.MASKS, name, joined=True))

    examples = ("lines.png out.png --connectivity 2", "tile.laz out.laz")
    return Command(named(name, summary, command), examples)


def _strong_extrema(name: str, summary: str) -> Command:
    def command(
        height: Annotated[float, own_option("H", "How far one must stand out, in levels.")],
        job: Job,
    ) -> None:
        job.run(partial(getattr(gm, name), h=height), Outcome(Kind.MASKS, name, joined=True))

    examples = ("stack.tif out.tif --height 500", "tile.laz out.laz --height 3 --plot look.png")
    return Command(named(name, summary, command), examples)


_AREA_EXAMPLES = (
    "photo.png out.png --area 50 --plot look.png",
    "lines.png out.png --oil 200 --bands 16",
    "mesh.ply out.ply --area 5",
)
COMMANDS = [
    _by_area("area_opening", "Remove peaks of small area, of any shape."),
    _by_area("area_closing", "Fill valleys of small area, of any shape."),
    Command(area_asf, _AREA_EXAMPLES),
    _by_volume("volume_opening", "Remove peaks that are both small and dim.", "0"),
    _by_volume("volume_closing", "Fill valleys that are both small and shallow.", "the top"),
    Command(
        fill_holes,
        ("lines.png out.png", "stack.tif out.tif --connectivity 3", "seeds.png out.png --labels"),
    ),
    Command(reconstruct, ("lines.png out.png --marker seeds.png --clip",)),
    Command(leveling, ("photo.png out.png --marker blurred.png",)),
    _extrema("regional_maxima", "Mark the top of every peak."),
    _extrema("regional_minima", "Mark the bottom of every valley."),
    _strong_extrema("h_maxima", "Mark the tops of the peaks of some height."),
    _strong_extrema("h_minima", "Mark the bottoms of the valleys of some depth."),
]
