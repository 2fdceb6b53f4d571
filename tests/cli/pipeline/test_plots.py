"""--plot, on each kind of input and of result."""

from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.cli.pipeline import _plots


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(_plots, "save", lambda figure, path: drawn.append(figure))
    return drawn


@pytest.mark.usefixtures("photo", "grey", "points", "tile")
@pytest.mark.parametrize(
    ("line", "titles"),
    [
        ("closing photo.png out.png --radius 1 --graph regions", ["input", "closing"]),
        ("watershed photo.png out.png", ["input", "label"]),
        ("regional-maxima photo.png out.png", ["input", "regional maxima"]),
        ("distance grey.png out.tif --threshold 240", ["input", "distance"]),
        ("scale-space grey.png s.png --radius 2 --stages 2", ["input", "dilate 1/2", "dilate 2/2"]),
        ("erode points.csv out.csv --flow 1", ["input", "erode, coloured by the distance moved"]),
        ("erode points.csv out.csv --radius 1 --graph grid", ["input: x", "erode: x"]),
        ("voronoi points.csv out.csv", ["input: x", "label"]),
        ("white-tophat tile.laz out.laz --radius 5", ["input: z", "white tophat: z"]),
    ],
)
def test_panels(run, figures, line, titles):
    run(f"{line} --plot look.png")
    assert [ax.get_title() for ax in figures[0].axes if ax.get_title()] == titles


def test_an_array_of_points_is_drawn_as_points(run, points, figures):
    gm.io.write("in.npy", points)
    run("voronoi in.npy out.npy --channel-axis 1 --graph knn --plot look.png")
    assert len(figures[0].axes[0].collections[0].get_offsets()) == len(points)


def test_the_panels_show_the_input_and_the_result(run, grey, figures):
    run("gradient grey.png out.png --radius 1 --plot look.png")
    before, after = (ax.images[0].get_array() for ax in figures[0].axes[:2])
    assert_array_equal(before, grey)
    assert_array_equal(after, gm.gradient(grey, 1))


@pytest.mark.parametrize(("name", "start"), [("look.png", b"\x89PNG"), ("look.pdf", b"%PDF")])
def test_the_ending_is_the_format(run, grey, name, start):
    run(f"dilate grey.png out.png --radius 1 --plot {name}")
    assert Path(name).read_bytes().startswith(start)
