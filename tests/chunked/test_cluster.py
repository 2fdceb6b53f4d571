import logging
import os
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster, get_task_stream

import graphmorph as gm
from graphmorph.cli._app import main
from tests.chunked.arrays import assert_same, in_chunks, landscape


def end_this_worker_once(folder, block, block_id=None):
    """Passes chunks on, until it is handed a late one: then its process ends without a word."""
    if len(list(folder.glob("*.passed"))) >= 8:
        try:
            (folder / "ended").touch(exist_ok=False)
        except FileExistsError:
            return block
        os._exit(1)
    (folder / f"{block_id}.passed").touch()
    return block


@pytest.fixture
def client(tmp_path):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster) as client, dask.config.set(scheduler="distributed"):
        yield client
        # The lost worker is being replaced, and must be there to be closed.
        client.wait_for_workers(2, timeout=60)


# A killed process leaves sockets and pipes to the garbage collector.
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_gives_the_same_result_when_it_loses_a_worker(client, tmp_path):
    values = landscape((60, 60), np.uint8)
    closed = gm.closing(values, gm.Oil(3))
    workers = set(client.run(os.getpid).values())
    assert len(workers - {os.getpid()}) == 2

    source = in_chunks(values, 15) + np.uint8(0)
    lazy = gm.closing(source, gm.Oil(3))
    lazy = da.map_blocks(partial(end_this_worker_once, tmp_path), lazy, meta=values[:0, :0])
    assert_same(gm.gradient(lazy, 2), gm.gradient(closed, 2))
    assert (tmp_path / "ended").exists()
    assert not workers <= set(client.run(os.getpid, on_error="ignore").values())

    zarr.create_array(tmp_path / "in.zarr", data=values, chunks=(15, 15))
    for name in ("out.zarr", "out.tif"):
        files = [str(tmp_path / "in.zarr"), str(tmp_path / name)]
        options = ["--oil", "3", "--chunks", "30", "--scheduler", client.scheduler.address]
        with dask.config.set(scheduler="synchronous"), get_task_stream(client) as stream:
            assert main(["closing", *files, *options]) == 0
        assert stream.data
        np.testing.assert_array_equal(gm.io.read(files[1]).values, closed)

    # The scheduler follows a shuffle by the keys of its tasks, so those must not be copied.
    shuffled = source.rechunk((20, 10), method="p2p")
    assert_same(gm.closing(shuffled, gm.Oil(3)), closed)
    assert_same(gm.reconstruct(shuffled // 2.0, shuffled), gm.reconstruct(values // 2.0, values))
    plan = gm.GraphPlan.weighted_grid()
    assert_same(gm.dilate(shuffled, 2, graph=plan), gm.dilate(values, 2, graph=plan))

    held = source.persist()
    assert_same(gm.closing(held, gm.Oil(3)), closed)
    assert_same(gm.closing(held[5:], gm.Oil(3)), gm.closing(values[5:], gm.Oil(3)))
    assert_same(gm.reconstruct(held // 2, held), gm.reconstruct(values // 2, values))
