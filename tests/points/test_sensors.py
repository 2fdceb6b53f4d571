"""Noise as real sensors have it, and relief that must not pass for it."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

import graphmorph as gm
from tests.points.shapes import angles, grid_faces, lattice, overlaps, rms

N = 110
X, Y = lattice(N)
WHITE = np.random.default_rng(0).normal(size=N * N)
GRAIN = gaussian_filter(WHITE.reshape(N, N), 1.2).ravel()
GRAIN /= GRAIN.std()


def denoised(heights, **options):
    return gm.points.denoise(np.column_stack([X, Y, heights]), **options)


def test_noise_that_is_alike_in_neighbours_is_found_and_a_ridge_stays():
    ridge = -abs(X - 55)
    level = gm.points.noise_level(np.column_stack([X, Y, ridge + 0.4 * GRAIN]))
    assert level == pytest.approx(0.4 / np.sqrt(2), rel=0.2)
    x, _, z = denoised(ridge + 0.4 * GRAIN).T
    errors = z + abs(x - 55)
    assert rms(errors) < 0.17
    assert rms(errors[abs(X - 55) < 2]) < 0.4


def test_noise_that_grows_with_range_goes_and_near_detail_stays():
    ripples, levels = 0.1 * np.sin(Y / 2) * (X < 25), 0.01 + 0.6 * (X / N) ** 3
    errors = denoised(ripples + levels * WHITE)[:, 2] - ripples
    assert rms(errors[X > 85]) < 0.12
    assert rms(errors[X < 20]) < 0.02


@pytest.mark.parametrize(("slope", "step"), [(0.3, 1), (0.1, 1), (0.02, 0.3), (0.3, 3)])
def test_a_tilted_plane_in_steps_becomes_smooth_in_any_frame(slope, step):
    turn, tilt = Rotation.from_rotvec([1, 2, 3]).as_matrix(), slope * np.array([0.9, 0.43])
    points = np.column_stack([X, Y, np.round(tilt @ [X, Y] / step) * step])
    result = gm.points.denoise(points @ turn) @ turn.T
    assert rms(result[:, 2] - result[:, :2] @ tilt) < 0.07 * step


def test_the_mesh_of_a_depth_map_loses_its_grain_too():
    faces, clean = grid_faces(N), np.column_stack([X, Y, 0.2 * X])
    assert angles(denoised(0.2 * X + 0.4 * GRAIN, faces=faces), clean, faces).mean() < 2


def test_a_clean_half_stays_while_the_noisy_half_is_smoothed():
    heights = denoised(0.2 * WHITE * (X > 50))[:, 2]
    assert rms(heights[X > 65]) < 0.04
    assert_allclose(heights[X < 30], 0, atol=1e-3)


@pytest.mark.parametrize("gap", [1.2, 2.5])
def test_a_thin_wall_among_strays_is_no_noise(gap):
    points = np.random.default_rng(0).random((N * N, 3)) * (80, 80, 1)
    points[:, 2] = np.where(
        np.arange(N * N) % 80, gap * points[:, 2].round() + 0.15 * WHITE, 30 * WHITE
    )
    assert gm.points.noise_level(points) < 0.2


def test_regular_relief_is_no_noise():
    bumps = 0.5 * np.sin(X / 2) * np.sin(Y / 2)
    assert_allclose(denoised(bumps)[:, 2], bumps, atol=0.02)
    assert rms(denoised(bumps + 0.1 * WHITE)[:, 2] - bumps) < 0.06


@pytest.mark.parametrize("relief", [2 * np.sin(X / 6) * np.sin(Y / 6), abs(X % 16 - 8) / 16])
def test_gentle_waves_and_folds_are_no_terraces(relief):
    assert gm.points.noise_level(np.column_stack([X, Y, relief])) < 0.01


def test_a_far_wall_in_deep_and_ragged_steps():
    assert rms(denoised(6 * np.round(0.002 * X + 0.45 * GRAIN))[:, 2] - 0.012 * X) < 2


def test_real_stairs_have_risers_and_stay():
    along = np.arange(N * N) % N
    flight, place = np.divmod(along, 18)
    stairs = np.column_stack([X, 11 * flight + np.minimum(place, 11), 7 * flight])
    stairs[:, 2] += np.maximum(place - 11, 0)
    assert_allclose(gm.points.denoise(stairs), stairs, atol=1e-6)


def test_a_real_frame_is_denoised_and_parted():
    path = Path(os.environ.get("GRAPHMORPH_TEST_DATA", ""), "scenes", "learn14.pcd")
    if not path.exists():
        pytest.skip("GRAPHMORPH_TEST_DATA names no folder with scenes/")
    frame = gm.io.read(path)
    points, truth = frame.positions, frame.fields["label"]
    assert overlaps(truth, gm.points.segment(points))[1:].min() > 0.9
    corner = points.reshape(480, 640, 3)[370:470, 150:250].reshape(-1, 3)
    table = corner.mean(axis=0), np.linalg.eigh(np.cov(corner.T))[1][:, 0]
    flat = corner - np.outer((corner - table[0]) @ table[1], table[1])
    assert angles(corner, flat, grid_faces(100)).mean() > 20
    assert angles(gm.points.denoise(corner), flat, grid_faces(100)).mean() < 5
