"""PLY, OBJ, OFF and STL, on files that are spelled out here."""

import struct

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import Cloud, ConversionWarning, check_output, read, write

PLY_HEADER = """ply
format {} 1.0
comment by Zoë
element face 2
property short part
property list uchar int vertex_indices
element vertex 4
property uchar blue
property uchar green
property uchar red
property float z
property float y
property float x
property list uchar short seen
property int label
element edge 1
property int vertex1
property int vertex2
end_header
"""
PLY_ROWS = [
    ("hB4i", [7, 4, 0, 1, 2, 3]),
    ("hB3i", [8, 3, 3, 2, 0]),
    ("3B3fBi", [1, 2, 3, 0.0, 0.0, 0.0, 0, -1]),
    ("3B3fBhi", [4, 5, 6, 0.0, 0.0, 1.0, 1, 9, -2]),
    ("3B3fB2hi", [7, 8, 9, 0.5, 1.0, 1.0, 2, 9, 8, -3]),
    ("3B3fBi", [10, 11, 12, 0.0, 0.0, 0.0, 0, -4]),
    ("2i", [0, 2]),
]
ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
OBJ = """# A seam and two materials
mtllib a.mtl
v 9 9 9
v 0 0 0
v 1.00 0 0  # east
v 1 1 0
vt 0 0
vt 1 0
usemtl brick
f -3/1 -2/2 -1/1
v 0 1 0
usemtl glass
f 2/2/1 3/1/1 \\
  4//1 5
"""
OFF = """# made up
COFF
4 1 0
0 0 0 1 2 3 255
1 0 0 4 5 6 255

1 1 0 7 8 9 255
0 1 0 0 0 0 9
4 0 1 2 3 255 0 0
"""
SQUARE = np.array([[(1, 0, 0), (0, 0, 0), (1, 1, 0)], [(1, 1, 0), (-0.0, 0, 0), (0, 1, 0)]])


def ply(encoding):
    order = ORDERS[encoding]
    rows = (
        struct.pack(order + codes, *row) if order else (" ".join(map(str, row)) + "\n").encode()
        for codes, row in PLY_ROWS
    )
    return PLY_HEADER.format(encoding).encode() + b"".join(rows)


def stl(binary):
    if binary:
        facets = [struct.pack("<12fH", 0, 0, -1, *t.ravel(), i) for i, t in enumerate(SQUARE)]
        return b"solid, but binary".ljust(80) + struct.pack("<I", 2) + b"".join(facets)
    loops = ["".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in SQUARE]
    solid = "solid vertex part\nfacet normal 0 0 -1\nouter loop\n{}endloop\nendfacet\nendsolid\n"
    return "".join(map(solid.format, loops)).encode()


@pytest.mark.parametrize("encoding", ORDERS)
def test_ply_is_read_by_name_and_written_back_as_it_was(saved, encoding):
    path = saved(ply(encoding), "a.ply")
    mesh = read(path)
    assert_array_equal(mesh.values[:2], np.uint8([[3, 2, 1], [6, 5, 4]]), strict=True)
    assert mesh.positions.tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 0.5], [0, 0, 0]]
    assert list(map(list, mesh.faces)) == [[0, 1, 2, 3], [3, 2, 0]]
    assert read(path, columns=["label"]).values.ravel().tolist() == [-1, -2, -3, -4]
    write(path, mesh.with_values(mesh.values).with_positions(mesh.positions))
    assert path.read_bytes() == ply(encoding)


@pytest.mark.parametrize("encoding", ORDERS)
def test_ply_widens_a_type_but_rounds_colours(saved, encoding):
    path = saved(ply(encoding), "a.ply")
    mesh = read(path)
    result = mesh.with_values(mesh.values + 0.75).with_positions(mesh.positions + 5000000.01)
    with pytest.warns(ConversionWarning, match="red, green, blue|blue, green, red: rounded"):
        write(path, result.with_field("label", [0.5] * 4).with_field("big", [2**40] * 4))
    copy = read(path)
    assert_array_equal(copy.values, mesh.values + 1, strict=True)
    assert_array_equal(copy.positions, result.positions)
    assert (copy.fields["label"][0], copy.fields["big"][0]) == (0.5, 2**40)
    assert b"comment by Zo" in path.read_bytes()
    assert path.read_bytes().endswith(ply(encoding)[-4:])


def test_floats_in_text_ply_keep_their_digits_and_their_type(saved):
    header = (
        "ply\r\nformat ascii 1.0\r\nelement vertex 2\r\nproperty float x\r\nproperty float y\r\n"
    )
    path = saved(header + "end_header\r\n0 5000000.01\r\n0 5000000.02\r\n", "a.ply")
    write(path, read(path).with_positions(read(path).positions[::-1]))
    assert read(path).positions[:, 1].tolist() == [5000000.02, 5000000.01]
    assert "double" not in path.read_text()


def test_what_only_ply_holds_is_named(saved, tmp_path):
    with pytest.warns(ConversionWarning, match="label; part of each face; seen.*of each edge"):
        write(tmp_path / "a.off", read(saved(ply("ascii"), "a.ply")))


def test_obj_keeps_every_line_but_the_moved_vertex(saved):
    path = saved(OBJ, "a.obj")
    mesh = read(path)
    assert list(map(list, mesh.faces)) == [[1, 2, 3], [1, 2, 3, 4]]
    positions = mesh.positions.copy()
    positions[2, 2] = 0.25
    write(path, mesh.with_values(positions))
    assert path.read_text() == OBJ.replace("1.00 0 0", "1.0 0.0 0.25").replace("\\\n", " ")


