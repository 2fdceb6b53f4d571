import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests import meshes

POINTS, FACES = meshes.triangles(12, 12)
SOURCE = meshes.at(POINTS, 0, 11, 0)
TRUTH = np.linalg.norm(POINTS - POINTS[SOURCE], axis=1)


@pytest.fixture(autouse=True)
def mesh(tmp_path):
    fields = {"seed": 1.0 * SOURCE, "band": 1.0 * (abs(POINTS[:, 0] - 5) < 3)}
    gm.io.write(tmp_path / "mesh.ply", gm.io.Cloud(POINTS, faces=FACES, fields=fields))


def test_a_surface_is_built_saved_and_read(run):
    assert not run("distance mesh.ply a.ply --columns seed --graph surface --save-graph g.npz").err
    assert not run("distance mesh.ply b.ply --columns seed --graph g.npz").err
    for name in "a.ply", "b.ply":
        assert_allclose(gm.io.read(name).fields["distance"], TRUTH, rtol=1e-4)
    found = run("label mesh.ply c.ply --columns seed --graph surface --save-graph g.csv")
    assert "leaves out" in found.err
    assert "the surface" in found.err


def test_a_cloud_with_rows_that_have_no_place(run):
    rows = np.c_[np.r_[POINTS, [[np.nan] * 3]], np.r_[SOURCE, 0]]
    np.savetxt("cloud.csv", rows, delimiter=",", header="x,y,z,seed", comments="")
    run("distance cloud.csv a.csv --coordinates x,y,z --columns seed --graph surface")
    assert_allclose(gm.io.read("a.csv").values[:, -1], [*TRUTH, np.inf], rtol=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "distance mesh.ply a.ply",
        "eikonal mesh.ply a.ply",
        "dilate mesh.ply a.ply --radius 2",
        "area-opening mesh.ply a.ply --area 5",
        "measure mesh.ply a.csv",
    ],
)
def test_sizes_on_a_mesh_suggest_the_surface(run, line):
    assert "--graph surface" in run(f"{line} --columns seed").err
    assert "--graph surface" not in run(f"{line} --columns seed --graph mesh").err


def test_other_work_on_a_mesh_gets_no_suggestion(run):
    assert not run("label mesh.ply a.ply --columns seed").err
    assert not run("dilate mesh.ply b.ply --columns seed --radius 1 --lengths hops").err


def test_lines_on_a_mesh(run):
    run("thin mesh.ply a.ply --columns band")
    line = gm.io.read("a.ply").fields["band"]
    assert_array_equal(line, POINTS[:, 0] == 5)
    run("crest-lines mesh.ply b.ply --columns band --graph surface")
    run("prune a.ply c.ply --columns band --length 2")
    for name in "b.ply", "c.ply":
        assert_array_equal([*gm.io.read(name).fields.values()][-1], line)


def test_inputs_without_a_surface_are_refused(run, grey, points):
    assert "is for meshes" in run("distance grey.png a.tif --graph surface", 1).err
    assert "mesh with faces" in run("thin points.csv a.csv --columns x", 1).err
