"""Graphs that are saved, and graphs from files."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import graphmorph as gm


@pytest.mark.parametrize(
    ("name", "options", "ending"),
    [
        ("photo.png", "--graph patch", "npz"),
        ("photo.png", "--graph regions", "npz"),
        ("photo.png", "--weight gaussian", "mtx"),
        ("points.csv", "--k 3", "csv"),
        ("points.csv", "--graph regions", "npz"),
        ("points.csv", "--k 3", "graphml"),
    ],
)
def test_a_saved_graph_gives_the_same_result(run, photo, points, name, options, ending):
    run(f"dilate {name} first.npy --flow 1 {options} --save-graph graph.{ending}")
    assert run(f"dilate {name} second.npy --flow 1 --graph graph.{ending}").err == ""
    assert_allclose(np.load("second.npy"), np.load("first.npy"), rtol=1e-5)


def test_vertices_are_matched_by_name(run):
    Path("towns.csv").write_text("town,rain\nIrvine,1\nOban,7\nAyr,5\nTroon,2\n")
    Path("roads.csv").write_text("from,to,km\nAyr,Troon,12\nTroon,Irvine,10\n")
    line = "dilate towns.csv out.csv --radius 12 --graph roads.csv --length-column km"
    assert "--name-column" in run(line, 1).err
    run(f"{line} --name-column town")
    assert Path("out.csv").read_text() == "town,rain\nIrvine,2\nOban,7\nAyr,5\nTroon,5\n"
    Path("towns.csv").write_text("town,rain\nIrvine,1\nAyr,5\n")
    assert "a vertex 'Troon'" in run(f"{line} --name-column town", 1).err


def test_numeric_names_are_not_values(run):
    Path("in.csv").write_text("id,v\n30,1\n10,5\n20,3\n")
    Path("edges.csv").write_text("source,target\n10,30\n")
    run("dilate in.csv out.csv --radius 1 --graph edges.csv --name-column id")
    assert Path("out.csv").read_text() == "id,v\n30,5\n10,5\n20,3\n"


def test_an_edge_list_may_end_before_the_last_row(run):
    np.save("in.npy", [1, 5, 3])
    Path("edges.csv").write_text("source,target\n0,1\n")
    assert "last 1 of 3" in run("dilate in.npy out.npy --radius 1 --graph edges.csv").err
    assert np.load("out.npy").tolist() == [5, 5, 3]


def test_a_graph_of_another_shape_is_refused(run, photo):
    gm.grid_graph((14, 12)).save("graph.npz")
    shown = run("dilate photo.png out.png --radius 1 --graph graph.npz", 1)
    assert "(14, 12), and the input has (12, 14)" in shown.err
    assert "--graph graph.npz" in run("dilate graph.npz out.npy --radius 1", 1).err
