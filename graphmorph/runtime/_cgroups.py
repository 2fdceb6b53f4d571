"""The limits of a Linux container or batch job, from its control group and all above it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# A file that is absent, or that says "max", sets no limit.
_NO_LIMIT = OSError, ValueError, LookupError, ZeroDivisionError
# For versions 2 and 1: the limit, the use, and the parts of the use that are given back on demand.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def cpu_quotas() -> Iterator[int]:
    """How many cores each quota keeps busy."""
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(*_NO_LIMIT):
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                if int(quota) > 0:
                    yield math.ceil(int(quota) / int(period))


def memory_headrooms(own_use: int) -> Iterator[int]:
    """What each limit leaves. The bytes of this process stand in for a use that is not shown."""
    for folder in _folders("memory"):
        for limit, usage, caches in _MEMORY_FILES:
            used = own_use
            with suppress(*_NO_LIMIT):
                parts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                spare = sum(int(parts.get(name, 0)) for name in caches)
                used = int((folder / usage).read_text()) - spare
            with suppress(*_NO_LIMIT):
                yield int((folder / limit).read_text()) - used


def _folders(controller: str) -> Iterator[Path]:
    """Those of the process's group and of its ancestors, as far as they are mounted."""
    with suppress(*_NO_LIMIT):
        groups = {}
        for line in _lines("cgroup"):
            _, controllers, group = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), PurePosixPath(group)))
        for line in _lines("mountinfo"):
            fields = line.split(" ")
            kind, options = fields[-3], fields[-1].split(",")
            # Version 2 has one tree for all controllers, and names none.
            key = "" if kind == "cgroup2" else controller
            if key in groups and (not key or (kind == "cgroup" and controller in options)):
                top, mount = map(_unescaped, fields[3:5])
                # A container may be told of a group outside the part that is mounted for it.
                inside = groups[key].is_relative_to(top) and ".." not in groups[key].parts
                below = groups[key].relative_to(top) if inside else PurePosixPath()
                yield from (_ROOT / mount.lstrip("/") / each for each in (below, *below.parents))


def _lines(name: str) -> list[str]:
    return (_ROOT / "proc/self" / name).read_text(errors="surrogateescape").splitlines()


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
