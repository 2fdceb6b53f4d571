"""Withheld points, returns and map units, in `ground` and in the other commands."""

import sys

import laspy
import numpy as np
import pyproj
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm

US_FOOT = 1200 / 3937


@pytest.mark.parametrize(
    "line",
    [
        "erode --radius 2",
        "dilate --flow 1 --into z",
        "closing --oil 2",
        "opening --radius 2 --columns intensity",
        "opening --radius 2 --columns intensity,echo --vector-order",
        "erode --radius 2 --graph radius --graph-radius 1.5 --into low --plot look.png",
        "white-tophat --radius 3",
        "area-closing --area 9",
        "h-minima --height 0.5",
        "watershed --depth 0.5 --plot look.png",
        "voronoi",
        "fill-holes",
        "dilate --radius 2 --graph regions",
        "label --threshold 104 --invert",
        "distance --threshold 104",
        "ground --heights",
        "denoise --noise 0.05 --plot look.png",
        "strays --mark --plot look.png",
    ],
)
def test_withheld_points_are_untouched_and_without_effect(run, tile, line):
    las, withheld = tile.las, np.arange(900) % 11 == 3
    las[~withheld].write("without.las")
    las.withheld, las.z = withheld, np.array(las.z) - 20 * withheld
    las.classification = np.where(withheld, 2, las.classification)
    las.write("with.las")
    for name in "with", "without":
        shown = run(f"{line} {name}.las {name}-out.las")
        assert "miss a coordinate" not in shown.err
    found, expected = (laspy.read(f"{name}-out.las").points.array for name in ("with", "without"))
    assert_array_equal(found[~withheld], expected)
    for name in las.points.array.dtype.names:
        assert_array_equal(found[name][withheld], las.points.array[name][withheld])


def test_only_a_last_return_is_ground(run, tile):
    las = tile.las
    las.return_number[1:5], las.number_of_returns[1:5] = [1, 2, 0, 1], [2, 2, 3, 0]
    las.classification[1] = 2
    las.write("tile.laz")
    run("ground tile.laz out.laz")
    assert list(laspy.read("out.laz").classification[1:5]) == [1, 2, 2, 2]


def test_return_numbers_are_checked():
    points = np.eye(3)
    with pytest.raises(ValueError, match="both or neither"):
        gm.terrain.classify(points, return_number=[1, 1, 1])
    with pytest.raises(ValueError, match="no point is the last return"):
        gm.terrain.classify(points, return_number=[1, 1, 1], number_of_returns=[2, 2, 2])


def in_system(tile, name, across, up=None):
    """The tile, carried into another system by PROJ."""
    x, y, z = tile.las.xyz.T
    if across == 4326:
        x, y = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform(x, y)
    elif across == 2263:
        x, y = x / US_FOOT, y / US_FOOT
    z = z / US_FOOT if up == 6360 or (across, up) == (2263, None) else z
    las = laspy.create(point_format=1, file_version="1.2")
    step = 1e-9 if across == 4326 else 1e-4
    las.header.offsets, las.header.scales = [x[0], y[0], 0], [step, step, 1e-4]
    las.x, las.y, las.z = x, y, z
    las.classification, las.intensity = tile.las.classification, tile.las.intensity
    keys = [(2048 if across == 4326 else 3072, 0, 1, across), (4096, 0, 1, up or 0)]
    directory = np.uint16([(1, 1, 0, 2), *keys]).tobytes()
    las.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", directory))
    las.write(name)


@pytest.mark.parametrize(
    ("across", "up", "notice", "pixel", "roof"),
    [
        (4326, None, "is in degrees", 9e-6, 8),
        (2263, None, "is in feet, so", 1 / US_FOOT, 8 / US_FOOT),
        (2263, 5703, "in feet, with heights in metres", 1 / US_FOOT, 8),
        (32633, 6360, "in metres, with heights in feet", 1, 8 / US_FOOT),
    ],
)
def test_ground_is_the_same_in_any_unit(run, tile, monkeypatch, across, up, notice, pixel, roof):
    in_system(tile, "in.las", across, up)
    assert notice in run("ground in.las out.las --heights --terrain earth.tif").err
    before, after = laspy.read("in.las"), laspy.read("out.las")
    assert_array_equal(np.array(after.classification)[1:] == 2, ~tile.roof[1:])
    assert_array_equal(after.xyz, before.xyz)
    assert_allclose(after.height_above_ground[tile.roof], roof, rtol=0.01)
    with tifffile.TiffFile("earth.tif") as file:
        assert_allclose(file.pages[0].tags.valueof("ModelPixelScaleTag")[:2], pixel)
        assert_allclose(np.nanmean(file.asarray()), np.mean(before.z[~tile.roof]), rtol=1e-3)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert "[geo]" in run("ground in.las out.las", 1).err
    assert "900 points" in run("info in.las").out


def test_settings_in_feet_stay_in_feet_and_need_no_extra(run, tile, monkeypatch):
    in_system(tile, "in.las", 2263)
    # A tolerance of 10 metres would take in the roof.
    for module in pyproj, None:
        monkeypatch.setitem(sys.modules, "pyproj", module)
        assert run("ground in.las out.las --cell 6.5 --radius 70 --tolerance 10").err == ""
        assert_array_equal(np.array(laspy.read("out.las").classification)[1:] == 2, ~tile.roof[1:])


@pytest.mark.parametrize(("across", "up"), [(4326, None), (32633, 6360)])
def test_a_graph_has_one_unit(run, tile, across, up):
    in_system(tile, "in.las", across, up)
    line = "dilate --radius 1.2 --columns intensity"
    assert "lengths are measured in" in run(f"{line} in.las out.las").err
    run(f"{line} tile.laz metres.las")
    assert np.mean(laspy.read("out.las").intensity == laspy.read("metres.las").intensity) > 0.99


def test_degrees_in_a_format_without_systems_are_suspected(run, tile):
    gm.io.write("in.xyz", tile.las.xyz / (1e5, 1e5, 1))
    assert "if they are degrees, project them" in run("ground in.xyz out.xyz").err
