import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

import graphmorph as gm
from tests.terrain.scenes import scan, town

CORNER = np.array([512_000, 5_400_000, 0])


def plane(x, y):
    return 300 + 0.3 * x - 0.1 * y


def on_plane(xy):
    return np.column_stack([xy, plane(*xy.T)]) + CORNER


def centres_of(model):
    rows, columns = np.indices(model.values.shape) + 0.5
    west, across, _, north, _, down = model.geotransform
    return west + columns * across - CORNER[0], north + rows * down - CORNER[1]


def test_heights_are_scipys_inside(rng):
    points, bare = rng.uniform(0, 100, (5000, 3)), rng.random(5000) < 0.4
    expected = points[:, 2] - LinearNDInterpolator(points[bare, :2], points[bare, 2])(points[:, :2])
    heights = gm.terrain.height_above_ground(points + CORNER, bare)
    inside = (np.abs(points[:, :2] - 50) < 45).all(axis=1)
    np.testing.assert_allclose(heights[inside], expected[inside], atol=1e-4)
    assert not heights[bare].any()


def test_heights_follow_the_slope_just_outside_and_level_off():
    bare = on_plane(np.mgrid[:10, :10].reshape(2, -1).T)
    others = np.add([(10, 4, 400), (500, 4, 400), (5000, 4, 400)], CORNER)
    heights = gm.terrain.height_above_ground(np.vstack([bare, others]), np.arange(103) < 100)
    near, far, farther = heights[-3:]
    assert near == pytest.approx(400 - plane(10, 4))
    assert far == pytest.approx(farther)
    assert far == pytest.approx(near, abs=1.5)


def test_a_long_side_of_the_hull_does_not_bridge_a_valley():
    x, y = np.mgrid[-50:51, :10].reshape(2, -1)
    bowed = y + 0.5 * np.cos(x / 32)
    points = np.vstack([np.column_stack([x, bowed, np.abs(x)]), (0.5, 0.1, 0.5)])
    assert abs(gm.terrain.height_above_ground(points, np.arange(1011) < 1010)[-1]) < 1


def test_the_lowest_of_coincident_ground_points_counts():
    points = np.array([(0, 0, 3), (0, 0, 1), (4, 0, 1), (0, 4, 1), (0, 0, 2)])
    assert gm.terrain.height_above_ground(points, [True] * 5).tolist() == [2, 0, 0, 0, 1]


def test_the_default_ground_is_the_filters():
    points = scan(town, 0.2)[0]
    bare = gm.terrain.ground(points)
    heights = gm.terrain.height_above_ground(points)
    np.testing.assert_array_equal(heights, gm.terrain.height_above_ground(points, bare))
    x, y, z = points.T
    np.testing.assert_allclose(heights, z - 0.03 * x - np.sin(y / 30), atol=0.7)
    models = gm.terrain.elevation_model(points), gm.terrain.elevation_model(points, bare)
    np.testing.assert_array_equal(models[0].values, models[1].values)


@pytest.mark.parametrize("cell", [0.5, 2])
def test_the_raster_lies_where_it_says(rng, cell):
    points = on_plane(rng.uniform((-10, 4), (50, 44), (20_000, 2)))
    model = gm.terrain.elevation_model(points, np.ones(len(points), bool), cell=cell)
    assert model.values.shape == (40 / cell, 60 / cell)
    assert (model.west, model.north) == (CORNER[0] - 10, CORNER[1] + 44)
    np.testing.assert_allclose(model.values, plane(*centres_of(model)), atol=0.1)


def test_holes_are_filled_unless_too_far_and_the_outside_is_not(rng):
    xy = rng.uniform(-40, 40, (30_000, 2))
    points = on_plane(xy[(np.hypot(*xy.T) > 15) & (np.hypot(*xy.T) < 40)])
    bare = np.ones(len(points), bool)
    filled = gm.terrain.elevation_model(points, bare)
    x, y = centres_of(filled)
    out = np.hypot(x, y)
    np.testing.assert_allclose(filled.values[out < 39], plane(x, y)[out < 39], atol=1e-6)
    assert np.isnan(filled.values[out > 42]).all()
    holed = gm.terrain.elevation_model(points, bare, max_distance=5).values
    assert np.isnan(holed[out < 10]).all()
    np.testing.assert_array_equal(holed[out > 11], filled.values[out > 11])


def test_a_stray_point_does_not_widen_the_raster(rng):
    points = np.vstack([on_plane(rng.uniform(0, 30, (2000, 2))), (0, 0, 0)])
    assert gm.terrain.elevation_model(points).values.shape == (30, 30)
    with pytest.raises(MemoryError, match="raise cell=1, or drop"):
        gm.terrain.elevation_model(points, np.ones(len(points), bool))


def test_the_raster_of_one_point():
    model = gm.terrain.elevation_model([(-0.5, 7.2, 3)])
    assert (model.values.tolist(), model.west, model.north) == ([[3]], -1, 8)
