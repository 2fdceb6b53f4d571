"""A Zarr's place among others: what a write may replace, and keeping the groups around it true."""

import json
import re
import warnings
from collections.abc import Collection, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from graphmorph.io.formats._urls import ReachError, Url, is_in_zarr
from graphmorph.io.rasters.zarr._attributes import DIMENSIONS
from graphmorph.runtime import listed, target_of

MARKERS = ("zarr.json", ".zarray", ".zgroup")
_CHUNK = r"c|(c\.)?\d+(\.\d+)*"
LEFT_OVER = rf"{_CHUNK}|s\d+"  # What a write into an object store may leave if it is killed.
# Metadata, and what file browsers, GDAL and killed writers leave.
_NO_DATA = (
    r"zarr\.json|\.z(array|group|attrs|metadata)|\.DS_Store|\._.*|Thumbs\.db|pam\.aux\.xml"
    r"|\.unfinished-.*|.*\.partial"
)


def store_of(folder: Any) -> Any:
    """As zarr takes it."""
    from graphmorph.io.rasters.zarr._limits import Bucket, Folder

    return Bucket.at(folder) if isinstance(folder, Url) else Folder(folder)


def group_format(folder: Any) -> int | None:
    """2 or 3 for a group, and None for anything else."""
    if (folder / ".zgroup").is_file():
        return 2
    return 3 if _json(folder / "zarr.json").get("node_type") == "group" else None


def is_array(folder: Path) -> bool:
    return any((folder / marker).is_file() for marker in MARKERS) and not group_format(folder)


def array_in(folder: Path) -> dict[str, Any]:
    """An array's metadata, or nothing for anything else."""
    found = _json(folder / ".zarray") or _json(folder / "zarr.json")
    return found if "shape" in found else {}


def attributes_of(folder: Path) -> dict[str, Any]:
    return _json(folder / ".zattrs") or _json(folder / "zarr.json").get("attributes", {})


def dimensions_in(group: Path, but: Collection[Path]) -> set[tuple[str, int]]:
    """The name and the size of each axis of its other arrays."""
    found: set[tuple[str, int]] = set()
    for folder in set(group.iterdir()).difference(but):
        array = array_in(folder)
        names = array.get("dimension_names") or attributes_of(folder).get(DIMENSIONS) or ()
        found.update(zip(names, array.get("shape", ()), strict=False))
    return found


def ome_of(attributes: Any) -> Any:
    """From version 0.5 on, OME's attributes have a key of their own."""
    return attributes.get("ome", attributes)


def levels_of(folder: Path) -> list[str]:
    """The paths of an OME image's levels, from the finest."""
    try:
        return [
            level["path"] for level in ome_of(attributes_of(folder))["multiscales"][0]["datasets"]
        ]
    except (LookupError, TypeError):
        return []


def holds_labels(folder: Path) -> bool:
    return folder.name == "labels" and bool(levels_of(folder.parent))


def groups_to_make(path: Any) -> list[Any]:
    """From the innermost."""
    if isinstance(path, Url):
        return list(takewhile(lambda url: is_in_zarr(url) and not group_format(url), path.parents))
    return list(takewhile(lambda folder: not folder.exists(), path.parents))


def zarr_target(path: Any) -> Any:
    """The folder that is made or replaced, once it is sure that nothing else goes with it."""
    target, is_url = path.resolve(), isinstance(path, Url)
    inside = sum(1 for _ in takewhile(is_in_zarr, (path if is_url else path.absolute()).parents))
    for parent in target.parents[:inside]:
        if is_array(parent) or parent.is_file():
            raise FileExistsError(
                f"cannot write {path}: {parent.name} is no group; write beside it"
            )
    if target.name in levels_of(target.parent):
        raise FileExistsError(
            f"cannot write {path}: it is one level of an image, and the others would keep the "
            f"old values; write {path.parent} or another name"
        )
    was_killed = is_url and any(e.name.startswith(".unfinished-") for e in target.iterdir())
    if group_format(target) or is_array(target) or was_killed:
        ours = LEFT_OVER if was_killed else ""
        found = _others(target, levels_of(target))
        if others := sorted(name for name in found if not re.fullmatch(ours, name)):
            way = f", or one array in it, as {path / 'result'}" * bool(group_format(target))
            raise FileExistsError(
                f"cannot write {path}: it also holds {listed(others, 4)}, which would be deleted; "
                f"name another folder{way}"
            )
    elif target.is_file() or _is_filled(target):
        raise FileExistsError(
            f"cannot write {path}: it exists and is no Zarr, so it is not replaced; "
            "remove it, or choose another name"
        )
    if is_url:
        (probe := target / ".unfinished-probe").write_bytes(b"unfinished")
        probe.unlink()
        return [target, *groups_to_make(target)][-1]
    new_groups = [parent for parent in target.parents[:inside] if not _is_filled(parent)]
    return target_of(new_groups[-1] if new_groups else path, folder=True)


def list_again(group: Path, member: Path, is_new: bool) -> None:
    """A group's own lists of its members would otherwise hide the new one, or misdescribe it."""
    import zarr

    if group == member.parent and holds_labels(group):
        attributes = attributes_of(group)
        empty = {"ome": {"version": "0.5"}} if group_format(group) == 3 else {}
        attributes = empty | attributes
        names = ome_of(attributes).get("labels", [])
        ome_of(attributes)["labels"] = list(dict.fromkeys([*names, member.name]))
        zarr.open_group(store_of(group), mode="r+").update_attributes(attributes)
    is_listed = _json(group / "zarr.json").get("consolidated_metadata")
    if is_new or is_listed or (group / ".zmetadata").is_file():
        with warnings.catch_warnings(action="ignore"):  # That format 3 has no standard for it yet.
            zarr.consolidate_metadata(store_of(group))


def _others(folder: Path, levels: Collection[str]) -> Iterator[str]:
    """What a folder holds beside one array's chunks, or one image's levels."""
    has_chunks = is_array(folder)
    for entry in folder.iterdir():
        name = entry.name
        if re.fullmatch(_NO_DATA, name) or (has_chunks and re.fullmatch(_CHUNK, name)):
            continue
        below = [level.partition("/")[2] for level in levels if level.partition("/")[0] == name]
        if below and entry.is_dir():
            yield from (f"{name}/{other}" for other in _others(entry, below))
        else:
            yield name


def _is_filled(folder: Path) -> bool:
    return folder.is_dir() and any(folder.iterdir())


def _json(file: Path) -> dict[str, Any]:
    try:
        found = json.loads(file.read_bytes())
    except ReachError:
        raise
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}
