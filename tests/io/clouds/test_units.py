"""The length of a unit of each axis, with pyproj and without."""

import sys

import laspy
import numpy as np
import pyproj
import pytest
from pyproj.enums import PJType

from graphmorph.io import Cloud, metadata, read
from graphmorph.io.model._units import _is_in_other_units

FOOT, US_FOOT = 0.3048, 1200 / 3937
AT_45 = (78846.8, 111131.8)  # A degree of WGS 84, from the published tables.
PROJECTED, GEOGRAPHIC, UNIT, VERTICAL, VERTICAL_UNIT = 3072, 2048, 3076, 4096, 4099


def wkt(code, version="WKT1_GDAL"):
    return pyproj.CRS(code).to_wkt(version)


@pytest.fixture
def cloud_in(tmp_path):
    def make(system, y=(44.999, 45.001), **options):
        las = laspy.create(point_format=1, file_version="1.2")
        las.header.scales = [0.001] * 3
        las.x, las.y, las.z = np.array([(1, 2), y, (3, 4)], float)
        if isinstance(system, str):
            las.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", system.encode()))
        else:
            rows = [(1, 1, 0, len(system)), *((key, 0, 1, n) for key, n in system.items())]
            las.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", np.uint16(rows).tobytes()))
        las.write(tmp_path / "a.las")
        return read(tmp_path / "a.las", **options)

    return make


PLAIN = {
    "a code in metres": ({PROJECTED: 2154}, (1, 1, 1)),
    "two codes in metres": ({PROJECTED: 32633, VERTICAL: 5703}, (1, 1, 1)),
    "a key for feet": ({PROJECTED: 32767, UNIT: 9002}, (FOOT,) * 3),
    "a key against the code": ({PROJECTED: 32633, UNIT: 9003}, (US_FOOT,) * 3),
    "a key for z": ({PROJECTED: 32633, VERTICAL: 5703, VERTICAL_UNIT: 9002}, (1, 1, FOOT)),
    "WKT in metres": (wkt("EPSG:25832+7837"), (1, 1, 1)),
    "WKT 2 in metres": (wkt("EPSG:32633", "WKT2_2019"), (1, 1, 1)),
    "ESRI's WKT in metres": (wkt("EPSG:27700", "WKT1_ESRI"), (1, 1, 1)),
}
OTHERS = {
    "a code in feet": ({PROJECTED: 2263}, (US_FOOT,) * 3),
    "feet over metres": ({PROJECTED: 32633, VERTICAL: 6360}, (1, 1, US_FOOT)),
    "metres over feet": ({PROJECTED: 2263, VERTICAL: 5703}, (US_FOOT, US_FOOT, 1)),
    "compound WKT": (wkt("EPSG:2994+5703"), (FOOT, FOOT, 1)),
    "compound WKT 2": (wkt("EPSG:32633+6360", "WKT2_2019"), (1, 1, US_FOOT)),
    "a local system": ('LOCAL_CS["site",UNIT["foot",0.3048]]', (FOOT,) * 3),
    "degrees": ({1024: 2, GEOGRAPHIC: 4326}, (*AT_45, 1)),
    "degrees of no datum": ({1024: 2}, (*AT_45, 1)),
    "degrees with heights": (wkt("EPSG:4979", "WKT2_2019"), (*AT_45, 1)),
    "feet over degrees": (wkt("EPSG:4269+6360"), (*AT_45, US_FOOT)),
}


@pytest.mark.parametrize("name", PLAIN | OTHERS)
def test_each_axis_has_its_own_unit(cloud_in, name):
    system, expected = (PLAIN | OTHERS)[name]
    cloud = cloud_in(system)
    assert cloud.metres_per_unit.tolist() == pytest.approx(expected, rel=1e-6)
    assert metadata(cloud)["in_degrees"] == ("degrees" in name)


@pytest.mark.parametrize("name", PLAIN | OTHERS)
def test_without_the_extra_a_unit_is_right_or_refused(cloud_in, monkeypatch, name):
    system, expected = (PLAIN | OTHERS)[name]
    cloud = cloud_in(system)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    if name in PLAIN:
        assert cloud.metres_per_unit.tolist() == pytest.approx(expected)
    else:
        with pytest.raises(ImportError, match=r"not in metres.*\[geo\]"):
            _ = cloud.metres_per_unit


def test_the_list_of_codes_agrees_with_proj():
    kinds = [PJType.PROJECTED_CRS, PJType.VERTICAL_CRS]
    found = pyproj.database.query_crs_info("EPSG", kinds, allow_deprecated=True)
    codes = sorted({int(info.code) for info in found if int(info.code) < 9000})[::9]
    in_metres = [pyproj.CRS(code).axis_info[0].unit_name == "metre" for code in codes]
    assert 50 < sum(in_metres) < len(codes) - 50
    assert [not _is_in_other_units(code) for code in codes] == in_metres


def test_units_follow_the_chosen_coordinates(cloud_in):
    cloud = cloud_in({PROJECTED: 32633, VERTICAL_UNIT: 9002}, coordinates=["z", "x", "intensity"])
    assert cloud.metres_per_unit.tolist() == [FOOT, 1, 1]
    assert Cloud([(0, 0)]).metres_per_unit.tolist() == [1, 1]


def test_doubtful_degrees_are_noted(cloud_in):
    with pytest.warns(UserWarning, match="y is no latitude"):
        assert cloud_in({GEOGRAPHIC: 4326}, y=(5000, 5001)).metres_per_unit.tolist() == [1, 1, 1]
    with pytest.warns(UserWarning, match="up to 9% off"):
        _ = cloud_in({GEOGRAPHIC: 4326}, y=(40, 50)).metres_per_unit
