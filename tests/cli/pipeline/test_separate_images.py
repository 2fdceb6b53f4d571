"""Files that hold several images: an MRC stack, and the layers of a segmentation."""

import mrcfile
import nrrd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import graphmorph as gm

CROSS = ndimage.generate_binary_structure(3, 1)


@pytest.fixture
def layers(tmp_path):
    """a.seg.nrrd: a hollow liver and a rib, and a tumour in two pieces that overlaps the liver."""
    layers = np.zeros((2, 12, 9, 8), np.uint8)
    layers[0, 1:6, 1:6, 1:6], layers[0, 3, 3, 3], layers[0, 10, 7, 6] = 1, 0, 2
    layers[1, 4:7, 4, 4] = layers[1, 10, 1, 1] = 1
    header = {"kinds": ["list", *["domain"] * 3], "spacings": [np.nan, 2, 2, 2]}
    for n, facts in enumerate([("liver", 0, 1), ("tumour", 1, 1), ("rib", 0, 2)]):
        keys = (f"Segment{n}_{key}" for key in ("Name", "Layer", "LabelValue"))
        header |= zip(keys, facts, strict=True)
    nrrd.write(str(tmp_path / "a.seg.nrrd"), layers, header)
    return layers


def test_layers_stay_apart_and_keep_their_names(run, layers):
    grown = [np.where(x, x, ndimage.grey_dilation(x, footprint=CROSS)) for x in layers]
    filled, cleaned = layers.copy(), layers * (layers != 2)
    filled[0, 3, 3, 3] = 1
    lines = {"expand --distance 2 --spacing file": grown, "remove-small --area 2": cleaned}
    for line, expected in (lines | {"fill-holes --labels": filled, "fill-holes": filled}).items():
        run(f"{line} a.seg.nrrd b.seg.nrrd")
        values, header = nrrd.read("b.seg.nrrd")
        assert_array_equal(values, expected)
        assert (header["Segment1_Name"], header["Segment1_Layer"]) == ("tumour", "1")


@pytest.mark.parametrize("line", ["label", "split", "expand --distance 0 --threshold 1"])
def test_new_numbers_have_no_names(run, layers, line):
    run(f"{line} a.seg.nrrd b.nrrd")
    values, header = nrrd.read("b.nrrd")
    assert_array_equal(values, [ndimage.label(layer.T)[0].T for layer in layers])
    assert not [key for key in header if key.startswith("Segment")]


def test_each_segment_is_measured_under_its_name(run, layers):
    gm.io.write("ct.npy", np.full((8, 9, 12), 40))
    run("measure a.seg.nrrd a.csv --values ct.npy")
    found = pd.read_csv("a.csv")[["layer", "label", "name", "count", "mean"]].to_numpy().tolist()
    assert found == [[0, 1, "liver", 124, 40], [0, 2, "rib", 1, 40], [1, 1, "tumour", 4, 40]]


def test_the_images_of_an_mrc_stack_are_filtered_apart(run, rng):
    images = rng.integers(99, size=(3, 7, 8)).astype(np.int16)
    with mrcfile.new("a.mrcs", images) as file:
        file.set_image_stack()
        file.voxel_size = 2
    for option, footprint in {"": CROSS[1:2], "--no-frames --spacing 2": CROSS}.items():
        run(f"dilate a.mrcs b.mrcs --radius 2 {option or '--spacing file'}")
        with mrcfile.open("b.mrcs") as file:
            assert_array_equal(file.data, ndimage.grey_dilation(images, footprint=footprint))
            assert file.is_image_stack()
    run("granulometry a.mrcs a.csv --radius 1 --stages 1")
    opened = ndimage.grey_opening(images, footprint=CROSS[1:2])
    assert pd.read_csv("a.csv")["sum"].tolist() == [images.sum(), opened.sum()]


def test_expand_within_a_mask_and_holes_by_area(run):
    gm.io.write("a.npy", np.pad([[7, 0, 7, 0, 0, 7, 8]], 1, constant_values=7))
    run("fill-holes a.npy b.npy --labels --area 2")
    assert np.load("b.npy")[1].tolist() == [7, 7, 7, 7, 0, 0, 7, 8, 7]
    gm.io.write("mask.npy", np.arange(27).reshape(3, 9) % 9 == 4)
    run("expand a.npy b.npy --distance 9 --mask mask.npy")
    assert np.load("b.npy")[1].tolist() == [7, 7, 0, 7, 7, 0, 7, 8, 7]
    assert "--area needs --labels" in run("fill-holes a.npy b.npy --area 2", 1).err


def test_a_sheet_of_a_workbook_is_labelled(run):
    frame = pd.DataFrame({"x": [0, 0.1, 0.2, 9, 9.1, 9.2], "kind": ["a", *[None] * 4, "b"]})
    with pd.ExcelWriter("a.xlsx", engine="openpyxl") as book:
        for name in ("old", "new"):
            frame.to_excel(book, sheet_name=name, index=False)
    run("classify a.xlsx b.xlsx --labels kind --sheet new")
    sheets = pd.read_excel("b.xlsx", None, engine="openpyxl")
    assert (sheets["new"].kind.tolist(), sheets["old"].kind.count()) == (list("aaabbb"), 2)
