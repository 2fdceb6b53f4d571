import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage.restoration import inpaint_biharmonic

import graphmorph as gm
from tests.image.pictures import BALL, COLOUR, GREY, axis_of, error

inpaint = gm.image.inpaint


def scratches(shape):
    y, x = np.indices(shape)[-2:]
    return ((y + x // 3) % 25 > 21) | (x % 31 // 3 == 4)


def half(shape):
    return np.random.default_rng(0).random(shape) < 0.5


@pytest.mark.parametrize("mask_of", [scratches, half])
@pytest.mark.parametrize("clean", [GREY, COLOUR, BALL], ids=["grey", "colour", "volume"])
def test_it_beats_biharmonic_inpainting_and_keeps_the_rest(clean, mask_of):
    axis = axis_of(clean)
    mask = mask_of(clean.shape[: axis["channel_axis"]])
    damaged = np.where(mask.T, np.inf, clean.T).T
    result = inpaint(damaged, mask, **axis)
    assert_array_equal(result[~mask], clean[~mask])
    assert error(result, clean) < error(inpaint_biharmonic(clean, mask, **axis), clean)
    assert np.isinf(damaged[mask]).all()


@pytest.mark.parametrize("width", [8, 16, 40])
def test_a_pattern_runs_on_through_a_hole(width):
    pattern = np.tile(np.random.default_rng(0).random((10, 10)), (9, 9))
    holed = pattern.copy()
    holed[21 : 21 + width, :width] = np.nan
    assert_allclose(inpaint(holed), pattern, atol=0.05)


def test_shading_gets_no_blocks():
    hill = np.exp(-np.square(np.indices((90, 90)) - 30).sum(axis=0) / 2000)
    holed = hill.copy()
    holed[35:65, 35:65] = np.nan
    assert_allclose(inpaint(holed), hill, atol=0.01)


def test_each_way_to_mark_a_pixel_gives_the_same_on_any_threads_and_scale():
    mask, image = scratches(GREY.shape), GREY.astype(np.uint8)
    with gm.set_threads(1):
        expected = inpaint(image, mask * 255)
    assert (type(expected), expected.dtype) == (np.ndarray, np.float32)
    with gm.set_threads(3):
        masked = inpaint(np.ma.array(image, mask=mask))
    assert masked.tolist() == expected.tolist()
    assert error(inpaint(np.where(mask, np.nan, GREY) * 1e300) / 1e300, expected) < 0.2


def test_a_channel_is_filled_with_the_help_of_the_others():
    mask = np.dstack([half((64, 64)), *np.zeros((2, 64, 64), bool)])
    result = inpaint(COLOUR, mask, channel_axis=-1)
    assert_array_equal(result[~mask], COLOUR[~mask])
    alone = inpaint(COLOUR[..., 0], mask[..., 0])
    assert error(result[..., 0], COLOUR[..., 0]) < error(alone, COLOUR[..., 0])


@pytest.mark.parametrize("value", [65_535, 1e8, -3e38])
def test_a_hot_pixel_or_an_unmarked_nodata_code_spoils_no_hole_elsewhere(value):
    mask, image = np.zeros(GREY.shape, bool), GREY.copy()
    mask[50:53], image[5, 5] = True, value
    result = inpaint(image, mask)
    assert error(result[mask], GREY[mask]) < 1.05 * error(inpaint(GREY, mask)[mask], GREY[mask])
    assert_array_equal(result[~mask], image[~mask])


@pytest.mark.parametrize("noise", [0, 1])
def test_a_rare_bright_spot_is_filled_at_its_own_height(noise):
    star = 5000 * np.exp(-np.square(np.indices((128, 128)) - 64).sum(axis=0) / 8)
    sky = star + np.random.default_rng(0).normal(0, noise, star.shape)
    sky[64, 65] = np.nan
    assert inpaint(sky)[64, 65] == pytest.approx(star[64, 65], rel=0.1)


def test_small_and_constant_images():
    assert_allclose(inpaint([[1, np.nan, 3]]), [[1, 2, 3]], atol=0.5)
    assert_array_equal(inpaint(np.full((20, 20), 7), ~np.eye(20, dtype=bool)), 7)
    assert_array_equal(inpaint(GREY), GREY)


@pytest.mark.parametrize(
    ("image", "mask", "message"),
    [
        (
            GREY,
            np.ones((96, 95)),
            r"mask has shape \(96, 95\), but must have the image's, \(96, 96\)",
        ),
        (GREY, np.ones(GREY.shape), "mask covers every pixel"),
        (GREY * np.nan, None, "every pixel is missing"),
    ],
)
def test_refusals(image, mask, message):
    with pytest.raises(ValueError, match=message):
        inpaint(image, mask)
