"""The options for rasters beyond memory, and the threads or the cluster that work on them."""

import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from graphmorph.cli._messages import on_terminal
from graphmorph.cli.options._groups import panel
from graphmorph.runtime import import_extra, thread_count, warn

option = panel("Larger than memory")

_SECONDS_TO_CONNECT = 5


def _sizes(text: str) -> Any:
    if text == "auto":
        return text
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and int(part) for part in parts):
        raise typer.BadParameter(f"give auto, or sizes such as 2048 or 64,512,512, not {text!r}")
    return int(parts[0]) if len(parts) == 1 else tuple(map(int, parts))


@dataclass(frozen=True)
class ChunkOptions:
    chunks: Annotated[
        Any,
        option(
            "N,...|auto",
            "TIFF, Zarr: work in chunks of this side, or one for each axis. A Zarr gets auto.",
            parser=_sizes,
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        option("ADDRESS", "Work on the Dask cluster there. By default on local threads."),
    ] = None

    @property
    def asked(self) -> str | None:
        """The flag by which the user asked for chunks."""
        return "--chunks" if self.chunks else None if self.scheduler is None else "--scheduler"

    @contextmanager
    def running(self) -> Iterator[None]:
        """In this block Dask computes where the options say."""
        if self.scheduler is not None:
            with _cluster(self.scheduler):
                yield
            return
        dask = import_extra("dask", "dask", "working in chunks")
        with ExitStack() as stack:
            stack.enter_context(dask.config.set(scheduler="threads", num_workers=thread_count()))
            if on_terminal():
                from dask.diagnostics import ProgressBar

                stack.enter_context(ProgressBar(minimum=1, out=sys.stderr))
            yield


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        # Without a port Dask would try a default one, and without an address start a cluster.
        if not address.rpartition(":")[2].isdecimal() or ":" not in address:
            raise ValueError(address)
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    except ValueError:
        raise ValueError(f"--scheduler needs tcp://HOST:PORT, got {address!r}") from None
    except OSError:
        raise ConnectionError(
            f"no Dask scheduler answers at {address}; start one there, or leave --scheduler out"
        ) from None
    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        try:
            yield
        except (distributed.KilledWorker, CancelledError, RuntimeError) as error:
            raise ConnectionError(
                f"the cluster at {address} gave up ({str(error).partition('. ')[0]}); check that "
                "it has graphmorph throughout, and memory for chunks of this size"
            ) from None
