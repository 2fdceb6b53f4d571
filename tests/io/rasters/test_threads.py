"""The libraries that pack and unpack pixels keep to the limit on threads."""

import asyncio
import os
import threading

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal
from zarr.codecs import ZstdCodec

import graphmorph as gm
from graphmorph.io import read, write

VALUES = np.random.default_rng(0).integers(9, size=(1024, 1024), dtype=np.uint16)


@pytest.fixture(autouse=True)
def _one_thread_of_many_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(tifffile.TIFF, "MAXWORKERS", 8)
    with gm.set_threads(1):
        yield


def test_a_tiff_starts_no_thread(monkeypatch):
    tifffile.imwrite("in.tif", VALUES, compression="zlib", tile=(512, 512), maxworkers=1)
    monkeypatch.setattr(threading.Thread, "start", lambda thread: pytest.fail("a thread began"))
    write("out.tif", read("in.tif"))
    assert_array_equal(read("out.tif").values, VALUES)


@pytest.mark.parametrize("chunks", [None, 1024])
def test_a_zarr_is_taken_a_chunk_at_a_time(monkeypatch, chunks):
    zarr.create_array("in.zarr", data=VALUES, chunks=(512, 512), compressors=ZstdCodec())
    busy, counts = [], []

    def watched(method):
        async def call(*arguments):
            busy.append(None)
            counts.append(len(busy))
            await asyncio.sleep(0.01)
            busy.pop()
            return await method(*arguments)

        return call

    for name in "_decode_single", "_encode_single":
        monkeypatch.setattr(ZstdCodec, name, watched(getattr(ZstdCodec, name)))
    before = zarr.config.get("async.concurrency")
    write("out.zarr", read("in.zarr", chunks=chunks))
    assert counts == [1] * 8
    assert zarr.config.get("async.concurrency") == before
