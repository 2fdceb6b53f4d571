"""The public face of a survey, and the checks on its files."""

import inspect
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import numpy as np

from graphmorph.io._files import check_output, read
from graphmorph.io._registry import CLOUD_FORMATS, POINT_FORMATS, format_of
from graphmorph.io.formats._endings import ending_of
from graphmorph.io.formats._urls import split_url
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.surveys._headers import common_system, header_of
from graphmorph.io.surveys._mosaic import pieces_of, write_mosaic
from graphmorph.io.surveys._outcome import TileOutcome
from graphmorph.io.surveys._records import remove_drafts
from graphmorph.io.surveys._run import Run
from graphmorph.io.surveys._tasks import Product, save_points
from graphmorph.runtime import (
    Array,
    brief,
    import_extra,
    listed,
    public,
    read_only,
    real_number,
    temporary_folder,
    warn,
)

Place = str | os.PathLike[str]

_RECORDS = ".graphmorph-survey"
_RASTERS = "TIFF", "Zarr", "NPY", "ASCII grid"
_CLOUDS = {format.name for format in CLOUD_FORMATS}


@public("graphmorph.io")
class Survey:
    """Tiles of points in many files, worked on as one cloud that need not fit in memory.

    Each method calls a function once for each tile. It gets a `Cloud` of the tile's points,
    followed by the other tiles' points within `buffer` of the tile's bounding box. The field
    ``"borrowed"`` is True for those, and a field that some of the files lack is masked for their
    points. `Cloud.crs` and `Cloud.metres_per_unit` are the same for all tiles.

    A tile is a Dask task, so the methods need the extra ``dask``. They run on local threads, or on
    the cluster of the current ``distributed.Client``, whose workers must see the same files. A tile
    that fails does not stop the others: their errors are raised at the end, as an `ExceptionGroup`.
    Under ``dask.annotate(retries=n)``, it is first tried n more times.

    Parameters
    ----------
    tiles : path-like, or an iterable of them
        Files of points, or folders, each of which stands for the files of clouds in it. Tables and
        NPY files must be named.
    **options
        Those of `read`, such as `coordinates`.

    Raises
    ------
    ValueError
        If two tiles state different coordinate systems. Only headers are read to find that out.

    See Also
    --------
    TileOutcome, Cloud, read

    References
    ----------
    Roussel et al., "lidR: An R package for analysis of Airborne Laser Scanning (ALS) data", Remote
    Sensing of Environment 251, 2020.

    Examples
    --------
    >>> gm.io.write(folder / "a.laz", [(0, 0, 1), (9, 9, 2)])
    >>> gm.io.write(folder / "b.laz", [(10, 0, 3), (19, 9, 4)])
    >>> survey = gm.io.Survey(folder)
    >>> survey
    <Survey of 2 tiles>
    >>> survey.bounds.tolist()
    [[0.0, 0.0, 9.0, 9.0], [10.0, 0.0, 19.0, 9.0]]
    """

    def __init__(self, tiles: Place | Iterable[Place], **options: Any) -> None:
        inspect.signature(read).bind("", **options)
        self._paths, self._options = _files_of(tiles), options
        headers = {path: header_of(path) for path in self._paths}
        name = common_system(headers).name
        unstated = [path for path, h in headers.items() if len(h.boxes) and not h.system.name]
        if name and unstated:
            warn(f"no coordinate system is stated in {listed(unstated, 1)}, so {name} is assumed")
        self._bounds = np.array([[*h.boxes, [np.nan] * 4][0] for h in headers.values()])

    @property
    def paths(self) -> tuple[Path, ...]:
        """The file of each tile, in the order given. Those of a folder are sorted by name."""
        return self._paths

    @property
    def bounds(self) -> Array:
        """A row of west, south, east and north for each tile, as its header states them, or NaN."""
        return read_only(self._bounds)

    def map(
        self,
        function: Callable[[Cloud], Any],
        *,
        buffer: float | None = None,
        scratch: Place | None = None,
        report: Callable[[TileOutcome], object] | None = None,
        progress: bool = False,
    ) -> list[TileOutcome]:
        """Call a function on each tile, and gather what it returns.

        Parameters
        ----------
        function : callable
            From a `Cloud` to anything. It is not called for a tile without points.
        buffer : float, optional
            As for `write_tiles`. By default each tile is on its own, and is read only once.
        scratch : path-like, optional
            A folder that all workers see, in which the borrowed points wait. By default the
            system's folder for temporary files.
        report, progress
            As for `write_tiles`.

        Returns
        -------
        list of TileOutcome
            One for each of `paths`, whose `value` is what the function returned.

        See Also
        --------
        write_tiles, write_raster

        Examples
        --------
        >>> gm.io.write(folder / "a.laz", [(0, 0, 1), (9, 9, 2)])
        >>> gm.io.write(folder / "b.laz", [(10, 0, 3), (19, 9, 4)])
        >>> heights = gm.io.Survey(folder).map(lambda cloud: cloud.fields["z"].tolist(), buffer=2)
        >>> [outcome.value for outcome in heights]
        [[1.0, 2.0, 3.0], [3.0, 4.0, 2.0]]
        """
        _check_start(function)
        buffer = None if buffer is None else real_number("buffer", buffer)
        with temporary_folder(_on_disk(scratch or gettempdir()), _RECORDS) as folder:
            settings: dict[str, Any] = {"is_scratch": True, "report": report, "progress": progress}
            run = Run(self._paths, self._options, folder, buffer, **settings)
            run.apply(function)
        return run.outcomes()

    def write_tiles(
        self,
        function: Callable[[Cloud], Any],
        folder: Place,
        *,
        buffer: float,
        ending: str | None = None,
        resume: bool = False,
        report: Callable[[TileOutcome], object] | None = None,
        progress: bool = False,
    ) -> list[TileOutcome]:
        """Change each tile by a function, and write its own points into a folder.

        Parameters
        ----------
        function : callable
            It returns the `Cloud` that it is given, changed by `with_field`, `with_values`,
            `with_positions` or `select`, or a pair of that and any value for the outcome. All else
            that the tile's file holds stays. For None, or no point of the tile, no file is written.
        folder : path-like
            It is made if need be. Each file gets its tile's name, and is whole or not there.
        buffer : float
            How far a tile borrows, in the unit of x, or in metres if that is degrees.
        ending : str, optional
            That of another format to write, such as ".laz".
        resume : bool
            Keep each file that an earlier run made from the same tile and neighbours, with the same
            buffer and function. A change in the function's code, or in what ``functools.partial``
            or a closure binds to it, is noticed. One in a module or a file that it uses is not.
        report : callable, optional
            It is called in this process with each `TileOutcome`, as soon as that is known.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        list of TileOutcome
            One for each of `paths`.

        Raises
        ------
        ValueError
            Before any work, if a file would replace a tile, or two would have one name.
        ExceptionGroup
            After all other tiles are done, if some failed.

        See Also
        --------
        write_raster, map

        Examples
        --------
        >>> gm.io.write(folder / "a.laz", [(0, 0, 1), (9, 9, 2)])
        >>> gm.io.write(folder / "b.laz", [(10, 0, 3), (19, 9, 4)])
        >>> def above_lowest(cloud):
        ...     return cloud.with_field("above", cloud.fields["z"] - cloud.fields["z"].min())
        >>> done = gm.io.Survey(folder).write_tiles(above_lowest, folder / "out", buffer=2)
        >>> gm.io.read(done[1].output).fields["above"].tolist()
        [1.0, 2.0]
        """
        _check_start(function)
        if ending is not None:
            _check_ending(ending)
        buffer, folder = real_number("buffer", buffer), _on_disk(folder)
        outputs = {path: _output(path, folder, ending) for path in self._paths}
        self._refuse_collisions(outputs)
        run = Run(
            self._paths,
            self._options,
            folder / _RECORDS,
            buffer,
            output=outputs.get,
            resume=resume,
            report=report,
            progress=progress,
        )
        products = {t: Product(outputs[t.path].absolute(), save_points) for t in run.tiles}
        run.apply(function, lambda: products)
        remove_drafts(folder, outputs.values())
        for tile in run.tiles:
            if tile.outcome and not tile.outcome.output and outputs[tile.path].exists():
                warn(f"{outputs[tile.path]} is left from before, and is no result of this run")
        return run.outcomes()

    def write_raster(
        self,
        function: Callable[[Cloud], Any],
        path: Place,
        *,
        cell: float,
        buffer: float = 0.0,
        resume: bool = False,
        report: Callable[[TileOutcome], object] | None = None,
        progress: bool = False,
    ) -> list[TileOutcome]:
        """Make a raster of each tile by a function, and write them as one, without seams.

        Each pixel comes from the tile that it lies deepest in, or else from the nearest one within
        `buffer`. Pixels that no tile gives are missing.

        Parameters
        ----------
        function : callable
            From a `Cloud` to an `ElevationModel` with pixels of `cell`, as `terrain.rasterize` and
            `terrain.elevation_model` give, or to None. It may return a pair, as for `write_tiles`.
        path : path-like
            A GeoTIFF or a Zarr, which is written a part at a time, or an ASC or NPY file, for which
            the raster must fit in memory. Only GeoTIFF and ASC hold its place on the map.
        cell : float
            The side of a pixel, in the unit of x.
        buffer : float
            As for `write_tiles`. A tile borrows one `cell` further, so a statistic of the points in
            each pixel needs no buffer.
        resume, report, progress
            As for `write_tiles`. The tiles' rasters wait in a hidden folder beside `path`, which
            is removed once all of them are in the file.

        Returns
        -------
        list of TileOutcome
            One for each of `paths`.

        Raises
        ------
        ExceptionGroup
            If some tiles failed. The raster of the others has then been written.

        See Also
        --------
        write_tiles, graphmorph.terrain.rasterize, graphmorph.terrain.elevation_model

        Examples
        --------
        >>> gm.io.write(folder / "a.laz", [(0, 0, 1), (5, 1, 2)])
        >>> gm.io.write(folder / "b.laz", [(6, 0, 3), (9, 1, 4)])
        >>> def counts(cloud):
        ...     return gm.terrain.rasterize(cloud.positions, cell=4, how="count")
        >>> _ = gm.io.Survey(folder).write_raster(counts, folder / "counts.tif", cell=4)
        >>> gm.io.read(folder / "counts.tif").values.tolist()
        [[1.0, 2.0, 1.0]]
        """
        _check_start(function)
        cell, buffer = real_number("cell", cell, positive=True), real_number("buffer", buffer)
        if format_of(target := _on_disk(path)) not in _RASTERS:
            raise ValueError(f"{path} must be a TIFF, ASC, Zarr or NPY file, to hold a raster")
        check_output(target)
        self._refuse_collisions({target: target})
        pieces = target.with_name(f".{target.name}{_RECORDS}")
        run = Run(
            self._paths,
            self._options,
            pieces,
            buffer,
            margin=cell,
            output=lambda tile: target,
            resume=resume,
            report=report,
            progress=progress,
        )
        run.apply(function, lambda: pieces_of(run, cell))
        remove_drafts(target.parent, [target])
        made = {t.product.path: t.record["facts"] for t in run.tiles if t.product and t.record}
        if made := {piece: facts for piece, facts in made.items() if facts}:
            write_mosaic(target, made, cell, run.system)
        outcomes = run.outcomes()
        shutil.rmtree(pieces, ignore_errors=True)
        if not made:
            raise ValueError(f"no tile gave a pixel, so {path} is not written")
        return outcomes

    def _refuse_collisions(self, outputs: dict[Path, Path]) -> None:
        tiles = {_identity(path) for path in self._paths}
        owners: dict[str, Path] = {}
        for tile, output in outputs.items():
            if _identity(output) in tiles:
                raise ValueError(f"{output} is a tile and would be replaced; write elsewhere")
            # Many file systems ignore case.
            if (owner := owners.setdefault(output.name.casefold(), tile)) != tile:
                raise ValueError(
                    f"{owner} and {tile} would both be written to {output}; rename one"
                )

    def __repr__(self) -> str:
        return f"<Survey of {len(self._paths):,} tile{'s' * (len(self._paths) > 1)}>"


