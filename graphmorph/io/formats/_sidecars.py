"""The files beside a raster that describe it, and replacing them together with it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphmorph.runtime import InUseError, keeping_result, move, replacing

# Added to the whole name, so they can belong to no other file.
_OWN = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr")
_WITH_PRJ = (".asc", ".shp", ".bil", ".flt", ".xyz", ".csv", ".las", ".laz")
_WITH_WORLD = (".tif", ".tiff", ".btf", ".png", ".jpg", ".jpeg", ".jfif", ".bmp", ".gif", ".webp")


def added_to(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def placing(path: Path) -> list[Path]:
    """Where a world file may lie, or an ASCII grid's PRJ file. The first is the usual name."""
    ending = path.suffix.lower()
    world = [f".{ending[1]}{ending[-1]}w", f"{ending}w", ".wld"]
    endings = [".prj"] if ending in (".asc", ".txt") else world
    return [path.with_suffix(e) for e in (*endings, *map(str.upper, endings))]


@contextmanager
def replacing_with_sidecars(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Like `replacing`. The draft's sidecars come with it, and the old file's go with that."""
    path, moved, drafts = Path(path), [], []
    hidden = f".replaced-{uuid.uuid4().hex[:12]}"
    try:
        with replacing(path) as draft:
            drafts = _sidecars(draft)
            yield draft
            pairs = list(zip(_sidecars(path), drafts, strict=True))
            stale = [old for old, new in pairs if _is_stale(old, new, path)]
            steps = [(old, old.with_name(f"{hidden}-{n}")) for n, old in enumerate(stale)]
            with keeping_result(draft, path):
                for source, target in [*steps, *((new, old) for old, new in pairs)]:
                    if os.path.exists(source):
                        move(source, target)
                        moved.append((source, target))
    except BaseException as error:
        for source, target in reversed(moved):
            target.replace(source)
        if isinstance(error, InUseError) and error.kept:
            for source, target in zip(drafts, _sidecars(error.kept), strict=True):
                if os.path.exists(source):
                    source.replace(target)
        raise
    finally:
        for left in (*drafts, *(target for _, target in moved if target.name.startswith(hidden))):
            if os.path.exists(left):
                left.unlink()


def _sidecars(path: Path) -> list[Path]:
    return [*(added_to(path, ending) for ending in _OWN), *placing(path)]


def _is_stale(old: Path, new: Path, path: Path) -> bool:
    if not os.path.isfile(old):
        return False
    if old not in placing(path):
        return True
    others = (path.with_suffix(ending) for ending in (*_WITH_PRJ, *_WITH_WORLD))
    for other in others:
        shares = (
            old.suffix.lower() == ".prj" if other.suffix in _WITH_PRJ else old in placing(other)
        )
        if shares and os.path.exists(other) and other.suffix != path.suffix.lower():
            if new.exists() and new.read_bytes() != old.read_bytes():
                raise ValueError(f"{old.name} also places {other.name}; choose another name")
            return False
    return new.exists() or path.exists()
