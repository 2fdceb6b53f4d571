"""Computing now, where a call cannot stay lazy."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import dask.base
import dask.threaded

from graphmorph.runtime import thread_count


def computed(*collections: Any) -> tuple[Any, ...]:
    """By the user's scheduler. Dask's default one gets no more threads than we may use."""
    default = dask.base.get_scheduler(collections=collections) is dask.threaded.get
    if not default or dask.config.get("pool", None):
        return dask.base.compute(*collections)
    # A pool of our own ends with the block, so after a failure no task is still writing.
    pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or thread_count())
    try:
        return dask.base.compute(*collections, pool=pool)
    finally:
        pool.shutdown(cancel_futures=True)
