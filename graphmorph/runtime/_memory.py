"""Refusing work that cannot fit, before the system kills the process for it."""

import mmap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from graphmorph.runtime._cgroups import memory_headrooms

_NOT_WORTH_CHECKING = 64 << 20


def require_memory(n_bytes: float, work: str, way_out: str) -> None:
    """Raise a MemoryError that gives the estimate and `way_out`, if `work` would not fit."""
    if n_bytes < _NOT_WORTH_CHECKING:
        return
    free = min(_headrooms(), default=None)
    fits = _is_granted(n_bytes) if free is None else n_bytes <= free
    if not fits:
        left = "there is less" if free is None else f"at most {_size(free)} is free"
        raise MemoryError(f"{work} needs about {_size(n_bytes)} of memory, and {left}; {way_out}")


def shortage(work: str, error: MemoryError) -> str:
    """What to say of an allocation that failed. Only NumPy tells how large it was."""
    if " needs about " in str(error):  # from `require_memory`
        return str(error)
    import psutil

    held = _size(psutil.Process().memory_info().rss)
    return f"{work} ran out of memory while it held {held}. {error}".rstrip(". ")


def _headrooms() -> Iterator[float]:
    """What each limit that this system reveals leaves to the process."""
    unreadable = suppress(OSError, ValueError, KeyError, AttributeError, ImportError)
    with unreadable:
        import psutil

        # Windows and macOS make room by compressing, so what they call available is far too low.
        yield psutil.virtual_memory().total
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


def _is_granted(n_bytes: float) -> bool:
    """Ask a system that reveals no limit for the memory itself, without touching it."""
    try:
        mmap.mmap(-1, int(n_bytes)).close()
    except (OSError, OverflowError):
        return False
    return True


def _reported(path: str, field: str) -> int:
    fields = dict(line.split(":", 1) for line in Path(path).read_text().splitlines())
    return int(fields[field].split()[0]) * 1024


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{max(n_bytes, 0) / 1e6:.0f} MB"
