"""LAS and LAZ, on files that laspy makes and then inspects."""

import struct
import sys

import laspy
import numpy as np
import pytest
from laspy.vlrs.vlrlist import VLRList
from numpy.testing import assert_array_equal

from graphmorph.io import Cloud, ConversionWarning, check_output, read, write

WKT = b'PROJCS["made up"]\0'
NORTH = [5000000.01, 5000000.02, 5000001.0]


def survey(path, version="1.4", point_format=7):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = np.array([0.01, 0.01, 0.001]), np.array([0.0, 5e6, 100.0])
    header.add_extra_dims(
        [
            laspy.ExtraBytesParams("depth", "i2", scales=np.array([0.5]), offsets=np.array([1.0])),
            laspy.ExtraBytesParams("pair", "2u1"),
            laspy.ExtraBytesParams("width", "f4"),
        ]
    )
    header.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", WKT))
    las = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(3, header=header))
    las.x, las.y, las.z = np.array([[1, 2, 3], NORTH, [101.5, 99.25, 100]])
    las.classification, las.withheld, las.intensity = np.array([[1, 7, 1], [0, 1, 1], [5, 6, 7]])
    las.depth, las.pair = np.array([1.5, 2, -4]), np.array([[1, 2], [3, 4], [5, 6]])
    if version == "1.4":
        las.evlrs = VLRList([laspy.VLR("ours", 1, "", b"after the points")])
    las.write(path)
    return path


@pytest.fixture
def path(tmp_path):
    return survey(tmp_path / "a.las")


@pytest.mark.parametrize("ending", ["las", "laz"])
@pytest.mark.parametrize(
    ("version", "point_format"), [("1.1", 1), ("1.2", 3), ("1.3", 3), ("1.4", 7)]
)
def test_new_classes_and_a_new_field_leave_all_else_alone(tmp_path, ending, version, point_format):
    source = survey(tmp_path / f"a.{ending}", version, point_format)
    cloud = read(source)
    assert cloud.positions[:, 1].tolist() == pytest.approx(NORTH, rel=0, abs=1e-8)
    assert cloud.values.tolist() == [[101.5], [99.25], [100]]
    assert (cloud.fields["depth"][2], cloud.fields["pair[1]"][2]) == (-4, 6)
    result = cloud.with_field("classification", [2, 7, 1]).with_field("height", [0.1, 0.2, 0.3])
    write(tmp_path / f"b.{ending}", result.with_positions(cloud.positions))
    before, after = laspy.read(source), laspy.read(tmp_path / f"b.{ending}")
    assert (list(after.classification), list(after.height)) == ([2, 7, 1], [0.1, 0.2, 0.3])
    for name in set(before.point_format.dimension_names) - {"classification"}:
        assert_array_equal(np.array(after[name]), np.array(before[name]), strict=True)
    for name in ("scales", "offsets", "version", "are_points_compressed"):
        assert_array_equal(getattr(after.header, name), getattr(before.header, name))
    assert after.vlrs.get("WktCoordinateSystemVlr")[0].record_data_bytes() == WKT
    assert [vlr.record_data for vlr in after.evlrs or []] == [b"after the points"] * (
        version == "1.4"
    )


def test_other_coordinates_and_values_can_be_chosen(path):
    cloud = read(path, coordinates=["x", "z"], columns=["intensity"])
    assert cloud.positions[0].tolist() == [1, 101.5]
    write(path, cloud.with_values(cloud.values + 1))
    assert (list(laspy.read(path).intensity), list(laspy.read(path).Y)) == ([6, 7, 8], [1, 2, 100])


