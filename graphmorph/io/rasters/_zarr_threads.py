"""How many chunks zarr works on at once. Its setting is one for the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from graphmorph.runtime import thread_count

_SETTING = "async.concurrency"


class _Limit:
    """Set by the first thread that enters, and undone by the last that leaves."""

    def __init__(self) -> None:
        self.lock, self.users, self.undo = threading.Lock(), 0, ExitStack()

    def reset(self) -> None:
        """A forked child has none of the threads that were inside."""
        self.lock, self.users = threading.Lock(), 0
        self.undo.close()


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset)


@contextmanager
def within_thread_limit(*, in_task: bool) -> Iterator[None]:
    """Dask runs a task on each thread that is allowed, so a task takes one chunk at a time."""
    import zarr

    if thread_count() >= (os.cpu_count() or 1):
        yield
        return
    with _limit.lock:
        if not _limit.users:
            count = 1 if in_task else thread_count()
            count = min(count, zarr.config.get(_SETTING) or count)
            _limit.undo.enter_context(zarr.config.set({_SETTING: count}))
        _limit.users += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.users -= 1
            if not _limit.users:
                _limit.undo.close()
