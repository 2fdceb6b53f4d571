"""From a picture or a cloud to a table, with commands alone."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import graphmorph as gm

DATA = os.environ.get("GRAPHMORPH_TEST_DATA")
PAGE = Path(__file__).parents[3] / "docs" / "objects.md"
with_data = pytest.mark.skipif(not DATA, reason="GRAPHMORPH_TEST_DATA is unset")


@pytest.fixture
def mask(tmp_path):
    """mask.png: two discs that touch, and a third."""
    y, x = np.mgrid[-10:30, -20:21]
    discs = (np.hypot(abs(x) - 7, y) < 8) | (np.hypot(x, y - 20) < 5)
    gm.io.write(tmp_path / "mask.png", discs * np.uint8(255))
    return discs


def test_split_expand_and_measure(run, mask):
    assert run("split mask.png labels.png").err == ""
    labels = gm.io.read("labels.png").values
    assert_array_equal(labels, gm.objects.split(mask))
    assert labels.max() == 3
    run("expand labels.png cells.tif --distance 1 --spacing 0.5")
    cells, graph = gm.objects.expand(labels, 2), gm.grid_graph(mask.shape, spacing=0.5)
    assert_array_equal(gm.io.read("cells.tif").values, cells)
    expected = pd.DataFrame(gm.objects.measure(cells, mask * 255, graph=graph))
    for name, read in {"t.csv": pd.read_csv, "t.parquet": pd.read_parquet}.items():
        assert run(f"measure cells.tif {name} --spacing 0.5 --values mask.png").err == ""
        pd.testing.assert_frame_equal(read(name), expected, check_dtype=False)
    assert Path("t.csv").read_text().splitlines()[1].startswith(f"1,{(cells == 1).sum()},")
    run("split mask.png labels.png --depth 9")
    assert gm.io.read("labels.png").values.max() == 2


def test_one_value_is_a_mask_and_colours_are_labels(run, mask):
    run("measure mask.png t.csv --plot look.png")
    assert pd.read_csv("t.csv")["label"].tolist() == [1, 2]
    assert Path("look.png").exists()
    labels = gm.objects.split(mask)
    picture = Image.fromarray(np.uint8(7 * labels))
    picture.putpalette([200, 10, 30] * 256)
    picture.save("palette.png")
    gm.io.write("colours.png", np.uint8([[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 9]])[labels])
    assert "each is taken for a label" in run("measure palette.png colours.png tables/").err
    assert pd.read_csv("tables/palette.csv")["label"].tolist() == [7, 14, 21]
    assert len(pd.read_csv("tables/colours.csv")) == 3


@pytest.mark.parametrize(("name", "read"), [("t.csv", pd.read_csv), ("t.parquet", pd.read_parquet)])
def test_no_objects_give_the_names_of_the_columns(run, mask, name, read):
    gm.io.write("empty.png", np.zeros(mask.shape, np.uint8))
    run(f"measure empty.png {name} --values mask.png --plot look.png")
    assert read(name).empty
    assert list(read(name)) == list(gm.objects.measure(mask, mask))


def test_a_lone_object_keeps_its_label(run):
    for row, labels in ([0, 7, 7, 0], [7]), ([7, 0, 7, 0], [1, 2]), ([0, 255, 0, 0], [1]):
        np.save("in.npy", np.uint8(row))
        run("measure in.npy t.csv")
        run("expand in.npy out.npy --distance 1")
        assert pd.read_csv("t.csv")["label"].tolist() == labels
        assert sorted(set(np.load("out.npy")) - {0}) == labels


def test_large_labels_stay_exact(run):
    np.save("in.npy", [2**60 + 1, 0, 2**60 + 2])
    run("measure in.npy t.csv")
    assert pd.read_csv("t.csv")["label"].tolist() == [2**60 + 1, 2**60 + 2]


def test_sizes_in_the_unit_of_the_file(run):
    stack = gm.io.Raster(np.ones((2, 5, 6), np.uint8), spacing=(2, 0.5, 0.5), unit="um")
    gm.io.write("cell.ome.tif", stack)
    assert "sizes are in pixels; --spacing file" in run("measure cell.ome.tif t.csv").err
    assert "--spacing file" in run("split cell.ome.tif parts.tif").err
    assert run("measure cell.ome.tif t.csv --spacing file").err == ""
    assert pd.read_csv("t.csv")["size"].tolist() == [30]


@pytest.mark.parametrize("turn", [0, 30])
@pytest.mark.parametrize("cell", ["Area", "Point"])
@pytest.mark.parametrize("spacing", ["", "--spacing file"])
def test_objects_on_a_map_get_its_coordinates(run, turn, cell, spacing):
    place = rasterio.Affine(2, 0, 5e5, 0, -3, 4e6) @ rasterio.Affine.rotation(turn)
    form = {"width": 6, "height": 5, "count": 1, "dtype": "uint8", "crs": "EPSG:32633"}
    with rasterio.open("map.tif", "w", transform=place, **form) as file:
        file.update_tags(AREA_OR_POINT=cell)
        file.write(np.pad(np.uint8([[1]]), ((1, 3), (4, 1))), 1)
    run(f"measure map.tif t.csv {spacing}")
    with rasterio.open("map.tif") as file:
        assert_allclose(pd.read_csv("t.csv")[["x", "y"]], [file.xy(1, 4)], rtol=0, atol=1e-6)


def test_a_cloud_with_labels_in_a_field(run, tile):
    tile.las.withheld[0] = 1  # so that the graph has no positions
    tile.las.write("tile.laz")
    run("split tile.laz parts.laz --threshold 105")
    assert "with --columns" in run("measure parts.laz t.csv", 1).err
    run("measure parts.laz t.csv --columns label --values z")
    (row,) = pd.read_csv("t.csv").to_dict("records")
    assert row["count"] == tile.roof.sum()
    assert row["max"] == pytest.approx(max(tile.las.z))
    assert row["centroid_0"] == pytest.approx(np.mean(np.array(tile.las.x)[tile.roof]), abs=1e-6)


def test_a_table_with_labels_in_a_column(run):
    Path("in.csv").write_text("x,y,label\n0,0,4\n2,0,4\n9,9,0\n5,7,8\n")
    assert "give --coordinates" in run("measure in.csv t.csv --columns label", 1).err
    run("measure in.csv t.csv --coordinates x,y")
    assert pd.read_csv("t.csv")[["label", "centroid_0"]].values.tolist() == [[4, 1], [8, 5]]


def test_inputs_that_are_no_labels(run, grey, points):
    np.save("heights.npy", grey / 7)
    assert "give a --threshold" in run("split heights.npy out.npy", 1).err
    assert "needs a --threshold" in run("measure grey.png t.csv").err
    assert "name the labels with --columns" in run("measure points.csv t.csv", 1).err
    assert "the result is a table" in run("measure grey.png t.png", 1).err
    assert "--distance must be" in run("expand grey.png out.png --distance -1", 1).err


def follow_the_manual(run, first_file):
    blocks = re.findall(r"^```sh\n(.*?)^```", PAGE.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    (block,) = (block for block in blocks if first_file in block)
    for line in block.splitlines():
        run(line.removeprefix("graphmorph "))


@with_data
def test_nuclei_become_sizes_in_micrometres(run):
    shutil.copy(Path(DATA, "nuclei", "14.png"), "nuclei.png")
    follow_the_manual(run, "nuclei.png")
    true_sizes = np.bincount(gm.io.read(Path(DATA, "nuclei", "14_labels.png")).values.ravel())[1:]
    sizes = pd.read_csv("nuclei.csv")["size"]
    assert len(sizes) == pytest.approx(len(true_sizes), rel=0.1)
    assert sizes.median() == pytest.approx(np.median(true_sizes) * 0.65**2, rel=0.2)


@with_data
def test_a_forest_becomes_trees_with_their_heights(run):
    shutil.copy(Path(DATA, "las", "MixedConifer.laz"), "forest.laz")
    follow_the_manual(run, "forest.laz")
    trees, points = pd.read_csv("trees.csv"), pd.DataFrame(dict(gm.io.read("forest.laz").fields))
    tops = points.loc[points[points["treeID"] < 1e9].groupby("treeID")["z"].idxmax()]
    assert len(trees) == pytest.approx(len(tops), rel=0.05)
    apart = np.linalg.norm(tops[["x", "y"]].values[:, None] - trees[["x", "y"]].values, axis=2)
    as_high = abs(tops[["z"]].values - trees["max"].values) < 0.01
    assert (as_high & (apart < 4)).any(axis=1).mean() > 0.7