@pytest.mark.parametrize(
    ("name", "values", "notice", "stored"),
    [
        ("intensity", [0.4, 1.6, 9], "rounded to whole", [0, 2, 9]),
        ("z", [1.0004, 2, 3], "steps of 0.001", [1, 2, 3]),
        ("depth", [1.4, 2, 3], "steps of 0.5", [1.5, 2, 3]),
        ("width", [5000000.01, 0, 0], "float32", [5e6, 0, 0]),
        ("x", [1e9, 1e9 + 1, 1e9 + 2], "offset of x", [1e9, 1e9 + 1, 1e9 + 2]),
    ],
)
def test_a_conversion_is_noted(path, name, values, notice, stored):
    with pytest.warns(ConversionWarning, match=notice):
        write(path, read(path).with_field(name, values))
    assert list(laspy.read(path)[name]) == pytest.approx(stored, rel=0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("intensity", [0, 1, 65536], "0 to 65535"),
        ("intensity", [0, -1, 2], "from -1 to 2"),
        ("intensity", [0, np.nan, 2], "missing"),
        ("withheld", [0, 1, 2], "0 to 1"),
        ("x", [0, 1, 1e9], "holds"),
        ("n" * 33, [0, 1, 2], "32 ASCII"),
    ],
)
def test_nothing_wraps_around(path, name, values, message):
    with pytest.raises(ValueError, match=message):
        check_output(path, read(path).with_field(name, values))


def test_nodata_in_extra_bytes_is_masked_and_kept(path):
    content = bytearray(path.read_bytes())
    start = content.index(b"depth\0")
    content[start - 1] |= 1
    struct.pack_into("<q", content, start + 36, 2)  # Stored 2 is a depth of 2.
    path.write_bytes(content)
    cloud = read(path, columns=["depth"])
    assert cloud.values.tolist() == [[1.5], [None], [-4]]
    write(path, cloud.with_values(cloud.values[[1, 0, 2]]).with_field("more", [1, 2, 3]))
    assert read(path).fields["depth"].tolist() == [None, 1.5, -4]


def test_a_header_with_accents_survives(path):
    path.write_bytes(path.read_bytes().replace(b"OTHER", b"Zo\xeb's"))
    write(path, read(path))
    assert b"Zo\xeb's" in path.read_bytes()


def test_a_new_file_gets_a_scale_that_loses_nothing(tmp_path):
    positions = np.column_stack([[8.1234567, 8.2, 8.3], NORTH, [0, 0, 0]])
    fields = {"classification": [2, 40, 1], "intensity": [0.25, 0.5, 1], "flag": [True] * 3}
    with pytest.warns(ConversionWarning, match="'intensity_extra'"):
        write(tmp_path / "a.laz", Cloud(positions, fields=fields))
    las = laspy.read(tmp_path / "a.laz")
    np.testing.assert_allclose(las.xyz, positions, rtol=0, atol=1e-9)
    assert (list(las.classification), list(las.intensity_extra)) == ([2, 40, 1], [0.25, 0.5, 1])


def test_text_gets_the_decimals_of_the_scale_and_a_notice_of_the_crs(path, tmp_path):
    with pytest.warns(ConversionWarning, match="coordinate system"):
        write(tmp_path / "a.csv", read(path).with_field("x", [637012.2400000001, 1, 2]))
    assert (
        (tmp_path / "a.csv").read_text().splitlines()[1].startswith("637012.24,5000000.01,101.5,5")
    )


@pytest.mark.parametrize("ending", ["las", "laz"])
@pytest.mark.parametrize("version", ["1.2", "1.4"])
@pytest.mark.parametrize("keep", [20, 400, -102, -94, -10])
def test_a_truncated_file_gives_one_line(tmp_path, capfd, ending, version, keep):
    path = survey(tmp_path / f"a.{ending}", version, 3)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(ValueError, match=r"\Acannot read .*truncated.*\Z"):
        read(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("offset", "number", "message"),
    [(247, 2**32 - 1, "max_bytes"), (100, 2**32 - 1, "damaged"), (243, 2**32 - 1, "damaged")],
    ids=["points", "VLRs", "EVLRs"],
)
def test_a_header_that_promises_too_much_is_refused(path, offset, number, message):
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, offset, number)
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read(path)


@pytest.mark.parametrize(
    ("module", "name", "extra"),
    [
        ("laspy", "a.las", "las"),
        ("lazrs", "a.laz", "las"),
        ("trimesh.exchange.stl", "a.stl", "mesh"),
    ],
)
def test_a_missing_extra_names_the_command(tmp_path, monkeypatch, module, name, extra):
    survey(tmp_path / name)
    (tmp_path / "a.stl").write_text("solid")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        read(tmp_path / name)
