import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import morphology

import graphmorph as gm


def shifted_extreme(f, mask, sign):
    result = np.full(f.shape, -sign * np.inf)
    for x in np.ndindex(*f.shape):
        for b in np.argwhere(mask) - np.array(mask.shape) // 2:
            y = tuple(x - sign * b)
            if all(0 <= i < size for i, size in zip(y, f.shape, strict=True)):
                result[x] = sign * max(sign * result[x], sign * f[y])
    return result


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_equals_the_definition_for_any_mask(rng, axes):
    for _ in range(25):
        f = rng.random(rng.integers(1, [0, 30, 8, 5][axes], axes))
        mask = rng.random(rng.integers(1, [0, 40, 10, 5][axes], axes)) < rng.random()
        mask.flat[rng.integers(mask.size)] = True
        graph = gm.grid_graph(f.shape)
        assert_array_equal(gm.dilate(f, mask, graph=graph), shifted_extreme(f, mask, 1))
        assert_array_equal(gm.erode(f, mask, graph=graph), shifted_extreme(f, mask, -1))
        opened = gm.opening(f, mask, graph=graph)
        assert (opened <= f).all()
        assert_array_equal(gm.opening(opened, mask, graph=graph), opened)


@pytest.mark.parametrize(
    "mask", [np.ones((5, 31)), np.ones((41, 1)), np.eye(7), np.tri(9), morphology.star(4)]
)
def test_equals_scipy(rng, mask):
    f = rng.integers(0, 256, (90, 210), np.uint8)
    assert_array_equal(
        gm.dilate(f, mask), ndimage.grey_dilation(f, footprint=mask, mode="constant")
    )
    eroded = ndimage.grey_erosion(f, footprint=mask, mode="constant", cval=255)
    assert_array_equal(gm.erode(f, mask), eroded)


def test_an_even_mask_does_not_shift_an_opening():
    assert gm.opening([0, 0, 7, 7, 0, 0], [1, 1]).tolist() == [0, 0, 7, 7, 0, 0]


def test_scaling_keeps_a_box_solid():
    box = gm.Footprint(np.ones((3, 5)))
    assert box.scaled(1) == box
    assert box.scaled(3) == gm.Footprint(np.ones((7, 13)))
    assert box.scaled(0.5) == gm.Footprint(np.ones((1, 3)))
    assert box.scaled(0) == gm.Footprint([[1]])


@pytest.mark.parametrize(
    ("mask", "graph", "message"),
    [
        ([0, 0], None, "empty"),
        ([1, 2], None, "only 0 and 1"),
        ([[1]], None, r"shape \(1, 1\) and the grid \(2,\)"),
        ([1], gm.Graph.from_edges(2, [(0, 1)]), "needs a grid"),
    ],
)
def test_bad_masks(mask, graph, message):
    with pytest.raises(ValueError, match=message):
        gm.dilate([1, 2], mask, graph=graph)


def test_a_masked_entry_is_not_in_the_footprint():
    assert gm.Footprint(np.ma.array([1, 1, 7], mask=[0, 0, 1])) == gm.Footprint([1, 1, 0])
