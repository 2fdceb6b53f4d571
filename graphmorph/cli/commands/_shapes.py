"""The commands that tell a scan's shape: its curvature, its parts and an even subset."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.commands._scans import as_scan
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._parsers import numbers
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.pipeline._clouds import holding, read_cloud
from graphmorph.runtime import Array, real_number, warn


def curvature(
    file: FileOptions,
    batch: Batch,
    scale: Annotated[
        float | None, own_option("R", "The radius over which to average. By default it is found.")
    ] = None,
) -> None:
    """Add the two principal curvatures of a scan or a mesh, as curvature_max and curvature_min.

    Both are 1 / r on a ball of radius r, and negative in a bowl.
    """
    if scale is not None:
        real_number("--scale", scale, positive=True)

    def measure(points: Array, faces: Any) -> tuple[Array, str]:
        pairs = gm.points.curvature(points, faces, scale=scale)
        known = pairs[np.isfinite(pairs[:, 0])]
        usual = np.median(known, axis=0) if len(known) else (np.nan, np.nan)
        return pairs.T, "the median curvatures are {:.3g} and {:.3g}".format(*usual)

    fields = dict.fromkeys(["curvature_max", "curvature_min"], np.float32)
    _add_fields(file, batch, "curvature", fields, measure)


def segment(
    file: FileOptions,
    batch: Batch,
    by: Annotated[
        Literal["objects", "faces"],
        own_option("PARTS", "objects end at gaps and concave creases, and faces at every crease."),
    ] = "objects",
    viewpoint: Annotated[
        Any, own_option("X,Y,Z", "Where the scanner was. By default it is guessed.", parser=numbers)
    ] = None,
    size: Annotated[
        float | None, own_option("W", "The least width of a part. By default from the noise.")
    ] = None,
) -> None:
    """Part a scan into objects or faces, and add their numbers as the field segment.

    The part with the most points is 1, and strays are 0.
    """
    if size is not None:
        real_number("--size", size, positive=True)

    def measure(points: Array, faces: Any) -> tuple[Array, str]:
        if faces is not None:
            warn("segment takes a mesh's vertices as a scan, so parts with few of them are lost")
        labels = gm.points.segment(
            points, by, viewpoint=viewpoint, size=size, progress=on_terminal()
        )
        count, left = labels.max(initial=0), np.isfinite(points[labels == 0]).all(axis=1).sum()
        return labels[
            None
        ], f"{count:,} {by[: -1 if count == 1 else None]}; {left:,} points in none"

    _add_fields(file, batch, "segment", {"segment": np.int32}, measure)


def subsample(
    file: FileOptions,
    batch: Batch,
    spacing: Annotated[
        float | None, own_option("D", "No two are closer, and every point is this near to one.")
    ] = None,
    count: Annotated[int | None, own_option("N", "Or keep exactly so many.", min=1)] = None,
) -> None:
    """Keep an even subset of the points, in their order and with all their fields."""
    if (spacing is None) == (count is None):
        raise ValueError("subsample needs either --spacing or --count")
    if spacing is not None:
        real_number("--spacing", spacing, positive=True)

    def work(task: Task) -> None:
        (output,), source = task.outputs, as_scan(read_cloud(file, task.input, "subsample"))
        points = source.points()
        chosen = np.sort(gm.points.subsample(points, spacing, count=count))
        gm.io.write(output, source.data.select(chosen))
        known = points[np.isfinite(points).all(axis=1)]
        if "--plot" in task.extras:
            figure, axes = _plots.panels(2)
            for ax, shown in zip(axes, (known, points[chosen]), strict=True):
                gm.plot.values(shown[:, 2], positions=shown, colorbar=False, ax=ax)
                ax.set_title(f"{len(shown):,} points, coloured by z")
            _plots.save(figure, task.extras["--plot"])
        print(f"{output}: kept {chosen.size:,} of {len(known):,} points", flush=True)

    batch.run(work, {})


def _add_fields(
    file: FileOptions,
    batch: Batch,
    command: str,
    dtypes: Mapping[str, Any],
    measure: Callable[[Array, Any], tuple[Array, str]],
) -> None:
    """`measure` takes the points and the faces, and gives a row for each field, and a summary."""

    def work(task: Task) -> None:
        (output,), source = task.outputs, as_scan(read_cloud(file, task.input, command))
        cloud, points = source.data, source.points()
        fields = {name: np.zeros(len(points), dtype) for name, dtype in dtypes.items()}
        gm.io.check_output(output, holding(cloud, fields, output))
        rows, summary = measure(points, cloud.faces)
        fields = {name: row.astype(dtypes[name]) for name, row in zip(dtypes, rows, strict=True)}
        gm.io.write(output, holding(cloud, fields, output))
        if "--plot" in task.extras:
            _plots.save(_fields_figure(cloud, points, fields), task.extras["--plot"])
        print(f"{output}: {summary}", flush=True)

    batch.run(work, {})


def _fields_figure(cloud: gm.io.Cloud, points: Array, fields: Mapping[str, Array]) -> Any:
    """A depth camera's frame is drawn as the camera saw it."""
    figure, axes = _plots.panels(len(fields))
    shape = gm.io.metadata(cloud).get("shape", (1,))
    rows = np.isfinite(points).all(axis=1) if cloud.faces is None else slice(None)
    place: dict[str, Any] = (
        {} if shape[0] > 1 else {"positions": points[rows], "faces": cloud.faces}
    )
    for ax, (name, values) in zip(axes, fields.items(), strict=True):
        shown = values[rows] if place else values.reshape(shape)
        if values.dtype.kind == "i":
            gm.plot.labels(shown, ax=ax, **place)
        else:  # A few sharp corners would take the whole scale.
            top = np.quantile(np.append(abs(values[np.isfinite(values)]), 0), 0.98) or 1
            gm.plot.values(shown, cmap="coolwarm", value_range=(-top, top), ax=ax, **place)
        ax.set_title(name)
    return figure


COMMANDS = [
    Command(segment, ("hillside.xyz parts.ply --plot look.png", "tile.laz faces.laz --by faces")),
    Command(curvature, ("hillside.xyz bent.ply --scale 3 --plot look.png",)),
    Command(subsample, ("tile.laz thin.laz --spacing 2", "hillside.xyz few.xyz --count 100")),
]
