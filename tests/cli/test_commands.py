"""Each verb, element option and graph gives the values of the library call."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.cli._verbs import VERBS
from graphmorph.runtime._threads import thread_count

GRID = gm.grid_graph((12, 14))


@pytest.mark.parametrize("verb", VERBS)
def test_verbs(run, photo, verb):
    shown = run(f"{verb} photo.png out.npy --flow 2")
    function = getattr(gm, verb.replace("-", "_"))
    assert_array_equal(np.load("out.npy"), function(photo, gm.Flow(2), channel_axis=-1))
    assert shown.out == shown.err == ""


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
        ("--graph grid", lambda f: gm.grid_graph(len(f))),
    ],
)
def test_graphs_of_rows(run, points, options, build):
    run(f"dilate points.csv out.csv --flow 0.5 {options}")
    expected = gm.dilate(points, gm.Flow(0.5), graph=build(points))
    assert_array_equal(gm.io.read("out.csv").values, expected)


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
