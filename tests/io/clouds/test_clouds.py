"""The Cloud class, XYZ text, and the ways between clouds and tables."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import Cloud, ConversionWarning, Table, check_output, read, write

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0.5), (2, 0, 0.25)]
POLYGONS = [[0, 1, 2, 3], [1, 4, 2]]
SURVEY = "Survey\nname;east;north;h;wet\r\n=A1;5000000,01;2,5;7;0,5\r\nb;5000000,02;3,5;8;\r\n"


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ([], ("x", "y", "z")),
        (["nx", "ny", "nz", "s", "t"], ("x", "y", "z")),
        (["nx", "heat", "age"], ("heat",)),
        (["heat", "blue", "alpha", "green", "red"], ("red", "green", "blue")),
    ],
)
def test_the_default_values(names, columns):
    assert Cloud(CORNERS, fields=dict.fromkeys(names, range(5))).columns == columns


def test_copies_leave_the_original_and_their_inputs_alone():
    heat = np.arange(5)
    cloud = Cloud(CORNERS, fields={"heat": heat})
    raised = cloud.with_columns(["z"]).with_values(heat).with_field("age", heat)
    heat[:] = 9
    assert raised.positions[:, 2].tolist() == raised.fields["age"].tolist() == [0, 1, 2, 3, 4]
    assert_array_equal(cloud.positions, CORNERS)
    assert cloud.values.tolist() == [[0], [1], [2], [3], [4]]
    assert_array_equal(pickle.loads(pickle.dumps(raised)).values, raised.values)


def test_an_edit_in_place_is_refused_rather_than_lost():
    mesh = Cloud(CORNERS, faces=[[0, 1, 2]])
    for array in (mesh.values, mesh.positions, mesh.faces, mesh.fields["x"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Cloud([1, 2, 3]), "2 or 3 numbers"),
        (lambda: Cloud(CORNERS, faces=[[0, 1, 5]]), "vertex 5.*0 to 4"),
        (lambda: Cloud(CORNERS, faces=[0, 1, 2]), "list of polygons"),
        (lambda: Cloud(CORNERS, faces=[[0, 1, 1.5]]), "whole"),
        (lambda: Cloud(CORNERS, fields={"z": range(5)}), "given by positions"),
        (lambda: Cloud(CORNERS).with_field("a", [1]), "5 points"),
        (lambda: Cloud(CORNERS).with_field("a", list("abcde")), "'a' must be booleans"),
        (lambda: Cloud(CORNERS).with_values(range(5)), r"\(5,\).*\(5, 3\).*with_field"),
        (lambda: Cloud(CORNERS, columns=["heat"]), "'heat'.*'x', 'y', 'z'"),
        (lambda: Cloud(CORNERS, fields={"n": [2**53 + 1] * 5}, columns=["x", "n"]), "digits"),
    ],
)
def test_a_wrong_argument_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("ending", ["ply", "obj", "off"])
@pytest.mark.parametrize("faces", [POLYGONS, [[0, 1, 2], [4, 1, 2]], None])
def test_coincident_and_unused_vertices_keep_their_count_and_order(tmp_path, ending, faces):
    positions = np.add([*CORNERS, CORNERS[0], (9, 9, 9)], 5000000.01)
    write(tmp_path / f"a.{ending}", Cloud(positions, faces=faces))
    mesh = read(tmp_path / f"a.{ending}")
    assert_array_equal(mesh.positions, positions, strict=True)
    assert (None if mesh.faces is None else list(map(list, mesh.faces))) == faces
    if faces == POLYGONS:
        assert gm.mesh_graph(mesh.positions, mesh.faces).n_edges == 6


@pytest.mark.parametrize("ending", ["ply", "obj", "off", "xyz"])
def test_float32_positions_are_written_exactly(tmp_path, ending):
    positions = np.float32([(0.1, 5000000.5, 1 / 3)])
    write(tmp_path / f"a.{ending}", positions)
    assert_array_equal(read(tmp_path / f"a.{ending}").positions, positions)


@pytest.mark.parametrize("ending", ["obj", "off", "stl"])
def test_losing_a_field_is_noted_and_losing_a_result_is_refused(tmp_path, ending):
    mesh = Cloud(CORNERS[:3], faces=[[0, 1, 2]], fields={"heat": [1, 2, 3]})
    with pytest.raises(ValueError, match="cannot hold the values of heat; write PLY"):
        check_output(tmp_path / f"a.{ending}", mesh.with_values(mesh.values))
    with pytest.warns(ConversionWarning, match="leaves out the field heat"):
        write(tmp_path / f"a.{ending}", mesh)


@pytest.mark.parametrize("ending", ["las", "xyz", "csv", "npy"])
def test_losing_the_faces_is_noted(tmp_path, ending):
    with pytest.warns(ConversionWarning, match="leaves out the faces"):
        write(tmp_path / f"a.{ending}", Cloud(CORNERS, faces=POLYGONS))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.png", Cloud(CORNERS), "cannot hold points"),
        ("a.ply", np.zeros((4, 5)), "not a raster"),
        ("a.ply", Table([[1, 2, 3]], columns=["a", "b", "c"]), "coordinates="),
        ("a.stl", Cloud(CORNERS), "no faces"),
        ("a.las", Cloud([(0, 0, np.nan)]), "missing or infinite 'z'"),
    ],
)
def test_an_impossible_output_is_refused(tmp_path, name, data, message):
    with pytest.raises(ValueError, match=message):
        check_output(tmp_path / name, data)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2 3\n4 5 6e0\n",
        "  1.5   2  3 \r\n\r\n  4   5  6",
        "\ufeff1.5,2,3\n4,5,6\n",
        "1.5, 2, 3,\n4, 5, 6,\n",
        "1,5;2;3\n4;5;6\n",
        "1,5 2 3\n4 5 6\n",
        "//X\tY\tZ\n2\n1.5\t2\t3\n4\t5\t6\n",
        "My first scan\n1.5 2 3\n# moved\n4 5 6\n",
        "Z Y X\n3 2 1.5\n6 5 4\n",
    ],
)
def test_each_form_of_xyz_reads_alike_and_survives_a_write(saved, text):
    path = saved(text, "a.xyz")
    assert read(path).positions.tolist() == [[1.5, 2, 3], [4, 5, 6]]
    write(path, read(path).with_field("class", [2, 7]))
    assert read(path).positions.tolist() == [[1.5, 2, 3], [4, 5, 6]]
    assert_array_equal(read(path).fields["class"], [2, 7], strict=True)


@pytest.mark.parametrize(
    ("rest", "names"),
    [("7", ["3"]), ("0 0.6 0.8", ["nx", "ny", "nz"]), ("9 0 255", ["red", "green", "blue"])],
)
def test_unnamed_columns_of_xyz(saved, rest, names):
    assert list(read(saved(f"1 2 3 {rest}\n", "a.xyz")).fields)[3:] == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5 6\n7 8", "line 3 is not 3 numbers"),
        ("1 2 3o\n4 5 6\n", "line 1 is not 3 numbers"),
        ("3\n1 2 3\n4 5 6\n", "truncated"),
        ("1\nwater\nO 0 0 0\n", "three or more numbers"),
    ],
)
def test_a_bad_line_of_xyz_is_named(saved, text, message):
    with pytest.raises(ValueError, match=message):
        read(saved(text, "a.xyz"))


def test_a_table_with_coordinates_is_a_cloud_that_keeps_its_text(saved):
    path = saved(SURVEY)
    cloud = read(path, coordinates=["east", 2], columns=["h"])
    assert cloud.positions.tolist() == [[5000000.01, 2.5], [5000000.02, 3.5]]
    assert read(path, coordinates=["east", "north"]).columns == ("h", "wet")
    write(path, cloud.with_values([8, 8]).with_field("a;b", [0.5, 2]))
    assert path.read_bytes().decode() == (
        'Survey\nname;east;north;h;wet;"a;b"\r\n'
        "=A1;5000000,01;2,5;8;0,5;0,5\r\nb;5000000,02;3,5;8;;2,0\r\n"
    )


def test_a_table_goes_to_a_cloud_format_with_notice_of_its_text(saved, tmp_path):
    cloud = read(saved(SURVEY), coordinates=["east", "north", "h"])
    with pytest.warns(ConversionWarning, match=r"other columns \(name\)"):
        write(tmp_path / "a.ply", cloud)
    assert_array_equal(read(tmp_path / "a.ply").positions, cloud.positions)
    assert_array_equal(read(tmp_path / "a.ply").fields["wet"], [0.5, np.nan])


@pytest.mark.parametrize("ending", ["ply", "laz", "xyz"])
def test_from_csv_to_a_cloud_and_back(saved, tmp_path, ending):
    write(
        tmp_path / f"a.{ending}",
        read(saved("kind,X,Y,Z\n3,0.5,5000000.01,2\n4,1.5,5000000.02,3\n")),
    )
    write(tmp_path / "b.csv", read(tmp_path / f"a.{ending}"))
    table = read(tmp_path / "b.csv", columns=["x", "y", "z", "kind"])
    assert table.values.tolist() == [[0.5, 5000000.01, 2, 3], [1.5, 5000000.02, 3, 4]]


@pytest.mark.parametrize("gap", ["\t", " "])
def test_points_in_a_text_file_get_a_new_column(saved, gap):
    path = saved("1.5 2 3\n4 5 6\n".replace(" ", gap), "a.txt")
    write(path, read(path, coordinates=[0, 1, 2]).with_field("ground", [True, False]))
    assert path.read_text() == "1.5 2 3 1\n4 5 6 0\n".replace(" ", gap)


def test_flat_points_get_a_height_of_zero(tmp_path):
    with pytest.warns(ConversionWarning, match="z is 0"):
        write(tmp_path / "a.xyz", [[1, 2]])
    assert (tmp_path / "a.xyz").read_text() == "1 2 0.0\n"
