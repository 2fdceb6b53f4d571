"""What a file format provides, and the checks that all readers share."""

import logging
import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._raster import Raster
from graphmorph.io.model._table import Table
from graphmorph.runtime import import_extra, replacing, target_of, whole_number

Data = Raster | Table | Cloud
Notify = Callable[[str], None]

OR_IN_CHUNKS = ', or read it lazily with chunks="auto"'
GZIP_SIGNATURE = b"\x1f\x8b"
CLOUD_OPTIONS = ("columns", "coordinates")
TEXT_OPTIONS = ("header", "delimiter", "decimal", "encoding")


@dataclass(frozen=True)
class Request:
    """The options of one call of `read` or `read_graph`, and where its notices go."""

    notify: Notify
    max_bytes: float
    palette: str = "colors"
    series: int | None = None
    chunks: str | int | Sequence[int] | None = None
    channel_axis: int | None = None
    columns: Sequence[str | int] | None = None
    coordinates: Sequence[str | int] | None = None
    sheet: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    weight: str | int | None = None
    length: str | int | None = None
    symmetrize: Any = None
    named: bool | None = None

    def check_size(self, shape: Sequence[int], dtype: DTypeLike, way_out: str = "") -> None:
        """Refuse an array above the limit, before it is allocated."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size > self.max_bytes:
            raise ReadError(
                f"it needs {size:,} bytes, more than max_bytes={self.max_bytes:,}; "
                f"raise max_bytes if you trust the file{way_out}"
            )

    def check_files(self, *paths: Path) -> None:
        self.check_size([sum(path.stat().st_size for path in paths)], np.uint8)

    def series_index(self, count: int) -> int:
        """Which of so many separate images to read."""
        if count == 0:
            raise ValueError("no image found")
        if self.series is None:
            if count > 1:
                self.notify(
                    f"the first of its {count} separate images is read; choose with series="
                )
            return 0
        if not isinstance(self.series, Integral) or not 0 <= self.series < count:
            raise ReadError(f"series must be from 0 to {count - 1}, not {self.series!r}")
        return self.series

    def channel_position(self, shape: tuple[int, ...]) -> int:
        """`channel_axis`, from 0."""
        axis = whole_number("channel_axis", self.channel_axis)
        if len(shape) < 2 or not -len(shape) <= axis < len(shape):
            raise ReadError(
                f"channel_axis={axis} does not fit the shape {shape}; "
                "name one of its axes, from 0, with at least one other left for the graph"
            )
        return axis % len(shape)

    def read_bytes(self, path: Path) -> bytes:
        """The whole of a file that is within the limit."""
        self.check_files(path)
        return path.read_bytes()


@dataclass(frozen=True)
class Format:
    """One file format.

    `adapt` gives what `write` stores, or raises ValueError. It touches no file, so that an
    impossible output can be refused before any work. `signatures` are the ways a file may begin,
    and `options` the arguments of `read` that only some formats have. A format with `markers`
    is a folder that has one of these files. `target` gives the outermost path that a write makes,
    or raises if it may not, and `replacing` yields the draft that `write` fills.
    """

    name: str
    endings: tuple[str, ...]
    read: Callable[[Path, Request], Any]
    adapt: Callable[[Any, Notify], Any]
    write: Callable[[Path, Any], None]
    signatures: tuple[bytes, ...] = ()
    options: tuple[str, ...] = ()
    markers: tuple[str, ...] = ()
    target: Callable[[Path], Path] = target_of
    replacing: Callable[[Path], AbstractContextManager[Path]] = replacing

    @classmethod
    def read_only(
        cls, name: str, endings: Sequence[str], read: Any, way_out: str, **more: Any
    ) -> Self:
        def refuse(*_: Any) -> None:
            raise ValueError(f"{name} is only read{way_out}")

        return cls(name, tuple(endings), read, refuse, refuse, **more)


class ReadError(ValueError):
    """A refusal that is already worded for the user."""


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Turn whatever a decoder raises on a broken file into one line."""
    try:
        yield
    except (ReadError, ImportError, MemoryError):
        raise
    except BaseException as error:
        # A panic in Rust, as lazrs may have, is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise ReadError(f"the {name} data is truncated or damaged ({detail})") from error


@contextmanager
def heeding_log(notify: Notify, *names: str, ignore: str | None = None) -> Iterator[None]:
    """Raise the errors that a decoder only logs, and give one notice of its warnings."""
    thread = threading.get_ident()
    records: list[logging.LogRecord] = []

    def divert(record: logging.LogRecord) -> bool:
        ours = record.thread == thread and record.levelno >= logging.WARNING
        if ours:
            records.append(record)
        return not ours

    with ExitStack() as stack:
        for logger in map(logging.getLogger, names):
            logger.addFilter(divert)
            stack.callback(logger.removeFilter, divert)
        yield
    remarks = []
    for record in records:
        text = re.sub(r"\A<[^>]*> ", "", record.getMessage())  # Less the decoder's own object.
        if ignore is None or not re.search(ignore, text):
            # Newer tifffiles log absent planes as an error, though they read all the others.
            if record.levelno >= logging.ERROR and "Missing data are" not in text:
                raise ValueError(text)
            remarks.append(text)
    if remarks:
        notify("; ".join(list(dict.fromkeys(remarks))[:3]))


def check_written(path: Path, size: int) -> None:
    """NumPy takes no notice if a full disk cuts the last block of an array short."""
    if path.stat().st_size < size:
        raise OSError("the file came out too short; is the disk full?")


def import_codecs(purpose: str) -> ModuleType:
    return import_extra("imagecodecs", "codecs", purpose)
