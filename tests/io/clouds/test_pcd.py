"""PCD, on files that are put together here byte by byte, as PCL's documentation lays them out."""

import struct

import lzf
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from graphmorph.io import Cloud, ConversionWarning, check_output, metadata, read, write

ENCODINGS = ["ascii", "binary", "binary_compressed"]
LAYOUT = np.dtype(
    [
        *[(axis, "<f4") for axis in "xyz"],
        *[("rgb", "<u4"), ("normal_x", "<f4"), ("ring", "<u2"), ("hist", "<f4", 3)],
    ]
)
HEADER = """# .PCD v0.7 - by hand
VERSION 0.7
FIELDS x y z rgb normal_x ring hist
SIZE 4 4 4 4 4 2 4
TYPE F F F U F U F
COUNT 1 1 1 1 1 1 3
WIDTH 8
HEIGHT 5
VIEWPOINT 1.0 2.0 3.0 0.0 1.0 0.0 0.0
POINTS 40
DATA {}
"""


def scan():
    records = np.zeros(40, LAYOUT)
    records["y"], records["x"] = np.mgrid[:5, :8].reshape(2, -1)
    records["z"], records["ring"] = 1e-12, np.arange(40)
    records["rgb"], records["hist"] = 0xFF_C8_00_00 + np.arange(40), np.arange(120).reshape(-1, 3)
    for axis in "xyz":
        records[axis][[3, 17]] = np.nan
    return records


def encoded(records, encoding):
    if encoding == "ascii":
        rows = (" ".join(str(n) for cell in row for n in np.ravel(cell)) for row in records)
        return "".join(f"{row}\n" for row in rows).encode()
    if encoding == "binary":
        return records.tobytes()
    by_field = b"".join(records[name].tobytes() for name in LAYOUT.names)
    packed = lzf.compress(by_field)
    return struct.pack("<II", len(packed), len(by_field)) + packed


def pcd(records, encoding):
    return HEADER.format(encoding).encode() + encoded(records, encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_organised_cloud_changes_only_in_its_results(saved, encoding):
    records = scan()
    cloud = read(path := saved(pcd(records, encoding), "a.pcd"))
    assert_array_equal(cloud.positions.T, [records[axis] for axis in "xyz"])
    assert cloud.values[5].tolist() == [200, 0, 5]
    assert (cloud.fields["hist[1]"][2], cloud.fields["nx"][2]) == (7, 0)
    assert metadata(cloud) == {"shape": (5, 8), "viewpoint": (1, 2, 3, 0, 1, 0, 0)}
    write(path, cloud.with_values(cloud.values + 1).with_field("hist[2]", [9] * 40))
    records["rgb"] += 0x01_01_01
    records["hist"][:, 2] = 9
    assert path.read_bytes() == pcd(records, encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_new_fields_and_wider_types(saved, encoding):
    path = saved(pcd(scan(), encoding), "a.pcd")
    with pytest.warns(ConversionWarning, match="'my label' becomes 'my_label'"):
        write(path, read(path).with_field("my label", [-1] * 40).with_field("ring", [0.5] * 40))
    assert b"ring hist my_label\nSIZE 4 4 4 4 4 8 4 8\nTYPE F F F U F F F I\n" in path.read_bytes()
    assert [read(path).fields[name][9] for name in ("my_label", "ring", "hist[0]")] == [-1, 0.5, 27]


def test_what_does_not_shrink_keeps_its_order(saved, rng):
    cloud = read(path := saved(pcd(scan(), "binary_compressed"), "a.pcd"))
    noise = {
        name: rng.integers(2**30, size=40, dtype=np.uint32).view("f4") for name in cloud.fields
    }
    noise |= {name: rng.integers(256, size=40) for name in ("red", "green", "blue")}
    noise |= {name: rng.integers(2**63, size=40) for name in ("ring", *"abcdefghijklmnopqrstuvw")}
    for name, values in noise.items():
        cloud = cloud.with_field(name, values)
    write(path, cloud)
    assert b"DATA binary\n" in path.read_bytes()
    assert_array_equal(read(path).fields["hist[1]"], noise["hist[1]"])


@pytest.mark.parametrize(
    "header",
    [
        "FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nWIDTH 1\nHEIGHT 1\n",
        "VERSION .5\r\nFIELDS x y z rgb\r\nSIZE 4 4 4 4\r\nTYPE F F F F\r\nPOINTS 1\r\n",
    ],
)
def test_old_and_loose_text_with_a_colour_that_poses_as_a_float(saved, header):
    color = np.uint32(0x01_02_03).view("f4")
    path = saved(f"{header}DATA ascii\r\n 1  2\t3 {color!s} \r\n\r\n", "a.pcd")
    write(path, read(path))
    assert path.read_text().endswith("\n1.0 2.0 3.0 66051\n")
    assert read(path).values.tolist() == [[1, 2, 3]]


def test_padding_is_no_field_and_stays(saved):
    header = "FIELDS x y z _ a _\nSIZE 4 4 4 1 4 1\nTYPE F F F U F U\nCOUNT 1 1 1 4 1 2\nPOINTS 1\n"
    body = struct.pack("<3f4sf2s", 1, 2, 3, b"pads", 4, b"!!")
    path = saved(header.encode() + b"DATA binary\n" + body + bytes(99), "a.pcd")
    assert list(read(path).fields) == [*"xyza"]
    write(path, read(path).with_values([4]))
    assert b"FIELDS x y z _ a _\n" in path.read_bytes()
    assert path.read_bytes().endswith(b"binary\n" + body)


def test_another_format_gets_the_types_of_pcl(tmp_path):
    fields = {"red": [65535, 0], "green": [257, 0], "blue": [0, 0], "nx": [1.0, 0.0]}
    with pytest.warns(ConversionWarning, match="0 to 65535 are stored as 0 to 255"):
        write(tmp_path / "a.pcd", Cloud([(1, 2, 3), (4, 5, 6)], fields=fields))
    header, body = (tmp_path / "a.pcd").read_bytes().split(b"DATA binary\n")
    assert b"FIELDS x y z normal_x rgb\nSIZE 4 4 4 4 4\nTYPE F F F F F\n" in header
    assert struct.unpack_from("<4fI", body) == (1, 2, 3, 1, 0xFF_01_00)


def test_map_coordinates_keep_their_digits(tmp_path):
    points = [(500000.01, 0, 0), (500010.02, 1, 1)]
    with pytest.warns(ConversionWarning, match="x: stored as float64"):
        write(tmp_path / "a.pcd", points)
    assert_array_equal(read(tmp_path / "a.pcd").positions, points)


def test_a_colour_is_not_wrapped(saved):
    cloud = read(path := saved(pcd(scan(), "binary"), "a.pcd"))
    with pytest.raises(ValueError, match="colours from 0 to 255"):
        check_output(path, cloud.with_field("red", [256] * 40))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("keep", [30, len(HEADER) + 3, -60, -30])
def test_a_truncated_file_gives_one_line(saved, encoding, keep):
    with pytest.raises(ValueError, match=r"\Acannot read .*truncated.*\Z"):
        read(saved(pcd(scan(), encoding)[:keep], "a.pcd"))
