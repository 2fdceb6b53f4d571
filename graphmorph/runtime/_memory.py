"""Refusing work that cannot fit, before the system kills the process for it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from graphmorph.runtime._cgroups import memory_headrooms

_NOT_WORTH_CHECKING = 64 << 20


def require_memory(n_bytes: float, work: str, way_out: str) -> None:
    """Raise a MemoryError that gives the estimate and `way_out`, if `work` would not fit."""
    if n_bytes < _NOT_WORTH_CHECKING:
        return
    free = min(_headrooms(), default=math.inf)
    if n_bytes > free:
        raise MemoryError(
            f"{work} needs about {_size(n_bytes)} of memory, and {_size(free)} is free; {way_out}"
        )


def _headrooms() -> Iterator[float]:
    """What each limit that this system reveals leaves to the process."""
    unreadable = suppress(OSError, ValueError, KeyError, AttributeError, ImportError)
    with unreadable:
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with unreadable:
        yield _reported("/proc/meminfo", "MemAvailable")
    with unreadable:
        yield from memory_headrooms(_reported("/proc/self/status", "VmRSS"))
    with unreadable:
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY:
                yield cap - _reported("/proc/self/status", used)


def _reported(path: str, field: str) -> int:
    fields = dict(line.split(":", 1) for line in Path(path).read_text().splitlines())
    return int(fields[field].split()[0]) * 1024


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{max(n_bytes, 0) / 1e6:.0f} MB"
