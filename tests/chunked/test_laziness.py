"""Nothing is computed before it is asked for, and nothing is loaded behind the user's back."""

import subprocess
import sys
import threading
from collections import Counter
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
import zarr
from dask.callbacks import Callback

import graphmorph as gm
from graphmorph.chunked import _passes
from graphmorph.runtime._threads import thread_count
from tests.chunked.arrays import UNEVEN, assert_same, in_chunks, landscape, unreadable, with_gaps

ELEMENTS = [
    3,
    np.ones((3, 2)),
    gm.Oil(3),
    gm.Oil.of(np.sqrt, value_range=(0, 9)),
    gm.Mercury(3),
    gm.Flow(3, level_speed=(1, 0)),
    gm.Flow(3, scheme="implicit"),
    gm.Flow(3, steps=40, level_speed=np.cos),
    gm.Coherence(1),
    gm.Tangent(3),
]


@pytest.mark.parametrize("by", ELEMENTS, ids=repr)
def test_a_call_computes_nothing_even_of_terabytes(by, capsys):
    f = unreadable((2_000_000, 1_000_000), 1_000_000)
    for graph in (None, gm.GraphPlan.weighted_grid()):
        for verb in (gm.toggle_contrast, gm.asf, gm.granulometry):
            assert isinstance(verb(f, by, graph=graph, progress=True), da.Array)
    assert capsys.readouterr() == ("", "")


def test_a_long_flow_keeps_its_overlap_small(monkeypatch):
    sides, bind = [], gm.Flow._bind

    def watched(self, channel, advance):
        sides.extend(channel.structure.shape)
        return bind(self, channel, advance)

    monkeypatch.setattr(gm.Flow, "_bind", watched)
    gm.dilate(da.ones((96, 96), chunks=32), gm.Flow(40)).compute()
    assert max(sides) == 32 + 2 * 8


def logged(values, chunks, log):
    def read(block, block_id=None):
        log.append(block_id)
        return block

    return in_chunks(values, chunks).map_blocks(read, meta=values[:0, :0])


@pytest.mark.parametrize(
    ("by", "passes"),
    [(2, 1), (gm.Flow(9), 1), (gm.Oil(2, value_range=(0, 9)), 1), (gm.Oil(2), 2)],
    ids=repr,
)
def test_the_range_costs_one_more_pass_which_comes_first(by, passes):
    log = []
    gm.white_tophat(logged(landscape((40, 40)), 10, log), by).compute(scheduler="threads")
    assert set(Counter(log).values()) == {passes}
    assert len(set(log[:16])) == 16


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(_passes, "_LARGE_SLABS", 0)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("verb", "by"), [(gm.closing, gm.Oil(3)), (gm.occo, 2)])
def test_few_chunks_are_in_memory_however_wide_the_array(verb, by):
    held = []

    def count(key, result, graph, state, worker):
        held.append(sum(getattr(value, "size", 0) == 128**2 for value in state["cache"].values()))

    result = verb(da.random.default_rng(0).random((1280, 1280), chunks=128), by)
    with Callback(posttask=count):
        result.map_blocks(np.max, keepdims=True, chunks=(1, 1), dtype=float).compute()
    assert 0 < max(held) < 10


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("graph", [None, gm.GraphPlan.patches(3)])
def test_reading_again_changes_no_result(graph):
    values = with_gaps(landscape((41, 37), np.int16), masked=True)
    lazy = logged(values, UNEVEN, [])
    for verb, by in ((gm.white_tophat, gm.Flow(5)), (gm.occo, gm.Oil(3)), (gm.asf, 3)):
        assert_same(
            verb(lazy, by, graph=graph), verb(values, by, graph=graph), type(by) is not gm.Flow
        )


def test_a_chain_of_verbs_does_not_double_its_passes():
    log, values = [], landscape((20, 20))
    lazy = logged(values, 10, log)
    for _ in range(5):
        lazy, values = (gm.dilate(f, gm.Mercury(1)) for f in (lazy, values))
    assert_same(lazy, values)
    assert len(log) == 4 * 6


@pytest.mark.parametrize(
    "derived",
    [
        lambda x: x[3:, ::2].T,
        lambda x: x.rechunk(13) + 1,
        lambda x: (x + 1).persist(),
        lambda x: da.concatenate([x, x[::-1] - x.max()]),
        lambda x: da.from_delayed(dask.delayed(np.sqrt)(x), x.shape, float).rechunk(10),
        lambda x: da.random.default_rng(0).random(x.shape, chunks=9),
    ],
)
def test_any_dask_array_can_be_read_twice(derived):
    lazy = derived(in_chunks(landscape((30, 30)), 10))
    assert_same(gm.closing(lazy, gm.Oil(2)), gm.closing(lazy.compute(), gm.Oil(2)))


def test_a_zarr_array_goes_straight_into_a_verb():
    values = landscape((30, 30))
    stored = zarr.create_array({}, data=values, chunks=(8, 8))
    assert_same(gm.closing(stored, gm.Oil(2)), gm.closing(values, gm.Oil(2)))


def test_tasks_keep_to_their_own_thread_and_leave_the_setting_alone():
    seen, inside, checked = [], threading.Event(), threading.Event()

    def family(f, size):
        seen.append(thread_count())
        inside.set()
        assert checked.wait(60)
        return f

    lazy = gm.viscous(da.ones((8, 8), chunks=4), family, gm.Oil(1), reach=0)
    with gm.set_threads(5):
        computing = threading.Thread(target=partial(lazy.compute, scheduler="threads"))
        computing.start()
        assert inside.wait(60)
        meanwhile = thread_count()
        checked.set()
        computing.join()
        lazy.compute(scheduler="synchronous")
        assert (meanwhile, thread_count(), set(seen)) == (5, 5, {1})


def test_the_libraries_load_only_when_used_and_a_missing_one_is_named():
    code = (
        "import sys, graphmorph as gm; gm.io, gm.dilate([1, 2], 0)\n"
        "assert not {'dask', 'distributed', 'zarr', 'xarray'} & set(sys.modules)\n"
        "import zarr; sys.modules['dask'] = None\n"
        "gm.dilate(zarr.zeros(5), 1)"
    )
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert 'needs dask: run `pip install ".[dask]"`' in error.splitlines()[-1]


def test_what_a_call_computes_at_once_keeps_to_the_thread_limit():
    threads = set()

    def noted(block):
        threads.add(threading.get_ident())
        return block

    values = np.arange(1600).reshape(40, 40)
    with gm.set_threads(1), dask.config.set(scheduler=None):
        gm.dilate(
            da.from_array(values, 5).map_blocks(noted, meta=values[:0, :0]), gm.Oil.of(np.sign)
        )
    assert len(threads) == 1
