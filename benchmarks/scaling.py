"""A viscous closing from Zarr to Zarr, on an array four times the memory of the workers.

It needs twice the array's size on disk for a few minutes, and removes its files afterwards.
"""

import argparse
import math
import os
import resource
import shutil
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, NamedTuple

import dask
import numpy as np
import zarr
from dask.core import flatten
from dask.utils import key_split
from distributed import Client, LocalCluster

import graphmorph as gm
from benchmarks.inputs import photograph

WORKERS, TIMES_THE_MEMORY, TARGET = 2, 4, 0.5
CHUNK, STORED, IN_MEMORY = 2048, 1024, 8192
OIL = gm.Oil(10)
# Nothing may go to disk instead, and a worker that passes its allowance is ended.
NO_SPILLING = {f"distributed.worker.memory.{name}": False for name in ("target", "spill", "pause")}


class Run(NamedTuple):
    seconds: float
    readings: int  # how often each chunk was read
    input_output: float  # the seconds of that many readings and one writing, with no work between
    worker_peaks: list[int]
    own_peak: int


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--memory", type=int, default=640, help="MB for each of the two workers")
    parser.add_argument("--folder", default=gettempdir(), help="where the arrays go")
    options = parser.parse_args()
    allowance = options.memory * 10**6
    side = CHUNK * math.ceil(math.sqrt(TIMES_THE_MEMORY * WORKERS * allowance / 4) / CHUNK)
    size = 4 * side**2
    if shutil.disk_usage(options.folder).free < 2.1 * size:
        parser.error(
            f"{options.folder} needs {2.1 * size / 1e9:.0f} GB free; name another --folder"
        )

    with TemporaryDirectory(dir=options.folder) as name:
        source, output = Path(name, "in.zarr"), Path(name, "out.zarr")
        value_range = _generate(source, side)
        run = _on_a_cluster(source, output, allowance)
        in_memory = _in_memory_rate(source, output, value_range)

    pixels = side**2
    net = pixels / (run.seconds - run.input_output)
    versions = ", ".join(f"{name} {version(name)}" for name in ("graphmorph", "dask", "zarr"))
    print(f"closing by {OIL} of {side:,}² float32, in chunks of {CHUNK}²; {versions}\n")
    print("| Measure | Figure |\n|---|---|")
    rows = {
        "Array": f"{size / 1e9:.1f} GB, {size / (WORKERS * allowance):.1f}× the allowance",
        "Allowance": f"{WORKERS} workers of one thread and {options.memory} MB",
        "Peak memory of each worker": " and ".join(
            f"{peak / 1e6:.0f} MB" for peak in run.worker_peaks
        ),
        "Peak memory of client and scheduler": f"{run.own_peak / 1e6:.0f} MB",
        "Zarr to Zarr": f"{run.seconds:.0f} s, {pixels / run.seconds / 1e6:.1f} Mpixel/s",
        f"Its {run.readings} readings and one writing, timed alone": f"{run.input_output:.0f} s",
        "Reading and writing apart": f"{net / 1e6:.1f} Mpixel/s",
        f"In memory, {WORKERS} threads": f"{in_memory / 1e6:.1f} Mpixel/s",
        "Ratio": f"{net / in_memory:.2f}×, target {TARGET}×"
        + " **missed**" * (net < TARGET * in_memory),
    }
    for row in rows.items():
        print("| {} | {} |".format(*row))


def _generate(path: Path, side: int) -> tuple[float, float]:
    """The photograph over and over, with fresh noise, so that no two chunks are alike."""
    array = zarr.create_array(path, shape=(side, side), chunks=(STORED, STORED), dtype=np.float32)
    rng, ends = np.random.default_rng(0), []
    for y, x in np.ndindex(side // CHUNK, side // CHUNK):
        block = photograph(CHUNK) + rng.integers(0, 16, (CHUNK, CHUNK), np.uint8) / np.float32(4)
        array[y * CHUNK : (y + 1) * CHUNK, x * CHUNK : (x + 1) * CHUNK] = block
        ends += [float(block.min()), float(block.max())]
    return min(ends), max(ends)


def _on_a_cluster(source: Path, output: Path, allowance: int) -> Run:
    raster = gm.io.read(source, chunks=CHUNK)
    values = raster.values.map_blocks(reading)
    closed = gm.closing(values, OIL)
    tasks = closed.dask.cull(set(flatten(closed.__dask_keys__())))
    readings = sum(key_split(key) == "reading" for key in tasks) // values.npartitions
    sizes = values.map_blocks(lambda chunk: np.array([[chunk.size]]), chunks=(1, 1), dtype=int)

    settings: Any = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": allowance}
    with (
        dask.config.set({**NO_SPILLING, "distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        client.run(gm.closing, np.float32(photograph(64)), OIL)  # loads the kernels
        workers = client.run(os.getpid)
        copying = _seconds(lambda: gm.io.write(output, raster))
        shutil.rmtree(output)
        one_reading = _seconds(sizes.compute)
        seconds = _seconds(lambda: gm.io.write(output, raster.with_values(closed)))
        if client.run(os.getpid) != workers:
            sys.exit("a worker passed its allowance and was ended")
        peaks = list(client.run(_peak_memory).values())
    return Run(seconds, readings, copying + (readings - 1) * one_reading, peaks, _peak_memory())


def reading(chunk: Any) -> Any:
    """Gives its name to a task for each time that a chunk is read."""
    return chunk


def _in_memory_rate(source: Path, output: Path, value_range: tuple[float, float]) -> float:
    """Pixels a second on a corner that fits, whose result the chunked one must equal."""
    corner = np.asarray(zarr.open_array(source, mode="r")[:IN_MEMORY, :IN_MEMORY])
    oil = gm.Oil(OIL.low, value_range=value_range)
    inside = (slice(len(corner) - 2 * math.ceil(OIL.low)),) * 2
    with gm.set_threads(WORKERS):
        expected = gm.closing(corner, oil)[inside]
        np.testing.assert_array_equal(zarr.open_array(output, mode="r")[inside], expected)
        return corner.size / min(_seconds(lambda: gm.closing(corner, OIL)) for _ in range(3))


def _peak_memory() -> int:
    """The process's highest resident size, in bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def _seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
