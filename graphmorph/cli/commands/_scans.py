"""The command that removes a cloud's strays, and the part of `denoise` for scans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.pipeline._clouds import (
    NOISE_CLASSES,
    classes_in,
    holding,
    read_cloud,
    with_classes,
)
from graphmorph.cli.pipeline._restoration import Restored
from graphmorph.cli.pipeline._surveys import SurveyJob, SurveyOptions
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._rows import CloudSource
from graphmorph.cli.sources._source import Source
from graphmorph.runtime import Array, real_number, warn

# Among fewer points than this, details can pass for noise of more than this share of their spacing.
_COARSE, _DETAILS = 2000, 0.05


def with_coordinates(source: Source, path: Path, chosen: bool) -> Source:
    """A cloud with its coordinates as its values. `chosen` says whether --columns was given."""
    if gm.io.format_of(path) == "NPY" and source.data.values.shape[1:] == (3,):
        source = CloudSource(gm.io.Cloud(source.data.values))
    if not isinstance(source, CloudSource):
        return source
    cloud = source.data
    if chosen and set(cloud.columns) != set(cloud.coordinates):
        raise ValueError("denoise moves a cloud's points, and no field; leave out --columns")
    return CloudSource(cloud.with_columns(cloud.coordinates), chosen_coordinates=True)


def denoised_scan(noise: float | None, source: CloudSource, own: Array | bool = True) -> Restored:
    """The source's values are its coordinates. The summary is of the points that are its `own`."""
    cloud, points = source.data, source.points()
    if points.shape[1] != 3:
        raise ValueError("denoise needs x, y and z; name three columns with --coordinates")
    level = gm.points.noise_level(points, faces=cloud.faces) if noise is None else noise
    if not level:
        warn("no point moved, since no noise can be told from the shape; --noise gives its size")
        return Restored(source.values, "noise 0")
    known = points[used := np.isfinite(points).all(axis=1)]
    if noise is None and _is_coarse(known, level):
        warn("among so few points, details can pass for noise; check the result, or give --noise")
    moves = np.zeros_like(points)
    clean = gm.points.denoise(points, noise, faces=cloud.faces, progress=on_terminal())
    moves[used] = clean[used] - known
    # Digits far below the noise would only swell a text file.
    digits = np.ceil(3 - np.log10(level / source.to_one_unit)).clip(-300, 300).astype(int)
    moved = np.where(moves != 0, cloud.positions + moves / source.to_one_unit, 0)
    moved = np.column_stack([np.round(*pair) for pair in zip(moved.T, digits, strict=True)])
    result = np.where(moves != 0, moved, cloud.positions)
    if source.values.dtype == np.float32:
        result = result.astype(np.float32)
    mean = np.linalg.norm(moves[used & own], axis=1).sum() / max((used & own).sum(), 1)
    return Restored(result, f"noise {level:.3g}; the points moved by {mean:.3g} in the mean")


def denoise_survey(job: SurveyJob, noise: float | None) -> None:
    job.write_tiles(partial(_denoised_tile, _levels(job, noise_level=noise)["noise_level"]))


def _denoised_tile(noise: float, cloud: gm.io.Cloud, own: Array) -> tuple[gm.io.Cloud, str]:
    source = as_scan(cloud)
    values, summary = denoised_scan(noise, source, own)
    return source.holding(values, Outcome(Kind.FILTERED, "denoise"), Path()), summary


def _levels(job: SurveyJob, **levels: float | None) -> dict[str, Any]:
    """One for all tiles of each that is None, by the function of that name in `gm.points`."""
    names = [name for name, level in levels.items() if level is None]
    found = job.typical(partial(_measured, names)) if names else []
    return levels | dict(zip(names, found, strict=True))


def _measured(names: Sequence[str], cloud: gm.io.Cloud) -> list[float]:
    points = as_scan(cloud).points()
    return [getattr(gm.points, name)(points) for name in names]


def as_scan(cloud: gm.io.Cloud) -> CloudSource:
    return CloudSource(cloud.with_columns(cloud.coordinates), chosen_coordinates=True)


