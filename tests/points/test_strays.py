import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from tests.points.shapes import box, noisy, off_box, sphere


def lawn(n=6000, side=40):
    return noisy(np.random.default_rng(0).random((n, 3)) * (side, side, 0), 0.03)


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-9, 0), (30, 5e6)])
def test_where_the_density_varies_tenfold(unit, origin):
    rng, (points, _) = np.random.default_rng(2), box(20_000)
    points = noisy(points[rng.random(len(points)) < np.where(points[:, 0] > 0, 1, 0.1)], 0.004)
    dust = rng.uniform(-1.5, 1.5, (500, 3))
    dust = dust[off_box(dust) > 0.1]
    found = gm.points.strays(np.vstack([dust, points]) * unit + origin)
    assert 2 * found[: len(dust)].sum() / (found.sum() + len(dust)) > 0.98


@pytest.mark.parametrize("noise", [0, 0.01, 0.04])
def test_a_scan_without_strays(noise):
    assert gm.points.strays(noisy(sphere(8000), noise)).sum() <= 2


def test_a_far_sparser_surface_and_a_wire_are_kept():
    wire = np.linspace((0, 20, 9), (40, 20, 9), 60)
    points = np.vstack([lawn(), lawn(400, 400) + np.array([100, 0, 0]), noisy(wire, 0.02)])
    assert gm.points.strays(points).sum() <= 2


def test_a_tree_is_kept_and_a_flock_is_not():
    rng = np.random.default_rng(3)
    crown = sphere(600) * 5 * rng.random((600, 1)) ** (1 / 3) + (20, 20, 9)
    flock = rng.normal((9, 9, 40), 0.3, (5, 3))
    found = gm.points.strays(np.vstack([flock, crown, lawn()]))
    assert found[:5].all()
    assert found[5:].sum() <= 3


def test_a_tolerance_spares_what_is_near():
    points = np.vstack([[(9, 9, 1.5), (30, 30, -4)], lawn()])
    assert np.flatnonzero(gm.points.strays(points)).tolist() == [0, 1]
    assert np.flatnonzero(gm.points.strays(points, tolerance=2)).tolist() == [1]


def test_a_tile_of_dust_needs_the_spacing_of_its_survey():
    dust, points = np.random.default_rng(0).uniform(0, 40, (300, 3)), lawn()
    levels = {"noise": gm.points.noise_level(points), "spacing": gm.points.spacing(points)}
    assert levels["spacing"] == pytest.approx(40 / 6000**0.5, rel=0.05)
    assert gm.points.strays(dust).mean() < 0.05
    assert gm.points.strays(dust, **levels).all()


def test_a_few_points():
    for n in range(8):
        assert_array_equal(gm.points.strays(sphere(n)), np.zeros(n, bool), strict=True)
    points = np.vstack([[(50, 50, 50)], lawn(11, 1)])
    assert np.flatnonzero(gm.points.strays(points)).tolist() == [0]
    assert not gm.points.strays(np.outer(np.arange(50), (1, 2, 3))).any()
    assert not gm.points.strays(np.ones((50, 3))).any()


def test_the_corners_of_a_box_are_no_strays():
    assert not gm.points.strays(np.indices((2, 2, 2)).reshape(3, -1).T).any()
