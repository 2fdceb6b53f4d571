"""Clouds, meshes and tables: which numbers are the values, and that the rest stays."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm

SQUARE = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)]


def changed_fields(before, after):
    names = before.point_format.dimension_names
    return [name for name in names if not np.array_equal(before[name], after[name])]


def test_heights_are_values_over_the_plane(run, tile):
    run("opening tile.laz out.laz --radius 6")
    las, out = tile.las, laspy.read("out.laz")
    assert changed_fields(las, out) == ["Z"]
    assert_allclose(out.z, gm.opening(np.array(las.z), 6, graph=gm.knn_graph(las.xyz[:, :2])))
    assert out.z.max() < 102
    assert out.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys[-1].value_offset == 32633


@pytest.mark.parametrize(("options", "axes"), [("", [0, 1, 2]), ("--coordinates x,z", [0, 2])])
def test_another_field(run, tile, options, axes):
    run(f"dilate tile.laz out.las --radius 2 --columns intensity {options}")
    las, out = tile.las, laspy.read("out.las")
    assert changed_fields(las, out) == ["intensity"]
    graph = gm.knn_graph(las.xyz[:, axes])
    assert_array_equal(out.intensity, gm.dilate(las.intensity, 2, graph=graph))


def test_a_difference_does_not_replace_a_coordinate(run, tile):
    assert "added as white_tophat" in run("white-tophat tile.laz out.laz --radius 6").err
    out = laspy.read("out.laz")
    assert changed_fields(tile.las, out) == []
    assert out.white_tophat[tile.roof].min() > 7


def test_a_table_with_coordinates_and_a_new_column(run):
    Path("in.csv").write_text("site;km;t\n=a;0;1,5\nb;1;2,5\nc;9;7,0\n")
    run("dilate in.csv out.csv --radius 2 --coordinates km --into top")
    assert Path("out.csv").read_text() == "site;km;t;top\n=a;0;1,5;2,5\nb;1;2,5;2,5\nc;9;7,0;7,0\n"


def test_rows_with_an_empty_cell_go_through(run):
    Path("in.csv").write_text("a,b\n0,1\n,99\n1,0\n1,1\n")
    assert "1 of 4 rows miss a coordinate" in run("dilate in.csv out.csv --radius 5").err
    assert_array_equal(gm.io.read("out.csv").values, [[1, 1], [np.nan, 99], [1, 1], [1, 1]])


def test_a_size_below_the_edges_gives_a_notice(run):
    Path("in.csv").write_text("a\n0\n10\n20\n")
    assert "a typical edge is 10 long" in run("dilate in.csv out.csv --radius 1").err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--radius 1", [9, 9, 9, 2]),
        ("--radius 1.5 --graph knn", [9, 9, 9, 9]),
        ("--radius 1.5 --weight-from values --sigma 2 --lengths weights", [9, 2, 2, 2]),
    ],
)
def test_a_mesh_keeps_its_faces_and_positions(run, options, expected):
    faces = [[0, 1, 2], [1, 3, 2]]
    gm.io.write("in.ply", gm.io.Cloud(SQUARE, faces=faces, fields={"heat": [9, 1, 1, 2]}))
    run(f"dilate in.ply out.ply {options}")
    out = gm.io.read("out.ply")
    assert out.fields["heat"].tolist() == expected
    assert_array_equal(out.faces, faces)
    assert_array_equal(out.positions, SQUARE)


def test_welding_closes_seams(run):
    corners = np.array(SQUARE)[[0, 1, 2, 1, 3, 2]]
    heat = {"heat": [9, 0, 0, 0, 0, 0]}
    gm.io.write("in.ply", gm.io.Cloud(corners, faces=[[0, 1, 2], [3, 4, 5]], fields=heat))
    assert "--weld" in run("dilate in.ply out.ply --radius 1").err
    assert gm.io.read("out.ply").fields["heat"].tolist() == [9, 9, 9, 0, 0, 0]
    assert run("dilate in.ply out.ply --radius 1 --weld").err == ""
    assert gm.io.read("out.ply").fields["heat"].tolist() == [9, 9, 9, 9, 0, 9]


def test_a_format_without_fields_is_refused_before_the_work(run, monkeypatch):
    gm.io.write("in.obj", gm.io.Cloud(SQUARE, faces=[[0, 1, 2], [1, 3, 2]]))
    monkeypatch.setattr(gm, "mesh_graph", lambda *_: pytest.fail("the work began"))
    assert "write PLY" in run("watershed in.obj out.stl", 1).err
