import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from skimage.restoration import denoise_nl_means

import graphmorph as gm
from graphmorph.image._groups import Pass
from tests.image.pictures import BALL, COLOUR, GREY, axis_of, error, noisy

denoise, noise_level = gm.image.denoise, gm.image.noise_level


def test_a_pass_equals_its_formula():
    rng, side, k, radius = np.random.default_rng(0), 4, 19, 9
    pilot, image = rng.normal(size=(2, 13, 26)).astype(np.float32)
    bell = np.sqrt(np.sin(np.pi * (np.arange(side) + 0.5) / side))
    sums, weights = np.zeros((2, *image.shape))
    boxes = {(y, x): np.s_[y : y + side, x : x + side] for y in range(10) for x in range(23)}
    for y, x in boxes:
        if y % 3 or (x % 3 and x != 22):
            continue
        near = [box for (v, u), box in boxes.items() if max(abs(v - y), abs(u - x)) <= radius]
        group = sorted(near, key=lambda box: error(pilot[box], pilot[boxes[y, x]]))[:k]
        model, given = (np.array([a[box].ravel() for box in group], float) for a in (pilot, image))
        centring = np.eye(k) - 1 / k
        gram = centring @ model @ model.T @ centring + 0.5 * side**2 * np.eye(k)
        mixing = np.eye(k) - 0.7 * side**2 * np.linalg.inv(gram) @ centring
        for box, row in zip(group, mixing, strict=True):
            weight = np.outer(bell, bell) / (row @ row)
            sums[box] += weight * (row @ given).reshape(side, side)
            weights[box] += weight
    one = Pass((1, side, side), (0, radius, radius), (1, 3, 3), k)
    found = one.filtered(pilot[None, None], image[None, None], 0.5, 0.7)
    assert_allclose(found[0, 0], sums / weights, atol=1e-4)


@pytest.mark.parametrize("level", [10, 50])
@pytest.mark.parametrize("clean", [GREY, COLOUR, BALL], ids=["grey", "colour", "volume"])
def test_it_finds_the_noise_and_beats_non_local_means(clean, level):
    image, axis = noisy(clean, level), axis_of(clean)
    assert noise_level(image, **axis) == pytest.approx(level, rel=0.1)
    means = denoise_nl_means(image, 5, 6, 0.7 * level, sigma=level, **axis)
    assert error(denoise(image, **axis), clean) < 0.95 * error(means, clean)
    assert_array_equal(image, noisy(clean, level))


@pytest.mark.parametrize(("scale", "offset"), [(1 / 255, 0), (1, 1e9), (1e300, 0), (1e-300, 0)])
def test_any_scale(scale, offset):
    image = noisy(GREY[:40, :40])
    assert error((denoise(image * scale + offset) - offset) / scale, denoise(image)) < 0.05


@pytest.mark.parametrize(("dtype", "result"), [("u1", "f4"), (">u2", "f4"), ("i4", "f8")])
def test_integers_give_floats_within_their_limits(dtype, result):
    found = denoise(noisy(GREY).clip(0, 255).astype(dtype))
    assert found.dtype == result
    assert np.iinfo(dtype).min <= found.min() < found.max() <= np.iinfo(dtype).max


def test_a_clean_image_hardly_changes():
    for exact in (np.full((30, 30), 7.0), BALL, BALL[10], BALL[10] > 100, np.indices((30, 30))[0]):
        assert noise_level(exact) == 0
        assert_array_equal(denoise(exact), exact)
    assert error(denoise(GREY), GREY) < 1
    assert_array_equal(denoise(GREY, 0), GREY)
    assert_allclose(denoise(np.full((30, 30), 7.0), 5), 7)
    assert error(denoise(GREY, 1e-3), GREY) < 1e-3


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 3), (5, 7), (2, 2, 2), (2, 30, 30), (0, 4)])
def test_an_image_smaller_than_a_patch(shape):
    image = noisy(np.zeros(shape), 1)
    for result in (denoise(image), denoise(image, 1)):
        assert result.shape == shape
        assert np.square(result).sum() <= np.square(image).sum() * (0.6 if image.size > 9 else 1.01)


