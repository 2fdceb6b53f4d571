"""What `Coherence` and `Tangent` have in common."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests.broken_lines import texture

VERBS = [
    *(gm.dilate, gm.erode, gm.opening, gm.closing, gm.gradient, gm.white_tophat, gm.black_tophat),
    *(gm.toggle_contrast, gm.occo, gm.asf),
    *(gm.opening_by_reconstruction, gm.closing_by_reconstruction),
]


@pytest.fixture(params=[gm.Coherence(1, rho=1), gm.Tangent(2, rho=1)], ids=repr)
def element(request):
    return request.param


@pytest.mark.parametrize("verb", VERBS)
def test_verbs_take_channels_apart_and_masks_as_nan(verb, element, rng):
    f = texture(rng, (2, 20, 24))
    hidden = rng.random(f.shape) < 0.1
    masked = np.ma.masked_array(np.where(hidden, 1e9, f), hidden)
    expected = [verb(plane, element) for plane in masked.filled(np.nan)]
    assert_array_equal(np.isnan(expected), hidden)
    assert_array_equal(verb(masked, element, channel_axis=0).filled(np.nan), expected)


def test_the_last_stage_of_a_scale_space_is_the_verb(element, rng):
    f = texture(rng, (20, 24))
    *_, last = gm.scale_space(f, element, verb="closing", stages=3)
    assert_array_equal(last, gm.closing(f, element))


def test_erosion_is_the_dual_of_dilation(element, rng):
    f = texture(rng, (20, 24))
    assert_array_equal(gm.erode(f, element), -gm.dilate(-f, element))


@pytest.mark.parametrize("shape", [(0, 5), (0, 4, 5), (1,), (1, 1), (2, 2), (1, 9), (2, 2, 2)])
@pytest.mark.parametrize("level", [0.1, np.nan])
def test_flat_tiny_and_empty_images_stay(element, shape, level):
    f = np.full(shape, level)
    assert_array_equal(gm.closing(f, element), f, strict=True)


def test_size_zero_is_the_identity(element, rng):
    f = texture(rng, (9, 9))
    assert_array_equal(gm.dilate(f, element.scaled(0)), f)
    assert element.scaled(0).reach(gm.grid_graph(f.shape)) == 0


def test_axes_of_one_pixel_do_not_count(element, rng):
    f = texture(rng, (20, 24))
    assert_array_equal(gm.dilate(f[None, :, None], element)[0, :, 0], gm.dilate(f, element))


@pytest.mark.parametrize("power", [-600, -40, 70, 1000])
def test_the_scale_of_values_does_not_matter(element, power, rng):
    f = texture(rng, (20, 24))
    assert_allclose(gm.dilate(f * 2.0**power, element) / 2.0**power, gm.dilate(f, element))


@pytest.mark.parametrize("kind", [gm.Coherence, gm.Tangent])
def test_all_sizes_are_in_the_units_of_the_spacing(kind, rng):
    f = texture(rng, (20, 24))
    coarse = gm.dilate(f, kind(12, sigma=2, rho=16), graph=gm.grid_graph(f.shape, spacing=(4, 4)))
    assert_array_equal(coarse, gm.dilate(f, kind(3)))


@pytest.mark.parametrize("shape", [(300, 310), (60, 30, 31)])
def test_threads_change_nothing(element, shape, rng):
    f = texture(rng, shape)
    with gm.set_threads(1):
        expected = gm.dilate(f, element)
    with gm.set_threads(5):
        assert_array_equal(gm.dilate(f, element), expected)


@pytest.mark.parametrize("spacing", [(1, 1), (0.7, 1.5), (1, 1, 1)])
def test_a_part_with_a_margin_of_the_reach_gives_the_same_bits(element, spacing, rng):
    shape = (100, 101, 7)[: len(spacing)]
    f = np.where(rng.random(shape) < 0.02, np.nan, texture(rng, shape))
    graph = gm.grid_graph(shape, spacing=spacing)
    margins = (element.reach(graph) / np.array(spacing[:2])).astype(int)
    part = f[tuple(slice(48 - margin, 53 + margin) for margin in margins)]
    assert part.size < f.size
    result = gm.dilate(part, element, graph=gm.grid_graph(part.shape, spacing=spacing))
    expected = gm.dilate(f, element, graph=graph)[48:53, 48:53]
    assert_array_equal(result[tuple(slice(margin, -margin) for margin in margins)], expected)


def test_no_value_acts_beyond_the_reach(element, rng):
    f = texture(rng, (81, 81))
    spiked = f.copy()
    spiked[40, 40] = 1e6
    changed = np.argwhere(gm.dilate(spiked, element) != gm.dilate(f, element)) - 40
    for metric, norm in (("euclidean", 2), ("path", 1)):
        reach = element.reach(gm.grid_graph(f.shape, metric=metric))
        assert reach / 3 < np.linalg.norm(changed, norm, axis=1).max() <= reach


def test_other_graphs_and_four_dimensions_are_refused(element, rng):
    f = rng.random((6, 6))
    with pytest.raises(ValueError, match=f"{type(element).__name__} needs a grid"):
        gm.dilate(f, element, graph=gm.patch_graph(f))
    with pytest.raises(ValueError, match="needs a grid"):
        element.reach(gm.knn_graph(f, 2))
    with pytest.raises(ValueError, match="up to three dimensions"):
        gm.dilate(np.zeros((2, 2, 2, 2)), element)


def test_elements_are_values():
    guided = gm.Tangent(3, guide=np.eye(3))
    assert pickle.loads(pickle.dumps(guided)) == guided != gm.Tangent(3)
    assert repr(guided) == "Tangent(3, guide=<an array of shape (3, 3)>)"
    assert repr(gm.Coherence(2, mu=1, steps=6).scaled(0.5)) == "Coherence(1, mu=1, steps=3)"


@pytest.mark.parametrize("kind", [gm.Coherence, gm.Tangent])
@pytest.mark.parametrize("name", ["sigma", "rho"])
def test_a_negative_window_is_refused(kind, name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        kind(1, **{name: -1})
