"""`strays`, `rasterize`, and `denoise` on clouds and meshes."""

import re
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import graphmorph as gm
from tests.points.shapes import noisy, rms, sphere

BALL = sphere(2000)


def write_las(path, points, crs, scales=(0.001,) * 3, **fields):
    las = laspy.create(point_format=6, file_version="1.4")
    las.header.offsets, las.header.scales = points.min(axis=0), scales
    las.header.add_crs(pyproj.CRS(crs))
    las.x, las.y, las.z = points.T
    for name, values in fields.items():
        las[name] = values
    las.write(path)


@pytest.mark.parametrize("ending", ["ply", "obj", "off", "stl"])
def test_denoise_moves_the_vertices_of_a_mesh(run, ending):
    points = noisy(BALL, 0.01).astype(np.float32)
    gm.io.write(f"in.{ending}", gm.io.Cloud(points, faces=ConvexHull(BALL).simplices))
    shown = run(f"denoise in.{ending} out.{ending}")
    assert float(re.search(r"noise ([\d.]+)", shown.out)[1]) == pytest.approx(0.01, rel=0.15)
    assert not shown.err
    before, after = (gm.io.read(f"{name}.{ending}") for name in ("in", "out"))
    assert_array_equal(after.faces, before.faces)
    assert after.fields["x"].dtype == before.fields["x"].dtype
    assert rms(np.linalg.norm(after.positions, axis=1) - 1) < 0.003


def test_denoise_keeps_fields_and_says_when_there_is_no_noise(run):
    colours = dict.fromkeys(["red", "green", "blue"], np.arange(2000).astype(np.uint8))
    gm.io.write("in.ply", gm.io.Cloud(noisy(BALL, 0.01), fields=colours))
    run("denoise in.ply out.ply")
    assert_array_equal(gm.io.read("out.ply").values, gm.io.read("in.ply").values)
    assert "leave out --columns" in run("denoise in.ply out.ply --columns red", status=1).err
    gm.io.write("few.ply", BALL[:9])
    assert "no point moved" in run("denoise few.ply same.ply").err
    assert Path("same.ply").read_bytes() == Path("few.ply").read_bytes()


def test_denoise_doubts_the_noise_of_a_coarse_model(run):
    gm.io.write("coarse.ply", noisy(sphere(500), 0.05).repeat(6, axis=0))
    assert "details can pass for noise" in run("denoise coarse.ply out.ply").err
    assert not run("denoise coarse.ply out.ply --noise 0.05").err
    gm.io.write("clean.ply", noisy(sphere(500), 0.005))
    assert not run("denoise clean.ply out.ply").err


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rows_of_three_in_npy_are_a_scan_and_no_picture(run, dtype):
    gaps = np.array([(np.inf, 0, 0), (np.nan, 1, 1), [np.finfo(dtype).max] * 3], dtype)
    np.save("in.npy", np.vstack([gaps, noisy(BALL, 0.01).astype(dtype)]))
    assert not run("denoise in.npy out.npy").err
    result = np.load("out.npy")
    assert_array_equal(result[:3], gaps, strict=True)
    assert rms(np.linalg.norm(result[3:], axis=1) - 1) < 0.003


def test_the_steps_of_a_las_file_take_one_notice(run):
    write_las("in.las", noisy(20 * BALL, 0.2) + 5e5, "EPSG:32633")
    (notice,) = run("denoise in.las out.las").err.splitlines()
    assert "x, y, z: rounded to steps of 0.001" in notice


def test_denoise_and_rasterize_in_degrees(run):
    metres = np.array([111_320 * np.cos(np.radians(60)), 111_412, 1])
    places = noisy(20 * BALL, 0.2) / metres + (10, 60, 0)
    write_las("in.las", places, "EPSG:4326", (1e-8, 1e-8, 1e-3))
    run("denoise in.las out.las")
    moved = (laspy.read("out.las").xyz - (10, 60, 0)) * metres
    assert rms(np.linalg.norm(moved, axis=1) - 20) < 0.08
    run("rasterize out.las top.tif --cell 2")
    with rasterio.open("top.tif") as top:
        assert (top.crs.to_epsg(), top.res[0]) == (4326, pytest.approx(1.8e-5))


