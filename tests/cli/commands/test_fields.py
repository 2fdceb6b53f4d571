from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm

SLOPE = np.add.outer(np.arange(12), 2 * np.arange(14))
HOLE = np.pad(np.ones((4, 4), bool), ((4, 4), (5, 5)))


def write_map(name, bands, **options):
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(2, 0, 5e5, 0, -2, 5e6)}
    with rasterio.open(
        name, "w", "GTiff", 14, 12, len(bands), dtype=bands.dtype, **place, **options
    ) as file:
        file.write(bands)


def test_denoise_prints_the_noise_and_keeps_depth_and_alpha(run, rng):
    colours = rng.normal(30_000, 900, (60, 60, 3)).astype(np.uint16)
    alpha = rng.integers(1, 65_535, (60, 60, 1), np.uint16)
    gm.io.write("in.png", np.dstack([colours, alpha]))
    shown = run("denoise in.png out.png --plot look.png").out
    assert float(
        shown.removeprefix("out.png: noise ").removesuffix(", white, at one level\n")
    ) == pytest.approx(900, rel=0.1)
    expected = np.rint(gm.image.denoise(colours, channel_axis=-1))
    assert_array_equal(gm.io.read("out.png").values, np.dstack([expected, alpha]))
    assert Path("look.png").exists()
    assert run("denoise in.png out.png --noise 5").out == "out.png: noise 5\n"


def test_a_drawing_has_no_noise(run):
    gm.io.write("in.png", HOLE)
    assert "--noise" in run("denoise in.png out.png").err
    assert_array_equal(gm.io.read("out.png").values, gm.io.read("in.png").values)


def test_a_picture_gets_texture_unless_told_otherwise(run, photo):
    gm.io.write("mask.png", HOLE)
    shown = run("fill photo.png out.png --mask mask.png --plot look.png").out
    assert shown == "out.png: filled 48 of 504 values with texture\n"
    expected = gm.image.inpaint(photo, HOLE, channel_axis=-1)
    assert_array_equal(gm.io.read("out.png").values, np.rint(expected))
    run("fill photo.png out.png --mask mask.png --order 2")
    expected = gm.interpolate(np.where(HOLE[..., None], np.nan, photo), order=2, channel_axis=-1)
    assert_allclose(gm.io.read("out.png").values, expected.clip(0, 255), atol=0.501)
    assert "--mask" in run("fill photo.png out.png").err


@pytest.mark.parametrize(("dtype", "nodata"), [("u2", 9999), ("f4", np.nan), ("f4", -9999)])
def test_a_map_is_filled_smoothly_and_stays_in_place(run, dtype, nodata):
    write_map("in.tif", np.where(HOLE, nodata, SLOPE).astype(dtype)[None], nodata=nodata)
    assert run("fill in.tif out.tif").out == "out.tif: filled 16 of 168 values smoothly\n"
    with rasterio.open("out.tif") as file:
        assert (file.crs.to_epsg(), file.res, file.dtypes[0]) == (32633, (2, 2), np.dtype(dtype))
        assert_allclose(file.read(1, masked=True).filled(0), SLOPE, atol=1e-5)


def test_a_hole_in_alpha_becomes_opaque(run):
    bands = np.uint8([SLOPE, SLOPE, SLOPE, np.full_like(SLOPE, 255)]) * ~HOLE
    write_map("in.tif", bands, photometric="RGB", alpha="YES")
    run("fill in.tif out.tif")
    with rasterio.open("out.tif") as file:
        assert_array_equal(file.read(1, masked=True).filled(99), SLOPE)


@pytest.mark.parametrize(("crs", "expected"), [("EPSG:32633", 2), ("EPSG:4326", 5)])
def test_a_map_is_filled_by_the_sides_of_its_pixels_unless_in_degrees(run, crs, expected):
    heights = np.float32([[[0, 10, 0], [0, np.nan, 0], [0, 10, 0]]])
    place = {"crs": crs, "transform": rasterio.Affine(1, 0, 10, 0, -2, 50)}
    with rasterio.open("in.tif", "w", "GTiff", 3, 3, 1, dtype="float32", **place) as file:
        file.write(heights)
    assert not run("fill in.tif out.tif").err
    assert gm.io.read("out.tif").values[1, 1] == pytest.approx(expected)


