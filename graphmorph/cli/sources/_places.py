"""What a name on the command line may stand for, beside one file: a URL, a folder, a pattern."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import graphmorph as gm

TABLES = ("CSV", "TSV", "TXT", "Parquet", "Excel")


class Url(PurePosixPath):
    """A path that keeps the two slashes after its scheme, and means nothing on this disk."""

    storage_options: Any = None  # `gm.io` looks for them here.

    def __str__(self) -> str:
        return re.sub(":/?", "://", super().__str__(), count=1)

    def exists(self) -> bool:
        return False

    is_dir = exists

    def resolve(self) -> "Url":
        return self


class Stack(type(Path())):  # type: ignore[misc]
    """The folder of some files that are one volume."""

    files: Sequence[Path] = ()

    @classmethod
    def of(cls, files: Sequence[Path]) -> "Stack":
        parent = files[0].parent
        stack = cls(parent if parent.name else parent.resolve())
        stack.files = files
        return stack


def place_of(name: Any, storage_options: Any = None) -> Any:
    """A `Path`, or a `Url`. Typer's own paths have lost one slash of the two."""
    found = re.match(r"[a-zA-Z][\w+:-]+:(?=[/\\])", str(name))
    if not found or Path(found[0]).is_dir():
        return name if isinstance(name, Path) else Path(name)
    url = Url(str(name).replace("\\", "/"))
    url.storage_options = storage_options
    return url


def is_group(path: Path) -> bool:
    """Whether it is a pattern, or a folder that is no Zarr and no DICOM series."""
    if path.is_dir():
        return not gm.io.format_of(path)
    return isinstance(path, Path) and not path.exists() and bool(re.search(r"[*?[]", str(path)))


def members_of(group: Path, *, folders: bool = False) -> list[Path]:
    """Its files of known formats, in natural order. Tables beside other files are taken for notes.

    With `folders`, a group that has no such files gives its folders.
    """
    found = group.glob("[!.]*") if group.is_dir() else map(Path, glob.glob(str(group)))
    formats = {path: gm.io.format_of(path) for path in found}
    chosen = [path for path, format in formats.items() if format not in (None, *TABLES)]
    chosen = chosen or [path for path in formats if folders and path.is_dir()]
    chosen = chosen or [path for path, format in formats.items() if format]
    return sorted(chosen, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(32), str(p).casefold()))


def files_of(path: Path) -> Sequence[Path]:
    return getattr(path, "files", None) or (is_group(path) and members_of(path)) or [path]


def format_in(path: Path) -> str | None:
    """That of the file, or of the slices of a stack."""
    return gm.io.format_of(files_of(path)[0])


def stem_of(path: Path) -> str:
    """A folder's name has no ending, unless that is its format, as a Zarr's is."""
    if path.is_dir() and gm.io.format_of(path) in (None, "DICOM"):
        return path.name or path.resolve().name
    return path.name.removesuffix(gm.io.ending_of(path))
