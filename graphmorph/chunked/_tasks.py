"""Calls that need nothing from each other, such as those on the tiles of a survey."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask
from dask.callbacks import Callback
from dask.delayed import Delayed

from graphmorph.chunked._computing import cluster, computed
from graphmorph.runtime import one_thread

Calls = dict[int, Callable[[], Any]]
Done = Callable[[int, Any], None]

# After so many calls have ended their workers all alone, the other suspects are not tried again.
_MOST_KILLERS = 8


def run_each(name: str, calls: Sequence[Callable[[], Any]], done: Done) -> None:
    """Make each call a task, and give `done` its number and its result as soon as it ends.

    The result of a call that ends every worker it is given to is a ChildProcessError.
    """
    if not (numbered := dict(enumerate(calls))):
        return
    if not (client := cluster()):
        _locally(name, numbered, done)
        return
    # Dask also blames the tasks that were waiting on a worker when it died.
    killers = 0
    for number in _on_cluster(client, name, numbered, done):
        if killers >= _MOST_KILLERS or _on_cluster(client, name, {number: calls[number]}, done):
            killers += 1
            done(number, ChildProcessError("its workers died, perhaps for lack of memory"))


def retries() -> int:
    """How often the user has asked Dask to try a failed task again."""
    usual = dask.config.get("distributed.scheduler.default-task-retries", 0)
    asked = dask.get_annotations().get("retries", usual)
    return asked if isinstance(asked, int) else usual


def _locally(name: str, calls: Calls, done: Done) -> None:
    """As one collection, since Dask's time to merge many grows with the square of their number."""
    name = f"{name}-{uuid.uuid4().hex}"  # A callback hears the tasks of other threads too.
    waiting = {(name, number): number for number in calls}
    graph: dict[Any, Any] = {key: (partial(_alone, calls[n]),) for key, n in waiting.items()}

    def ended(key: Any, result: Any, *_: Any) -> None:
        if key in waiting:
            done(waiting.pop(key), result)

    with Callback(posttask=ended):
        (results,) = computed(Delayed(name, graph | {name: list(graph)}))
    for key, result in zip(graph, results, strict=True):  # Not every scheduler calls back.
        ended(key, result)


def _on_cluster(client: Any, name: str, calls: Calls, done: Done) -> list[int]:
    """Gives the numbers of the calls that Dask gave up on, after their workers had died."""
    from distributed import KilledWorker, as_completed

    # Not pure, since the files that the calls read may have changed.
    futures = client.map(_alone, list(calls.values()), key=name, pure=False)
    waiting, suspects = dict(zip(futures, calls, strict=True)), []
    try:
        for future in as_completed(waiting, loop=client.loop):
            try:
                result = future.result()
            except KilledWorker:
                suspects.append(waiting[future])
            else:
                done(waiting[future], result)
            # Once it is released, the loss of its worker no longer makes Dask run it again.
            del waiting[future]
            future.release()
    finally:
        client.cancel(list(waiting))
    return suspects


def _alone(call: Callable[[], Any]) -> Any:
    """Dask already runs a task on each core."""
    with one_thread():
        return call()
