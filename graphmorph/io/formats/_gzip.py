"""Files that may be gzipped, as an ending of .gz says."""

import gzip
from pathlib import Path
from typing import Any

from graphmorph.io.formats._endings import ending_of
from graphmorph.io.formats._format import GZIP_SIGNATURE, ReadError, Request, decoding

_STEP = 2**20
# Real text shrinks tenfold or so. A file that unpacks a hundredfold is believed only so far.
_HIGHEST_RATIO, _BELIEVED, _SHARE_OF_THE_LIMIT = 100, 2**26, 1 / 64


def and_gzipped(ending: str) -> tuple[str, str]:
    return ending, f"{ending}.gz"


def plain_ending(path: Path) -> str:
    return ending_of(path).lower().removesuffix(".gz")


def is_gzipped(path: Path) -> bool:
    """By its content, since browsers unpack a download and keep its name."""
    with path.open("rb") as file:
        return file.read(len(GZIP_SIGNATURE)) == GZIP_SIGNATURE


def opened(path: Path) -> Any:
    return gzip.open(path) if is_gzipped(path) else path.open("rb")


def unpacked_size(path: Path, request: Request, believed: float | None = None) -> int:
    """The size of the content, if it is within the limit. None of it is kept."""
    if not is_gzipped(path):
        request.check_files(path)
        return path.stat().st_size
    size, believed = 0, believed or max(_BELIEVED, request.max_bytes * _SHARE_OF_THE_LIMIT)
    with decoding("gzip"), path.open("rb") as file, gzip.GzipFile(fileobj=file) as content:
        while part := content.read(_STEP):
            check_ratio(size := size + len(part), file.tell(), request, believed)
    if not size:
        raise ReadError("the file is empty")
    return size


def check_ratio(size: int, packed: int, request: Request, believed: float) -> None:
    if size > min(request.max_bytes, max(believed, _HIGHEST_RATIO * packed)):
        raise ReadError(
            f"it unpacks to {size:,} bytes or more, too many for its size with "
            f"max_bytes={request.max_bytes:,}; raise max_bytes if you trust the file"
        )


def read_unpacked(path: Path, request: Request) -> bytes:
    size = unpacked_size(path, request)
    with opened(path) as content:
        return content.read(size)


def write_packed(path: Path, content: bytes) -> None:
    packed = path.suffix.lower() == ".gz"
    # Without a date, equal results are equal files.
    path.write_bytes(gzip.compress(content, 6, mtime=0) if packed else content)
