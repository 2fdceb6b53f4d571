"""What a file format provides, and the checks that all readers share."""

import importlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from graphmorph.io._raster import Raster
from graphmorph.io._table import Table

Data = Raster | Table
Notify = Callable[[str], None]


@dataclass(frozen=True)
class Request:
    """The options of one call of `read`, and where its notices go."""

    notify: Notify
    max_bytes: float
    palette: str = "colors"
    series: int | None = None
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def check_size(self, shape: Sequence[int], dtype: DTypeLike) -> None:
        """Refuse an array above the limit, before it is allocated."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size > self.max_bytes:
            raise ReadError(
                f"it needs {size:,} bytes, more than max_bytes={self.max_bytes:,}; "
                "raise max_bytes if you trust the file"
            )


@dataclass(frozen=True)
class Format:
    """One file format.

    `adapt` gives what `write` stores, or raises ValueError. It touches no file, so that an
    impossible output can be refused before any work. `signatures` are the ways a file may begin,
    and `options` the arguments of `read` that only some formats have.
    """

    name: str
    endings: tuple[str, ...]
    read: Callable[[Path, Request], Data]
    adapt: Callable[[Data, Notify], Any]
    write: Callable[[Path, Any], None]
    signatures: tuple[bytes, ...] = ()
    options: tuple[str, ...] = ()


class ReadError(ValueError):
    """A refusal that is already worded for the user."""


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Turn whatever a decoder raises on a broken file into one line."""
    try:
        yield
    except (ReadError, ImportError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise ReadError(f"the {name} data is truncated or damaged ({detail})") from error


def import_codecs(purpose: str) -> ModuleType:
    """Import imagecodecs, or say how to install it."""
    try:
        return importlib.import_module("imagecodecs")
    except ImportError:
        raise ImportError(
            f'{purpose} needs imagecodecs: run `pip install ".[codecs]"` in a clone of graphmorph'
        ) from None
