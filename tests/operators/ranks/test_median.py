"""The rank filter against sorted lists, and against SciPy where the window is whole."""

import math
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import ndimage

import graphmorph as gm
from tests.samples import Domain, as_list, domains


def of_rank(values, q):
    values = sorted(value for value in values if value is not None)
    return values[math.floor(Fraction(str(q)) * (len(values) - 1) + Fraction(1, 2))]


def in_balls(f, inside, q):
    values = np.array(as_list(f), object)
    return [
        None if own is None else of_rank(values[row], q)
        for own, row in zip(values, inside, strict=True)
    ]


def in_footprint(f, mask, q):
    values, result = np.array(as_list(f), object).reshape(f.shape), []
    offsets = np.argwhere(mask) - np.array(mask.shape) // 2
    for pixel in np.ndindex(*f.shape):
        near = offsets + pixel
        near = values[tuple(near[((near >= 0) & (near < f.shape)).all(axis=1)].T)]
        alone = values[pixel] is None or all(value is None for value in near)
        result.append(values[pixel] if alone else of_rank(near, q))
    return result


@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_balls_on_every_graph(kind, dtype):
    for domain, missing in zip(domains(kind), [False, True] * 2, strict=True):
        f = domain.values(dtype, 40, missing)
        for radius, q in (0, 0.5), (1, 0.5), (1.5, 0.3), (2.3, 0.5), (5.1, 0.9), (np.inf, 0.5):
            inside = (domain.d <= radius + 1e-9) & (domain.d < np.inf)
            result = gm.median(f, radius, q=q, graph=domain.graph)
            assert as_list(result) == in_balls(f, inside, q)


def test_the_ends_are_the_erosion_and_the_dilation(rng):
    cloud = rng.random((300, 3)) * [9, 9, 0.1]
    for graph in gm.knn_graph(cloud, 5), gm.surface_graph(cloud), gm.grid_graph((15, 20)):
        f = rng.random(graph.shape)
        for radius in 1, 7:
            assert_array_equal(
                gm.median(f, radius, q=0, graph=graph), gm.erode(f, radius, graph=graph)
            )
            assert_array_equal(
                gm.median(f, radius, q=1, graph=graph), gm.dilate(f, radius, graph=graph)
            )


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", ">u2", "i8", "f2", "f8"])
@pytest.mark.parametrize("sides", [(2, 3), (16, 13)])
def test_footprints_on_the_extremes_of_each_dtype(dtype, sides, rng):
    f = np.frombuffer(rng.bytes(8 * 18 * 14), dtype)[: 18 * 14].reshape(18, 14).copy()
    if f.dtype.kind == "f":
        f[np.isnan(f)], f[:3, :3], f[-3:, -3:] = np.nan, np.inf, -np.inf
    elif f.dtype.kind == "b":
        f = rng.random(f.shape) < 0.5
    else:
        f[:3, :3], f[-3:, -3:] = np.iinfo(f.dtype).max, np.iinfo(f.dtype).min
    f, mask = np.ma.array(f, mask=rng.random(f.shape) < 0.2), rng.random(sides) < 0.8
    result = gm.median(f, mask, q=0.4)
    assert result.dtype == f.dtype.newbyteorder("=")
    assert as_list(result) == in_footprint(f, mask, 0.4)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize(
    ("shape", "sides"),
    [((150, 270), (3, 3)), ((270, 270), (11, 13)), ((260, 9), (121, 1)), ((30, 9, 60), (5, 5, 7))],
)
def test_tiles_and_threads_leave_no_seam(shape, sides, dtype, rng):
    f, inner = (
        (rng.random(shape) * 256).astype(dtype),
        tuple(slice(s // 2, n - s // 2) for s, n in zip(sides, shape, strict=True)),
    )
    with gm.set_threads(3):
        result = gm.median(f, np.ones(sides))
    assert_array_equal(result[inner], ndimage.median_filter(f, sides)[inner])


def test_windows_of_each_size_are_sorted(rng):
    f = rng.integers(0, 256, 400, np.uint8)
    for size in range(1, 104):
        windows = np.sort(np.lib.stride_tricks.sliding_window_view(f, size))
        for rank in {0, size // 3, size // 2, size - 1}:
            result = gm.median(f, np.ones(size), q=rank / max(size - 1, 1))
            assert_array_equal(result[size // 2 :][: len(windows)], windows[:, rank])


def test_halves_round_up_whatever_the_floats_make_of_them():
    assert gm.median([1, 2], 1).tolist() == [2, 2]
    assert 0.145 * 100 < 14.5
    assert gm.median(np.arange(101), np.inf, q=0.145)[0] == 15


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("length", [1, 130, 400])
def test_a_footprint_that_finds_nothing_keeps_the_value(length, dtype):
    f, mask = np.arange(200).astype(dtype), np.arange(2 * length + 301) < length
    assert as_list(gm.median(f, mask)) == in_footprint(f, mask, 0.5)


def test_a_tile_with_no_value(rng):
    f = np.full((300, 20), np.nan)
    f[:5] = rng.random((5, 20))
    assert_array_equal(gm.median(f, 6)[:5], gm.median(f[:5], 6))
    assert np.isnan(gm.median(f, 6)[5:]).all()


def test_channels_and_labels(rng):
    f = xr.DataArray(rng.random((2, 8, 9)), {"x": np.arange(9) * 2}, ["band", "y", "x"], "h")
    result = gm.median(f, 2, channel_axis="band", progress=True)
    xr.testing.assert_identical(result, f.copy(data=[gm.median(plane, 2) for plane in f.values]))


@pytest.mark.parametrize("by", [2.5, 7, np.tri(4, 6)])
def test_chunks_give_the_same(by, rng):
    f = np.ma.masked_less(rng.integers(0, 256, (30, 40, 2), np.uint8), 30)
    lazy, grid = (
        da.from_array(f, (11, 17, 1), asarray=False),
        gm.grid_graph((30, 40), spacing=(1, 2)),
    )
    results = da.compute(*(gm.median(lazy, by, q=q, graph=grid) for q in (0.2, 0.5)))
    for q, result in zip((0.2, 0.5), results, strict=True):
        assert as_list(result) == as_list(gm.median(f, by, q=q, graph=grid))


def test_chunks_build_their_own_amoebas(rng):
    f, plan = rng.random((20, 24)), gm.GraphPlan.weighted_grid(sigma=0.5).with_lengths("weights")
    expected = gm.median(f, 3, graph=plan.build(f))
    assert_array_equal(gm.median(da.from_array(f, 9), 3, graph=plan), expected)


@pytest.mark.parametrize(
    ("by", "options", "message"),
    [
        (1, {"q": 50}, "divide a percentile by 100"),
        (1, {"q": -0.1}, "q must be"),
        (1, {"q": np.nan}, "q must be"),
        (gm.Flow(1), {}, r"a Ball or a Footprint, got Flow\(1\)"),
        ([[1, 1]], {}, "as many axes"),
        ([1, 1], {"graph": gm.Graph.from_edges(3, [(0, 1)])}, "needs a grid"),
    ],
)
def test_refusals(by, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gm.median([1, 2, 3], by, **options)
