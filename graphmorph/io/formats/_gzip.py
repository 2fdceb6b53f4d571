"""Text that may be gzipped, as an ending of .gz says."""

import gzip
from pathlib import Path

from graphmorph.io.formats._endings import ending_of
from graphmorph.io.formats._format import GZIP_SIGNATURE, ReadError, Request, decoding

_STEP = 2**20
# Real text shrinks tenfold or so. A file that unpacks a hundredfold is believed only so far.
_HIGHEST_RATIO, _BELIEVED, _SHARE_OF_THE_LIMIT = 100, 2**26, 1 / 64


def and_gzipped(ending: str) -> tuple[str, str]:
    return ending, f"{ending}.gz"


def plain_ending(path: Path) -> str:
    return ending_of(path).lower().removesuffix(".gz")


def read_unpacked(path: Path, request: Request) -> bytes:
    """The content, which is measured before any of it is kept."""
    with path.open("rb") as file:
        # Browsers unpack a download and keep its name.
        if file.read(len(GZIP_SIGNATURE)) != GZIP_SIGNATURE:
            return request.read_bytes(path)
        file.seek(0)
        size, believed = 0, max(_BELIEVED, request.max_bytes * _SHARE_OF_THE_LIMIT)
        with decoding("gzip"), gzip.GzipFile(fileobj=file) as content:
            while part := content.read(_STEP):
                size += len(part)
                if size > min(request.max_bytes, max(believed, _HIGHEST_RATIO * file.tell())):
                    raise ReadError(
                        f"it unpacks to {size:,} bytes or more, too many for its size with "
                        f"max_bytes={request.max_bytes:,}; raise max_bytes if you trust the file"
                    )
            if not size:
                raise ReadError("the file is empty")
            content.seek(0)
            return content.read(size)


def write_packed(path: Path, content: bytes) -> None:
    packed = path.suffix.lower() == ".gz"
    # Without a date, equal results are equal files.
    path.write_bytes(gzip.compress(content, 6, mtime=0) if packed else content)