def strays(
    file: FileOptions,
    batch: Batch,
    survey: SurveyOptions,
    mark: Annotated[
        bool, own_option("", "Keep them, and give them class 7, which is noise.", "--mark")
    ] = False,
    tolerance: Annotated[
        float, own_option("D", "Spare all points within this distance of a surface.")
    ] = 0.0,
    noise: Annotated[
        float | None, own_option("S", "Its standard deviation. By default it is estimated.")
    ] = None,
    spacing: Annotated[
        float | None, own_option("D", "The usual gap between points. By default it is estimated.")
    ] = None,
) -> None:
    """Remove the points that lie on no surface, and the faces that use them.

    Vegetation stays, and the density may vary. Withheld points take no part, and stay.
    """
    real_number("--tolerance", tolerance)
    if noise is not None:
        real_number("--noise", noise)
    if spacing is not None:
        real_number("--spacing", spacing, positive=True)
    if survey.asked(batch):
        with survey.job(file, batch) as job:
            noise, spacing = _levels(job, noise_level=noise, spacing=spacing).values()
            print(f"all tiles: noise {noise:g}, spacing {spacing:g}", flush=True)
            job.write_tiles(partial(_Strays(mark, tolerance, noise, spacing).of_tile, job.endings))
        return
    rule = _Strays(mark, tolerance, noise, spacing)

    def work(task: Task) -> None:
        (output,), cloud = task.outputs, read_cloud(file, task.input, "strays")
        source, (field, classes) = as_scan(cloud), classes_in(cloud)
        gm.io.check_output(output, holding(source.data, {field: classes} if mark else {}, output))
        points = source.points()
        result, found, used = rule.applied(source.data, points, [output])
        gm.io.write(output, result)
        if "--plot" in task.extras:
            _plots.save(_strays_figure(points[used], found[used]), task.extras["--plot"])
        print(f"{output}: {rule.summary(found, used)}", flush=True)

    batch.run(work, {})


@dataclass(frozen=True)
class _Strays:
    mark: bool
    tolerance: float
    noise: float | None
    spacing: float | None

    def applied(
        self, cloud: gm.io.Cloud, points: Array, outputs: Sequence[Path]
    ) -> tuple[gm.io.Cloud, Array, Array]:
        """The result, which points are strays, and which took part."""
        used = np.asarray(np.isfinite(points).all(axis=1))
        found = used & gm.points.strays(
            points, tolerance=self.tolerance, noise=self.noise, spacing=self.spacing
        )
        if not self.mark:
            return _without(cloud, found), found, used
        field, classes = classes_in(cloud)
        classes = classes.astype(np.result_type(classes, np.uint8))
        classes[found & ~np.isin(classes, NOISE_CLASSES)] = NOISE_CLASSES[0]
        return holding(cloud, {field: classes}, *outputs), found, used

    def of_tile(
        self, outputs: Sequence[Path], cloud: gm.io.Cloud, own: Array
    ) -> tuple[gm.io.Cloud, str]:
        source = as_scan(with_classes(cloud) if self.mark else cloud)
        result, found, used = self.applied(source.data, source.points(), outputs)
        return result, self.summary(found[own], used[own])

    def summary(self, found: Array, used: Array) -> str:
        done = "marked" if self.mark else "removed"
        return f"{found.sum():,} of {used.sum():,} points are strays, and {done}"


def _is_coarse(points: Array, level: float) -> bool:
    # A mesh may repeat a vertex for each of its faces, which are about six.
    few = len(points) < 8 * _COARSE and len(np.unique(points, axis=0)) < _COARSE
    return few and level > _DETAILS * gm.points.spacing(points)


def _without(cloud: gm.io.Cloud, found: Array) -> gm.io.Cloud:
    """An organised cloud keeps its rows, in which NaN stands for no point."""
    organised = gm.io.metadata(cloud).get("shape", (1,))[0] > 1
    if organised and cloud.values.dtype.kind == "f":
        return cloud.with_positions(np.where(found[:, None], np.nan, cloud.values))
    return cloud.select(~found)


def _strays_figure(points: Array, found: Array) -> Any:
    figure, axes = _plots.panels(2)
    for ax, seen, title in zip(axes, ([0, 1], [0, 2]), ("above", "the side"), strict=True):
        ax.plot(*points[~found][:, seen].T, ",", color="0.6", rasterized=True)
        ax.plot(*points[found][:, seen].T, ".", color="C3", markersize=3, rasterized=True)
        ax.set(title=f"strays in red, from {title}", aspect="equal", adjustable="datalim")
    return figure


COMMANDS = [
    Command(
        strays,
        (
            "hillside.xyz clean.xyz --plot look.png",
            "tile.laz marked.laz --mark",
            "tile.laz survey/ --buffer 10",
        ),
    )
]
