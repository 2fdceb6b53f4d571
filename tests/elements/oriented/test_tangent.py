import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import graphmorph as gm
from tests.broken_lines import PROFILES, area_ratio, line_along, line_at, pieces, texture


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("length", [8, 10, 16])
def test_a_gap_closes_at_every_angle(profile, length, rng):
    for degrees in [0, 45, 90, 135, *np.arange(rng.random(), 180, 2)]:
        broken, whole = line_at(degrees, 64, profile, rng.random(2))
        dilated, closed = (verb(broken, gm.Tangent(length)) for verb in (gm.dilate, gm.closing))
        assert (pieces(broken), pieces(dilated), pieces(closed)) == (2, 1, 1), degrees
        assert area_ratio(dilated, whole) < 1.7, degrees
        assert area_ratio(closed, whole) < 1.3, degrees


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, np.float32])
def test_dark_lines_join_too(dtype):
    for degrees in range(0, 180, 13):
        broken, whole = line_at(degrees)
        for verb, most in ((gm.erode, 1.7), (gm.opening, 1.3)):
            joined = verb((1 - broken).astype(dtype), gm.Tangent(10)) == 0
            assert pieces(joined) == 1
            assert area_ratio(joined, whole) < most


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 1), (1, 1, 1), (1, -2, 5), (4, 3, -1)])
def test_a_gap_in_a_tube_closes(direction):
    broken, whole = line_along(direction, 44, shift=(0.2, 0.4, 0.1))
    closed = gm.closing(broken, gm.Tangent(10))
    assert (pieces(broken), pieces(closed)) == (2, 1)
    assert area_ratio(closed, whole) < 1.3


def test_a_gap_far_wider_than_the_window_closes():
    broken, _ = line_at(30, 128, "antialiased", gap=40)
    assert pieces(gm.closing(broken, gm.Tangent(24))) == 1


def test_a_closing_leaves_free_ends_and_a_dilation_lengthens_them():
    bar = np.zeros((41, 120), np.uint8)
    bar[19:22, 40:80] = 200
    assert_array_equal(gm.closing(bar, gm.Tangent(10)), bar)
    assert np.flatnonzero(gm.dilate(bar, gm.Tangent(10))[20]).tolist() == list(range(30, 90))


def test_noise_beside_a_line_does_not_take_its_value(rng):
    broken, whole = line_at(25, 128)
    dilated = gm.dilate(broken + rng.normal(0, 0.05, broken.shape), gm.Tangent(24))
    assert pieces(dilated) == 1
    assert area_ratio(dilated, whole) < 1.7


@pytest.mark.parametrize(
    ("slope", "footprint"),
    [((1, 0), np.ones((1, 9))), ((0, 1), np.ones((9, 1))), ((1, -1), np.eye(7))],
)
def test_one_direction_gives_a_plain_segment(slope, footprint, rng):
    f = rng.integers(0, 1000, (30, 40))
    element = gm.Tangent(4, guide=np.tensordot(slope, np.indices(f.shape), 1))
    expected = ndimage.maximum_filter(f, footprint=footprint, mode="constant", cval=0)
    assert_array_equal(gm.dilate(f, element), expected)


def test_lengths_follow_the_spacing(rng):
    f = rng.integers(0, 1000, (30, 40))
    graph = gm.grid_graph(f.shape, spacing=(2, 0.5))
    for axis, size in ((0, 5), (1, 17)):
        element = gm.Tangent(4, guide=np.indices(f.shape)[1 - axis])
        expected = ndimage.maximum_filter1d(f, size, axis)
        assert_array_equal(gm.dilate(f, element, graph=graph), expected)


def test_on_one_axis_it_is_a_ball(rng):
    f = rng.integers(0, 99, (1, 30))
    assert_array_equal(gm.erode(f, gm.Tangent(3)), gm.erode(f, 3))


@pytest.mark.parametrize("shape", [(13, 14), (5, 6, 7)])
def test_erosion_is_the_adjoint_of_dilation(shape, rng):
    element = gm.Tangent(3, rho=1.5, guide=texture(rng, shape))
    points = np.eye(np.prod(shape), dtype=bool).reshape(*shape, -1)
    reached = gm.dilate(points, element, channel_axis=-1).reshape(-1, points.shape[-1])
    assert reached.sum(axis=0).mean() > 4
    f = rng.integers(1, 99, shape)
    levels = f.reshape(-1, 1)
    assert_array_equal(gm.dilate(f, element).ravel(), np.where(reached.T, levels, 0).max(axis=0))
    assert_array_equal(gm.erode(f, element).ravel(), np.where(reached, levels, 99).min(axis=0))


@pytest.mark.parametrize("missing", [0, 0.1])
def test_filters_are_idempotent_and_ordered(missing, rng):
    f = np.where(rng.random((40, 50)) < missing, np.nan, texture(rng, (40, 50)))
    element = gm.Tangent(6, guide=f)
    opened, closed = gm.opening(f, element), gm.closing(f, element)
    assert not ((opened > f) | (closed < f)).any()
    assert (opened < f).any()
    assert_array_equal(gm.opening(opened, element), opened)
    assert_array_equal(gm.closing(closed, element), closed)


@pytest.mark.parametrize("verb", [gm.closing, gm.occo, gm.asf, gm.opening_by_reconstruction])
def test_directions_come_once_from_the_input(verb, rng):
    f = texture(rng, (30, 40))
    assert_array_equal(verb(f, gm.Tangent(3)), verb(f, gm.Tangent(3, guide=f)))


@pytest.mark.parametrize(
    ("dtype", "offset"),
    [(np.int8, -50), (np.float16, 0), (np.int64, -(2**62)), (np.uint64, 2**64 - 200)],
)
def test_every_dtype_is_kept_and_gives_the_same_levels(dtype, offset, rng):
    levels = np.clip(texture(rng, (30, 40)) * 10 + 50, 0, 100).astype(np.uint8)
    result = gm.closing(levels.astype(dtype) + dtype(offset), gm.Tangent(5))
    assert result.dtype == dtype
    assert_array_equal(result - dtype(offset), gm.closing(levels, gm.Tangent(5)))


def test_infinite_values_spread_like_others():
    f = line_at(0)[1]
    f[32, 30] = np.inf
    assert np.isinf(gm.dilate(f, gm.Tangent(4))[32]).sum() == 9


def test_a_segment_reaches_across_missing_values():
    f = np.ma.masked_array(line_at(0)[0])
    f[:, 25] = np.ma.masked
    assert gm.dilate(f, gm.Tangent(10))[32, 26:40].min() == 1


def test_a_masked_part_of_the_guide_gives_no_direction(rng):
    f, hidden = texture(rng, (30, 40)), rng.random((30, 40)) < 0.1
    masked = np.ma.masked_array(np.where(hidden, -9999, f), hidden)
    assert gm.Tangent(4, guide=masked) == gm.Tangent(4, guide=np.where(hidden, np.nan, f))


def test_a_length_beyond_the_image_is_no_burden():
    assert gm.dilate(line_at(0)[0], gm.Tangent(1e300))[32].all()


def test_a_guide_of_another_shape_is_refused():
    with pytest.raises(ValueError, match=r"guide .* \(4, 5\).* \(5, 5\)"):
        gm.dilate(np.zeros((5, 5)), gm.Tangent(2, guide=np.zeros((4, 5))))
