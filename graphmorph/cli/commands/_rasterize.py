"""The command that makes a raster of a cloud's points, or one raster of a survey's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._parsers import numbers
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.pipeline._clouds import HEIGHT_FIELD, pixel_size, read_cloud, sound_in
from graphmorph.cli.pipeline._surveys import SurveyJob, SurveyOptions
from graphmorph.cli.sources._rows import in_degrees
from graphmorph.runtime import Array, real_number, warn

How = Literal["max", "min", "mean", "median", "sum", "count"]

_RASTERS = "TIFF", "NPY", "Zarr", "ASCII grid"
_SPARSE = 0.2


def rasterize(
    file: FileOptions,
    batch: Batch,
    survey: SurveyOptions,
    cell: Annotated[
        float | None,
        own_option("SIZE", "The side of a pixel, in the unit of x. By default 1 metre."),
    ] = None,
    how: Annotated[
        How,
        own_option("NAME", "What a pixel holds: max (the default), min, mean, median, sum, count."),
    ] = "max",
    bounds: Annotated[
        Any, own_option("W,S,E,N", "What the raster covers. By default all points.", parser=numbers)
    ] = None,
) -> None:
    """Make a raster of a cloud's highest points, in its coordinate system.

    It holds the heights of ground --heights if there are any, else z, or the field of --columns.
    Noise, which is class 7 and 18, and withheld points take no part.
    Several tiles and one raster as the OUTPUT are a survey, for which --buffer 0 is enough.
    """
    if cell is not None:
        real_number("--cell", cell, positive=True)
    if len(file.columns or ()) > 1:
        raise ValueError(
            f"rasterize takes one of --columns, not {', '.join(map(str, file.columns))}"
        )
    # In a table, --columns alone would leave x and y unread.
    choose, file = partial(_Pixels.of, file.columns, cell, how, bounds), replace(file, columns=None)
    is_raster = batch.output_is_file and gm.io.format_of(batch.output) in _RASTERS
    # A pattern such as *.npy, with the OUTPUT forgotten, must not replace its last tile.
    is_clear = gm.io.format_of(batch.output) not in map(gm.io.format_of, batch.inputs)
    is_mosaic = is_raster and is_clear and (len(batch.inputs) > 1 or batch.inputs[0].is_dir())
    if is_mosaic or survey.asked(batch, "one raster as the OUTPUT"):
        if bounds is not None:
            raise ValueError("--bounds is for a raster of each tile, and not for a survey's mosaic")
        with survey.job(file, batch) as job:
            _rasterize_survey(job, choose, _mosaic_path(batch))
        return

    def work(task: Task) -> None:
        (output,) = task.outputs
        _check_raster(output)
        cloud = read_cloud(file, task.input, "rasterize")
        pixels = choose(cloud)
        if (model := pixels.model(cloud)) is None:
            raise ValueError(f"every point of {task.input} is withheld or noise")
        gm.io.write(output, model, crs_from=cloud)
        if "--plot" in task.extras:
            figure, (axes,) = _plots.panels(1)
            gm.plot.values(model.values, cmap="viridis", ax=axes).set_title(pixels.field)
            _plots.save(figure, task.extras["--plot"])
        (rows, columns), filled = model.values.shape, np.isfinite(model.values).mean()
        print(
            f"{output}: the {how} of {pixels.field} in {rows:,} x {columns:,} pixels "
            f"of {pixels.size:.4g}, {1 - filled:.0%} of them empty",
            flush=True,
        )

    batch.run(work, {}, ending=".tif")


@dataclass(frozen=True)
class _Pixels:
    field: str
    size: float
    how: How
    bounds: Any

    @classmethod
    def of(
        cls, columns: Any, cell: float | None, how: How, bounds: Any, cloud: gm.io.Cloud
    ) -> _Pixels:
        """With the defaults that suit this cloud."""
        default = HEIGHT_FIELD if HEIGHT_FIELD in cloud.fields else cloud.coordinates[2]
        size = cell if cell and not in_degrees(cloud) else pixel_size(cell, cloud.metres_per_unit)
        return cls(cloud.with_columns(columns or [default]).columns[0], size, how, bounds)

    def model(self, cloud: gm.io.Cloud) -> gm.terrain.ElevationModel | None:
        cloud = cloud.with_columns([self.field])
        if not (used := sound_in(cloud)).any():
            return None
        points, values = cloud.positions[used], cloud.values[used]
        model = gm.terrain.rasterize(
            points, values, cell=self.size, how=self.how, bounds=self.bounds
        )
        if self.bounds is not None and np.isnan(model.values).all():
            (west, south), (east, north) = np.nanmin(points, 0)[:2], np.nanmax(points, 0)[:2]
            warn(f"no point is within --bounds; they span {west},{south},{east},{north}")
        elif np.isfinite(model.values).mean() < _SPARSE:
            warn("most pixels hold no point; a larger --cell fills them")
        return replace(model, values=_narrowed(model.values))

    def of_tile(self, cloud: gm.io.Cloud, own: Array) -> tuple[Any, str]:
        if (
            self.field not in cloud.fields
            or np.ma.getmaskarray(cloud.fields[self.field])[own].all()
        ):
            raise ValueError(f"the tile has no {self.field}; --columns names a field of all tiles")
        return self.model(cloud), ""


def _rasterize_survey(job: SurveyJob, choose: partial[_Pixels], output: Path) -> None:
    """The first tile that can be read settles the defaults for all."""
    (pixels,) = job.sample(choose, 1)
    output.parent.mkdir(parents=True, exist_ok=True)
    if job.write_raster(pixels.of_tile, output, pixels.size):
        summary = f"the {pixels.how} of {pixels.field} in pixels of {pixels.size:.4g}"
        print(f"{output}: {summary}", flush=True)


def _mosaic_path(batch: Batch) -> Path:
    path = Path(batch.output)
    if not batch.output_is_file and gm.io.format_of(path) != "Zarr":
        path /= f"survey.{(batch.format or 'tif').lstrip('.')}"
    elif batch.format:
        raise ValueError(f"--format is for a folder; the ending of {path} is its format")
    _check_raster(path)
    return path


def _check_raster(path: Path) -> None:
    if gm.io.format_of(path) not in _RASTERS:
        raise ValueError(f"{path} must be a TIFF, ASC, Zarr or NPY file, to hold a raster")


def _narrowed(values: Array) -> Array:
    """In float32, unless that blurs them, as it does times and large sums."""
    known = values[np.isfinite(values)]
    return values.astype(np.float32) if abs(known).max(initial=0) < 2**17 else values


COMMANDS = [
    Command(
        rasterize,
        (
            "tile.laz surface.tif",
            "tile.laz bright.tif --columns intensity --how mean --cell 2",
            "tile.laz whole.tif --buffer 0",
        ),
    )
]