def test_colours_go_into_obj_as_fractions_and_from_there_into_las(tmp_path):
    colors = dict(zip(["red", "green", "blue"], np.uint8([[255], [51], [0]]), strict=True))
    with pytest.warns(ConversionWarning, match="0 to 255 are stored as 0 to 1"):
        write(tmp_path / "a.obj", Cloud([(1, 2, 3)], fields=colors))
    assert (tmp_path / "a.obj").read_text() == "v 1 2 3 1.0 0.2 0.0\n"
    with pytest.warns(ConversionWarning, match="0 to 65535"):
        write(tmp_path / "a.las", read(tmp_path / "a.obj"))
    assert read(tmp_path / "a.las", columns=list(colors)).values.tolist() == [[65535, 13107, 0]]


def test_off_keeps_its_quad_its_comment_and_its_colours(saved):
    path = saved(OFF, "a.off")
    mesh = read(path)
    assert mesh.faces.tolist() == [[0, 1, 2, 3]]
    assert_array_equal(mesh.values[1], np.uint8([4, 5, 6]), strict=True)
    with pytest.warns(ConversionWarning, match="red: rounded"):
        write(path, mesh.with_field("red", [1, 40.2, 7, 0]))
    assert path.read_text() == OFF.replace("1 0 0 4", "1.0 0.0 0.0 40")
    with pytest.raises(ValueError, match="0 to 255"):
        check_output(path, mesh.with_field("red", [300] * 4))


def test_off_with_its_counts_on_the_first_line_gains_colours(saved):
    path = saved("OFF1 0 0\n1 2 3\n", "a.off")
    write(path, read(path).with_field("red", [1]).with_field("green", [2]).with_field("blue", [3]))
    assert path.read_text() == "COFF1 0 0\n1.0 2.0 3.0 1 2 3\n"


@pytest.mark.parametrize("binary", [True, False])
def test_stl_triangles_share_their_equal_corners(saved, binary):
    path = saved(stl(binary), "a.stl")
    mesh = read(path)
    assert mesh.positions.tolist() == [[1, 0, 0], [0, 0, 0], [1, 1, 0], [0, 1, 0]]
    assert mesh.faces.tolist() == [[0, 1, 2], [2, 1, 3]]
    assert gm.mesh_graph(mesh.positions, mesh.faces).n_edges == 5
    write(path, mesh.with_positions(mesh.positions[:, ::-1]))
    assert_array_equal(read(path).positions, mesh.positions[:, ::-1])
    content = path.read_bytes()
    if binary:
        assert content[:84] == stl(binary)[:84]
        assert struct.unpack("<3f36xH", content[-50:]) == (1, 0, 0, 1)
    else:
        assert content.count(b"\nendsolid vertex part") == 2


def test_stl_refuses_map_coordinates_and_notes_small_changes(tmp_path):
    path = tmp_path / "a.stl"
    corners = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (3, 3, 3)])
    with pytest.raises(ValueError, match="float32.*near the origin"):
        check_output(path, Cloud(corners + 5000000.01, faces=[[0, 1, 2, 3]]))
    with pytest.warns(ConversionWarning) as notices:
        write(path, Cloud(corners + 0.1, faces=[[0, 1, 2, 3]]))
    for notice, words in zip(notices, ["float32", "fan", "no triangle: 1"], strict=True):
        assert words in str(notice.message)
    assert read(path).faces.tolist() == [[0, 1, 2], [0, 2, 3]]


@pytest.mark.parametrize("ending", ["ply", "obj", "off", "stl"])
def test_another_program_reads_what_is_written(tmp_path, ending):
    box = trimesh.creation.box([1, 2, 3])
    write(tmp_path / f"a.{ending}", Cloud(box.vertices, faces=box.faces))
    assert_array_equal(trimesh.load(tmp_path / f"a.{ending}").triangles, box.triangles)


SOURCES = {
    **{f"{encoding}.ply": ply(encoding) for encoding in ORDERS},
    "binary.stl": stl(True),
    "text.stl": stl(False),
    "a.off": OFF.encode(),
}


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize("share", [0.15, 0.6, 0.87, 0.9])
def test_a_truncated_file_gives_one_line(saved, name, share):
    with pytest.raises(ValueError, match=r"\Acannot read .*truncated.*\Z"):
        read(saved(SOURCES[name][: int(share * len(SOURCES[name]))], name))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ply", ply("binary_big_endian").replace(b"tex 4", b"tex 9999999999"), "max_bytes"),
        ("a.ply", ply("ascii").replace(b"3 3 2 0", b"3 3 2 4"), "vertex 4"),
        ("a.ply", ply("ascii").replace(b"10 11", b"300 11"), "'blue'.*uint8"),
        ("a.ply", ply("ascii").replace(b"float x", b"float e"), "coordinates="),
        ("a.ply", ply("ascii").replace(b"float x", b"half x"), "half x"),
        ("a.obj", ply("ascii"), "holds PLY"),
        ("a.obj", "<html>", "no vertices"),
        ("a.obj", "v 0 0 0\nv 1 0", "line 2"),
        ("a.obj", "v 0 0 0\nf 1 1 2", "vertex 2"),
        ("a.obj", "v 0 0 0\nf 1 1", "2 corners"),
        ("a.obj", stl(True), "binary data"),
        ("a.off", "OFF\n99999999999 0 0\n", "max_bytes"),
        ("a.off", OBJ, "not an OFF file"),
        ("a.stl", OBJ, "truncated or damaged"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_damage_is_named(saved, name, content, message):
    with pytest.raises(ValueError, match=message):
        read(saved(content, name))
