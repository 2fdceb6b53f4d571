import io
import os
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage
from skimage import data

import graphmorph as gm
from graphmorph.image import _job, _scales
from tests.image.pictures import axis_of, error, noisy

denoise, noise_level, noise_model = gm.image.denoise, gm.image.noise_level, gm.image.noise_model

GREY = data.camera()[40:200, 150:310].astype(float)
COLOUR = data.astronaut()[20:148, 130:258].astype(float)
CELLS = 20 + 200 * ndimage.gaussian_filter(1.0 * data.binary_blobs(160, 0.1, 2, 0.2, rng=0), 2)
VOLUME = 30 + 150.0 * (np.linalg.norm(np.indices((28, 40, 40)) - 14, axis=0) < 13)
SIGNAL = 110 + 90 * np.sign(np.sin(np.arange(6000) / 97)) * np.cos(np.arange(6000) / 600)


def psnr(result, clean):
    return 20 * np.log10(255 / error(result, clean))


def photons(clean, gain):
    return gain * np.random.default_rng(0).poisson(clean / gain).astype(float)


def speckled(clean, looks):
    return clean * np.random.default_rng(0).gamma(looks, 1 / looks, clean.shape)


def grainy(clean, level, width=0.8):
    widths = [width * (size != 3) for size in clean.shape]
    grain = ndimage.gaussian_filter(noisy(np.zeros(clean.shape), 1), widths)
    return clean + level * grain / grain.std()


def grainy_photons(clean, gain):
    return clean + np.sqrt(gain * clean) * grainy(np.zeros(clean.shape), 1)


def clipped(clean, level):
    return noisy(clean, level).round().clip(0, 255).astype(np.uint8)


