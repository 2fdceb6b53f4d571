"""A place in an object store, with the methods of `Path` that a Zarr needs."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PurePosixPath
from typing import Any
from urllib.request import url2pathname

from graphmorph.io.formats._format import ReadError
from graphmorph.runtime import import_extra


class ReachError(ReadError, OSError):
    """A store or a file is out of reach, which says nothing about what it holds."""


@dataclass(frozen=True)
class Url:
    """Nothing is asked about what lies around the Zarr, to which a user may have no rights."""

    scheme: str
    key: PurePosixPath
    options: Mapping[str, Any] = field(compare=False, repr=False)

    def __fspath__(self) -> str:
        return f"{self.scheme}://{self.key}"

    __str__ = __fspath__

    def __truediv__(self, name: str) -> "Url":
        return replace(self, key=self.key / name)

    @property
    def name(self) -> str:
        return self.key.name

    @property
    def parent(self) -> "Url":
        return replace(self, key=self.key.parent)

    @property
    def parents(self) -> list["Url"]:
        return [replace(self, key=key) for key in self.key.parents]

    def resolve(self) -> "Url":
        return self

    def read_bytes(self) -> bytes:
        if not is_in_zarr(self):
            raise FileNotFoundError(self)
        return self._call("cat_file")

    def write_bytes(self, content: bytes) -> None:
        try:
            self._call("pipe_file", content)
        except FileNotFoundError:
            raise ReachError(f"cannot write {self.parent}: there is no such bucket") from None

    def is_file(self) -> bool:
        with suppress(FileNotFoundError):
            return self.read_bytes() is not None
        return False

    def iterdir(self) -> list["Url"]:
        with suppress(FileNotFoundError):
            names = (name.rstrip("/") for name in self._call("ls", detail=False))
            inner = (name for name in names if name.lstrip("/") != str(self.key))
            return [self / name.rpartition("/")[2] for name in inner]
        return []

    def is_dir(self) -> bool:
        return bool(self.iterdir())

    def exists(self) -> bool:
        return self.is_dir() or self.is_file()

    def unlink(self) -> None:
        self._call("rm_file")

    def remove(self, names: list[str]) -> None:
        """These files and folders in it."""
        with suppress(FileNotFoundError), self.reaching():
            files = self._files()
            start = f"{files._strip_protocol(str(self))}/"
            found = [k for k in files.find(str(self)) if k.startswith(start)] if names else ()
            wanted = set(names)
            if keys := [k for k in found if k.removeprefix(start).partition("/")[0] in wanted]:
                files.rm(keys)

    @contextmanager
    def reaching(self) -> Iterator[None]:
        """Each store's library has errors of its own. Only that of an absent key is an answer."""
        try:
            yield
        except (FileNotFoundError, ImportError, MemoryError, ReadError):
            raise
        except Exception as error:
            detail = " ".join(str(error).split())[:200] or type(error).__name__
            raise ReachError(
                f"cannot reach {self} ({detail}); check the address, the keys and storage_options="
            ) from error

    def _files(self) -> Any:
        import fsspec

        return fsspec.filesystem(self.scheme, **self.options)

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        with self.reaching():
            return getattr(self._files(), method)(str(self), *arguments, **options)


def is_in_zarr(place: Any) -> bool:
    return any(part.lower().endswith(".zarr") for part in PurePath(place).parts)


def split_url(path: str | os.PathLike[str]) -> tuple[str, str] | None:
    """The scheme and the rest. `Path` drops one slash of the two, and no drive has two letters."""
    found = re.fullmatch(r"([a-zA-Z][\w+:-]+):([/\\]+)(.*)", os.fspath(path), re.DOTALL)
    if not found or (len(found[2]) == 1 and os.path.isdir(f"{found[1]}:")):
        return None
    return found[1].lower(), found[3].replace(os.sep, "/")


def opened_url(scheme: str, rest: str, options: dict[str, Any]) -> Url | Path:
    key = PurePosixPath(rest)
    if scheme == "file":
        return Path(url2pathname(f"/{key}"))
    fsspec = import_extra("fsspec", "cloud", "a URL")
    if scheme in ("s3", "s3a", "http", "https"):
        import_extra("s3fs" if scheme[0] == "s" else "aiohttp", "cloud", f"{scheme}://")
    # With this process's settings, which workers may lack. A kept listing would hide new keys.
    settings = fsspec.config.apply_config(fsspec.get_filesystem_class(scheme), options)
    return Url(scheme, key, settings | {"use_listings_cache": False})
