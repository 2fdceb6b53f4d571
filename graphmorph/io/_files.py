"""`read` and `write`, which choose a format by the ending of a file's name."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from graphmorph.io import _csv, _jpeg, _npy, _png, _tiff
from graphmorph.io._conversion import ConversionWarning
from graphmorph.io._format import Format, Request
from graphmorph.io._raster import Raster, raster_of_array
from graphmorph.io._table import Table
from graphmorph.runtime._files import replacing

FORMATS = (
    _png.PNG,
    _jpeg.JPEG,
    _tiff.TIFF,
    _npy.NPY,
    _csv.CSV,
    _csv.TSV,
)
DEFAULT_MAX_BYTES = 2**32


def read(
    path: str | os.PathLike[str],
    *,
    palette: Literal["colors", "indices"] = "colors",
    series: int | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_bytes: float = DEFAULT_MAX_BYTES,
) -> Raster | Table:
    r"""Read a raster (PNG, JPEG, TIFF, NPY) or a table (CSV, TSV).

    Parameters
    ----------
    path : str or path-like
        The file. Its ending names the format.
    palette : {"colors", "indices"}
        What a PNG or TIFF with a palette gives. Markers and labels want the indices.
    series : int, optional
        Which of a TIFF's separate images to read, from 0. By default the first.
    columns : sequence of str or int, optional
        A table's columns, by name or by position from 0. By default all that hold numbers.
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

    Returns
    -------
    Raster or Table
        The values, with what `write` needs to put the rest of the file back around them.

    Raises
    ------
    ValueError
        If the file is damaged, mislabelled, ambiguous or too large.
    OSError
        If it cannot be opened.
    ImportError
        If it needs the extra ``codecs``, which is not installed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trees.csv")
    ...     _ = path.write_text("tree;height;girth\noak;21,5;3,1\nash;18;2,4\n")
    ...     read(path, columns=["height"]).values.tolist()
    [[21.5], [18.0]]
    """
    if palette not in ("colors", "indices"):
        raise ValueError(f'palette must be "colors" or "indices", not {palette!r}')
    if not isinstance(max_bytes, Real) or not max_bytes > 0:
        raise ValueError(f"max_bytes must be a positive number, not {max_bytes!r}")
    options: dict[str, Any] = {
        "series": series,
        "columns": columns,
        "header": header,
        "delimiter": delimiter,
        "decimal": decimal,
        "encoding": encoding,
    }
    notices: list[str] = []
    with _naming("read", path):
        format = _format_of(path)
        for name, value in options.items():
            if value is not None and name not in format.options:
                raise ValueError(f"{name}={value!r} does not apply to {format.name}; leave it out")
        _check_signature(path, format)
        data = format.read(Path(path), Request(notices.append, max_bytes, palette, **options))
    _warn(path, notices)
    return data


def write(path: str | os.PathLike[str], data: Raster | Table | ArrayLike) -> None:
    """Write a raster, a table or a plain array. A failure leaves an existing file whole.

    Parameters
    ----------
    path : str or path-like
        The file. Its ending names the format.
    data : Raster, Table or array_like
        A plain array of shape (H, W, 3) is RGB and one of (H, W, 4) is RGBA; any other has no
        channels. Wrap it in a `Raster` to say otherwise.

    Raises
    ------
    ValueError
        If the format cannot hold the data. Nothing is ever clipped, wrapped or rescaled.

    Warns
    -----
    ConversionWarning
        If the format holds the data only after a conversion, such as rounding.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(f"{folder}/heights.tif", [[1.5, 2.0], [0.25, 4.0]])
    ...     read(f"{folder}/heights.tif").values.tolist()
    [[1.5, 2.0], [0.25, 4.0]]
    """
    notices: list[str] = []
    with _naming("write", path):
        format = _format_of(path)
        adapted = format.adapt(_as_data(data), notices.append)
    # Warn first: a caller who turns warnings into errors wants no converted file.
    _warn(path, notices)
    with _naming("write", path), replacing(path) as draft:
        format.write(draft, adapted)


def check_output(
    path: str | os.PathLike[str], like: Raster | Table | ArrayLike | None = None
) -> None:
    """Raise now what `write(path, like)` would raise after the work. Writes and warns nothing."""
    with _naming("write", path):
        format = _format_of(path)
        target = Path(path).resolve()
        if target.is_dir():
            raise IsADirectoryError(f"cannot write {path}: it is a folder; name a file")
        if not target.parent.is_dir():
            raise FileNotFoundError(
                f"cannot write {path}: its folder does not exist; create it first"
            )
        if not os.access(target.parent, os.W_OK):
            raise PermissionError(f"cannot write {path}: its folder is read-only; choose another")
        if like is not None:
            format.adapt(_as_data(like), lambda notice: None)


def _format_of(path: str | os.PathLike[str]) -> Format:
    ending = Path(path).suffix.lower()
    for format in FORMATS:
        if ending in format.endings:
            return format
    known = ", ".join(ending for format in FORMATS for ending in format.endings)
    raise ValueError(f"the ending {ending!r} names no known format; use one of {known}")


def _check_signature(path: str | os.PathLike[str], expected: Format) -> None:
    with open(path, "rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError("the file is empty")
    found = next((format for format in FORMATS if start.startswith(format.signatures)), None)
    if found is not None and found is not expected:
        raise ValueError(
            f"it holds {found.name}, not {expected.name}; change its ending to {found.endings[0]}"
        )
    if found is None and expected.signatures:
        raise ValueError(f"it is not a {expected.name} file: it begins with {start!r}")


def _as_data(data: Raster | Table | ArrayLike) -> Raster | Table:
    return data if isinstance(data, Raster | Table) else raster_of_array(data)


@contextmanager
def _naming(verb: str, path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of a format's refusal."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"cannot {verb} {path}: {error}") from error.__cause__


def _warn(path: str | os.PathLike[str], notices: list[str]) -> None:
    for notice in notices:
        warnings.warn(f"{path}: {notice}", ConversionWarning, stacklevel=3)
