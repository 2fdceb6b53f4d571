from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

LIGHT = np.tile(np.linspace(5, 200, 96), (96, 1))


@pytest.fixture
def counts(run, rng):
    counts = rng.poisson(LIGHT).astype(np.uint16)
    gm.io.write("in.tif", counts)
    return counts


def test_the_model_is_printed_and_the_options_reach_the_filter(run, counts):
    shown = run("denoise in.tif out.tif --kind photon --strength 1.5 --impulses --fast").out
    assert "photon" in shown
    assert "in the shadows" in shown
    expected = gm.image.denoise(counts, kind="photon", strength=1.5, impulses=True, fast=True)
    assert_array_equal(gm.io.read("out.tif").values, expected)


@pytest.mark.parametrize("output", ["out.tif", "out.zarr"])
def test_chunks_change_nothing(run, counts, output):
    assert "photon" in run(f"denoise in.tif {output} --chunks 64 --fast").out
    assert_array_equal(gm.io.read(output).values, gm.image.denoise(counts, fast=True))


def test_one_model_serves_a_batch(run, counts):
    gm.io.write("part.tif", counts[:9, :20])
    lines = run("denoise in.tif part.tif out/ --noise-from in.tif --fast").out.splitlines()
    assert len({line.partition(": ")[2] for line in lines}) == 1
    expected = gm.image.denoise(counts[:9, :20], gm.image.noise_model(counts), fast=True)
    assert_array_equal(gm.io.read("out/part.tif").values, expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.tif out.png --chunks 64", "is for TIFF and Zarr"),
        ("in.tif out.tif --noise 3 --kind grain", "leave it or --noise out"),
        ("in.tif out.tif --noise-from rows.csv", "needs a picture"),
        ("rows.csv out.csv --fast", "only for pictures"),
    ],
)
def test_refusals(run, counts, arguments, message):
    Path("rows.csv").write_text("a,b\n1,2\n3,5\n", encoding="utf-8")
    assert message in run(f"denoise {arguments}", status=1).err
