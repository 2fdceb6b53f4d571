"""Computing now, where a call cannot stay lazy."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from uuid import uuid4

import dask.array as da
import dask.base
import dask.threaded
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from graphmorph.runtime import thread_count


def computed(*collections: Any) -> tuple[Any, ...]:
    """By the user's scheduler. Dask's default one gets no more threads than we may use."""
    return _run(dask.base.compute, collections)


def cluster() -> Any:
    """The client that Dask now computes with, if it is one."""
    client = getattr(dask.base.get_scheduler(), "__self__", None)
    return client if hasattr(client, "submit") else None


def kept(graph: HighLevelGraph, keys: list[Any]) -> list[tuple[Any, Any]]:
    """Compute some keys, and give for each an entry of a graph: a new key, and its value.

    On a cluster the value is a future, so the result stays with the worker that has it.
    """
    name = f"kept-{uuid4().hex}"
    layers: dict[str, Any] = {
        **graph.layers,
        name: {(name, i): (_same, key) for i, key in enumerate(keys)},
    }
    whole = HighLevelGraph(layers, {**graph.dependencies, name: set(graph.layers)})
    row = da.Array(whole, name, ((1,) * len(keys),), meta=np.empty(0, object))
    (held,) = _run(dask.base.persist, (row,))
    values = dict(held.dask)
    return [(key, values[key]) for key in held.__dask_keys__()]


def _run(how: Callable[..., tuple[Any, ...]], collections: tuple[Any, ...]) -> tuple[Any, ...]:
    default = dask.base.get_scheduler(collections=collections) is dask.threaded.get
    if not default or dask.config.get("pool", None):
        return how(*collections)
    # A pool of our own ends with the block, so after a failure no task is still writing.
    pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or thread_count())
    try:
        return how(*collections, pool=pool)
    finally:
        pool.shutdown(cancel_futures=True)


def _same(value: Any) -> Any:
    return value
