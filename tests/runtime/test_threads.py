import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.runtime._threads import run_ranges, thread_count


def test_the_setting_ends_with_its_block():
    before = thread_count()
    with gm.set_threads(5):
        gm.set_threads(3)
        assert thread_count() == 3
    assert thread_count() == before
    with pytest.raises(ValueError, match="n must be at least 1"):
        gm.set_threads(0)


def test_work_is_shared_and_done_once():
    done, together = np.zeros(1000, int), threading.Barrier(2, timeout=20)

    def work(start, stop):
        together.wait()
        done[start:stop] += 1

    with gm.set_threads(2):
        run_ranges(work, 1000, 1e6)
    assert (done == 1).all()


def test_an_error_in_any_share_reaches_the_caller():
    def work(start, stop):
        if stop == 1000:
            raise KeyError("last share")

    with gm.set_threads(3), pytest.raises(KeyError, match="last share"):
        run_ranges(work, 1000, 1e6)


def test_results_do_not_depend_on_threads_or_concurrent_callers(rng):
    f = rng.random((500, 401), np.float32)
    grid = gm.grid_graph(f.shape)
    graphs = [grid, grid.weighted_by(f), gm.patch_graph(f, 3, k=2)]

    def compute(_=None):
        return [gm.closing(f, gm.Flow(5), graph=graph) for graph in graphs]

    with gm.set_threads(1):
        expected = compute()
    with gm.set_threads(5), ThreadPoolExecutor(8) as callers:
        for found in callers.map(compute, range(8)):
            assert_array_equal(found, expected)
