import subprocess
import sys

import numpy as np
import pytest

import graphmorph as gm
from tests.systems import linux_only

ESTIMATE = r"needs about [\d,.]+ GB of memory, and .* is free; "


@pytest.mark.parametrize(
    ("build", "way_out"),
    [
        (lambda points: gm.radius_graph(points, 5), "lower radius"),
        (lambda points: gm.knn_graph(points, 300_000), "lower k"),
        (lambda points: gm.patch_graph(np.zeros((2000, 2000)), 1001), "lower window"),
        (lambda points: gm.patch_graph(np.zeros((9, 9)), 3, 9_999_999), "lower patch"),
        (lambda points: gm.grid_graph((10**6, 10**6)).to_scipy(), "keep it as a lattice"),
        (lambda points: gm.dilate(points[:, 0], gm.Oil(1, bands=10**12)), "lower bands"),
        (lambda points: gm.Footprint(np.ones((3, 3))).scaled(10**7), "lower the factor"),
    ],
)
def test_hopeless_work_is_refused(rng, build, way_out):
    with pytest.raises(MemoryError, match=ESTIMATE + way_out):
        build(rng.random((400_000, 2)))


@linux_only
def test_a_cap_on_the_process_counts():
    program = """
import re, resource, numpy as np, scipy.spatial, graphmorph as gm
points = np.random.default_rng(0).random((100_000, 2))
gm.knn_graph(points, 5)
used = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000,) * 2)
try:
    gm.knn_graph(points, 200)
except MemoryError as error:
    print(error, gm.knn_graph(points, 5).n_vertices)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "needs about 1.3 GB of memory" in printed
    assert "lower k=200 100000" in printed
