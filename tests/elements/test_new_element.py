"""The element that docs/architecture.md writes works everywhere, with no further code."""

import re
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial.distance import cdist

import graphmorph as gm

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
CROSS = ndimage.generate_binary_structure(2, 1)


@pytest.fixture(scope="module")
def lean():
    (code,), names = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL), {}
    exec(code, names)
    return names["Lean"](0.25)


def opened(image, share):
    for extreme in (ndimage.minimum_filter, ndimage.maximum_filter):
        image = image + share * (extreme(image, footprint=CROSS) - image)
    return image


def test_in_a_verb(lean, rng):
    image = rng.random((6, 7))
    assert_allclose(gm.opening(image, lean), opened(image, 0.25))


@pytest.mark.parametrize("verb", [gm.occo, gm.asf, gm.white_tophat])
def test_on_a_dask_array(lean, rng, verb):
    image = rng.random((60, 50))
    assert_allclose(verb(da.from_array(image, 20), lean).compute(), verb(image, lean))


def test_in_a_profile(lean, rng):
    images = rng.random((5, 4, 3))
    model = gm.learn.MorphologicalProfile(lean, (4, 3), stages=2, verbs="opening")
    expected = [np.ravel([f, opened(f, 0.125), opened(f, 0.25)]) for f in images]
    assert_allclose(model.fit_transform(images.reshape(5, -1)), expected)


def test_on_new_rows(lean, rng):
    fitted, new = rng.random((30, 2)), rng.random((6, 2))
    highest = np.maximum(fitted[cdist(new, fitted).argsort()[:, :3]].max(axis=1), new)
    model = gm.learn.ManifoldFilter("dilate", lean, k=3).fit(fitted)
    assert_allclose(model.transform(new), new + 0.25 * (highest - new))
    for verb in ("occo", "asf", "opening_by_reconstruction"):
        model.set_params(verb=verb).fit(fitted)
        assert_allclose(model.transform(new)[:2], model.transform(new[:2]))
