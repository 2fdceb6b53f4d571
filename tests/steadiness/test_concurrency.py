import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest

import graphmorph as gm
from tests.steadiness.work import digest
from tests.systems import linux_only, posix_only


@pytest.fixture(scope="module")
def expected():
    with gm.set_threads(1):
        return digest()


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_any_thread_count(expected, threads):
    with gm.set_threads(threads):
        assert digest() == expected


def test_eight_callers_at_once(expected):
    with gm.set_threads(3), ThreadPoolExecutor(8) as callers:
        assert list(callers.map(digest, range(8))) == [expected] * 8


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", [pytest.param("fork", marks=linux_only), "spawn"])
def test_child_processes_of_a_parent_whose_pool_is_running(expected, method):
    with gm.set_threads(3):
        digest()
        with multiprocessing.get_context(method).Pool(2) as children:
            assert children.map_async(digest, range(2)).get(timeout=300) == [expected] * 2


def test_joblib(expected):
    jobs = (joblib.delayed(digest)() for _ in range(2))
    assert joblib.Parallel(n_jobs=2)(jobs) == [expected] * 2


@posix_only
@pytest.mark.parametrize("on_grid", [True, False])
def test_ctrl_c_stops_a_flow_that_would_take_hours(rng, expected, on_grid):
    f = rng.random((600, 600) if on_grid else 30_000, np.float32)
    graph = None if on_grid else gm.knn_graph(rng.random((30_000, 2)))
    before = gm.dilate(f, gm.Flow(1), graph=graph)
    main = threading.main_thread().ident
    threading.Timer(0.3, signal.pthread_kill, (main, signal.SIGINT)).start()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        gm.dilate(f, gm.Flow(1e6, steps=10**8), graph=graph)
    signal.signal(signal.SIGINT, previous)
    assert (gm.dilate(f, gm.Flow(1), graph=graph) == before).all()
    assert digest() == expected
