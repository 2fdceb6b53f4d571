import laspy
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 2, 1), (3, 2, 1)], float)
FACES = [(0, 1, 2), (0, 2, 3), (2, 4, 3), (2, 5, 4)]
KEEP = np.array([True, False, True, True, True, False])
COLOURS = {
    name: np.arange(6, dtype=np.uint8) + i for i, name in enumerate(["red", "green", "blue"])
}
MESH = gm.io.Cloud(CORNERS, faces=FACES, fields=COLOURS)
ENDINGS = ["las", "laz", "ply", "obj", "off", "xyz", "pts", "pcd", "csv", "parquet"]


def read(path):
    data = gm.io.read(path)
    return data.to_cloud() if isinstance(data, gm.io.Table) else data


def selected_text(path, text, keep):
    path.write_bytes(text.encode())
    gm.io.write(path, read(path).select(keep))
    return path.read_bytes().decode()


def test_fields_and_whole_faces():
    cloud = MESH.with_field("heat", np.ma.masked_equal(np.arange(6), 2)).with_columns(["heat"])
    part = cloud.select(KEEP)
    assert part.values.tolist() == [[0], [None], [3], [4]]
    assert part.faces.tolist() == [[0, 1, 2], [1, 3, 2]]
    assert cloud.select([-2, 3, 2]).faces.tolist() == [[2, 0, 1]]
    assert cloud.select(slice(None, None, 2)).faces is None
    assert cloud.select([]).positions.shape == (0, 3)
    assert len(cloud.positions) == 6


@pytest.mark.filterwarnings("ignore::graphmorph.io.ConversionWarning")
@pytest.mark.parametrize("keep", [KEEP, [5, 2, 4, 0], [1], slice(None)], ids=str)
@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_writes_what_was_chosen(ending, keep, tmp_path):
    gm.io.write(path := tmp_path / f"a.{ending}", MESH)
    whole = read(path)
    whole = whole.with_positions(whole.positions + np.arange(6)[:, None] % 2)
    part = whole.select([1, 0, 2, 3, 4, 5]).select([1, 0, 2, 3, 4, 5]).select(keep)
    gm.io.write(path, part)
    back = read(path)
    assert list(back.fields) == list(whole.fields)
    for name, values in whole.fields.items():
        assert_array_equal(back.fields[name], values[keep], name)
    assert_array_equal(back.faces, part.faces)


@pytest.mark.filterwarnings("ignore::graphmorph.io.ConversionWarning")
def test_a_las_of_no_points_is_refused(tmp_path):
    gm.io.write(path := tmp_path / "a.las", MESH)
    with pytest.raises(ValueError, match="no points"):
        gm.io.write(path, read(path).select([]))


def test_las_records_and_header(tmp_path):
    las = laspy.create(point_format=3, file_version="1.2")
    las.header.scales, las.header.system_identifier = (0.01, 0.01, 0.001), "a scanner"
    las.vlrs.append(laspy.VLR("someone", 7, "notes", b"12345"))
    las.add_extra_dim(laspy.ExtraBytesParams("width", "3u2"))
    las.x, las.y, las.z = CORNERS.T
    las.gps_time, las.withheld, las.width = np.arange(6.0), ~KEEP[::-1], np.arange(18).reshape(6, 3)
    las.return_number = [1, 2, 1, 2, 1, 2]
    las.write(path := tmp_path / "a.las")
    gm.io.write(path, gm.io.read(path).select(KEEP))
    back = laspy.read(path)
    assert back.points.array.tobytes() == las.points.array[KEEP].tobytes()
    assert (back.header.point_count, back.header.maxs.tolist()) == (4, [2, 2, 1])
    assert back.header.number_of_points_by_return[:2].tolist() == [3, 1]
    assert back.header.system_identifier == "a scanner"
    assert back.vlrs.get_by_id("someone")[0].record_data == b"12345"


def test_obj_keeps_materials_and_textures(tmp_path):
    head = "mtllib a.mtl\nv 0 0 0\n{}v 1 1 0 # third\nv 0 1 0\nvt 0 0\nvt 1 1\nusemtl red\n"
    text = head.format("v 1 0 0\n") + "f 1/1 2/1 3/2\nf 1/1 -2/2 -1/-1 # last\nl 1 2\nl 3 4\n"
    expected = head.format("") + "f 1/1 2/2 3/-1 # last\nl 2 3\n"
    assert selected_text(tmp_path / "a.obj", text, [0, 2, 3]) == expected


def test_obj_points_keep_their_own_normals(tmp_path):
    text = "vn 1 0 0\nv 0 0 0\nvn 0 1 0\nv 1 0 0\nvn 0 0 1\nv 2 0 0"
    assert selected_text(tmp_path / "a.obj", text, [2, 0]) == "vn 0 0 1\nv 2 0 0\nvn 1 0 0\nv 0 0 0"


