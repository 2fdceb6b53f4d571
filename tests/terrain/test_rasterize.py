import math
import statistics
from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm

HOWS = {"max": max, "min": min, "sum": sum, "count": len}
HOWS |= {"mean": statistics.mean, "median": statistics.median}


@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize("origin", [(-7, -3, 0), (512_000.3, 5_400_000.7, 300)])
def test_against_a_dictionary_of_cells(how, origin, rng):
    points = rng.random((90, 3)) * (20, 9, 5) + origin
    values = np.ma.masked_greater(rng.integers(-9, 9, 90), 6)
    for given, numbers in ((None, points[:, 2]), (values, values)):
        model, cells = gm.terrain.rasterize(points, given, cell=2, how=how), defaultdict(list)
        for (x, y, _), number in zip(points, numbers.tolist(), strict=True):
            if number is not None:
                place = math.floor((model.north - y) / 2), math.floor((x - model.west) / 2)
                cells[place].append(number)
        expected = np.full(model.values.shape, np.nan)
        for place, found in cells.items():
            expected[place] = HOWS[how](found)
        assert_allclose(model.values, expected, rtol=1e-12)


def test_it_lies_on_the_terrain_model(rng):
    points = np.vstack([rng.random((200, 3)) * 9, [(0, 0, 0), (10, 10, 0)]]) + 5e5
    top = gm.terrain.rasterize(points, cell=0.5)
    earth = gm.terrain.elevation_model(points, np.ones(202, bool), cell=0.5)
    assert (top.geotransform, top.values.shape) == (earth.geotransform, earth.values.shape)


@pytest.mark.parametrize("first", [-500, 0, 51_200_000])
def test_points_on_the_edges_of_decimal_cells_make_no_stripes(first):
    points = (first + np.indices((100, 100, 1)).reshape(3, -1).T) * 0.01
    counts = gm.terrain.rasterize(points, cell=0.1, how="count")
    assert_array_equal(counts.values, np.full((10, 10), 100))
    earth = gm.terrain.elevation_model(points, np.ones(len(points), bool), cell=0.1)
    assert counts.geotransform == earth.geotransform


def test_missing_coordinates_and_values():
    points = [(0, 0, 1), (np.nan, 0, 9), (0, np.inf, 9), (1, 0, np.nan), (2, 0, -np.inf)]
    assert_array_equal(gm.terrain.rasterize(points).values, [[1, np.nan, -np.inf]])
    assert np.isnan(gm.terrain.rasterize(points, [np.nan] * 5, how="median").values).all()


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (np.empty((0, 3)), {}, "no extent"),
        ([(0, 0, 0)], {"values": [1, 2]}, r"shape \(1,\)"),
        ([(0, 0, 0)], {"how": "top"}, "how must be one of"),
        ([(0, 0, 0)], {"cell": 0}, "cell must be"),
        ([(0, 0, 0), (-3e38, 0, 0)], {}, "no-data"),
        ([(0, 0, 0), (1e9, 1e9, 0)], {}, "raise cell"),
    ],
)
def test_refusals(points, options, message):
    with pytest.raises((ValueError, MemoryError), match=message):
        gm.terrain.rasterize(points, **options)


@pytest.mark.parametrize("bounds", [(2, 1, 10, 7), (-3.3, 2.4, 8.1, 30), (50, 50, 52, 51)])
def test_bounds_against_a_histogram(bounds, rng):
    points, (west, south, east, north) = rng.random((300, 3)) * (20, 9, 5), bounds
    points[0] = -3.4e38
    model = gm.terrain.rasterize(points, cell=2, how="count", bounds=bounds)
    edges = np.arange(north, south - 2, -2)[::-1], np.arange(west, east + 2, 2)
    assert_array_equal(
        np.nan_to_num(model.values), np.histogram2d(*points.T[1::-1], edges)[0][::-1]
    )
    assert (model.west, model.north) == (west, north)


def test_a_rasters_own_bounds_give_that_raster(rng):
    points = (rng.random((900, 3)) * 3 + (512_000, 5_400_000, 0)).round(1)
    model = gm.terrain.rasterize(points, cell=0.1)
    height, width = 0.1 * np.array(model.values.shape)
    bounds = model.west, model.north - height, model.west + width, model.north
    assert_array_equal(gm.terrain.rasterize(points, cell=0.1, bounds=bounds).values, model.values)


@pytest.mark.parametrize("bounds", [(0, 0, 1), (0, 1, 2, 1), (0, 0, np.inf, 1)])
def test_bounds_that_are_no_box(bounds):
    with pytest.raises(ValueError, match="west, south, east and north"):
        gm.terrain.rasterize([(0, 0, 0)], bounds=bounds)
