"""The ways to give markers, and the ways in which labels and masks are stored."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import graphmorph as gm


@pytest.fixture(autouse=True)
def _relief(tmp_path):
    gm.io.write(tmp_path / "relief.png", np.uint8([[0, 5, 5, 5, 5, 0]]))


def flooded(run, options=""):
    run(f"watershed relief.png out.png --markers markers.png {options}")
    return np.array(Image.open("out.png")).ravel().tolist()


def test_a_palette_gives_its_indices(run):
    image = Image.fromarray(np.uint8([[2, 0, 0, 0, 0, 1]]))
    image.putpalette([9, 9, 9, 200, 0, 0, 0, 200, 0])
    image.save("markers.png")
    assert flooded(run) == [2, 2, 2, 1, 1, 1]
    assert flooded(run, "--lines") == [0, 0, 255, 0, 0, 0]


def test_labels_may_be_deeper_than_the_relief(run):
    gm.io.write("markers.png", np.uint16([[300, 0, 0, 0, 0, 7]]))
    assert flooded(run) == [300, 300, 300, 7, 7, 7]


def test_one_label_in_one_place_stays_and_in_two_is_a_mask(run):
    gm.io.write("markers.png", np.uint16([[300, 0, 0, 0, 0, 0]]))
    assert flooded(run) == [300] * 6
    gm.io.write("markers.png", np.uint8([[255, 0, 0, 0, 0, 255]]))
    assert flooded(run) == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("left", "rest", "right"),
    [((0, 0, 9), (0, 0, 0), (9, 0, 0)), ((0, 0, 0, 255), (7, 7, 7, 0), (9, 0, 0, 255))],
)
def test_painted_colours_are_labels(run, left, rest, right):
    gm.io.write("markers.png", np.uint8([[left, *[rest] * 4, right]]))
    assert flooded(run) == [1, 1, 1, 2, 2, 2]


def test_a_column_of_markers_is_not_among_the_values(run):
    Path("in.csv").write_text("label;h;seed\na;0;4\nb;1;\nc;9;\nd;2;\ne;0;6\nf;0;\n")
    shown = run("voronoi in.csv out.csv --markers seed --graph grid")
    assert "'label' is taken" in shown.err
    expected = "label;h;seed;label_2\na;0;4;4\nb;1;;4\nc;9;;4\nd;2;;6\ne;0;6;6\nf;0;;6\n"
    assert Path("out.csv").read_text() == expected


def test_colour_is_flooded_by_its_gradient(run, photo):
    assert "--gradient" in run("watershed photo.png out.npy").err
    relief = gm.gradient(photo, 1, channel_axis=-1).max(axis=-1)
    assert np.array_equal(np.load("out.npy"), gm.watershed(relief))


def test_labels_keep_the_map_coordinates(run):
    scale = (33550, "d", 3, (5.0, 5.0, 0.0))
    tifffile.imwrite("tile.tif", np.float32([[0.5, 9, 0.5], [1, 9, 2]]), extratags=[scale])
    assert run("watershed tile.tif out.tif").err == ""
    with tifffile.TiffFile("out.tif") as file:
        assert file.pages[0].tags[33550].value == scale[-1]
        assert file.asarray()[:, ::2].tolist() == [[1, 2], [1, 2]]
