"""Columns that name the rows, and names as programs write them."""

import numpy as np
import pytest

from graphmorph.io import read, write


@pytest.mark.parametrize(
    "name", ["", "Unnamed: 0", "index", "ID", "cell_id", "Sample ID", "treeID", "OBJECTID", "No."]
)
def test_identifiers_are_left_alone(saved, name):
    table = read(path := saved(f"{name},a,b\n007,5.5,3\n1,4.5,2\n"))
    assert table.columns == ("a", "b")
    write(path, table.with_values(table.values + 1))
    assert path.read_text() == f"{name},a,b\n007,6.5,4.0\n1,5.5,3.0\n"
    assert read(path, columns=[0]).values.tolist() == [[7], [1]]


@pytest.mark.parametrize(
    "column", ["lipid 1 2", "ACID 1 2", "ID 1.5 2", "index 3 3", "NO 1 2", "width 0 1"]
)
def test_measurements_with_like_names_are_values(saved, column):
    name, first, second = column.split()
    assert read(saved(f"{name},a\n{first},5\n{second},4\n")).columns == (name, "a")


def test_an_identifier_is_a_value_for_want_of_others(saved):
    assert read(saved("id,name\n1,oak\n2,ash\n")).columns == ("id",)


def test_an_identifier_is_a_field_of_a_cloud(saved, tmp_path):
    path = saved("id,Easting,Northing,Elevation\n7,1,2,3\n8,4,5,6\n")
    for cloud in read(path).to_cloud(), read(path, coordinates=[1, 2, 3]):
        assert cloud.values.tolist() == [[1, 2, 3], [4, 5, 6]]
        write(
            tmp_path / "b.csv", cloud.with_positions(np.zeros((2, 3), int)).with_field("k", [1, 2])
        )
        assert (tmp_path / "b.csv").read_text().split()[1:] == ["7,0,0,0,1", "8,0,0,0,2"]
    write(tmp_path / "a.ply", read(path))
    assert read(tmp_path / "a.ply").fields["id"].tolist() == [7, 8]


@pytest.mark.parametrize("mark", ["//", "# "])
def test_names_behind_a_comment_mark(saved, mark):
    text = f"{mark}X,Y,Z,Intensity\n0.5,0,0,3\n1,0,0,4\n"
    cloud = read(path := saved(text, "a.txt")).to_cloud()
    assert (cloud.coordinates, cloud.columns) == (("X", "Y", "Z"), ("Intensity",))
    assert read(path, columns=[f"{mark}X"]).columns == ("X",)
    write(path, cloud)
    assert path.read_text() == text


def test_a_column_is_found_however_its_accents_are_encoded(saved):
    assert read(saved("a,Ho\u0308he\n1,2\n"), columns=["H\u00f6he"]).values.tolist() == [[2]]


@pytest.mark.parametrize("text", ["id,a\n101.0,5\n,4\n", ",a,\n0,5,\n1,4,\n"])
def test_identifiers_with_a_point_a_gap_or_a_last_delimiter(saved, text):
    assert read(saved(text)).columns == ("a",)