def _on_disk(place: Place) -> Path:
    if split_url(place):
        raise ValueError(f"{place} is a URL, and a survey needs a disk that all workers share")
    return Path(place)


def _files_of(tiles: Place | Iterable[Place]) -> tuple[Path, ...]:
    files: dict[object, Path] = {}
    for place in map(_on_disk, [tiles] if isinstance(tiles, str | os.PathLike) else tiles):
        found = [place]
        if place.is_dir():
            found = [p for p in sorted(place.glob("[!.]*")) if format_of(p) in _CLOUDS]
            if not found:
                raise ValueError(f"{place} holds no file of points, such as LAS, LAZ or PLY")
            _note_twins(found)
        elif not place.suffix and not place.exists():
            raise FileNotFoundError(f"there is no file or folder {place}")
        for path in found:
            if (identity := _identity(path)) in files:
                raise ValueError(f"{path} is among the tiles twice; give each once")
            files[identity] = path
    if not files:
        raise ValueError("tiles is empty; give at least one file of points")
    return tuple(files.values())


def _note_twins(paths: Iterable[Path]) -> None:
    stems: dict[str, Path] = {}
    for path in paths:
        if (first := stems.setdefault(path.stem, path)) != path:
            warn(f"both {first} and {path} are taken; if they are one tile, name the files instead")
            return


def _identity(path: Path) -> object:
    status = path.stat() if path.exists() else None
    return (status.st_dev, status.st_ino) if status and status.st_ino else path.resolve()


def _output(tile: Path, folder: Path, ending: str | None) -> Path:
    if ending is None:
        return folder / tile.name
    return folder / f"{tile.name.removesuffix(ending_of(tile))}.{ending.lstrip('.')}"


def _check_ending(ending: str) -> None:
    if not (format := format_of(f"tile.{ending.lstrip('.')}")):
        raise ValueError(f"the ending {ending!r} names no known format; try laz or ply")
    if format not in {each.name for each in POINT_FORMATS}:
        raise ValueError(f"{format} cannot hold a tile's points; try laz or ply")


def _check_start(function: object) -> None:
    if not callable(function):
        raise TypeError(f"function must be callable, got {brief(function)}")
    import_extra("dask.array", "dask", "working on a survey")
