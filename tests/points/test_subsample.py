import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import graphmorph as gm
from graphmorph.points import _subsample
from tests.points.shapes import lattice, sphere

CLOUDS = {
    "surface": sphere(3000),
    "uneven volume": np.random.default_rng(0).random((1025, 3)) ** 4,
    "lattice": np.column_stack([*lattice(30), np.zeros(900)]) / 8,
    "copies": sphere(150).repeat(3, axis=0),
    "one": sphere(1),
}


@pytest.mark.parametrize("name", CLOUDS)
def test_each_choice_is_the_farthest_from_those_before(name):
    points = CLOUDS[name]
    chosen = gm.points.subsample(points, count=min(len(points), 450))
    assert np.unique(chosen).size == min(len(points), 450)
    gaps = np.minimum.accumulate(cdist(points[chosen], points))[:-1]
    assert_allclose(gaps[np.arange(len(gaps)), chosen[1:]], gaps.max(axis=1), rtol=1e-12)


@pytest.mark.parametrize("name", CLOUDS)
@pytest.mark.parametrize("spacing", [1e-300, 0.125, 0.3, 1e300])
def test_none_are_closer_than_the_spacing_and_all_are_covered(name, spacing):
    points = CLOUDS[name]
    tree = KDTree(points[gm.points.subsample(points, spacing)])
    assert tree.query(tree.data, 2)[0][:, 1].min() >= spacing
    assert tree.query(points)[0].max() < spacing


def test_unit_origin_order_missing_rows_and_short_calls_change_nothing(monkeypatch):
    points = CLOUDS["surface"]
    expected = gm.points.subsample(points, 0.2)
    monkeypatch.setattr(_subsample, "_CHOICES_A_CALL", 7)
    moved = np.vstack([(points[::-1] + 1e4) * 1e200, [(0, np.nan, 0)]])
    assert_array_equal(2999 - gm.points.subsample(moved, 0.2e200), expected)


def test_nothing_gives_nothing():
    assert gm.points.subsample(np.empty((0, 3)), 1).size == 0
    assert gm.points.subsample(sphere(5), count=0).size == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, ValueError, "got neither"),
        ({"spacing": 1, "count": 1}, ValueError, "got both"),
        ({"spacing": 0}, ValueError, "spacing must be a positive"),
        ({"count": 2.5}, TypeError, "count must be an integer"),
        ({"count": 3}, ValueError, "only 2 points have coordinates"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        gm.points.subsample([(0, 0, 0), (1, 1, 1), (np.nan, 0, 0)], **options)
