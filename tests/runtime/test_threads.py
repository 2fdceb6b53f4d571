import threading

import numpy as np
import pytest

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