def test_strays_are_removed_or_marked_and_withheld_points_stay(run):
    points = np.vstack([[(0, 0, 0), (50, 0, 0), (0, 0, 60), (0, 23, 0)], 20 * BALL]) + 5e5
    classes, withheld = np.r_[1, 18, 1, 5, [2] * 2000], np.arange(2004) == 2
    write_las("in.las", points, "EPSG:32633", classification=classes, withheld=withheld)
    assert "3 of 2,003 points" in run("strays in.las out.las").out
    records = laspy.read("in.las").points.array
    assert_array_equal(laspy.read("out.las").points.array, np.delete(records, [0, 1, 3]))
    run("strays in.las out.las --mark --tolerance 5")
    assert_array_equal(laspy.read("out.las").classification, [7, *classes[1:]])


def test_strays_of_a_table_and_of_an_organised_cloud(run):
    rows = [f"{x} {y} {9 * (x == y == 3)}" for x in range(8) for y in range(8)]
    Path("in.csv").write_text("x,y,z,name\n" + "".join(f"{r} p\n" for r in rows).replace(" ", ","))
    run("strays in.csv out.csv")
    assert Path("out.csv").read_text() == Path("in.csv").read_text().replace("3,3,9,p\n", "")
    header = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 8\nHEIGHT 8\n"
    Path("in.pcd").write_text(header + "POINTS 64\nDATA ascii\nnan nan nan\n" + "\n".join(rows[1:]))
    assert "1 of 63" in run("strays in.pcd out.pcd").out
    assert np.flatnonzero(np.isnan(gm.io.read("out.pcd").fields["z"])).tolist() == [0, 27]


def test_a_canopy_model_is_one_command_after_ground(run, tile):
    run("ground tile.laz heights.laz --heights --terrain earth.tif")
    assert "height_above_ground" in run("rasterize heights.laz canopy.tif --plot look.png").out
    run("rasterize heights.laz tile.laz maps/ --columns z")
    expected = (8.0 * tile.roof).reshape(30, 30).T[::-1].copy()
    expected[-1, 0] = np.nan  # class 7
    with rasterio.open("canopy.tif") as canopy, rasterio.open("earth.tif") as earth:
        assert (canopy.crs.to_epsg(), canopy.transform) == (32633, earth.transform)
        assert canopy.dtypes == ("float32",)
        assert_allclose(canopy.read(1), expected, atol=0.05)
    assert gm.io.read("maps/heights.tif").values.max() > 108


def test_pixels_are_a_metre_in_feet_and_withheld_points_do_not_count(run):
    points = np.array([(0.0, 0, 5), (1, 1, 7), (1, 1, 90), (4, 0, 2)]) + 3937
    times = 3e8 + np.arange(4)
    write_las("in.las", points, "EPSG:2263", withheld=[0, 0, 1, 0], gps_time=times)
    run("rasterize in.las top.tif")
    with rasterio.open("top.tif") as top:
        assert top.res[0] == pytest.approx(3937 / 1200)
        assert np.nanmax(top.read(1)) == 3944
    run("rasterize in.las times.asc --columns gps_time --how mean --cell 100")
    assert gm.io.read("times.asc").values.item() == pytest.approx(3e8 + 4 / 3, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("strays grey.png out.ply", "strays needs a cloud"),
        ("strays tile.laz out.laz --tolerance -1", "--tolerance must be"),
        ("rasterize tile.laz out.laz", "to hold a raster"),
        ("rasterize tile.laz out.tif --columns x,y", "one of --columns"),
        ("rasterize tile.laz out.tif --columns top", "top"),
        ("rasterize tile.laz out.tif --cell 0", "--cell must be"),
    ],
)
def test_refusals(run, grey, tile, line, message):
    assert message in run(line, status=1).err
    assert not list(Path().glob("out.*"))
