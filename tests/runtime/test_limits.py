"""The limits of a user, a job or a container. Control groups are mocked by folders."""

import os
import threading
import time
from types import SimpleNamespace
from unittest import mock

import joblib
import psutil
import pytest

import graphmorph as gm
from graphmorph.runtime import _cgroups, _memory, _threads
from graphmorph.runtime._memory import require_memory
from graphmorph.runtime._threads import run_ranges, thread_count
from tests.systems import linux_only

MB = 10**6
V2 = "30 1 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = """31 1 0:27 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset
32 1 0:28 {top} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct
33 1 0:29 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory"""
IN_V1 = "5:cpuset:/other\n4:cpu,cpuacct:/job/step\n3:memory:/job/step\n0::/"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixteen cores without a limit, and a function that puts the process in control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(_cgroups, "_ROOT", tmp_path)
    for name in _threads._LIMITING_VARIABLES:
        monkeypatch.delenv(name, raising=False)

    def confine(groups, mounts, files):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {
            "proc/self/cgroup": groups,
            "proc/self/mountinfo": mounts,
            **files,
        }.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    _threads._quotas.cache_clear()
    yield confine
    _threads._quotas.cache_clear()


def threads_at_work():
    seen = set()
    run_ranges(lambda *_: (seen.add(threading.get_ident()), time.sleep(0.01)), 1000, 1e6)
    return len(seen)


@pytest.mark.parametrize(
    ("variables", "limit"),
    [
        ({}, 16),
        ({"OMP_NUM_THREADS": "1"}, 1),
        ({"NUMBA_NUM_THREADS": "1"}, 1),
        ({"OMP_THREAD_LIMIT": "2"}, 2),
        ({"OMP_NUM_THREADS": " 3,2"}, 3),
        ({"OMP_NUM_THREADS": "2", "NUMBA_NUM_THREADS": "5"}, 2),
        ({"OMP_NUM_THREADS": "64"}, 16),
        *(({"OMP_NUM_THREADS": nonsense}, 16) for nonsense in ("", "0", "-1", "all")),
    ],
)
def test_variables_limit_threads_unless_set_threads_overrides(
    machine, monkeypatch, variables, limit
):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert thread_count() == limit
    assert min(limit, 2) <= threads_at_work() <= limit
    with gm.set_threads(4):
        assert 2 <= threads_at_work() <= thread_count() == 4


def test_a_joblib_worker_keeps_to_its_share():
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        assert joblib.Parallel(2)(joblib.delayed(thread_count)() for _ in range(2)) == [1, 1]


def v1_quota(folder, quota):
    names = (f"cpu,cpuacct/{folder}/cpu.cfs_{name}_us" for name in ("quota", "period"))
    return dict(zip(names, (quota, 100_000), strict=True))


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "limit"),
    [
        ("0::/", V2, {"cpu.max": "200000 100000"}, 2),
        ("0::/", V2, {"cpu.max": "max 100000"}, 16),
        ("0::/", V2, {"cpu.max": "5000 100000"}, 1),
        ("0::/a/b", V2, {"a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("0::/a/b", V2, {"a/c/cpu.max": "100000 100000", "a/b/cpu.max": "800000 100000"}, 8),
        ("0::/../../moved", V2, {"cpu.max": "200000 100000"}, 2),
        ("0::/a", V2.replace("cgroup rw", r"cgroup/x\040y rw"), {"x y/a/cpu.max": "2 1"}, 2),
        (IN_V1, V1.format(top="/"), v1_quota("job", 400_000) | v1_quota("job/step", -1), 4),
        (IN_V1, V1.format(top="/"), v1_quota("other", 100_000), 16),
        (IN_V1, V1.format(top="/job/step"), v1_quota(".", 300_000), 3),
        (IN_V1, V1.format(top="/job"), v1_quota("step", 300_000), 3),
        ("damaged", "damaged", {}, 16),
        ("0::/", "damaged", {}, 16),
    ],
)
def test_a_cpu_quota_limits_threads(machine, groups, mounts, files, limit):
    machine(groups, mounts, files)
    assert thread_count() == limit
    with gm.set_threads(20):
        assert thread_count() == 20


# The job may use 900 MB. Its processes hold 500, and another 300 are files in the cache.
JOB_V2 = {
    "job/step/memory.max": "max",
    "job/memory.max": 900 * MB,
    "job/memory.current": 800 * MB,
    "job/memory.stat": f"anon {500 * MB}\nactive_file {100 * MB}\ninactive_file {200 * MB}",
}
JOB_V1 = {
    "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
    "memory/job/memory.limit_in_bytes": 900 * MB,
    "memory/job/memory.usage_in_bytes": 800 * MB,
    "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {300 * MB}",
}


@linux_only
@pytest.mark.parametrize(
    "job", [("0::/job/step", V2, JOB_V2), (IN_V1, V1.format(top="/"), JOB_V1)], ids=["v2", "v1"]
)
def test_a_memory_limit_below_the_root_counts(machine, job):
    machine(*job)
    require_memory(390 * MB, "this", "")
    with pytest.raises(MemoryError, match="400 MB is free; keep it as a lattice"):
        gm.grid_graph((3000, 3000)).to_scipy()


def test_the_process_stands_in_for_a_use_that_is_not_shown(machine):
    machine("0::/", V2, {"memory.max": 900})
    assert list(_cgroups.memory_headrooms(200)) == [700]


def test_a_system_without_proc_refuses_more_than_it_has(monkeypatch):
    monkeypatch.setattr(_memory, "_reported", mock.Mock(side_effect=FileNotFoundError))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8000 * MB))
    require_memory(7000 * MB, "this", "")
    with pytest.raises(MemoryError, match="this needs about 9.0 GB of memory, and at most 8.0 GB"):
        require_memory(9000 * MB, "this", "")


def test_a_system_that_reveals_nothing_is_asked_for_the_memory(monkeypatch):
    monkeypatch.setattr(_memory, "_headrooms", list)
    require_memory(100 * MB, "this", "")
    with pytest.raises(MemoryError, match="1,000,000.0 GB of memory, and there is less; do less"):
        require_memory(1e15, "this", "do less")
