"""`denoise` and `noise_level` with faces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import graphmorph as gm
from tests.points.shapes import angles, ball_mesh, cube_mesh, grid_faces, lattice, noisy, rms

CUBE, FACES = cube_mesh(15)
NOISY = noisy(CUBE, 0.04)


def test_folds_are_undone_and_edges_stay_sharp():
    assert gm.points.noise_level(NOISY, faces=FACES) == pytest.approx(0.04, rel=0.12)
    before = angles(NOISY, CUBE, FACES)
    after = angles(gm.points.denoise(NOISY, faces=FACES), CUBE, FACES)
    assert before.max() > 90
    assert after.max() < 70
    assert after.mean() < 4


def test_a_ball_neither_shrinks_nor_gets_facets():
    clean, faces = ball_mesh(15)
    result = gm.points.denoise(noisy(clean, 0.02), faces=faces)
    assert np.linalg.norm(result, axis=1).mean() == pytest.approx(1, abs=0.002)
    assert angles(result, clean, faces).mean() < 2.5


def test_uneven_triangles_keep_the_bends_that_their_curvature_gives_them():
    clean = noisy(np.zeros((200, 3)), 1, seed=0)
    clean /= np.linalg.norm(clean, axis=1, keepdims=True)
    faces = ConvexHull(clean).simplices
    result = gm.points.denoise(noisy(clean, 0.02), 0.02, faces=faces)
    # Faces that only turn to agree are left 3.8° off.
    assert angles(result, clean, faces).mean() < 3.4


def test_walls_closer_than_the_noise_stay_apart():
    x, y = lattice(30)
    clean = np.vstack([np.column_stack([x, y, np.full(900, z)]) for z in (0, 0.3)])
    faces = np.vstack([grid_faces(30), grid_faces(30) + 900])
    z = gm.points.denoise(noisy(clean, 0.2), faces=faces)[:, 2]
    assert z[900:].mean() - z[:900].mean() > 0.15


@pytest.mark.parametrize("mesh", [cube_mesh(2), cube_mesh(4), cube_mesh(9), ball_mesh(9)])
def test_a_clean_mesh_stays(mesh):
    assert_allclose(gm.points.denoise(mesh[0], faces=mesh[1]), mesh[0], atol=1e-3)


@pytest.mark.parametrize("noise", [0.002, 0.01, 0.04])
def test_no_face_of_a_thin_part_is_newly_flipped(noise):
    clean = CUBE * (1, 1, 0.4)
    points = noisy(clean, noise)
    before = angles(points, clean, FACES)
    after = angles(gm.points.denoise(points, faces=FACES), clean, FACES)
    assert not ((after > 90) & (before < 90)).any()
    assert after.mean() < 0.4 * before.mean()


def test_far_too_much_smoothing_turns_no_face_of_a_gentle_relief_over():
    x, y = lattice(25)
    clean = np.column_stack([x, y**3 / 200, np.sin(x) * y**2 / 900])
    result = gm.points.denoise(clean, 1, faces=grid_faces(25))
    assert angles(result, clean, grid_faces(25)).max() <= 90


def test_winding_loose_triangles_units_threads_and_spare_rows_change_nothing():
    with gm.set_threads(1):
        expected = gm.points.denoise(NOISY, faces=FACES)
    mixed = np.where(np.arange(len(FACES))[:, None] % 3, FACES, FACES[:, ::-1])
    loose = np.vstack([NOISY[mixed.ravel()], [(np.nan, 0, 0), (9, 9, 9)]])
    faces = np.arange(FACES.size).reshape(-1, 3)
    with gm.set_threads(3):
        result = gm.points.denoise(loose * 1e-90, 0.04e-90, faces=[*faces, *faces[:9]]) * 1e90
    assert rms(result[:-2] - expected[mixed.ravel()]) < 0.002
    assert_allclose(result[-2:], loose[-2:])


def test_a_flat_base_does_not_hide_the_noise_of_the_rest():
    x, y = lattice(60)
    points = np.column_stack([x, y, noisy(0 * x, 0.2) * (x > 12)])
    assert rms(gm.points.denoise(points, faces=grid_faces(60))[:, 2]) < 0.05


def test_quads_with_a_rim():
    clean = np.column_stack([*lattice(20), np.zeros(400)])
    quads = grid_faces(20)[::2, :1] + np.array([0, 20, 21, 1])
    result = gm.points.denoise(noisy(clean, 0.2), faces=quads)
    assert rms(result[:, 2]) < 0.05
    assert rms(result - clean) < 0.17


def test_no_faces_at_all_are_a_cloud():
    assert_array_equal(gm.points.denoise(NOISY, faces=FACES[:0]), gm.points.denoise(NOISY))
