"""Each verb, element option and graph gives the values of the library call."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from graphmorph.runtime._threads import thread_count

GRID = gm.grid_graph((12, 14))
VERBS = [
    *("dilate", "erode", "opening", "closing", "gradient", "white-tophat", "white_tophat"),
    *("black-tophat", "toggle-contrast", "occo", "asf"),
    *("opening-by-reconstruction", "closing_by_reconstruction"),
]


@pytest.mark.parametrize("verb", VERBS)
def test_verbs(run, photo, verb):
    shown = run(f"{verb} photo.png out.npy --flow 2")
    function = getattr(gm, verb.replace("-", "_"))
    assert_array_equal(np.load("out.npy"), function(photo, gm.Flow(2), channel_axis=-1))
    assert shown.out == shown.err == ""


@pytest.mark.parametrize(
    ("options", "element"),
    [
        ("--radius 1.5", gm.Ball(1.5)),
        ("--footprint bar.png", gm.Footprint([[1, 1, 0]])),
        ("--footprint bar.csv", gm.Footprint([[1, 1, 0], [0, 0, 1]])),
        ("--oil 3", gm.Oil(3)),
        ("--oil 1,4 --bands 3 --value-range 9,99", gm.Oil(1, 4, bands=3, value_range=(9, 99))),
        ("--mercury 3 --contrast 40 --steps 2", gm.Mercury(3, contrast=40, steps=2)),
        (
            "--coherence 2 --tensor-sigma 1 --tensor-rho 2 --mu 1 --steps 9",
            gm.Coherence(2, sigma=1, rho=2, mu=1, steps=9),
        ),
        ("--tangent 3 --tensor-sigma 1 --tensor-rho 2", gm.Tangent(3, sigma=1, rho=2)),
    ],
)
def test_elements(run, grey, options, element):
    gm.io.write("bar.png", np.uint8([[255, 255, 0]]))
    Path("bar.csv").write_text("1,1,0\n0,0,1\n")
    run(f"dilate grey.png out.npy {options}")
    assert_array_equal(np.load("out.npy"), gm.dilate(grey, element), strict=True)


@pytest.mark.parametrize(
    ("verb", "options", "settings"),
    [
        ("gradient", "--kind outer", {"kind": "outer"}),
        ("asf", "--stages 1 --first closing", {"stages": 1, "first": "closing"}),
        ("asf", "--reconstruct", {"reconstruct": True}),
        ("asf", "--reconstruct-once", {"reconstruct": "once"}),
    ],
)
def test_options_of_verbs(run, grey, verb, options, settings):
    run(f"{verb} grey.png out.npy --radius 2 {options}")
    assert_array_equal(np.load("out.npy"), getattr(gm, verb)(grey, 2, **settings))


@pytest.mark.parametrize(
    ("options", "reference"),
    [
        ("--vector-order", lambda f: None),
        ("--reference 250,0,9", lambda f: [250, 0, 9]),
        ("--reference piece.png", lambda f: f[:4, :5]),
        ("--reference mask.png", lambda f: f[f[..., 0] > 150]),
    ],
)
def test_vector_orders(run, photo, options, reference):
    gm.io.write("piece.png", photo[:4, :5])
    gm.io.write("mask.png", photo[..., 0] > 150)
    run(f"closing photo.png out.png --radius 2 {options}")
    order = gm.VectorOrder(photo, reference(photo))
    assert_array_equal(gm.io.read("out.png").values, order.decode(gm.closing(order.levels, 2)))


def test_amoebas(run, grey):
    line = "dilate grey.png out.npy --radius 3 --weight gaussian --sigma 60"
    assert "add --lengths weights" in run(line).err
    assert run(f"{line} --lengths weights").err == ""
    graph = GRID.weighted_by(grey, sigma=60).with_lengths("weights")
    assert_array_equal(np.load("out.npy"), gm.dilate(grey, 3, graph=graph))


def test_granulometry(run):
    np.save("in.npy", [0, 5, 0, 2, 2, 2, 0])
    run("granulometry in.npy out.csv --radius 2 --stages 2")
    table = gm.io.read("out.csv")
    assert table.columns == ("size", "sum", "removed")
    assert table.values.tolist() == [[0, 11, 0], [1, 6, 5], [2, 0, 6]]


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("--p inf", {"p": np.inf}),
        ("--p 1 --steps 20", {"p": 1, "steps": 20}),
        ("--scheme implicit", {"scheme": "implicit"}),
        ("--scheme rouy-tourin", {"scheme": "rouy-tourin"}),
        ("--level-speed 1,0", {"level_speed": (1, 0)}),
        ("--level-speed 0,1 --value-range -5,99", {"level_speed": (0, 1), "value_range": (-5, 99)}),
    ],
)
def test_flow_options(run, photo, options, settings):
    run(f"erode photo.png out.npy --flow 2 {options}")
    assert_array_equal(np.load("out.npy"), gm.erode(photo, gm.Flow(2, **settings), graph=GRID))


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ("--connectivity 2", lambda f: gm.grid_graph((12, 14), 2)),
        ("--spacing 2", lambda f: gm.grid_graph((12, 14), spacing=2)),
        ("--spacing 2,0.5", lambda f: gm.grid_graph((12, 14), spacing=(2, 0.5))),
        ("--weight gaussian --sigma 90", lambda f: GRID.weighted_by(f, sigma=90)),
        ("--weight inverse_square", lambda f: GRID.weighted_by(f, "inverse_square")),
        ("--graph patch", lambda f: gm.patch_graph(f, channel_axis=-1)),
        (
            "--graph patch --window 5 --patch 1 --k 4 --sigma 80",
            lambda f: gm.patch_graph(f, 5, 1, k=4, sigma=80, channel_axis=-1),
        ),
    ],
)
def test_graphs_of_pixels(run, photo, options, build):
    run(f"dilate photo.png out.npy --flow 2 {options}")
    assert_array_equal(np.load("out.npy"), gm.dilate(photo, gm.Flow(2), graph=build(photo)))


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ("", gm.knn_graph),
        ("--k 3 --mutual --sigma 0.5", lambda f: gm.knn_graph(f, 3, mutual=True, sigma=0.5)),
        ("--weight inverse_square", lambda f: gm.knn_graph(f, weight="inverse_square")),
        ("--graph radius --graph-radius 0.4", lambda f: gm.radius_graph(f, 0.4)),
        ("--metric cosine --approximate", lambda f: gm.knn_graph(f, metric="cosine")),
        (
            "--graph radius --graph-radius 0.2 --metric cosine",
            lambda f: gm.radius_graph(f, 0.2, metric="cosine"),
        ),
        ("--standardize", lambda f: gm.knn_graph(f / f.std(axis=0))),
        ("--graph grid", lambda f: gm.grid_graph(len(f))),
    ],
)
def test_graphs_of_rows(run, points, options, build):
    run(f"dilate points.csv out.csv --flow 0.5 {options}")
    expected = gm.dilate(points, gm.Flow(0.5), graph=build(points))
    assert_allclose(gm.io.read("out.csv").values, expected, rtol=1e-12)


def test_a_zero_row_is_named_under_cosine_after_rows_with_gaps(run):
    Path("rows.csv").write_text("a,b\n1,2\n,3\n0,0\n3,1\n")
    assert "row 3 of the data" in run("dilate rows.csv out.csv --flow 1 --metric cosine", 1).err


@pytest.mark.parametrize("weighted", [False, True])
def test_regions(run, photo, weighted):
    options = "--weight gaussian" * weighted
    run(f"dilate photo.png out.npy --flow 1 --graph regions --connectivity 2 {options}")
    pixels = gm.grid_graph((12, 14), 2)
    regions = gm.region_graph(gm.voronoi(photo, graph=pixels), graph=pixels)
    means = regions.reduce(photo)
    graph = regions.weighted_by(means) if weighted else regions
    expected = regions.expand(gm.dilate(means, gm.Flow(1), graph=graph))
    assert_array_equal(np.load("out.npy"), expected)


def test_regions_carry_nothing_through_pixels_that_miss_a_channel(run):
    np.save("in.npy", [[9, 9], [np.nan, 7], [1, 1], [2, np.nan]])
    run("dilate in.npy out.npy --flow 5 --graph regions --channel-axis 1")
    assert_array_equal(np.load("out.npy"), np.load("in.npy"))


@pytest.mark.parametrize("option", ["--lengths hops", "--lengths weights", "--metric path"])
def test_lengths_give_a_notice_with_a_flow(run, photo, option):
    shown = run(f"dilate photo.png out.npy --flow 1 {option}")
    assert f"notice: {option.split()[0]} only sets the edges' lengths" in shown.err
    assert_array_equal(np.load("out.npy"), gm.dilate(photo, gm.Flow(1), graph=GRID))


def test_scale_space_writes_files_that_sort(run, photo):
    shown = run("scale-space photo.png stage.npy --flow 5 --verb opening --stages 10")
    names = sorted(map(str, Path().glob("stage*")))
    assert names[::9] == ["stage-01.npy", "stage-10.npy"]
    assert shown.out.split() == names
    stages = gm.scale_space(photo, gm.Flow(5), verb="opening", stages=10, graph=GRID)
    for name, stage in zip(names, stages, strict=True):
        assert_array_equal(np.load(name), stage)


def test_threads_hold_for_the_work_only(run, photo, monkeypatch):
    before, seen = thread_count(), []
    monkeypatch.setattr(gm.io, "write", lambda *_: seen.append(thread_count()))
    run("dilate photo.png out.npy --flow 1 --threads 7")
    assert (seen, thread_count()) == ([7], before)
