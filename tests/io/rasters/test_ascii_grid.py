"""Esri's grids of text."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rasterio.transform import Affine

from graphmorph.io import Raster, read, write
from tests.io.rasters.maps import assert_as_gdal, geotiff, seen

HEAD = "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 4000000\ncellsize 2\nNODATA_value -9999\n"


@pytest.mark.parametrize("cells", ["1 2 3\n4 -9999 6\n", "0.1 2 3\n4 -9999 1234.56\n"])
@pytest.mark.parametrize("head", [HEAD, HEAD.upper().replace("CORNER", "CENTER")])
def test_a_grid_is_read_and_written_as_gdal_sees_it(head, cells):
    Path("in.asc").write_text(head + cells)
    raster = read("in.asc")
    assert_as_gdal(raster, "in.asc")
    assert (raster.spacing, raster.values.mask.sum()) == ((2, 2), 1)
    for name in ("out.asc", "out.tif"):
        write(name, raster)
        assert seen(name).values.tolist() == seen("in.asc").values.tolist()
        assert seen(name).transform == seen("in.asc").transform
    assert sorted(os.listdir()) == ["in.asc", "out.asc", "out.tif"]


def test_the_system_goes_beside_it_and_leaves_with_it():
    geotiff("in.tif", np.float32([[1, np.nan], [-9999, 4]]), transform=Affine(2, 0, 0, 0, -3, 9))
    write("out.asc", read("in.tif"))
    assert seen("out.asc").crs.to_epsg() == 32633
    assert_as_gdal(read("out.asc"), "out.asc")
    assert read("out.asc").values.tolist() == [[1, None], [-9999, 4]]
    assert read("out.asc").spacing == (3, 2)
    write("out.asc", Raster(np.eye(2, dtype=bool), spacing=5))
    assert (read("out.asc").spacing, os.path.exists("out.prj")) == ((5, 5), False)


def test_the_system_of_a_shapefile_is_not_replaced():
    Path("a.shp").touch()
    Path("a.prj").write_text("theirs")
    geotiff("in.tif", np.eye(2))
    with pytest.raises(ValueError, match="a.prj also places a.shp"):
        write("a.asc", read("in.tif"))
    assert sorted(os.listdir()) == ["a.prj", "a.shp", "in.tif"]


@pytest.mark.parametrize("values", [[[np.pi, 1e300]], [[2**40, -1]], np.float32([[0.1, 1 / 3]])])
def test_no_digit_is_lost(values):
    write("a.asc", values)
    assert_array_equal(read("a.asc").values, values)


def test_refusals():
    geotiff("in.tif", np.eye(2), transform=Affine.rotation(30))
    for data, message in [(read("in.tif"), "north up"), (np.ones((2, 2, 2)), "one plane")]:
        with pytest.raises(ValueError, match=message):
            write("a.asc", data)


def test_nan_among_whole_numbers_is_missing():
    Path("a.asc").write_text(HEAD + "1 2 3\n4 nan 6\n")
    assert_array_equal(np.ma.getdata(read("a.asc").values), [[1, 2, 3], [4, np.nan, 6]])


def test_a_grid_in_a_txt_file_is_known_by_its_content_and_stays_one():
    geotiff("in.tif", np.int32([[1, 2], [-9999, 4]]), nodata=-9999)
    write("in.asc", read("in.tif"))
    os.rename("in.asc", "in.txt")
    assert_as_gdal(read("in.txt"), "in.txt")
    write("out.txt", read("in.txt"))
    assert seen("out.txt").crs.to_epsg() == 32633
    assert seen("out.txt").transform == seen("in.tif").transform
    assert seen("out.txt").values.tolist() == [[[1, 2], [None, 4]]]


def test_points_that_cloudcompare_saved_as_asc_get_the_way_out():
    Path("a.asc").write_text("1 2 3\n4 5 6\n")
    with pytest.raises(ValueError, match="name it .xyz"):
        read("a.asc")
