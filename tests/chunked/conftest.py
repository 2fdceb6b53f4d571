import pytest

dask = pytest.importorskip("dask", reason="needs the dask extra")


@pytest.fixture(autouse=True)
def _one_task_at_a_time():
    """Quick for tiny chunks. The tests of threads and clusters choose their own scheduler."""
    with dask.config.set(scheduler="synchronous"):
        yield
