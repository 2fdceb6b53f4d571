import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphmorph as gm

FUNCTIONS = [gm.terrain.ground, gm.terrain.height_above_ground, gm.terrain.elevation_model]
SQUARE = np.array([(0, 0, 1), (4, 0, 1), (0, 4, 1), (4, 4, 1)], float)


def test_no_points():
    nothing = np.empty((0, 3))
    assert gm.terrain.ground(nothing).shape == (0,)
    assert gm.terrain.ground(nothing).dtype == bool
    assert gm.terrain.height_above_ground(nothing).shape == (0,)
    with pytest.raises(ValueError, match="points is empty"):
        gm.terrain.elevation_model(nothing)


@pytest.mark.parametrize(
    ("points", "heights"),
    [
        ([(5, 5, 5)], [0]),
        ([(5, 5, 5)] * 4, [0] * 4),
        ([(5, 5, 9), (5, 5, 2), (5, 5, 30)], [7, 0, 28]),
        ([(0, 0, 3), (2, 1, 3)], [0, 0]),
        ([(0, 0, 3), (2, 1, 13)], [0, 10]),
        ([*SQUARE, (2, 2, 9)], [0, 0, 0, 0, 8]),
    ],
)
def test_few_points(points, heights):
    assert gm.terrain.ground(points).tolist() == [height == 0 for height in heights]
    assert gm.terrain.height_above_ground(points).tolist() == heights


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (1, 1), (0.6, -0.8)])
def test_a_profile(direction):
    along = np.arange(200.0)
    above = 7.0 * ((along > 90) & (along < 96)) + 12 * (along == 30)
    points = np.column_stack([np.outer(along, direction) + 5e6, 0.05 * along + above])
    np.testing.assert_array_equal(gm.terrain.ground(points), above == 0)
    np.testing.assert_allclose(gm.terrain.height_above_ground(points), above, atol=0.01)


@given(st.lists(st.tuples(*[st.integers(-6, 6)] * 3), min_size=1, max_size=40), st.booleans())
def test_any_small_cloud_has_ground_in_any_order(rows, wide):
    points = np.array(rows) * (1000 if wide else 0.7)
    found, heights = gm.terrain.ground(points), gm.terrain.height_above_ground(points)
    assert found.any()
    assert np.isfinite(heights).all()
    np.testing.assert_array_equal(gm.terrain.ground(points[::-1])[::-1], found)
    np.testing.assert_array_equal(gm.terrain.height_above_ground(points[::-1])[::-1], heights)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32, ">f8"])
def test_dtypes_and_layouts(dtype):
    points = np.asfortranarray([*SQUARE, (2, 2, 9)], dtype)
    points.flags.writeable = False
    assert gm.terrain.height_above_ground(points[::-1]).tolist() == [8, 0, 0, 0, 0]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([*SQUARE, (1, np.nan, 1)], "row 4 has nan; drop"),
        ([*SQUARE, (1, 1, np.inf)], "row 4 has inf"),
        ([*SQUARE, (1, 1, -3.4e38)], "row 4 .* no-data"),
        ([*SQUARE, (1e9, 1, 1)], "points span 1e\\+09.* drop"),
        (np.ma.masked_equal(SQUARE, 4), "row 1 has nan"),
        (SQUARE[:, :2], r"shape \(n, 3\).* \(4, 2\)"),
        (np.ones((5, 4)), r"points\[:, :3\]"),
        ([1, 2, 3], r"got shape \(3,\)"),
    ],
)
def test_bad_points(function, points, message):
    with pytest.raises(ValueError, match=message):
        function(points)


@pytest.mark.parametrize(
    "setting",
    [{"cell": 0}, {"cell": 1e-300}, {"radius": -1}, {"slope": np.nan}, {"tolerance": np.inf}],
)
def test_bad_parameters(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        gm.terrain.ground(SQUARE, **setting)


@pytest.mark.parametrize("setting", [{"radius": 0}, {"radius": 1e9}, {"cell": 1e6}, {"slope": 0}])
def test_extreme_parameters(setting):
    assert gm.terrain.ground(SQUARE, **setting).all()


@pytest.mark.parametrize("function", FUNCTIONS[1:])
def test_bad_masks(function):
    with pytest.raises(ValueError, match=r"shape \(4,\).* \(3,\)"):
        function(SQUARE, [True] * 3)
    with pytest.raises(TypeError, match="classification == 2"):
        function(SQUARE, [2, 2, 1, 2])
    with pytest.raises(ValueError, match="marks no point"):
        function(SQUARE, [False] * 4)
