"""Filling a Zarr so that it opens only once it is whole, on a disk or in an object store.

Zarr reads an absent chunk as zeros, so the metadata are written last. An object store cannot rename
a draft. There the new chunks get other keys than the old, and the metadata switch between them.
"""

import re
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product, takewhile
from typing import Any

from graphmorph import chunked
from graphmorph.io.formats._folders import replacing_folder
from graphmorph.io.formats._urls import ReachError, Url
from graphmorph.io.rasters._zarr_threads import within_thread_limit
from graphmorph.io.rasters.zarr._groups import (
    LEFT_OVER,
    array_in,
    group_format,
    levels_of,
    list_again,
    zarr_target,
)
from graphmorph.runtime import Array, Shape, warn


@contextmanager
def replacing_zarr(path: Any) -> Iterator[Any]:
    """Yield where to write. Its parents do not exist if they are groups that are still to make."""
    outermost, target = zarr_target(path), path.resolve()
    old_levels = levels_of(target)
    if isinstance(path, Url):
        yield path
    else:
        with replacing_folder(outermost) as draft:
            yield draft / target.relative_to(outermost)
    for group in takewhile(group_format, target.parents):
        list_again(group, target, is_new=group == outermost and not group_format(group.parent))
    if isinstance(path, Url):
        try:
            _sweep(path, old_levels)
        except ReachError as error:
            warn(f"{path} is written, but keys that it does not use are left in it: {error}")


@contextmanager
def drafted(path: Any) -> Iterator[Any]:
    """Clear the way, and yield a place that exists for as long as this write may go on."""
    if not isinstance(path, Url):
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir(parents=True)
        yield path
        return
    _sweep(path)
    (sign := path / f".unfinished-{uuid.uuid4().hex[:12]}").write_bytes(b"unfinished")
    try:
        yield sign
    except BaseException:
        with suppress(OSError):
            if sign.is_file():  # Otherwise another write has taken over.
                _sweep(path)
        raise


def free_keys(path: Any, format: int, ndim: int, is_image: bool) -> tuple[str, str]:
    """What the names of levels begin with, and the separator in the keys of chunks."""
    usual = "/" if format == 3 or is_image else "."
    used, is_other_kind = _used_names(path), format == 2 and (is_image == bool(array_in(path)))
    for prefix, separator in ("", usual), ("s", usual if is_image else "./"[usual == "."]):
        key = separator.join(["c"] * (format == 3) + ["0"] * ndim)
        names = [f"{prefix}{n}" for n in range(64)] if is_image else [key.partition("/")[0]]
        if not used or not (is_other_kind or any(re.fullmatch(used, name) for name in names)):
            return prefix, separator
    raise FileExistsError(
        f"cannot write {path}: a store cannot replace this Zarr by that one in a single step; "
        "remove it, or choose another name"
    )


def fill(array: Any, values: Any, sign: Any) -> None:
    """Store the chunks. No two tasks write to one key, and none is still at work after an error."""
    unit = array.shards or array.chunks
    if not hasattr(values, "dask"):
        _save(array, values.shape, False, (0,) * values.ndim, values)
        return
    sizes = tuple(
        -(-size // step) * step for size, step in zip(values.chunksize, unit, strict=True)
    )
    chunked.store(values.rechunk(sizes, method="tasks"), partial(_save, array, sizes, True), sign)


def publish(path: Any, metadata: Mapping[str, Any], sign: Any) -> None:
    """The innermost files first, and last the one that makes the folder a Zarr."""
    if not sign.exists():
        raise ReachError(f"cannot write {path}: another program has changed it meanwhile")
    attributes = path / ".zattrs"
    old = attributes.read_bytes() if array_in(path) and attributes.is_file() else None
    try:
        for key in sorted(metadata, key=lambda key: ("/" not in key, ".zattrs" not in key)):
            if key != ".zgroup" or not group_format(path):  # Then .zattrs has made the switch.
                put(path / key, metadata[key].to_bytes())
    except BaseException:
        if old:  # An array of format 2 has two files.
            with suppress(OSError):
                attributes.write_bytes(old)
        raise


def put(file: Any, content: bytes) -> None:
    if not isinstance(file, Url):
        file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)


def _save(array: Any, sizes: Shape, in_task: bool, index: Shape, values: Array) -> None:
    """Given several chunks at once, zarr would go on with the others after one has failed."""
    import zarr

    unit = array.shards or array.chunks

    def save(corner: Shape) -> None:
        part = values[*(slice(at, at + step) for at, step in zip(corner, unit, strict=True))]
        starts = zip(corner, index, sizes, part.shape, strict=True)
        array[*(slice(at + i * size, at + i * size + n) for at, i, size, n in starts)] = part

    corners = product(*(range(0, n, step) for n, step in zip(values.shape, unit, strict=True)))
    with within_thread_limit(in_task=in_task):
        pool = ThreadPoolExecutor(zarr.config.get("async.concurrency"))
        try:
            list(pool.map(save, corners))
        finally:
            pool.shutdown(cancel_futures=True)


def _used_names(path: Any) -> str:
    """A pattern for the entries that hold the values of the Zarr as it now is."""
    if not (array := array_in(path)):
        levels = levels_of(path) if group_format(path) else ()
        return "|".join(re.escape(level.partition("/")[0]) for level in levels)
    keys = array.get("chunk_key_encoding", {"name": "v2"})
    keys = {"name": keys} if isinstance(keys, str) else keys
    has_prefix = keys["name"] != "v2"
    stated = keys.get("configuration", {}).get("separator") or array.get("dimension_separator")
    if (stated or "./"[has_prefix]) == "/":
        return "c" if has_prefix else r"\d+"
    return r"\.".join(["c"] * has_prefix + [r"\d+"] * len(array["shape"]))


def _sweep(path: Url, old_levels: Sequence[str] = ()) -> None:
    """Remove the chunks and levels that the metadata do not name, and then the sign of a draft."""
    used, names = _used_names(path), [entry.name for entry in path.iterdir()]
    old = {level.partition("/")[0] for level in old_levels} if used else {".zattrs"}
    ours = (name for name in names if name in old or re.fullmatch(LEFT_OVER, name))
    path.remove([name for name in ours if not re.fullmatch(used, name)])
    for sign in (name for name in names if name.startswith(".unfinished-")):
        (path / sign).unlink()