def test_off_keeps_the_colours_of_faces(tmp_path):
    text = "OFF 4 2 5 # 2 faces\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2 9 9 9\n3 0 2 3 255 0 7\n"
    expected = "OFF 3 1 0 # 2 faces\n0 0 0\n1 1 0\n0 1 0\n3 0 1 2 255 0 7\n"
    assert selected_text(tmp_path / "a.off", text, [0, 2, 3]) == expected


def test_ply_renumbers_all_that_names_vertices(tmp_path):
    header = (
        "ply\nformat ascii 1.0\ncomment kept\nelement vertex {}\nproperty int x\nproperty int y\n"
        "property list uchar int seen\nelement face {}\nproperty list uchar int vertex_indices\n"
        "property uchar red\nelement edge {}\nproperty int vertex1\nproperty int vertex2\n"
        "element range_grid 3\nproperty list uchar int vertex_indices\n"
        "element camera 1\nproperty float focus\nend_header\n"
    )
    text = (
        "0 0 0\n1 0 1 5\n1 1 2 6 7\n0 1 1 8\n4 0 1 2 3 9\n3 0 2 3 7\n0 1\n2 3\n1 1\n0\n1 3\n1.50\n"
    )
    expected = "0 0 0\n1 1 2 6 7\n0 1 1 8\n3 0 1 2 7\n1 2\n0\n0\n1 2\n1.50\n"
    result = selected_text(tmp_path / "a.ply", header.format(4, 2, 2) + text, [0, 2, 3])
    assert result == header.format(3, 1, 1) + expected


def test_counts_in_text_follow(tmp_path):
    text = "2\n0 0 0\n1 0 0\n1\n2 0 0\n2\n3 0 0\n4 0 0\n"
    assert selected_text(tmp_path / "a.pts", text, [0, 3, 4]).split("\n")[:3:2] == ["1", "2"]
    assert selected_text(tmp_path / "a.xyz", "3\n0 0 0\n1 0 0\n2 0 0\n", [2]).startswith("1\n2")


def test_stl_keeps_its_solids_and_the_colours_of_facets(tmp_path):
    facet = (
        "facet normal 0 0 1\nouter loop\nvertex {0} 0 0\nvertex {0} 1 0\nvertex {0} 0 1\nendloop\n"
    )
    text = "".join(f"solid s{i}\n{facet.format(i)}endfacet\nendsolid s{i}\n" for i in range(2))
    assert selected_text(tmp_path / "a.stl", text, slice(3, None)).startswith("solid s1\n")
    gm.io.write(path := tmp_path / "b.stl", gm.io.Cloud(CORNERS, faces=FACES))
    content = bytearray(path.read_bytes())
    content[84 + 48 :: 50] = 1, 2, 3, 4
    path.write_bytes(content)
    gm.io.write(path, gm.io.read(path).select(KEEP))
    assert list(path.read_bytes()[84 + 48 :: 50]) == [2, 3]


def test_an_organised_pcd_becomes_one_row(tmp_path):
    header = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 2\nHEIGHT 2\n"
    text = header + "POINTS 4\nDATA ascii\n0 0 0\nnan nan nan\n2 0 0\n3 0 0\n"
    assert "WIDTH 3\nHEIGHT 1\n" in selected_text(tmp_path / "a.pcd", text, [0, 2, 3])
    assert "WIDTH 2\nHEIGHT 2\n" in selected_text(tmp_path / "a.pcd", text, [True] * 4)


def test_a_table_keeps_its_other_cells(tmp_path):
    text = 'x;y;name\r\n1,50;2;"oak\nold"\r\n\r\n3;4;ash\r\n5;6;elm'
    expected = 'x;y;name\r\n5;6;elm\r\n\r\n1,50;2;"oak\nold"'
    assert selected_text(tmp_path / "a.csv", text, [2, 0]) == expected
    frame = pd.DataFrame({"x": [1.0, 3, 5], "y": [2.0, 4, 6], "name": ["oak", "ash", "elm"]})
    frame.to_parquet(path := tmp_path / "a.parquet")
    gm.io.write(path, read(path).select([2, 0]))
    assert pd.read_parquet(path)["name"].tolist() == ["elm", "oak"]


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        (KEEP[:4], "there are 6 points"),
        (KEEP[:, None], "shape"),
        (KEEP.astype(int), "twice"),
        ([6], "0 to 5"),
        ([0.5], "bools or the numbers"),
    ],
)
def test_refusals(keep, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MESH.select(keep)
