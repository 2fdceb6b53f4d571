"""Thresholds against their definitions, and against scikit-image on its pictures."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from skimage import data, filters

import graphmorph as gm

METHODS = ["otsu", "li", "triangle"]
PICTURES = [data.camera, data.coins, data.page, data.text, data.moon]


def test_otsu_leaves_the_least_variance(rng):
    for _ in range(20):
        f = rng.integers(0, 40, 25) ** 2
        within = {
            level: sum(part.var() * part.size for part in (f[f <= level], f[f > level]))
            for level in np.unique(f)[:-1]
        }
        last = min(within, key=within.get)
        assert gm.threshold(f) == (last + f[f > last].min()) / 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("picture", PICTURES)
def test_it_agrees_with_scikit_image(picture, method):
    f = picture()
    # By default its iteration stops within half a level.
    options = {"tolerance": 1e-9} if method == "li" else {}
    theirs = getattr(filters, f"threshold_{method}")(f, **options)
    assert_array_equal(f > gm.threshold(f, method), f > theirs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("picture", PICTURES[1:4])
def test_units_offsets_and_depths_do_not_matter(picture, method):
    f = picture()
    expected, wide = f > gm.threshold(f, method), f.astype(np.int64)
    for same in (
        f.astype(np.uint16) * 257,
        (wide - 128).astype(np.int8),
        wide * 10**9 - 5,
        (f / 255).astype(np.float32),
        f.astype(np.float16) + 1024,
        f * 1e-9 + 3,
        (wide - 128) * 1.3e306,
    ):
        level = gm.threshold(same, method)
        assert_array_equal(same > level, expected)
        assert_array_equal(same >= level, expected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stored", [np.asarray, np.rint, lambda f: np.rint(np.rint(f) * 1.3) / 1.3])
def test_the_triangle_finds_the_foot_of_the_peak(stored, sign, rng):
    f = stored(sign * np.r_[rng.normal(0, 8, 50_000), rng.uniform(0, 150, 1500)])
    assert 16 < sign * gm.threshold(f, "triangle") < 28
    with_hot_pixel = np.append(f, stored(sign * 10_000.0))
    assert 16 < sign * gm.threshold(with_hot_pixel, "triangle") < 40


@pytest.mark.parametrize("method", METHODS)
def test_one_value_or_two(method):
    assert gm.threshold([4, 4], method) == 4
    assert gm.threshold([True, False, False], method) == 0.5
    assert gm.threshold([-3.0, 9, 9], method) == 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wrap", [np.asanyarray, lambda x: da.from_array(x, 7, asarray=False)])
def test_only_finite_values_inside_the_mask_count(wrap, method, rng):
    f, mask = rng.gamma(2, size=(20, 30, 2)), rng.random((20, 30)) < 0.6
    f[0], f[1], f[2], mask[:8, :8] = np.nan, np.inf, 99, False
    expected, f = gm.threshold(f[3:][mask[3:]], method), np.ma.masked_equal(f, 99)
    assert gm.threshold(wrap(f), method, mask=mask) == expected
    assert gm.threshold(f, method, mask=wrap(np.dstack([mask, mask]))) == expected


def test_a_mask_is_matched_by_its_coordinates(rng):
    f = xr.DataArray(rng.random((9, 9)), {"y": np.arange(9), "x": np.arange(9)})
    mask = f > 0.5
    assert gm.threshold(f, mask=mask.T[::-1]) == gm.threshold(f.values[mask.values])


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        ([], {}, "no finite value"),
        ([np.nan], {}, "no finite value"),
        ([1, 2], {"mask": [0, 0]}, "no finite value inside the mask"),
        ([1, 2], {"mask": [1, 1, 1]}, "mask has shape"),
        ([1, 2], {"method": "yen"}, "method must be one of"),
        (["a"], {}, "f must be a dense array"),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gm.threshold(f, **options)
