"""Several inputs into a folder."""

from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

pytestmark = pytest.mark.usefixtures("photo", "grey", "points")


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_each_input_keeps_its_name_and_gets_its_own_graph(run, grey, points):
    assert run("dilate grey.png points.csv new/results --radius 1").err == ""
    assert_array_equal(gm.io.read("new/results/grey.png").values, gm.dilate(grey, 1))
    expected = gm.dilate(points, 1, graph=gm.knn_graph(points))
    assert_array_equal(gm.io.read("new/results/points.csv").values, expected)


def test_one_input_and_a_slash(run):
    run("dilate grey.png results/ --radius 1 --format tif")
    assert names("results") == ["grey.tif"]


def test_stages_and_extra_files_are_named_after_each_input(run):
    run("scale-space grey.png photo.png out --radius 2 --stages 2 --save-graph out/g.npz")
    ends = ["-1.png", "-2.png", "-g.npz"]
    assert names("out") == [stem + end for stem in ("grey", "photo") for end in ends]


def test_each_input_gets_its_own_notices(run):
    Path("copy.png").write_bytes(Path("photo.png").read_bytes())
    first, second = run("watershed photo.png copy.png out").err.splitlines()
    assert "notice: photo.png: 3 channels" in first
    assert "notice: copy.png: 3 channels" in second


def test_bad_inputs_do_not_lose_the_others(run):
    Path("cut.png").write_bytes(Path("grey.png").read_bytes()[:60])
    shown = run("dilate cut.png grey.png notes.doc points.csv photo.png out --tangent 1", 1)
    *errors, summary = shown.err.splitlines()
    for error, name in zip(errors, ["cut.png", "notes.doc", "points.csv"], strict=True):
        assert name in error
    assert "2 of 5 inputs are done" in summary
    assert names("out") == ["grey.png", "photo.png"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ("grey.png other/grey.png out", "would both be written to"),
        ("grey.png other/GREY.png out", "would both be written to"),
        ("grey.png grey.tif out --format npy", "would both be written to"),
        ("grey.png photo.png out --format doc", "no known ending"),
        ("grey.png photo.png .", "is an input"),
        ("grey.png points.csv photo.png", "photo.png names a file"),
        ("grey.png photo.png out.png", "out.png names a file"),
    ],
)
def test_refusals_come_before_any_file_is_written(run, files, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in run(f"dilate {files} --radius 1", 1).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_output_that_is_spelled_out_may_be_the_input(run, grey):
    run("dilate grey.png grey.png --radius 1")
    assert_array_equal(gm.io.read("grey.png").values, gm.dilate(grey, 1))


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("dilate a.1.ome.tif out/", ["a.1.ome.tif"]),
        ("dilate a.1.ome.tif out/ --format png", ["a.1.png"]),
        ("dilate a.1.ome.tif out/ --format zarr", ["a.1.ome.zarr"]),
        ("dilate a.1.ome.tif grey.png out --format ome.zarr", ["a.1.ome.zarr", "grey.ome.zarr"]),
        ("scale-space a.1.ome.tif out/ --stages 2", ["a.1-1.ome.tif", "a.1-2.ome.tif"]),
    ],
)
def test_an_ending_of_two_parts_stays_whole(run, grey, line, written):
    gm.io.write("a.1.ome.tif", grey)
    run(f"{line} --radius 1")
    assert names("out") == written
