import numpy as np
import pytest
from numpy.testing import assert_allclose

import graphmorph as gm
from tests.points.shapes import box, noisy, sphere


def cosines(points, truth, **options):
    found = gm.points.normals(points, **options)
    assert_allclose(np.linalg.norm(found, axis=1), 1)
    return np.sum(found * truth, axis=1)


def test_each_closed_piece_is_turned_outwards():
    ball = sphere(2000)
    points = np.vstack([ball * size + (9 * size, 0, 0) for size in (1, 2, 3, 4)])
    assert cosines(noisy(points, 0.01), np.tile(ball, (4, 1))).min() > 0.98


def test_the_inside_of_a_torus_faces_its_axis():
    around, tube = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 6000))
    ring = np.column_stack([np.cos(around), np.sin(around), 0 * around])
    truth = ring * np.cos(tube)[:, None] + np.outer(np.sin(tube), (0, 0, 1))
    assert cosines(noisy(ring + 0.3 * truth, 0.005) + 5e6, truth).min() > 0.95


@pytest.mark.parametrize("half", [(1, 1, 1), (1, 1, 0.02)])
@pytest.mark.parametrize("noise", [0, 0.004])
def test_across_sharp_edges_and_thin_walls(half, noise):
    points, truth = box(8000, half)
    found = cosines(noisy(points, noise), truth)
    assert np.mean(found > -0.1) > 0.99
    assert np.mean(found > 0.97) > 0.9


@pytest.mark.parametrize("bend", [-0.3, 0, 0.3])
def test_hills_and_valleys_face_up(bend):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    assert cosines(np.column_stack([x, y, bend * (x * x + y * y)]), (0, 0, 1)).min() > 0.7


def test_a_viewpoint_inside_a_room():
    ball = sphere(1000)
    assert cosines(ball, -ball, viewpoint=(0.1, 0, 0)).min() > 0.99
    assert cosines(ball, ball, viewpoint=2 * ball).min() > 0.99
    with pytest.raises(ValueError, match="viewpoint must have shape"):
        gm.points.normals(ball, viewpoint=(0, 0))


def test_a_viewpoint_may_be_missing_where_its_point_is():
    points = np.vstack([[(np.nan, 0, 0), (np.inf, 0, 0)], sphere(1000)])
    result = gm.points.normals(points, viewpoint=points + np.array([0, 0, 1]))
    assert np.isnan(result[:2]).all()
    assert (result[2:, 2] >= 0).all()
    with pytest.raises(ValueError, match="viewpoint must be finite"):
        gm.points.normals(points, viewpoint=points[::-1])


@pytest.mark.parametrize("n", [2, 3, 9, 200])
@pytest.mark.parametrize("along", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 2, 2), (1, 1, 0)])
def test_on_a_line_they_are_across_it(n, along):
    assert abs(cosines(np.outer(np.arange(n), along), along)).max() < 0.01


def test_three_points_one_and_none():
    assert cosines(np.eye(3), np.ones(3) / 3**0.5).min() > 0.999
    assert gm.points.normals([(4, 5, 6)]).tolist() == [[0, 0, 1]]
    assert gm.points.normals(np.empty((0, 3))).shape == (0, 3)
