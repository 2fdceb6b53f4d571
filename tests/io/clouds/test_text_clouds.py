"""PTS, named columns in XYZ, and the blanks that text formats may hold."""

import numpy as np
import pandas as pd
import pytest

from graphmorph.io import Cloud, ConversionWarning, read, write

SCANS = "2\r\n1.5 2.0 3.0 -907 10 20 30\r\n4.0 5.0 6.0 12 0 0 255\r\n1\r\n7.0 8.0 9.0 5 1 2 3\r\n"


def test_pts_keeps_its_scans(saved):
    cloud = read(path := saved(SCANS, "a.pts"))
    assert cloud.fields["intensity"].tolist() == [-907, 12, 5]
    assert cloud.values.tolist() == [[10, 20, 30], [0, 0, 255], [1, 2, 3]]
    write(path, cloud.with_field("green", [20, 0, 99]))
    assert path.read_bytes().decode() == SCANS.replace("1 2 3", "1 99 3")


@pytest.mark.parametrize(
    ("row", "columns"),
    [("1 2 3", "xyz"), ("1 2 3 0.5", ["intensity"]), ("1 2 3 4 5 6", ["red", "green", "blue"])],
)
@pytest.mark.parametrize("count", ["1\n", ""])
def test_the_width_of_pts_names_its_columns(saved, count, row, columns):
    assert read(saved(count + row, "a.pts")).columns == tuple(columns)


def test_the_count_of_pts_is_checked(saved):
    with pytest.raises(ValueError, match="truncated: it counts 3 points, and has 2"):
        read(saved(SCANS[: SCANS.index("7.0")], "a.pts"))
    with pytest.warns(ConversionWarning, match="all of its 2 are read"):
        read(saved("1\n1 2 3\n4 5 6\n", "a.pts"))
    with pytest.raises(ValueError, match="line 5 is not 7 numbers"):
        read(saved(SCANS[:-4], "a.pts"))


def test_pts_has_no_room_for_other_fields(tmp_path):
    fields = {"red": [1.0], "green": [0.2], "blue": [0.0], "heat": [3], "intensity": [7]}
    cloud = Cloud([(1, 2, 3)], fields=fields)
    with pytest.warns(ConversionWarning, match="leaves out the field heat|from 0 to 1 "):
        write(tmp_path / "a.pts", cloud)
    assert (tmp_path / "a.pts").read_text() == "1\n1 2 3 7 255 51 0\n"
    with pytest.raises(ValueError, match="cannot hold the values of label"):
        write(tmp_path / "a.pts", cloud.with_field("label", [1]))


@pytest.mark.parametrize(
    "text",
    [
        "ID,Easting,Northing,Elevation\n1,10.5,20.5,3.5\n2,11.5,21.5,4.5\n",
        "Point Northing Easting Height\n1 20.5 10.5 3.5\n2 21.5 11.5 4.5\n",
        "pt_id;E;N;H\n7;10,5;20,5;3,5\n3;11,5;21,5;4,5\n",
        "No,Easting (m),Northing (m),Z\n1,10.5,20.5,3.5\n2,11.5,21.5,4.5\n",
    ],
)
def test_a_number_of_the_point_is_no_coordinate(saved, text):
    cloud = read(path := saved(text, "a.xyz"))
    assert cloud.positions.tolist() == [[10.5, 20.5, 3.5], [11.5, 21.5, 4.5]]
    assert cloud.columns == cloud.coordinates
    write(path, cloud)
    assert path.read_text() == text


def test_a_new_field_joins_the_row_of_names(saved):
    path = saved("ID,Easting,Northing,Elevation\n1,2.5,3.5,4.5\n", "a.xyz")
    write(path, read(path).with_field("class", [2]))
    assert path.read_text() == "ID,Easting,Northing,Elevation,class\n1,2.5,3.5,4.5,2\n"


def test_a_first_column_that_counts_is_noted(saved):
    with pytest.warns(ConversionWarning, match="if it numbers the points"):
        read(saved("1 5 5 5\n2 6 5 5\n3 5 7 5\n", "a.xyz"))


def test_ids_are_values_only_as_labels_for_want_of_others():
    def default(**fields):
        return Cloud(np.eye(3), fields=fields).columns

    assert default(id=[5, 6, 7]) == ("x", "y", "z")
    assert default(treeID=[5, 5, 7], heat=[1, 2, 3]) == ("heat",)
    assert default(treeID=[5, 5, 7]) == ("treeID",)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("blank", [" ", "\t", "  "])
def test_blanks_at_the_ends_of_the_lines_of_ply(saved, line_end, blank):
    lines = ["ply", "format binary_little_endian 1.0", "element vertex 1"]
    lines += [*(f"property uchar {axis}" for axis in "xyz"), "end_header"]
    path = saved("".join(line + blank + line_end for line in lines) + "\n\2\3", "a.ply")
    write(path, read(path))
    assert read(path).positions.tolist() == [[10, 2, 3]]


@pytest.mark.parametrize("gap", ["\n", " \r\n", " "])
def test_long_gaps_in_stl(saved, gap):
    """Any search that starts anew at each blank would take minutes here."""
    lines = ["solid a", "facet normal 0 0 1", "outer loop", "vertex 0 0 0", "vertex 1 0 0"]
    lines += ["vertex 0 1 0", "endloop", "endfacet", "endsolid a"]
    mesh = read(saved(f"\n{gap * 60_000}".join(["", *lines, ""]), "a.stl"))
    assert mesh.positions.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    with pytest.raises(ValueError, match="a solid has no end"):
        read(saved("solid\n" * 60_000, "a.stl"))


@pytest.mark.parametrize(
    ("text", "names", "words"),
    [
        ("# x y z kind i\n1.5 2.5 3.5 oak 7\n4.5 5.5 6.5 ash 8\n", "xyzi", ["oak", "ash"]),
        ("1.5 2.5 3.5 old oak\n4.5 5.5 6.5 ash\n", "xyz", ["old oak", "ash"]),
        ("P1,1.5,2.5,3.5,\nP2,4.5,5.5,6.5,wall\n", "xyz", ["P1", "P2"]),
        ("x;y;z;kind\r\n1,5;2,5;3,5;a, b\r\n4,5;5,5;6,5;c\r\n", "xyz", ["a, b", "c"]),
    ],
)
def test_the_text_of_an_xyz_is_carried_along(saved, tmp_path, text, names, words):
    cloud = read(saved(text, "a.xyz"))
    assert cloud.positions.tolist() == [[1.5, 2.5, 3.5], [4.5, 5.5, 6.5]]
    assert list(cloud.fields) == list(names)
    write(tmp_path / "b.xyz", cloud)
    assert (tmp_path / "b.xyz").read_bytes() == text.encode()
    write(tmp_path / "b.csv", cloud.select([1, 0]).with_field("new", [1, 2]))
    frame = pd.read_csv(tmp_path / "b.csv")
    assert (frame.select_dtypes(exclude="number").iloc[::-1, 0].tolist(), frame.x[0]) == (
        words,
        4.5,
    )
    with pytest.warns(ConversionWarning, match="other columns"):
        write(tmp_path / "b.ply", cloud)
    write(tmp_path / "c.xyz", cloud.with_field("new", [1, 2]))
    assert read(tmp_path / "c.xyz").fields["new"].tolist() == [1, 2]