def test_an_unmarked_nodata_code_spoils_nothing():
    image = noisy(GREY)
    image[5, 5] = image[-3:] = -3e38
    result, usable = denoise(image), image > -1e38
    assert error(result[usable], GREY[usable]) < 10
    assert_array_equal(result[~usable], -3e38)


def test_photon_noise_gives_its_mean_level():
    light = np.tile(np.linspace(1, 100, 200), (200, 1))
    counts = np.random.default_rng(0).poisson(light)
    assert noise_level(counts) == pytest.approx(light.mean() ** 0.5, rel=0.1)


def test_a_level_margin_is_not_taken_for_quiet():
    assert noise_level(np.pad(noisy(GREY), 100)) == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize("share", [0.02, 0.4])
def test_missing_values_come_back_and_affect_nothing(share):
    gaps = np.random.default_rng(1).random(GREY.shape) < share
    gaps[:, :20] = True
    result = denoise(np.where(gaps, np.nan, noisy(GREY)))
    assert_array_equal(np.isnan(result), gaps)
    assert error(result[~gaps], GREY[~gaps]) < 12
    masked = denoise(np.ma.array(np.where(gaps, -9999, noisy(GREY)), mask=gaps))
    assert_array_equal(masked.filled(np.nan), result)
    assert (masked.data[gaps] == -9999).all()


def test_each_channel_may_have_its_own_noise_or_none():
    levels, clean = [5, 30, 0, 10, 10], np.dstack([COLOUR, COLOUR[..., :2]])
    clean[..., 2] = 255
    for given in (None, levels):
        result = denoise(noisy(clean, levels), given, channel_axis=2)
        assert (np.std(result - clean, axis=(0, 1)) <= [4.5, 9, 0, 7, 7]).all()


def test_grey_in_three_channels_is_denoised_as_grey():
    result = denoise(np.stack([noisy(GREY)] * 3), channel_axis=0)
    assert error(result, denoise(noisy(GREY))) < 0.05


def test_threads_change_nothing():
    with gm.set_threads(1):
        alone = denoise(noisy(GREY))
    with gm.set_threads(3):
        assert_array_equal(denoise(noisy(GREY)), alone)


@pytest.mark.parametrize(
    ("shape", "chunks", "axis", "level"),
    [
        ((30, 800), (11, 267), None, 10),
        ((2, 700, 12), (1, 230, 5), 0, 90),
        ((6, 7, 400), 131, None, 9),
    ],
)
def test_chunks_change_nothing(shape, chunks, axis, level):
    image = noisy(np.resize(GREY, shape), level).astype(np.float32)
    image = np.ma.masked_greater(image, np.quantile(image, 0.97))
    lazy, reads = da.from_array(image, chunks), []
    watched = lazy.map_blocks(lambda chunk: reads.append(1) or chunk, meta=lazy._meta)
    result = denoise(watched, channel_axis=axis)
    assert (reads, result.chunks, result.dtype) == ([], lazy.chunks, np.float32)
    found, expected = result.compute(), denoise(image, channel_axis=axis)
    assert_array_equal(found.data, expected.data)
    assert_array_equal(found.mask, expected.mask)
    assert noise_level(lazy, channel_axis=axis) == noise_level(image, channel_axis=axis)


def test_a_data_array_keeps_its_labels():
    image = xr.DataArray(noisy(COLOUR[:20, :20]), dims=("y", "x", "band"), attrs={"units": "K"})
    expected = image.copy(data=denoise(image.values, channel_axis=2))
    xr.testing.assert_identical(denoise(image, channel_axis="band"), expected)
    xr.testing.assert_identical(denoise(image.chunk(9), channel_axis="band").compute(), expected)


def test_colour_without_its_axis_gets_a_warning():
    with pytest.warns(UserWarning, match="channel_axis=-1"):
        noise_level(COLOUR)


@pytest.mark.parametrize(
    ("image", "noise", "message"),
    [
        (np.zeros((2,) * 4), None, "more than 3 axes"),
        (GREY, -1, "noise must be"),
        (GREY, [1, 2], "one for each of 1 channels"),
        ([[0, np.inf]], 1, "infinite"),
    ],
)
def test_refusals(image, noise, message):
    with pytest.raises(ValueError, match=message):
        denoise(image, noise)
