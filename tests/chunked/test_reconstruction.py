import tracemalloc

import dask.array as da
import numpy as np
import pytest

import graphmorph as gm
from tests.chunked.arrays import UNEVEN, assert_same, in_chunks, landscape, with_gaps


def check(marker, mask, chunks, **options):
    expected = gm.reconstruct(marker, mask, **options)
    assert (expected != marker).any()
    assert_same(
        gm.reconstruct(in_chunks(marker, chunks), in_chunks(mask, chunks), **options), expected
    )


@pytest.mark.parametrize("dtype", [bool, np.int8, np.float16, np.float64])
@pytest.mark.parametrize("connectivity", [1, 2])
def test_both_methods(dtype, connectivity):
    mask = landscape((41, 37), dtype)
    graph = gm.grid_graph(mask.shape, connectivity)
    check(gm.erode(mask, 5), mask, UNEVEN, graph=graph)
    check(gm.dilate(mask, 5), mask, UNEVEN, graph=graph, method="erosion")


@pytest.mark.parametrize("connectivity", [1, 2, 3])
def test_sparse_paths_through_the_corners_of_a_volume(rng, connectivity):
    mask = rng.integers(0, 100, (9, 10, 11))
    marker = np.where(rng.random(mask.shape) < 0.01, mask, 0)
    check(marker, mask, ((4, 1, 4), 5, 4), graph=gm.grid_graph(mask.shape, connectivity))


def test_a_path_that_winds_through_each_chunk_many_times():
    mask = np.zeros((23, 20), np.uint8)
    mask[::2] = mask[1::4, -1] = mask[3::4, 0] = 9
    marker = np.zeros_like(mask)
    marker[0, 0] = 7
    assert_same(gm.reconstruct(in_chunks(marker, (12, 5)), mask), np.minimum(mask, 7))


@pytest.mark.parametrize("masked", [False, True])
def test_nothing_crosses_a_missing_value(masked):
    mask = landscape((41, 37))
    marker = gm.erode(mask, 6)
    check(marker, with_gaps(mask, masked), UNEVEN)
    check(with_gaps(marker, masked), mask, UNEVEN)


def test_channels():
    mask = np.stack([landscape((20, 21), seed=seed) for seed in range(3)], 1)
    check(gm.erode(mask, 4, channel_axis=1), mask, (7, 2, 7), channel_axis=1)


def test_other_chunks_and_dtypes():
    mask = landscape((41, 37), np.uint8)
    for marker in (gm.erode(mask, 5).astype(int), mask - 20.5):
        lazy = gm.reconstruct(in_chunks(marker, (30, 7)), in_chunks(mask, UNEVEN))
        assert_same(lazy, gm.reconstruct(marker, mask))


def test_an_opening_by_reconstruction_in_two_steps():
    values = landscape((41, 37))
    lazy = in_chunks(values, 15)
    assert_same(gm.reconstruct(gm.erode(lazy, 3), lazy), gm.opening_by_reconstruction(values, 3))


def test_memory_holds_borders_and_not_the_array():
    mask = da.random.default_rng(0).random((2000, 2000), chunks=250)
    gm.reconstruct(mask[:300, :300] - 0.1, mask[:300, :300])
    tracemalloc.start()
    gm.reconstruct(mask - 0.1, mask)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < mask.nbytes / 2


def test_refusals():
    ones = da.ones((8, 8), chunks=4)
    with pytest.raises(ValueError, match="marker is above mask"):
        gm.reconstruct(ones + 1, ones)
    with pytest.raises(ValueError, match=r"\(8, 7\) and mask has shape \(8, 8\)"):
        gm.reconstruct(np.ones((8, 7)), ones)
