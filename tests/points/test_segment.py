import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation

import graphmorph as gm
from tests.points.shapes import box, depth_frame, lattice, noisy, overlaps, sphere

FLOOR = (-9, -9, -1), (9, 9, 0)
STACK = FLOOR, ((-0.3, -0.2, 0), (0.1, 0.1, 0.15)), ((-0.2, -0.1, 0.15), (0, 0.05, 0.3))
FRAME, TRUTH = depth_frame(STACK)


def hipped_roof(slope, noise=0.03, n=2500):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, n)) * [[8], [5]]
    heights = slope * np.array([5 - y, 5 + y, 8 - x, 8 + x])
    return noisy(np.column_stack([x, y, heights.min(axis=0)]), noise), heights.argmin(axis=0)


@pytest.mark.parametrize("viewpoint", [None, (0, 0, 0)])
def test_stacked_boxes_are_objects_and_the_floor_is_first(viewpoint):
    labels = gm.points.segment(FRAME, viewpoint=viewpoint)
    assert (labels.dtype, labels.min(), labels.max()) == (np.int32, 1, 3)
    assert overlaps(TRUTH, labels).min() > 0.9
    assert np.median(labels[TRUTH == 0]) == 1


@pytest.mark.parametrize("shift", [-FRAME.mean(axis=0), (5e5, 6e6, 300)])
def test_a_frame_that_is_shifted_and_rounded_keeps_its_objects(shift):
    assert overlaps(TRUTH, gm.points.segment((FRAME + shift).round(3))).min() > 0.9


def test_a_viewpoint_behind_the_surface_swaps_concave_and_convex():
    labels = gm.points.segment(FRAME, viewpoint=2 * FRAME)
    assert overlaps(TRUTH, labels)[1:].max() < 0.7


def test_a_room_is_seen_from_inside_by_a_scanner_at_the_origin():
    points, truth = depth_frame([FLOOR, ((-9, 0.1, 0), (9, 9, 9)), ((0.25, -9, 0), (9, 9, 9))])
    assert overlaps(truth, gm.points.segment(points)).min() > 0.9


def test_a_random_part_of_a_frame_still_faces_the_camera():
    rows = np.random.default_rng(0).random(len(FRAME)) < 0.6
    assert overlaps(TRUTH[rows], gm.points.segment(FRAME[rows])).min() > 0.85


@pytest.mark.parametrize("noise", [0, 0.01, 0.04])
def test_a_box_is_one_object_of_six_faces(noise):
    clean, normals = box(9000)
    points = noisy(clean, noise)
    assert_array_equal(gm.points.segment(points), 1)
    faces = gm.points.segment(points, "faces")
    assert faces.max() == 6
    assert overlaps(normals @ (1, 2, 3), faces).min() > 0.96 - 3 * noise


@pytest.mark.parametrize("by", ["objects", "faces"])
def test_curved_surfaces_stay_whole_and_strays_get_no_label(by):
    balls = np.vstack([sphere(4000), sphere(1000) / 2 + (1.8, 0, 0), [(0, 0, 1.6), (9, 9, 9)]])
    labels = gm.points.segment(noisy(balls, 0.005), by)
    assert_array_equal(labels, np.repeat([1, 2, 0], [4000, 1000, 2]))


def test_balls_that_run_into_each_other_are_parted_at_their_waist():
    ball = sphere(5000) + np.array([0.7, 0, 0])
    ball = ball[ball[:, 0] > 0]
    points = noisy(np.vstack([ball, -ball]), 0.005)
    assert overlaps(points[:, 0] > 0, gm.points.segment(points)).min() > 0.97


@pytest.mark.parametrize("slope", [0.25, 1])
def test_the_faces_of_a_roof_in_map_coordinates(slope):
    points, truth = hipped_roof(slope)
    labels = gm.points.segment(points + np.array([5e5, 6e6, 300]), "faces")
    assert labels.max() == 4
    assert overlaps(truth, labels).min() > 0.88


def test_a_step_parts_parallel_planes():
    x, y = lattice(50)
    points = noisy(np.column_stack([x, y, x > 20]), 0.08)
    assert overlaps(x > 20, gm.points.segment(points, "faces")).min() > 0.97


def test_a_bush_does_not_take_the_faces_that_it_touches():
    points, truth = hipped_roof(0.6)
    bush = np.random.default_rng(0).uniform((-8, 4.5, -2), (8, 9, 2), (5000, 3))
    labels = gm.points.segment(np.vstack([points, bush]), "faces")
    assert overlaps(truth, labels[: len(points)]).min() > 0.8


def test_scan_lines_that_are_far_apart_are_one_surface():
    x, y = np.mgrid[:24, :500].reshape(2, -1) * [[15.0], [1]]
    points = noisy(np.column_stack([x, y, abs(x - 172) / 2]), 0.2)
    assert overlaps(x > 172, gm.points.segment(points, "faces")).min() > 0.9


def test_size_is_the_least_width():
    points = np.vstack([sphere(3000), sphere(300) / 4 + (3, 0, 0)])
    assert gm.points.segment(points, size=0.4)[-1] == 2
    assert_array_equal(gm.points.segment(points, size=0.6), np.repeat([1, 0], [3000, 300]))
    assert gm.points.segment(FRAME, size=0.27).max() == 2
    with pytest.warns(UserWarning, match="no part is as wide as size=50"):
        assert not gm.points.segment(points, size=50).any()


def test_unit_turn_threads_copies_and_missing_rows():
    points, _ = hipped_roof(0.5)
    with gm.set_threads(1):
        expected = gm.points.segment(points, "faces")
    with gm.set_threads(3):
        more = gm.points.segment(np.vstack([[(np.nan, 0, 0)], points, points]) * 2.0**-500, "faces")
    assert_array_equal(more, [0, *expected, *expected])
    turned = points[::-1] @ Rotation.from_rotvec([1, 2, 3]).as_matrix() * 37
    assert overlaps(expected[::-1], gm.points.segment(turned, "faces")).min() > 0.96


@pytest.mark.parametrize("n", [0, 1, 2, 9, 15])
def test_a_few_points_are_no_object(n):
    assert_array_equal(gm.points.segment(sphere(n)), np.zeros(n, np.int32), strict=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "planes"}, "by must be one of 'objects', 'faces'"),
        ({"size": 0}, "size must be a positive number"),
        ({"viewpoint": (0, 0)}, "viewpoint must have shape"),
        ({"viewpoint": (0, 0, np.nan)}, "viewpoint must be finite"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        gm.points.segment(FRAME, **options)


@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_box_and_a_ball_on_a_floor_through_the_origin(noise):
    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 7000))
    floor = np.column_stack([x, y, 0 * x])[np.maximum(abs(x - 1), abs(y)) > 0.5]
    block = box(2500, (0.5, 0.5, 0.5))[0] + np.array([1, 0, 0.5])
    parts = floor, block[block[:, 2] > 0], sphere(1500) / 2 + (-1, 0, 0.5)
    labels = gm.points.segment(noisy(np.vstack(parts), noise))
    assert overlaps(np.repeat([0, 1, 2], list(map(len, parts))), labels).min() > 0.9
