"""Chunks that are too many, or that hold far more than their array says. Needs zarr."""

import bz2
import copy
import gzip
import io
import lzma
import math
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numcodecs
import numpy as np
import zarr
from zarr.abc.codec import BytesBytesCodec
from zarr.abc.store import RangeByteRequest
from zarr.codecs import ShardingCodec
from zarr.storage import FsspecStore, LocalStore, StorePath

from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.formats._urls import Url
from graphmorph.runtime import Shape

# Each chunk takes about as long as a megabyte of values. These are the shares of `max_bytes`.
_TINY, _SHARE_OF_TINY, _SHARE, _ALWAYS_READ = 64, 1 << 21, 1 << 12, 2048
_SPARE = 1 << 20
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bz2": bz2.open, "lzma": lzma.open}
_SIZE_AT = {"blosc": 4, "lz4": 0}
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def check_chunks(array: Any, request: Request) -> None:
    request.check_size(array.chunks, array.dtype)
    if array.shards:  # Its index has 16 bytes a chunk.
        request.check_size([math.prod(array.shards) // math.prod(array.chunks), 16], np.uint8)
    count, is_tiny = _count(array.chunks, array.shape), are_too_small(array.chunks, array.shape)
    share = _SHARE_OF_TINY if is_tiny else 0 if request.chunks else _SHARE
    if count > _ALWAYS_READ and count * share > request.max_bytes:
        raise ReadError(
            f"its {count:,} chunks of {array.chunks} would take long to read; store it in larger "
            f"ones, or pass max_bytes={count * share} to wait"
        )


def are_too_small(chunks: Shape, shape: Shape) -> bool:
    return math.prod(chunks) < _TINY and _count(chunks, shape) > _ALWAYS_READ


def _count(chunks: Shape, shape: Shape) -> int:
    return math.prod(-(-side // size) for side, size in zip(shape, chunks, strict=True))


def guarded(array: Any) -> Any:
    """The same array, which looks at the size of each chunk before it reads and unpacks it."""
    metadata, most = array.metadata, 8 * math.prod(array.chunks) + _SPARE
    if metadata.zarr_format == 3:
        metadata = replace(metadata, codecs=_with_guards(metadata.codecs, most))
    else:
        codecs = [_Guarded(codec, most) for codec in (*array.filters, *array.compressors)]
        metadata = replace(metadata, filters=codecs or None, compressor=None)
    store = copy.copy(array.store)
    store.most = math.inf if array.shards else most
    return zarr.Array(zarr.AsyncArray(metadata, StorePath(store, array.path)))


class Folder(LocalStore):
    most = math.inf  # bytes in a file

    async def get(self, key: str, *arguments: Any, **options: Any) -> Any:
        file = self.root / key
        if file.is_file():
            _check(file.stat().st_size, self.most)
        return await super().get(key, *arguments, **options)


class Bucket(FsspecStore):
    most = math.inf  # bytes under a key
    url: Url

    @classmethod
    def at(cls, url: Url) -> "Bucket":
        with url.reaching():
            store: Any = cls.from_url(str(url), dict(url.options))
        store.url = url
        return store

    def with_read_only(self, read_only: bool = False) -> "Bucket":
        store = copy.copy(self)
        store._read_only = read_only
        return store

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is None and self.most < math.inf:
            byte_range = RangeByteRequest(0, int(self.most) + 1)
        with self.url.reaching():
            found = await super().get(key, prototype, byte_range)
        _check(len(found or ()), self.most)
        return found

    async def set(self, key: str, value: Any, byte_range: Any = None) -> None:
        with self.url.reaching():
            await super().set(key, value)


@dataclass(frozen=True)
class _Guard(BytesBytesCodec):
    """In format 3, it hands on the bytes of a compressor."""

    name: str
    most: int
    is_fixed_size = True

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        _check(_unpacked_size(self.name, chunk_bytes.to_bytes(), self.most), self.most)
        return chunk_bytes

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        return input_byte_length


class _Guarded(numcodecs.abc.Codec):
    """In format 2, it stands in for one."""

    codec_id = "guarded"

    def __init__(self, codec: Any, most: int) -> None:
        self.codec, self.most = codec, most

    def decode(self, buf: Any, out: Any = None) -> Any:
        _check(_unpacked_size(self.codec.codec_id, bytes(buf), self.most), self.most)
        return self.codec.decode(buf, out)

    def encode(self, buf: Any) -> Any:
        return self.codec.encode(buf)


def _with_guards(codecs: Any, most: int) -> list[Any]:
    found: list[Any] = []
    for codec in codecs:
        if isinstance(codec, ShardingCodec):
            codec = replace(codec, codecs=tuple(_with_guards(codec.codecs, most)))
        found.append(codec)
        if isinstance(codec, BytesBytesCodec):
            found.append(_Guard(str(codec.to_dict()["name"]).removeprefix("numcodecs."), most))
    return found


def _unpacked_size(name: str, data: bytes, most: int) -> int:
    """As the data state it, or else by unpacking a little more than `most`."""
    if name in _SIZE_AT:
        return int.from_bytes(data[_SIZE_AT[name] :][:4], "little")
    if name == "zlib":
        return len(zlib.decompressobj().decompress(data, most + 1))
    if name in _STREAMS and (name != "lzma" or data.startswith((b"\xfd7zXZ", b"\x5d\0\0"))):
        with _STREAMS[name](io.BytesIO(data)) as stream:
            return len(stream.read(most + 1))
    if name == "zstd":
        flags = data[4]
        start = 5 + (not flags & 0x20) + (0, 1, 2, 4)[flags & 3]
        if flags & 0xE0 and data.find(_ZSTD_MAGIC, 4) < 0:  # One frame, which states its size.
            return int.from_bytes(data[start : start + (1 << (flags >> 6))], "little")
        numcodecs.Zstd().decode(data, np.empty(most, np.uint8))  # Raises if it does not fit.
    return 0


def _check(size: int, most: float) -> None:
    if size > most:
        raise ReadError("one of its chunks holds far more than the array says, so it is not read")
