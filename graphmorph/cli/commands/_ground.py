"""The command that classifies airborne LiDAR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import known_as, on_terminal
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import given, own_option, panel
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.pipeline._clouds import (
    HEIGHT_FIELD,
    classes_in,
    holding,
    pixel_size,
    read_cloud,
    sound_in,
    with_classes,
)
from graphmorph.cli.pipeline._surveys import SurveyJob, SurveyOptions
from graphmorph.cli.sources._rows import in_degrees
from graphmorph.runtime import Advance, Array, progress_bar, real_number, warn

_GROUND, _WATER = 2, 9  # classes of the LAS standard
_RETURNS = ("return_number", "number_of_returns")
_AXIS_OF = {"cell": 0, "radius": 0, "tolerance": 2}  # of the settings that are lengths

setting = panel("Filter, in the cloud's own units, or metres for degrees; the defaults are metres")


@dataclass(frozen=True)
class GroundOptions:
    cell: Annotated[
        float | None, setting("SIZE", "The finest detail of the terrain. By default 1.")
    ] = None
    radius: Annotated[
        float | None, setting("R", "Half the width of the widest object. By default 30.")
    ] = None
    slope: Annotated[
        float | None,
        setting("S", "Higher keeps more relief, and lower fewer objects. By default 0.12."),
    ] = None
    tolerance: Annotated[
        float | None,
        setting("T", "How far off the surface a ground point may lie. By default 0.4."),
    ] = None


def ground(
    settings: GroundOptions,
    file: FileOptions,
    batch: Batch,
    survey: SurveyOptions,
    terrain: Annotated[
        Path | None, own_option("FILE", "Also write the bare earth as a raster: GeoTIFF or NPY.")
    ] = None,
    terrain_cell: Annotated[
        float | None, own_option("SIZE", "The side of its pixels. By default 1 metre.")
    ] = None,
    heights: Annotated[bool, own_option("", f"Add the field {HEIGHT_FIELD}.", "--heights")] = False,
    reclassify: Annotated[
        bool,
        own_option("", "Let points of any class but noise become ground.", "--reclassify"),
    ] = False,
    keep_classes: Annotated[
        bool,
        own_option("", "Take the file's own ground for --heights and --terrain.", "--keep-classes"),
    ] = False,
) -> None:
    """Give class 2 to the points on the bare earth.

    Only the classes 0, 1 and 2 change. Noise, which is 7 and 18, and withheld points take no part.
    Only the last return of a pulse can be ground. For a survey, give a --buffer of twice --radius.
    Heights and the terrain also rest on water, which is class 9.
    """
    if terrain_cell is not None and terrain is None:
        raise ValueError("--terrain-cell has no effect without --terrain FILE")
    if terrain is not None and gm.io.format_of(terrain) not in ("TIFF", "NPY"):
        raise ValueError(f"--terrain {terrain} must be a TIFF or an NPY file, to hold heights")
    if terrain_cell is not None:
        real_number("--terrain-cell", terrain_cell, positive=True)

    if keep_classes and (reclassify or given(settings)):
        raise ValueError("--keep-classes classifies nothing, so it takes no setting of the filter")
    if keep_classes and not heights and terrain is None:
        raise ValueError("--keep-classes has no effect without --heights or --terrain FILE")

    rule = _Rule(given(settings), heights, reclassify, keep_classes)
    if survey.asked(batch):
        with survey.job(file, batch) as job:
            _classify_survey(job, rule, terrain, terrain_cell)
        return

    def work(task: Task) -> None:
        with progress_bar(on_terminal(), "ground", 1) as advance:
            summary = classify(task, advance)
        print(summary, flush=True)

    def classify(task: Task, advance: Advance) -> str:
        (output,) = task.outputs
        cloud = read_cloud(file, task.input, "ground")
        advance(0.1)
        metres, in_metres = _to_metres(cloud, rule.settings, task.input)
        gm.io.check_output(output, holding(cloud, rule.blank_fields(cloud), output))
        fields, bare, usable = rule.fields(cloud, metres, in_metres)
        advance(0.7)
        if not bare.any() and keep_classes:
            raise ValueError("no point has class 2 or 9, ground or water; leave out --keep-classes")
        if not bare.any():
            raise ValueError("every point on the ground has another class; add --reclassify")
        gm.io.write(output, holding(cloud, fields, output))
        advance(0.1)
        if "--terrain" in task.extras:
            model = _terrain(
                cloud.positions[usable], bare[usable], pixel_size(terrain_cell, metres)
            )
            gm.io.write(task.extras["--terrain"], model, crs_from=cloud)
        if "--plot" in task.extras:
            points = cloud.positions[usable] * metres / metres[2]
            _plots.save(_figure(points, bare[usable]), task.extras["--plot"])
        return f"{output}: {_summary(cloud, fields, usable)}"

    batch.run(work, {"--terrain": terrain})


@dataclass(frozen=True)
class _Rule:
    """All that the user said of how to classify."""

    settings: dict[str, float]
    heights: bool
    reclassify: bool
    keep_classes: bool

    def blank_fields(self, cloud: gm.io.Cloud) -> dict[str, Array]:
        field, classes = classes_in(cloud)
        unknown = {HEIGHT_FIELD: np.full(len(classes), np.nan, np.float32)} if self.heights else {}
        return {field: classes, **unknown}

    def fields(
        self, cloud: gm.io.Cloud, metres: Array, in_metres: dict[str, float]
    ) -> tuple[dict[str, Array], Array, Array]:
        """The new fields, which points are ground or water, and which took part."""
        points, (field, before) = cloud.positions * metres, classes_in(cloud)
        known = ["withheld", *_RETURNS * (cloud.fields.keys() >= set(_RETURNS))]
        flags: dict[str, Any] = {name: cloud.fields.get(name) for name in known}
        placed = np.isfinite(points).all(axis=1)
        if self.keep_classes:
            after, usable = before, sound_in(cloud) & placed
        else:
            after, usable = gm.terrain.classify(
                points, before, reclassify=self.reclassify, **flags, **in_metres
            )
        bare = _is_bare(after) & usable
        fields = self.blank_fields(cloud) | {field: after}
        if self.heights and bare.any():
            above = gm.terrain.height_above_ground(points[placed], bare[placed])
            fields[HEIGHT_FIELD][placed] = above / metres[2]
        return fields, bare, usable


def _classify_survey(job: SurveyJob, rule: _Rule, terrain: Path | None, cell: float | None) -> None:
    """The terrain is made of the written tiles, so that neighbours agree on what is ground."""
    gm.terrain.ground(np.empty((0, 3)), **rule.settings)  # A wrong one is refused once, and now.
    if terrain is not None:
        formats = set(map(gm.io.format_of, job.endings))
        ((metres, system),) = job.sample(_units, 1)
        if "NPY" in formats or (system and not formats & {"LAS", "LAZ"}):
            raise ValueError(
                "--terrain is made of the written tiles, which would lose their classes or their "
                "coordinate system; add --format laz"
            )
        job.check_raster(terrain)
    written = job.write_tiles(partial(_classified_tile, rule, job.endings))
    if terrain is not None and written:
        pixel = pixel_size(cell, metres)
        if job.write_raster(partial(_terrain_of_tile, pixel), terrain, pixel, written):
            print(f"{terrain}: the bare earth in pixels of {pixel:.4g}", flush=True)


def _units(cloud: gm.io.Cloud) -> tuple[Array, str | None]:
    return cloud.metres_per_unit, gm.io.metadata(cloud).get("crs_name")


def _classified_tile(
    rule: _Rule, outputs: Sequence[Path], cloud: gm.io.Cloud, own: Array
) -> tuple[gm.io.Cloud, str]:
    """A tile without ground, such as one on a lake, is no error."""
    cloud = with_classes(cloud)
    fields, usable = rule.blank_fields(cloud), np.zeros_like(own)
    if sound_in(cloud).any():
        fields, _, usable = rule.fields(cloud, *_to_metres(cloud, rule.settings, "the cloud"))
    return holding(cloud, fields, *outputs), _summary(cloud, fields, usable, own)


def _terrain_of_tile(pixel: float, cloud: gm.io.Cloud, own: Array) -> tuple[Any, str]:
    usable = sound_in(cloud) & np.isfinite(points := cloud.positions).all(axis=1)
    bare = _is_bare(classes_in(cloud)[1])[usable]
    return _terrain(points[usable], bare, pixel) if bare.any() else None, ""


def _terrain(points: Array, bare: Array, pixel: float) -> gm.terrain.ElevationModel:
    with known_as(cell="--terrain-cell"):
        model = gm.terrain.elevation_model(points, bare, cell=pixel)
    return replace(model, values=model.values.astype(np.float32))


def _is_bare(classes: Array) -> Array:
    """A surface through the shore alone would span a lake, above its water."""
    return np.isin(np.ma.filled(classes, 0), (_GROUND, _WATER))


def _summary(cloud: gm.io.Cloud, fields: dict[str, Array], usable: Array, own: Any = ...) -> str:
    found = (np.ma.filled(fields[classes_in(cloud)[0]] == _GROUND, False) & usable)[own]
    return f"{found.sum():,} of {len(found):,} points are ground"


def _to_metres(
    cloud: gm.io.Cloud, settings: dict[str, float], path: Path | str
) -> tuple[Array, dict[str, float]]:
    """The metres in a unit of each axis, and the settings that were given, in metres."""
    degrees, all_given = in_degrees(cloud), _AXIS_OF.keys() <= settings.keys()
    try:
        metres = cloud.metres_per_unit
    except ImportError:
        if degrees or not all_given:
            raise
        return np.ones(3), settings
    if degrees and metres[0] != metres[1]:
        warn(f"{path} is in degrees, so lengths are measured in metres")
        return metres, settings
    if (metres == 1).all():
        _note_if_degrees(cloud.positions, settings, path)
    elif not all_given:
        across, up = map(_unit_name, metres[[0, 2]])
        heights = f", with heights in {up}" * (up != across)
        warn(f"{path} is in {across}{heights}, so the defaults are converted from metres")
    settings = dict(settings)
    for name in _AXIS_OF.keys() & settings.keys():
        # A refusal of a wrong number should quote what was typed.
        settings[name] *= metres[_AXIS_OF[name]] if settings[name] > 0 else 1
    return metres, settings


def _unit_name(metres: float) -> str:
    return {1: "metres", 0.3048: "feet"}.get(round(metres, 4), f"units of {metres:g} m")


def _note_if_degrees(points: Array, settings: dict[str, float], path: Path | str) -> None:
    """Most formats cannot say that they hold longitudes and latitudes."""
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) and abs(points[:, :2]).max() <= 360:
        *across, up = np.ptp(points, axis=0)
        if 0 < max(across) < min(settings.get("cell", 1), up / 10):
            warn(f"x and y of {path} span less than a cell; if they are degrees, project them")


def _figure(points: Array, bare: Array) -> Any:
    figure, (left, middle, right) = _plots.panels(3)
    gm.plot.values(points[:, 2], positions=points[:, :2], ax=left)
    gm.plot.labels(np.where(bare, _GROUND, 0), positions=points[:, :2], legend=False, ax=middle)
    gm.plot.values(points[bare, 2], positions=points[bare, :2], ax=right)
    left.set_title("input: z")
    middle.set_title("ground, and the rest in grey")
    right.set_title("the ground alone: z")
    return figure


COMMANDS = [
    Command(
        ground,
        (
            "tile.laz classified.laz --plot look.png",
            "tile.laz classified.laz --terrain earth.tif --terrain-cell 0.5 --heights",
            "hillside.xyz tile.laz results/ --slope 0.3",
            "tile.laz survey/ --buffer 60 --terrain whole.tif",
        ),
    )
]