def test_a_mask_alone_chooses_no_field(run, rng):
    fields = {"bad": np.uint8(np.arange(20) < 3), "heat": rng.random(20)}
    gm.io.write("in.ply", gm.io.Cloud(rng.random((20, 3)), fields=fields))
    assert "--columns" in run("fill in.ply out.ply --mask bad", status=1).err


def test_denoise_refuses_what_does_not_apply(run, photo):
    assert "only for tables" in run("denoise photo.png out.png --metric cosine", status=1).err
    np.save("series.npy", np.zeros((5, 6, 7, 8)))
    assert "the shape (5, 6, 7, 8)" in run("denoise series.npy out.npy", status=1).err


def test_a_stack_is_filled_by_the_size_of_its_voxels(run):
    stack = np.full((3, 3, 3), 9, np.float32)
    stack[1], stack[1, 1, 1] = 0, np.nan
    gm.io.write("in.ome.tif", gm.io.Raster(stack, spacing=(2, 1, 1), unit="um"))
    run("fill in.ome.tif out.npy")
    assert np.load("out.npy")[1, 1, 1] == pytest.approx(1)


@pytest.mark.parametrize("faces", [None, [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]]])
def test_the_field_with_gaps_is_filled_on_the_graph(run, faces):
    places = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
    fields = {"bad": np.uint8([1, 0, 0, 0, 0]), "heat": np.array([np.nan, 1, 2, 3, 6])}
    gm.io.write("in.ply", gm.io.Cloud(places, faces=faces, fields=fields))
    assert "filled 1 of 5 values in heat" in run("fill in.ply out.ply --plot look.png").out
    cloud = gm.io.read("out.ply")
    assert_allclose(cloud.fields["heat"], [3, 1, 2, 3, 6])
    assert_array_equal(cloud.positions, places)
    assert (cloud.faces is None) == (faces is None)
    gm.io.write("in.ply", cloud.with_field("heat", np.array([99.0, 1, 2, 3, 6])))
    run("fill in.ply out.ply --columns heat --mask bad")
    assert_allclose(gm.io.read("out.ply").fields["heat"], [3, 1, 2, 3, 6])


@pytest.mark.parametrize(
    ("mask", "options", "message"),
    [
        (HOLE[1:], "", "has the shape (11, 14) and the input (12, 14)"),
        (HOLE | True, "", "nothing to fill from"),
        (HOLE, "--method texture --order 2", "--order does not apply"),
        (HOLE, "--p 1", "p must be above 1"),
    ],
)
def test_refusals(run, grey, mask, options, message):
    gm.io.write("mask.png", mask)
    assert message in run(f"fill grey.png out.png --mask mask.png {options}", status=1).err
    assert not Path("out.png").exists()


@pytest.mark.parametrize("method", ["smooth", "texture"])
def test_fill_inner_and_chosen_holes(run, method):
    outside, speck = np.zeros((2, 12, 14), bool)
    outside[:, 0] = speck[2, 11] = True
    write_map("in.tif", np.where(HOLE | outside | speck, 255, SLOPE).astype("u1")[None], nodata=255)
    gm.io.write("only.png", HOLE)
    for option, left in {"--inner": outside, "--only only.png": outside | speck}.items():
        assert not run(f"fill in.tif out.tif --method {method} {option}").err
        with rasterio.open("out.tif") as out:
            assert_array_equal(out.read(1, masked=True).mask, left)


@pytest.mark.parametrize("command", ["fill", "denoise", "opening --radius 1"])
def test_an_infinite_cell_is_named(run, command):
    Path("in.csv").write_text("age,mass\n1,2\n2,inf\n,4\n5,3\n")
    assert "'mass' is infinite in row 2" in run(f"{command} in.csv out.csv", 1).err