def compressed(clean, quality):
    file = io.BytesIO()
    Image.fromarray(clean.astype(np.uint8)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


# Each floor lies about 0.1 dB below the result.
FLOORS = {
    "faint": (GREY, noisy, 5, "white", 39.1),
    "mild": (GREY, noisy, 20, "white", 31.4),
    "strong": (CELLS, noisy, 80, "white", 26.1),
    "colour": (COLOUR, noisy, 20, "white", 32.0),
    "clipped": (GREY, clipped, 40, "white", 27.9),
    "white signal": (SIGNAL, noisy, 15, "white", 34.4),
    "many photons": (GREY, photons, 1, "photon", 35.3),
    "few photons": (GREY, photons, 8, "photon", 29.5),
    "micrograph": (CELLS, photons, 20, "photon", 30.5),
    "photons in colour": (COLOUR, photons, 4, "photon", 31.5),
    "photons in a volume": (VOLUME, photons, 6, "photon", 36.0),
    "photons in a signal": (SIGNAL, photons, 3, "photon", 33.1),
    "speckle": (GREY, speckled, 10, "photon", 28.3),
    "fine grain": (GREY, grainy, 6, "grain", 34.7),
    "heavy grain": (GREY, grainy, 20, "grain", 27.8),
    "coloured grain": (COLOUR, grainy, 12, "grain", 30.4),
    "grain by brightness": (GREY, grainy_photons, 2, "grain", 29.7),
    "grain in a volume": (VOLUME, grainy, 15, "grain", 34.4),
    "grain in a signal": (SIGNAL, grainy, 15, "grain", 32.2),
    "jpeg": (GREY, compressed, 15, "grain", 30.8),
}


@pytest.mark.parametrize("name", FLOORS)
def test_each_kind_is_found_and_reaches_its_floor(name):
    clean, spoil, amount, kind, floor = FLOORS[name]
    image, axis = spoil(clean, amount), axis_of(clean)
    model = noise_model(image, **axis)
    assert model.kind == kind
    assert kind in repr(model)
    assert model.level == pytest.approx(error(image, clean), rel=0.5 if name == "jpeg" else 0.15)
    assert psnr(denoise(image, model, **axis), clean) > floor


@pytest.mark.parametrize("name", ["mild", "colour", "few photons", "coloured grain"])
def test_fast_is_nearly_as_good(name):
    clean, spoil, amount, _, floor = FLOORS[name]
    found = psnr(denoise(spoil(clean, amount), fast=True, **axis_of(clean)), clean)
    assert floor - 0.45 < found


@pytest.mark.parametrize("picture", [data.gravel, data.brick, data.coffee, data.chelsea])
def test_texture_is_not_noise(picture):
    clean = picture()[100:260, 100:260]
    assert psnr(denoise(clean, fast=True, **axis_of(clean)), clean) > 38


def test_doubtful_grain_is_gentle_unless_the_kind_is_given():
    texture = data.immunohistochemistry()
    gentle, bold = (noise_model(texture, kind=k, channel_axis=2) for k in ("auto", "grain"))
    assert (gentle.is_sure, bold.is_sure) == (False, True)
    assert "texture" in str(gentle)
    assert bold.level > 2 * gentle.level


@pytest.mark.parametrize("kind", ["white", "photon", "grain"])
def test_a_kind_may_be_given(kind):
    image = photons(GREY, 4)
    assert noise_model(image, kind=kind).kind == kind
    assert psnr(denoise(image, kind=kind, fast=True), GREY) > psnr(image, GREY) + 5


@pytest.mark.parametrize("spoil", [noisy, photons, grainy])
def test_a_model_pickles_and_serves_another_picture(spoil):
    image, other = spoil(GREY, 8), spoil(1.2 * GREY.T[:64], 8)
    model = pickle.loads(pickle.dumps(noise_model(image)))
    assert_array_equal(denoise(image, model, fast=True), denoise(image, fast=True))
    assert error(denoise(other, model), 1.2 * GREY.T[:64]) < 0.8 * error(other, 1.2 * GREY.T[:64])


@pytest.mark.parametrize("spoil", [photons, grainy_photons])
def test_unit_offset_and_depth_change_nothing(spoil):
    image = spoil(CELLS, 2).round().clip(0, 255)
    expected = denoise(image, fast=True)
    assert error((denoise((image * 250 + 999).astype("u2"), fast=True) - 999) / 250, expected) < 0.1
    assert error(denoise(image * 1e-200, fast=True) * 1e200, expected) < 0.1


@pytest.mark.parametrize(
    ("spoil", "kind"), [(noisy, "white"), (photons, "photon"), (grainy, "grain")]
)
def test_gaps_and_blown_highlights(spoil, kind):
    clean = GREY.copy()
    clean[100:, :50] = 400
    image, clean = spoil(clean, 8).clip(None, 255), clean.clip(None, 255)
    gaps = np.random.default_rng(1).random(clean.shape) < 0.03
    gaps[:30, :30] = True
    image[gaps] = np.nan
    result = denoise(image, fast=True)
    assert noise_model(image).kind == kind
    assert_array_equal(np.isnan(result), gaps)
    assert error(result[~gaps], clean[~gaps]) < 0.8 * error(image[~gaps], clean[~gaps])
    assert np.nanmax(np.abs(result[110:, :40] - 255)) < 2


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("margin", ["ramp", "filled"])
def test_a_smooth_fifth_does_not_hide_the_noise(margin, rounded):
    image = noisy(GREY, 10)
    image[:, :32] = (
        np.add.outer(np.arange(160), 0.7 * np.arange(32)) if margin == "ramp" else np.nan
    )
    image = gm.interpolate(image).round(0 if rounded else 9)
    assert noise_level(image) == pytest.approx(10, rel=0.1)
    assert noise_model(image).level == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("spoil", [grainy, photons])
def test_nor_does_it_in_colour(spoil):
    image = spoil(np.tile(COLOUR, (2, 1, 1)), 15)
    usual = noise_model(image, channel_axis=2)
    image[:50] = np.nan
    beside = noise_model(gm.interpolate(image, channel_axis=2), channel_axis=2)
    assert (beside.kind, beside.level) == (usual.kind, pytest.approx(usual.level, rel=0.2))


def test_real_pairs_and_clean_photographs():
    if "GRAPHMORPH_TEST_DATA" not in os.environ:
        pytest.skip("GRAPHMORPH_TEST_DATA is not set")
    floors = {
        "noise/sidd/21_noisy.png": 38.3,
        "noise/polyu/Canon80D_8_8_3200_ball_noisy.jpg": 38.5,
        "noise/fmd/TwoPhoton_MICE_noisy.png": 32.2,
        "noise/w2s/021_2_noisy.png": 36.3,
        "bsds/108069.jpg": 38,
    }
    for name, floor in floors.items():
        folder = Path(os.environ["GRAPHMORPH_TEST_DATA"])
        image, clean = (
            gm.io.read(folder / name.replace("noisy", n)).values for n in ("noisy", "clean")
        )
        assert psnr(denoise(image, fast=True, **axis_of(image)), clean) > floor, name


def test_grey_as_rgb_with_its_own_level():
    grey = noisy(GREY[:64], 10)
    image = np.dstack([grey] * 3)
    result = denoise(image, noise_level(image, channel_axis=2), channel_axis=2)
    assert error(result[..., 1], denoise(grey)) < 0.05


def test_strength_multiplies_the_level():
    image = noisy(GREY[:64], 10)
    assert error(denoise(image, 5, strength=2), denoise(image, 10)) < 0.01
    assert_array_equal(denoise(image, strength=0), image)


@pytest.mark.parametrize("clean", [GREY, COLOUR, VOLUME, SIGNAL], ids=lambda a: str(a.shape))
def test_impulses(clean):
    image, chance = noisy(clean, 10), np.random.default_rng(1).random(clean.shape)
    spoilt = np.where(chance < 0.01, 255, np.where(chance > 0.995, 0, image))
    found, left = (denoise(spoilt, impulses=i, fast=True, **axis_of(clean)) for i in (True, False))
    assert psnr(found, clean) > max(psnr(left, clean) + 3, psnr(image, clean) + 4)


def test_levels_may_differ_from_one_pixel_to_the_next():
    clean, chance = GREY[:96, :96], np.random.default_rng(1).random((96, 96))
    levels = np.where(chance < 0.02, 1e4, 10)
    assert (
        psnr(denoise(noisy(clean, levels), levels), clean)
        > psnr(denoise(noisy(clean, 10)), clean) - 1
    )
    levels = np.where(chance < 0.5, 2, 30)
    result = denoise(noisy(clean, levels), levels)
    assert error(result[levels == 2], clean[levels == 2]) < 2.5
    assert error(result, clean) < 7


def test_a_bright_spot_does_not_expose_the_texture():
    texture = data.immunohistochemistry()[:300, :300].astype(float)
    usual = noise_model(texture, channel_axis=2).level
    texture[100:104, 100:104] = 4095
    assert noise_model(texture, channel_axis=2).level < 1.2 * usual


def test_a_model_in_other_units_gets_a_warning():
    with pytest.warns(UserWarning, match="units"):
        denoise(GREY[:20, :20] / 255, noise_model(noisy(GREY)))


def test_a_level_for_each_pixel():
    levels = np.select([np.arange(160) < 20, np.arange(160) < 90], [0, 4], 30) + np.zeros((160, 1))
    image = noisy(GREY, levels)
    result = denoise(image, levels)
    assert_array_equal(result[:, :20], image[:, :20])
    for columns, level in (np.s_[20:85], 4), (np.s_[95:], 30):
        alone = denoise(image[:, columns], level)
        assert error(result[:, columns], GREY[:, columns]) < 1.05 * error(alone, GREY[:, columns])
    assert_array_equal(denoise(da.from_array(image, 90), levels).compute(), result)
    stacked = denoise(np.stack([image] * 2), levels, channel_axis=0)
    assert error(stacked[1], result) < 0.1


@pytest.mark.parametrize("spoil", [grainy_photons, photons])
def test_chunks_and_slabs_change_nothing_at_any_size(spoil, monkeypatch):
    image = spoil(np.tile(CELLS[:40], 8), 30).astype(np.float32)
    image[np.random.default_rng(0).random(image.shape) < 0.01] = np.nan
    assert len(noise_model(image)._spectrum) == 3
    expected = denoise(image, impulses=True, fast=True)
    lazy = denoise(da.from_array(image, (40, 427)), impulses=True, fast=True)
    assert_array_equal(lazy.compute(), expected)
    monkeypatch.setattr("graphmorph.image._denoise._SLAB_VALUES", 100)
    assert_array_equal(denoise(image, impulses=True, fast=True), expected)


def test_the_overlap_of_chunks_covers_the_bridging_of_gaps(monkeypatch):
    # With so short a reach, the farthest pixel that can change the result really does.
    monkeypatch.setattr(_job, "FAST", _scales.Plan((2, 2, 2), (9, 9, 9), (3, 3, 3), (1, 1, 1)))
    monkeypatch.setattr(_job, "_REACH", 0)
    image = noisy(np.zeros((20, 60)), 1)
    image[:, 20:31] = np.nan
    lazy = denoise(da.from_array(image, (20, 2)), 1, fast=True)
    assert_array_equal(lazy.compute(), denoise(image, 1, fast=True))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "pink"}, "kind must be one of"),
        ({"noise": 5, "kind": "photon"}, "leave it or noise out"),
        ({"strength": -1}, "strength must be"),
        ({"noise": np.ones((4, 4))}, "image's shape"),
        ({"noise": -GREY}, "not negative"),
        ({"noise": noise_model(np.zeros((9, 9, 3)), channel_axis=2)}, "model of 3 channels"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ValueError, match=message):
        denoise(GREY, **settings)
