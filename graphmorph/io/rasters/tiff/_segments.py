"""Whether the strips and tiles of a TIFF are whole, and can be decoded within the limit."""

import lzma
import math
import zlib
from typing import Any

from graphmorph.io.formats._format import ReadError, Request, import_codecs

COMPRESSIONS_WITHOUT_CODECS = ("NONE", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA")
# Python's own decoder, and the most by which it can enlarge its input.
_UNBOUNDED: dict[str, tuple[Any, int]] = {
    "ADOBE_DEFLATE": (zlib.decompressobj, 1032),
    "DEFLATE": (zlib.decompressobj, 1032),
    "LZMA": (lzma.LZMADecompressor, 8192),
}


def check_complete(series: Any) -> None:
    """Newer versions of tifffile pad a tile that is cut short, and only log it."""
    for page in series:
        if page is not None:
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
            if max(ends, default=0) > page.parent.filehandle.size:
                raise EOFError("its pixels go on past the end of the file")


def check_codecs(page: Any) -> None:
    compression = getattr(page.compression, "name", page.compression)
    if compression not in COMPRESSIONS_WITHOUT_CODECS:
        import_codecs(f"a TIFF with {compression} compression")
    elif page.predictor > 2:
        import_codecs("a TIFF with a floating-point predictor")
    elif page.bitspersample not in (1, 8, 16, 32, 64):
        import_codecs(f"a TIFF of {page.bitspersample} bits a sample")


def check_unpacked(series: Any, request: Request) -> None:
    """Without imagecodecs, tifffile unpacks all that a strip holds, whatever its stated size."""
    first = series.keyframe
    decoder, ratio = _UNBOUNDED.get(getattr(first.compression, "name", ""), (None, 0))
    if decoder is None or _has_codecs():
        return
    most = 2 * math.prod(first.chunks) * first.dtype.itemsize + (1 << 20)
    for page in (page for page in series if page is not None):
        for offset, count in zip(page.dataoffsets, page.databytecounts, strict=False):
            if count * ratio > request.max_bytes:
                with open(page.parent.filehandle.path, "rb") as file:
                    file.seek(offset)
                    if len(decoder().decompress(file.read(count), most + 1)) > most:
                        raise ReadError("one of its strips holds far more than the image says")


def _has_codecs() -> bool:
    try:
        return import_codecs("") is not None
    except ImportError:
        return False
