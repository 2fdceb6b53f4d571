"""The info command, and the pixel sizes that it finds."""

import re

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

import graphmorph as gm


def facts(text):
    return dict(re.split(r" {2,}", line.strip(), maxsplit=1) for line in text.splitlines()[1:])


def test_a_raster(run):
    np.save("in.npy", np.float32([[1.5, np.nan, -2]]))
    shown = run("info in.npy").out
    assert shown.startswith("in.npy: raster, 1 x 3\n")
    assert facts(shown)["values"] == "float32, -2 to 1.5, 1 missing"


def test_a_table(run, points):
    found = facts(run("info points.csv --columns x,z").out)
    assert found["values"].startswith("x, z ")
    assert found["0: name"] == found["2: y"] == "left as it is"
    assert found["1: x"] == f"float64, {points[:, 0].min()} to {points[:, 0].max()}"


def test_a_cloud(run, tile):
    found = facts(run("info tile.laz").out)
    assert (found["map"], found["graph"]) == ("EPSG:32633", "knn, in x, y")
    assert found["classes"] == "0 has 899; 7 has 1"


def test_a_mesh_and_a_graph_despite_a_bad_file(run):
    gm.io.write("in.obj", gm.io.Cloud([(0, 0, 0), (3, 0, 0), (0, 3, 0)], faces=[(0, 1, 2)]))
    gm.Graph.from_edges(4, [(0, 1)]).save("graph.npz")
    shown = run("info in.obj absent.png graph.npz", 1)
    assert "in.obj: mesh, 3 vertices" in shown.out
    assert re.search(r"typical edge +3 .*graph.npz: graph, 4 vertices.*pieces +3", shown.out, re.S)
    assert "absent.png" in shown.err


@pytest.mark.parametrize(
    "stated",
    [
        {"imagej": True, "resolution": (2, 1), "metadata": {"spacing": 3, "unit": "um"}},
        {
            "ome": True,
            "metadata": {"PhysicalSizeX": 0.5, "PhysicalSizeY": 1, "PhysicalSizeZ": 3000}
            | {"PhysicalSizeZUnit": "nm"},
        },
    ],
)
def test_voxel_sizes(run, rng, stated):
    stack = rng.integers(0, 999, (5, 6, 7), np.uint16)
    tifffile.imwrite("in.tif", stack, **stated | {"metadata": stated["metadata"] | {"axes": "ZYX"}})
    assert facts(run("info in.tif").out)["pixel size"].startswith("3,1,0.5 ")
    run("dilate in.tif out.tif --radius 3 --spacing file")
    expected = gm.dilate(stack, 3, graph=gm.grid_graph(stack.shape, spacing=(3, 1, 0.5)))
    assert_array_equal(tifffile.imread("out.tif"), expected)
