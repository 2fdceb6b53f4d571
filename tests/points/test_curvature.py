import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests.points.shapes import ball_mesh, cube_mesh, grid_faces, lattice, noisy, rms, sphere


def torus(around, tube):
    """The points, and their curvatures."""
    ring = 1 + 0.4 * np.cos(tube)
    points = np.column_stack([ring * np.cos(around), ring * np.sin(around), 0.4 * np.sin(tube)])
    return points, np.column_stack([np.full(tube.size, 2.5), np.cos(tube) / ring])


@pytest.mark.parametrize("scale", [None, 1.0])
@pytest.mark.parametrize("winding", ["outwards", "inwards", "mixed", "loose"])
def test_a_ball_is_exact_however_its_faces_come(winding, scale):
    points, faces = ball_mesh(7)
    turned = {"inwards": slice(None), "mixed": slice(0, None, 3)}.get(winding, slice(0))
    faces[turned] = faces[turned, ::-1]
    if winding == "loose":
        points, faces = points[faces.ravel()], np.arange(faces.size).reshape(-1, 3)
    assert_allclose(gm.points.curvature(4 * points + 6e6, faces, scale=scale), 0.25, rtol=1e-5)


def test_a_torus_as_a_mesh_and_as_a_cloud():
    points, expected = torus(*lattice(61) % 60 * np.pi / 30)
    assert_allclose(gm.points.curvature(points, grid_faces(61)), expected, atol=0.07)
    points, expected = torus(*np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 12_000)))
    assert rms(gm.points.curvature(points) - expected) < 0.05
    assert rms(gm.points.curvature(noisy(points, 0.01)) - expected) < 0.2


def test_the_outside_of_an_open_mesh_follows_its_faces():
    x, y = lattice(21) - 10
    points, faces = np.column_stack([x, y, x**2 / 100 + y**2 / 200]), grid_faces(21)
    assert_allclose(gm.points.curvature(points, faces)[220], (-0.01, -0.02), rtol=0.01)
    assert_allclose(gm.points.curvature(points, faces[:, ::-1])[220], (0.02, 0.01), rtol=0.01)


@pytest.mark.parametrize("height", [0, 3, 400])
def test_a_bowl_is_seen_from_above_at_any_height_or_from_the_viewpoint(height):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 1500))
    bowl = np.column_stack([x, y, (x * x + y * y) / 20 + height])
    assert_allclose(np.median(gm.points.curvature(bowl)), -0.1, rtol=0.05)
    assert_allclose(np.median(gm.points.curvature(bowl, viewpoint=(0, 0, -50))), 0.1, rtol=0.05)


def test_a_scale_beyond_the_cloud_is_the_whole_cloud():
    assert_allclose(gm.points.curvature(sphere(1500), scale=100), 1, rtol=0.02)


def test_a_sharp_edge_is_a_crest_that_the_scale_widens():
    points, faces = cube_mesh(17)
    inset = 1 - np.sort(abs(points))[:, 1]
    sharp, wide = (gm.points.curvature(points, faces, scale=s)[:, 0] for s in (None, 0.5))
    assert sharp[inset == 0].min() > 2 * np.median(sharp[inset == 0.125])
    assert_allclose(sharp[inset > 0.2], 0, atol=1e-9)
    assert wide[inset == 0.25].min() > 0.2


def test_the_default_scale_follows_the_noise():
    points, faces = ball_mesh(25)
    assert rms(gm.points.curvature(noisy(points, 0.01), faces) - 1) < 0.1
    assert rms(gm.points.curvature(noisy(sphere(8000), 0.02)) - 1) < 0.08


def test_a_wide_scale_hides_ripples():
    x, y = lattice(90)
    points = np.column_stack([x, y, 0.3 * np.sin(x / 2)])
    fine, coarse = (rms(gm.points.curvature(points, scale=scale)) for scale in (None, 15))
    assert fine == pytest.approx(0.3 / 4 / 2, rel=0.3)
    assert coarse < fine / 5


def test_vertices_without_faces_or_coordinates_get_nan():
    points, faces = ball_mesh(7)
    points = np.vstack([points, [(5, 5, 5), (np.nan, 0, 0)]]).astype(np.float32)
    result = gm.points.curvature(points, [*faces, (0, 1, len(points) - 1), (3, 3, 4)])
    assert result.dtype == np.float32
    assert_allclose(result[:-2], 1, rtol=1e-4)
    assert_array_equal(result[-2:], np.nan)
    assert_array_equal(gm.points.curvature(points[:2]), np.full((2, 2), np.nan))


def test_refusals():
    with pytest.raises(ValueError, match="leave out viewpoint"):
        gm.points.curvature(*ball_mesh(3), viewpoint=(0, 0, 0))
    with pytest.raises(ValueError, match="scale must be a positive"):
        gm.points.curvature(sphere(9), scale=0)
    with pytest.raises((ValueError, IndexError), match="faces"):
        gm.points.curvature(sphere(9), [(0, 1, 9)])
