"""The median's command, and thresholds by name."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm


def read(path):
    return gm.io.read(path).values


def test_median(run, photo):
    run("median photo.png out.png --radius 2")
    assert_array_equal(read("out.png"), gm.median(photo, 2, channel_axis=-1))
    np.save("bar.npy", np.ones((1, 4)))
    run("median photo.png bar.png --footprint bar.npy --q 0.2")
    assert_array_equal(read("bar.png"), gm.median(photo, np.ones((1, 4)), q=0.2, channel_axis=-1))


@pytest.mark.parametrize("method", ["otsu", "li", "triangle"])
def test_a_method_sees_the_highest_channel(method, run, photo):
    run(f"label photo.png out.npy --threshold {method} --invert")
    highest = photo.max(axis=-1)
    assert_array_equal(np.load("out.npy"), gm.label(highest < gm.threshold(highest, method)))


@pytest.mark.parametrize("line", ["median --radius 2", "label --threshold otsu"])
def test_in_chunks(line, run, grey):
    gm.io.write("grey.tif", grey)
    run(f"{line} grey.tif whole.npy")
    run(f"{line} grey.tif parts.zarr --chunks 5")
    found, expected = read("parts.zarr"), np.load("whole.npy")
    if line.startswith("label"):  # chunks number the objects in another order
        found = gm.label(found)
    assert_array_equal(found, expected)


@pytest.mark.parametrize("command", ["crest-lines", "crest-lines --invert", "prune", "split"])
def test_a_name_stands_for_its_level(command, run, grey):
    run(f"{command} grey.png named.npy --threshold li")
    run(f"{command} grey.png given.npy --threshold {gm.threshold(grey, 'li')}")
    assert_array_equal(np.load("named.npy"), np.load("given.npy"))


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("median", 1, "--radius or --footprint"),
        ("median --radius 1 --q 50", 1, "--q must be from 0 to 1"),
        ("label --threshold yen", 2, "a number, otsu, li or triangle"),
    ],
)
def test_refusals(line, status, message, run, grey):
    assert message in run(f"{line} grey.png out.png", status).err
