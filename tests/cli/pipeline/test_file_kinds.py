"""Each kind of file goes through a command, and what a verb does not touch stays."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import graphmorph as gm


def dilated(values, **where):
    return gm.dilate(values, gm.Flow(1), **where)


@pytest.mark.parametrize("name", ["in.png", "in.jpg", "in.tif"])
@pytest.mark.parametrize("colour", [False, True])
def test_pictures(run, photo, name, colour):
    gm.io.write(name, photo if colour else photo[..., 0])
    run(f"dilate {name} out.tif --flow 1")
    expected = dilated(gm.io.read(name).values, channel_axis=-1 if colour else None)
    assert_array_equal(gm.io.read("out.tif").values, expected, strict=True)


def test_rounding_into_png_gives_one_plain_notice(run, photo):
    shown = run("dilate photo.png out.png --flow 1")
    assert shown.err.startswith("graphmorph: notice: out.png: float32 values are rounded")
    assert shown.err.count("\n") == 1
    assert_array_equal(gm.io.read("out.png").values, np.rint(dilated(photo, channel_axis=-1)))


@pytest.mark.parametrize("graph", ["grid --weight gaussian", "patch", "regions"])
def test_alpha_is_unchanged_and_changes_nothing(run, photo, rng, graph):
    alpha = rng.integers(0, 256, photo.shape[:2], np.uint8)
    gm.io.write("clear.png", np.dstack([photo, alpha]))
    run(f"dilate clear.png with.png --flow 1 --graph {graph}")
    run(f"dilate photo.png without.png --flow 1 --graph {graph}")
    expected = np.dstack([gm.io.read("without.png").values, alpha])
    assert_array_equal(gm.io.read("with.png").values, expected)


def test_a_narrow_stack_is_a_volume(run, photo):
    tifffile.imwrite("stack.tif", photo, photometric="minisblack")
    assert run("dilate stack.tif out.tif --flow 1").err == ""
    expected = dilated(photo, graph=gm.grid_graph(photo.shape))
    assert_array_equal(tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize("graph", ["grid", "regions"])
def test_nodata_stays_and_gives_no_value(run, graph):
    heights = np.array([[5, -9999, 7], [5, -9999, 7]], np.int16)
    tifffile.imwrite("tile.tif", heights, extratags=[(42113, "s", 0, "-9999")])
    run(f"erode tile.tif out.tif --flow 3 --graph {graph}")
    assert_array_equal(tifffile.imread("out.tif"), heights)


def test_palette_indices(run):
    image = Image.fromarray(np.array([[0, 2, 0, 1]], np.uint8))
    image.putpalette([9, 0, 0, 0, 9, 0, 0, 0, 9])
    image.save("labels.png")
    run("dilate labels.png out.npy --flow 1 --p inf --palette indices")
    assert np.load("out.npy").tolist() == [[2, 2, 2, 1]]


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_channel_axis_stays_in_npy_and_comes_last_elsewhere(run, photo, axis):
    values = np.moveaxis(photo, -1, axis)
    np.save("in.npy", values)
    run(f"dilate in.npy out.npy --flow 1 --channel-axis {axis}")
    assert_array_equal(np.load("out.npy"), dilated(values, channel_axis=axis))
    run(f"dilate in.npy out.tif --flow 1 --channel-axis {axis}")
    assert_array_equal(gm.io.read("out.tif").values, dilated(photo, channel_axis=-1))


def test_an_array_that_looks_like_colour_gives_a_notice(run, photo):
    np.save("in.npy", photo)
    assert "add --channel-axis -1" in run("dilate in.npy out.npy --flow 1").err
    assert_array_equal(np.load("out.npy"), dilated(photo, graph=gm.grid_graph(photo.shape)))


def test_an_array_of_points(run, points):
    np.save("in.npy", points)
    run("dilate in.npy out.npy --flow 1 --graph knn --channel-axis 1")
    assert_array_equal(np.load("out.npy"), dilated(points, graph=gm.knn_graph(points)))


@pytest.mark.parametrize("columns", ["x,z", "1,3", "'x, -1'"])
def test_chosen_columns_are_coordinates_and_values(run, points, columns):
    run(f"dilate points.csv out.csv --flow 1 --columns {columns}")
    points[:, ::2] = dilated(points[:, ::2], graph=gm.knn_graph(points[:, ::2]))
    assert_array_equal(gm.io.read("out.csv").values, points)
    assert Path("out.csv").read_text().startswith("name,x,y,z\np0,")


def test_table_options(run):
    Path("in.csv").write_text("é\t2020\t2021\na\t1,5\t1\nb\t2,5\t2\n", "cp1252")
    run(
        "dilate in.csv out.csv --flow 1 --p inf --graph grid --header --delimiter tab "
        "--decimal , --encoding cp1252 --columns '\"2020\"'"
    )
    assert Path("out.csv").read_text("cp1252") == "é\t2020\t2021\na\t2,5\t1\nb\t2,5\t2\n"
