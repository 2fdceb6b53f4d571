"""`read`, `read_graph` and `write`, which choose a format by the ending of a file's name."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.io._registry import (
    FORMATS,
    GRAPH_FORMATS,
    check_signature,
    format_among,
    format_of,
    format_to_read,
    format_to_write,
)
from graphmorph.io._stacks import read_stack, slices_in
from graphmorph.io.formats._conversion import ConversionWarning
from graphmorph.io.formats._format import Data, Format, Notify, Request
from graphmorph.io.formats._gzip import plain_ending
from graphmorph.io.formats._urls import ReachError, opened_url, split_url
from graphmorph.io.graphs._matching import by_name, by_order
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._raster import (
    OnMap,
    Raster,
    grid_letters,
    in_order,
    raster_of_array,
    raster_on_map,
)
from graphmorph.io.model._results import rows_of
from graphmorph.io.model._table import Table
from graphmorph.io.rasters._lazy_arrays import Chunks, checked_chunks
from graphmorph.io.rasters._nodata import with_alpha_as_mask
from graphmorph.io.rasters.zarr._groups import holds_labels
from graphmorph.io.rasters.zarr._labels import as_labels
from graphmorph.io.tables.csv._text import USUAL_DELIMITER
from graphmorph.runtime import check_not_in_use, listed, refuse_lazy

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph
    from graphmorph.graphs.conversion._edge_lists import Symmetrize

    Writable = Raster | Table | Cloud | Graph | OnMap | Mapping[str, Any] | ArrayLike

DEFAULT_MAX_BYTES = 2**32


def read(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    palette: Literal["colors", "indices"] = "colors",
    series: int | None = None,
    chunks: Chunks | None = None,
    channel_axis: int | None = None,
    columns: Sequence[str | int] | None = None,
    coordinates: Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_bytes: float = DEFAULT_MAX_BYTES,
    stack: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> Raster | Table | Cloud | Graph:
    r"""Read a raster, a table, a cloud or a graph.

    Rasters are PNG, JPEG, BMP, WebP, GIF, PGM, TIFF, ASCII grids, NIfTI, NRRD, MRC, DICOM, Zarr,
    NPY and GDAL's others; tables CSV, TSV, TXT, Parquet and XLSX; clouds and meshes LAS, LAZ, PLY,
    OBJ, OFF, STL, GIfTI, PCD, PTS and XYZ. Tables in text, XYZ and PTS may be gzipped. GraphML,
    Matrix Market and NPZ give what `read_graph` gives.

    Parameters
    ----------
    path : str or path-like, or a list of them
        The file. Its ending names the format. An array in a Zarr group is "data.zarr/name", and a
        Zarr may be a URL. A folder, a pattern or a list of DICOM files is one series.
    palette : {"colors", "indices"}
        What a picture with a palette gives. Markers and labels want the indices.
    series : int, optional
        Which of a TIFF's or a Zarr's separate images to read, from 0. By default the first. The
        series in a folder of DICOM files count from the longest.
    chunks : "auto", int or sequence of int, optional
        Open a TIFF, a Zarr or a stack lazily, as a Dask array with chunks of this size along each
        axis of the grid. "auto" takes about 2²⁴ values. `max_bytes` then limits one stored tile or
        slice. A chunk decodes each of its slices whole.
    channel_axis : int, optional
        Where an NPY file or a bare Zarr has its channels. They are moved last, until written.
    columns : sequence of str or int, optional
        The columns of a table or the fields of a cloud that are the values, by name or by position
        from 0. By default all of a table's that hold numbers and are no index or ID, "z" for LAS,
        and else as in `Cloud`.
    coordinates : sequence of str or int, optional
        The columns or fields that are the positions, by default x, y and z. A table that is read
        with them gives a `Cloud`, whose values are by default its other columns of numbers.
    sheet : str or int, optional
        The sheet of a workbook, by name or from 0. By default the first visible one with a number.
    header : bool, optional
        Whether a table has a row of names. Detected by default.
    delimiter : str, optional
        The character between a table's cells. Detected by default.
    decimal : {".", ","}, optional
        A table's decimal mark. Detected by default.
    encoding : str, optional
        The text encoding of a table that has no byte-order mark. Detected by default.
    max_bytes : int
        A larger array or text is refused before it is allocated. By default 4 GiB.
    stack : bool
        Read a folder, a pattern such as "z*.png" or a list of images as one volume, along a new
        first axis. They are sorted by name, with numbers as numbers, and must agree in format,
        shape, dtype, scale and place.
    storage_options : mapping, optional
        What fsspec takes for a URL, such as ``{"anon": True}``. Dask's workers get it too.

    Returns
    -------
    Raster, Table, Cloud or Graph
        The values, with what `write` needs to put the rest of the file back around them.

    Raises
    ------
    ValueError
        If the file is damaged, mislabelled, ambiguous or too large.
    OSError
        If it cannot be opened.
    ImportError
        If it needs an extra that is not installed. The message names it.

    See Also
    --------
    write : Puts the result back into a file.
    metadata : What else the file said.
    read_graph : For edge lists, which `read` takes for tables.

    Examples
    --------
    >>> _ = (folder / "trees.csv").write_text("tree;height;girth\noak;21,5;3,1\nash;18;2,4\n")
    >>> read(folder / "trees.csv", columns=["height"]).values.tolist()
    [[21.5], [18.0]]
    """
    if palette not in ("colors", "indices"):
        raise ValueError(f'palette must be "colors" or "indices", not {palette!r}')
    return _read(
        path,
        False,
        max_bytes,
        stack,
        storage_options,
        palette=palette,
        series=series,
        chunks=checked_chunks(chunks),
        channel_axis=channel_axis,
        columns=columns,
        coordinates=coordinates,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )


def read_graph(
    path: str | os.PathLike[str],
    *,
    onto: Raster | Table | Cloud | None = None,
    name_column: str | int | None = None,
    weight: str | int | None = None,
    length: str | int | None = None,
    symmetrize: Symmetrize = None,
    named: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_bytes: float = DEFAULT_MAX_BYTES,
) -> Graph:
    r"""Read a graph: an edge list (CSV, TSV, TXT), GraphML, Matrix Market or graphmorph's NPZ.

    Parameters
    ----------
    path : str or path-like
        The file. Its ending names the format.
    onto : Raster, Table or Cloud, optional
        Give the graph a vertex for each of its pixels or rows, matched in order, or refuse.
    name_column : str or int, optional
        Match by the names in this column of `onto`'s file. Rows that the graph lacks get no edges.
    weight, length : str or int, optional
        The column of an edge list, or the edge attribute in GraphML, with these numbers. By
        default those named "weight" and "length", or the third and fourth of a list without a
        header. Where there are none, they are 1.
    symmetrize : {"max", "min", "mean", "union"}, optional
        How to combine opposite or repeated edges; without it, they must agree.
    named : bool, optional
        Whether the ends in an edge list are names, as IDs are, and not vertex numbers from 0.
        By default they are vertex numbers if all are whole and not negative.
    header, delimiter, decimal, encoding, max_bytes
        As in `read`.

    Returns
    -------
    Graph
        With the order of the vertices that the file has, or that of `onto`.

    Raises
    ------
    ValueError
        If the file is damaged, mislabelled, ambiguous or too large, or the graph is directed.

    See Also
    --------
    write : Writes a graph in any of these formats.
    Graph.from_scipy, Graph.from_networkx : For a graph that is in memory.

    Examples
    --------
    >>> _ = (folder / "roads.csv").write_text("from,to,km\nAyr,Troon,12\nTroon,Irvine,10\n")
    >>> roads = read_graph(folder / "roads.csv", length="km")
    >>> roads.to_networkx().edges["Ayr", "Troon"]
    {'weight': 1.0, 'length': 12.0}
    """
    if not isinstance(onto, Data) and (onto is not None or name_column is not None):
        raise TypeError(f"onto must be a Raster, a Table or a Cloud, not {type(onto).__name__}")
    is_edge_list = plain_ending(Path(path)) in USUAL_DELIMITER
    graph = _read(
        path,
        True,
        max_bytes,
        weight=weight,
        length=length,
        symmetrize=symmetrize,
        named=True if is_edge_list and name_column is not None else named,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )
    if onto is None:
        return graph
    if name_column is None:
        return by_order(graph, onto, path, is_edge_list)
    return by_name(graph, onto, path, name_column)


def write(
    path: str | os.PathLike[str],
    data: Writable,
    *,
    crs_from: Cloud | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> None:
    """Write values or a graph. A failure leaves an existing file whole.

    Parameters
    ----------
    path : str or path-like
        The file. Its ending names the format. A Zarr may be a URL.
    data : Raster, Table, Cloud, Graph, ElevationModel, dict or array_like
        A plain array of shape (H, W, 3) is RGB and one of (H, W, 4) is RGBA; any other has no
        channels. Wrap it in a `Raster` to say otherwise. The formats of clouds also take an (n, 3)
        array, or a table with the columns x, y and z. A graph in CSV is an edge list.
        A Dask array is computed now, a chunk at a time, into a Zarr or a tiled TIFF.
        A dict of columns of numbers or text, as `objects.measure` gives, is a table.
    crs_from : Cloud, optional
        Give an `ElevationModel` this cloud's coordinate system, as its file states it. That needs
        no extra, and keeps a system that has no WKT.
    storage_options : mapping, optional
        As in `read`.

    Raises
    ------
    ValueError
        If the format cannot hold the data. Nothing is ever clipped or wrapped.
    FileExistsError
        If other data would go with what is replaced, such as the other arrays of a Zarr group.

    Warns
    -----
    ConversionWarning
        If the format holds the data only after a conversion, such as rounding.

    See Also
    --------
    check_output : Finds out before the work whether a result can be written.
    read : Its results keep what the file said, through their `with_values`.

    Examples
    --------
    >>> write(folder / "heights.tif", [[1.5, 2.0], [0.25, 4.0]])
    >>> read(folder / "heights.tif").values.tolist()
    [[1.5, 2.0], [0.25, 4.0]]
    """
    if crs_from is not None:
        if not isinstance(data, OnMap) or not isinstance(crs_from, Cloud):
            raise TypeError("crs_from takes a Cloud, and is for writing an ElevationModel")
        data = raster_on_map(data, crs_from._origin.system)
    notices: list[str] = []
    with _naming("write", path):
        place = _located(path, storage_options)
        format, adapted = _adapted(place, data, notices.append)
    # Warn first: a caller who turns warnings into errors wants no converted file.
    _warn(path, notices)
    with _naming("write", path), format.replacing(place) as draft:
        format.write(draft, adapted)


def check_output(
    path: str | os.PathLike[str],
    like: Writable | None = None,
    *,
    storage_options: Mapping[str, Any] | None = None,
) -> None:
    """Raise now what `write(path, like)` would raise after the work. Writes and warns nothing.

    Parameters
    ----------
    path : str or path-like
        The file that is to be written.
    like : optional
        A stand-in for the result, such as ``data.with_values(data.values)``. Without it, only the
        ending and the folder are checked.
    storage_options : mapping, optional
        As in `read`.

    See Also
    --------
    write : Raises the same errors.

    Examples
    --------
    >>> check_output(folder / "stack.png", np.zeros((5, 6, 7), np.uint8))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: cannot write ...: PNG holds one 2-D image, not the shape (5, 6, 7); write TIFF ...
    """
    with _naming("write", path):
        place = _located(path, storage_options)
        format_among(place, FORMATS).target(place)
        check_not_in_use(place)
        if like is not None:
            _adapted(place, like, lambda notice: None)


def _read(
    path: Any,
    graph: bool,
    max_bytes: float,
    stack: bool = False,
    storage_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Any:
    if not isinstance(max_bytes, Real) or not max_bytes > 0:
        raise ValueError(f"max_bytes must be a positive number, not {max_bytes!r}")
    notices: list[str] = []
    is_list = isinstance(path, Iterable) and not isinstance(path, str | bytes)
    name = listed(path := list(path), 2) or "an empty list" if is_list else path
    with _naming("read", name):
        place = path if is_list else _located(path, storage_options)
        files = [] if graph else slices_in(place, stack)
        format = format_to_read(files[0] if files else place, GRAPH_FORMATS if graph else FORMATS)
        for key, value in options.items():
            if value is not None and key not in (*format.options, "palette", files and "chunks"):
                raise ValueError(f"{key}={value!r} does not apply to {format.name}; leave it out")
        request = Request(notices.append, max_bytes, **options)
        if files:
            data = read_stack(files, request)
        else:
            check_signature(place, format)
            data = format.read(place, request)
    _warn(name, notices, stacklevel=4)
    return data


def _located(path: Any, storage_options: Mapping[str, Any] | None) -> Any:
    """A `Path`, or the `Url` of a Zarr. A path may bring its own options, as a UPath does."""
    name = str(path) if hasattr(path, "storage_options") else path
    if not (url := split_url(name)):
        return Path(path)
    if format_of(name) != "Zarr" or ":" in url[0] or "*" in url[1] or ".." in url[1].split("/"):
        raise ValueError(
            "a URL must name one Zarr, as s3://bucket/a.zarr does; other files, and patterns, "
            "must be local"
        )
    own = getattr(path, "storage_options", None) or {}
    return opened_url(*url, {**own, **(storage_options or {})})


def _adapted(path: Path, data: Writable, notify: Notify) -> tuple[Format, Any]:
    data = rows_of(data) if isinstance(data, Mapping) else data
    if not isinstance(data, Data | np.ndarray):
        from graphmorph.graphs._graph import Graph

        if isinstance(data, Graph):
            format = format_among(path, GRAPH_FORMATS)
            return format, format.adapt(data, notify)
    format = format_to_write(Path(path), data)
    if format in GRAPH_FORMATS:
        raise ValueError(f"{format.name} is for a Graph, not for values; write NPY or CSV instead")
    if not isinstance(data, Data):
        data = raster_on_map(data) if isinstance(data, OnMap) else raster_of_array(data)
    if isinstance(data, Raster):
        if "chunks" not in format.options:
            why = f"{format.name} cannot be written in chunks, as Zarr and TIFF can"
            refuse_lazy(f"what is to go into {path}", data.values, why)
        _check_not_source(path, data._details.part_of)
        data = with_alpha_as_mask(data)
        if format.name == "TIFF" and data._details.zarr.image:  # Its axes may be in any order.
            data = in_order(data, "".join(sorted(grid_letters(data), key="TZYX".find)))
        if format.name == "Zarr" and holds_labels(path.resolve().parent):
            data = as_labels(data)
    return format, format.adapt(data, notify)


def _check_not_source(path: Path, part_of: Path | None) -> None:
    on_disk = part_of and os.path.exists(part_of) and os.path.exists(path)
    if part_of and (os.path.samefile(path, part_of) if on_disk else path == part_of):
        raise FileExistsError(
            f"cannot write {path}: these values are one of its images, and the others would be "
            "deleted; choose another name"
        )


@contextmanager
def _naming(verb: str, path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of a format's refusal."""
    try:
        yield
    except ReachError:
        raise
    except ValueError as error:
        why = str(error).removeprefix(f"{Path(str(path)).name}: ")
        raise ValueError(f"cannot {verb} {path}: {why}") from error.__cause__


def _warn(path: str | os.PathLike[str], notices: list[str], stacklevel: int = 3) -> None:
    for notice in notices:
        warnings.warn(f"{path}: {notice}", ConversionWarning, stacklevel=stacklevel)
