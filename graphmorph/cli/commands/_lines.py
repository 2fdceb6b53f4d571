"""The commands on thin lines. They need a 2-D grid or the surface of a mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli.options._chunks import ChunkOptions
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._graph import GraphOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._mask import BY_METHOD, MaskOptions, level_of, number_or_method
from graphmorph.cli.options._parsers import numbers_or_file
from graphmorph.cli.pipeline._batch import Batch
from graphmorph.cli.pipeline._job import Job
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._source import Source
from graphmorph.runtime import Array

Invert = Annotated[bool, own_option("", "The lines are dark, as ink is.", "--invert")]


@dataclass(frozen=True)
class Images:
    file: FileOptions
    batch: Batch

    def job(self, spacing: Any = None) -> Job:
        graph = GraphOptions(graph="grid", spacing=spacing)
        return Job(graph=graph, file=self.file, batch=self.batch, chunking=ChunkOptions())


class _GridOrSurface(GraphOptions):
    def checked(self, source: Source) -> tuple[str, Any, dict[str, Any]]:
        if source.default_graph == "knn":
            raise ValueError("thin lines need an image, or a mesh with faces; the input is neither")
        usual = "surface" if source.default_graph == "mesh" else "grid"
        return GraphOptions(graph=self.graph or usual, weld=self.weld).checked(source)


@dataclass(frozen=True)
class ImagesOrMeshes(Images):
    graph: Annotated[
        Literal["grid", "surface"] | None,
        own_option("KIND", "grid for an image and surface for a mesh, as by default."),
    ] = None
    weld: Annotated[
        bool, own_option("", "Meshes: join faces at vertices that coincide.", "--weld")
    ] = False

    def job(self, spacing: Any = None) -> Job:
        return replace(super().job(), graph=_GridOrSurface(graph=self.graph, weld=self.weld))


def thin(images: ImagesOrMeshes, invert: Invert = False) -> None:
    """Thin shapes and ridges to lines one pixel wide."""

    def compute(values: Array, graph: gm.Graph) -> Array:
        return _turned(gm.thin(_turned(values, invert), graph=graph), invert)

    images.job().run(compute, Outcome(Kind.FILTERED, "thin"))


def crest_lines(
    images: ImagesOrMeshes,
    threshold: Annotated[
        Any,
        own_option(
            "T",
            f"Keep only lines of T or more; with --invert, of T or less. {BY_METHOD}",
            parser=number_or_method,
        ),
    ] = None,
    invert: Invert = False,
) -> None:
    """Mark the crests of the ridges."""

    def compute(values: Array, graph: gm.Graph) -> Array:
        ridges = _turned(values, invert)
        lines = gm.crest_lines(ridges, graph=graph)
        if threshold is None:
            return lines
        # A spur from noise climbs a ridge's flank, but thinning has sunk it to the noise's level.
        level = _turned(gm.thin(ridges, graph=graph), invert)
        bound = level_of(threshold, values)
        return lines & np.ma.filled(level <= bound if invert else level >= bound, False)

    images.job().run(compute, Outcome(Kind.MASKS, "crest_lines"))


def prune(
    mask: MaskOptions,
    images: ImagesOrMeshes,
    length: Annotated[
        float | None,
        own_option(
            "N",
            "Only side branches up to N long. By default all but loops.",
        ),
    ] = None,
) -> None:
    """Remove the open branches of thin lines."""
    images.job().run(mask.before(partial(gm.prune, length=length)), Outcome(Kind.MASK, "prune"))


def perceptual_graph(
    radius: Annotated[float, own_option("R", "Gaps of up to twice this are bridged.")],
    mask: MaskOptions,
    images: Images,
    spacing: Annotated[
        Any,
        own_option("D,...", "A pixel's size, one for each axis, or file.", parser=numbers_or_file),
    ] = None,
) -> None:
    """Join the nearby pieces of a mask by thin lines."""
    compute = mask.before(partial(gm.perceptual_graph, radius=radius))
    images.job(spacing).run(compute, Outcome(Kind.MASK, "perceptual_graph"))


def _turned(values: Array, invert: bool) -> Array:
    """Upside down, exactly and in the same dtype."""
    if not invert:
        return values
    return -values if values.dtype.kind == "f" else ~values


COMMANDS = [
    Command(thin, ("lines.png out.png --plot look.png", "photo.png out.png --invert")),
    Command(crest_lines, ("lines.png crests.png --threshold 60",)),
    Command(prune, ("lines.png out.png --threshold 100 --length 5",)),
    Command(perceptual_graph, ("lines.png joined.png --threshold 60 --radius 8",)),
]
