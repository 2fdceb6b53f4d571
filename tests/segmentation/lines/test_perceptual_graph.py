import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import graphmorph as gm
from tests.segmentation.lines.pictures import EIGHT, has_block, neighbour_counts, topology


def dotted_circle(count=16):
    dots, angles = np.zeros((71, 71), bool), np.linspace(0, 2 * np.pi, count, endpoint=False)
    dots[tuple(np.rint(35 + 30 * np.array([np.sin(angles), np.cos(angles)])).astype(int))] = True
    return dots


@pytest.mark.parametrize("radius", [0, 1, 2.5, 4, 7, 100])
def test_it_joins_what_the_dilation_joins_and_adds_no_loose_end(rng, radius):
    for density in 0.005, 0.02, 0.05:
        mask = rng.random((50, 60)) < density
        distances = ndimage.distance_transform_edt(~mask)
        joined = gm.perceptual_graph(mask, radius)
        assert (mask <= joined).all()
        assert distances[joined].max() <= radius + 1
        assert topology(joined)[0] == ndimage.label(distances <= radius, EIGHT)[1]
        assert (neighbour_counts(joined)[joined & ~mask] >= 2).all()
        assert not has_block(joined & ~mask, 3)


def test_a_dotted_circle_closes_along_itself():
    joined = gm.perceptual_graph(dotted_circle(), 8)
    assert topology(joined) == (1, 0, 2)
    assert abs(np.hypot(*(np.argwhere(joined) - 35).T) - 30).max() < 2.5
    assert_array_equal(gm.perceptual_graph(dotted_circle(), 4), dotted_circle())


def test_a_bridge_takes_the_narrowest_gap():
    mask = np.zeros((21, 20), bool)
    mask[:, :3] = mask[:, 15:] = mask[6, 3:7] = True
    bridge = gm.perceptual_graph(mask, 8) & ~mask
    assert np.argwhere(bridge).tolist() == [[6, column] for column in range(7, 15)]


def test_two_dots_get_one_bridge_however_barely_they_reach():
    for row, column in np.ndindex(14, 14):
        mask = np.zeros((50, 50), bool)
        mask[15, 15] = mask[20 + row, 20 + column] = True
        joined = gm.perceptual_graph(mask, np.hypot(5 + row, 5 + column) / 2 + 0.2)
        assert topology(joined) == (1, 1, 1)


def test_the_holes_of_the_mask_stay_open():
    ring = np.pad(np.pad(np.zeros((5, 5), bool), 1, constant_values=True), 3)
    assert_array_equal(gm.perceptual_graph(ring, np.inf), ring)


def test_an_island_out_of_reach_stays_apart():
    moat = np.pad(np.pad([[True]], 1), 1, constant_values=True)
    assert_array_equal(gm.perceptual_graph(moat, 0.5), moat)
    assert topology(gm.perceptual_graph(moat, 1))[:2] == (1, 0)


def test_the_radius_is_in_the_units_of_the_grid():
    mask = np.zeros((7, 7), bool)
    mask[0, 0] = mask[0, 6] = mask[6, 0] = True
    joined = gm.perceptual_graph(mask, 1.5, graph=gm.grid_graph((7, 7), spacing=(2, 0.5)))
    assert joined[0].all()
    assert not joined[1:6].any()


def test_a_bridge_goes_round_a_missing_pixel():
    f = np.zeros((9, 13))
    f[4, 2] = f[4, 10] = 1
    f[4, 6] = np.nan
    joined = gm.perceptual_graph(f, 6)
    assert topology(joined) == (1, 1, 1)
    assert not joined[4, 6]


def test_a_bad_radius():
    with pytest.raises(ValueError, match="radius must be a number that is not negative"):
        gm.perceptual_graph(np.eye(3), -1)
