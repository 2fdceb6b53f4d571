import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data, segmentation

import graphmorph as gm
from tests import level_sets
from tests.samples import Domain, as_list, domains


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32, np.float64])
@pytest.mark.parametrize("kind", Domain.KINDS)
def test_no_other_marker_reaches_a_vertex_at_a_lower_level(rng, kind, dtype):
    for domain in domains(kind):
        relief = domain.values(dtype, missing=True)
        markers = rng.integers(1, 4, relief.shape) * (rng.random(relief.shape) < 0.15)
        labels, f = gm.watershed(relief, markers, graph=domain.graph).ravel(), as_list(relief)

        def flood_levels(seeds, within, f=f, joined=domain.joined):
            ground = [value if inside else None for value, inside in zip(f, within, strict=True)]
            start = [value if seed else np.inf for value, seed in zip(f, seeds, strict=True)]
            return np.array(level_sets.leveling(start, ground, joined), float)

        seeds = markers.ravel() * level_sets.is_present(f)
        assert_array_equal(labels[seeds > 0], seeds[seeds > 0])
        alone = np.array([flood_levels(seeds == k, (seeds == k) | (seeds == 0)) for k in (1, 2, 3)])
        first = np.fmin.reduce(alone)
        assert_array_equal(labels > 0, first < np.inf)
        for k in (1, 2, 3):
            assert_array_equal(
                flood_levels(seeds == k, labels == k)[labels == k], first[labels == k]
            )


def test_equals_scikit_image_where_nothing_ties(rng):
    relief = ndimage.gaussian_gradient_magnitude(data.coins() + rng.random((303, 384)), 2)
    assert_array_equal(gm.watershed(relief), segmentation.watershed(relief))


def test_plateaus_split_by_distance(rng):
    assert gm.watershed([0, 5, 5, 5, 5, 0], [1, 0, 0, 0, 0, 2]).tolist() == [1, 1, 1, 2, 2, 2]
    graph = gm.knn_graph(rng.random((500, 2)))
    markers = np.where(np.arange(500) < 5, np.arange(500) + 1, 0)
    nearest = np.argmin([gm.distance(markers == k, graph=graph) for k in range(1, 6)], axis=0) + 1
    assert_array_equal(gm.watershed(np.zeros(500), markers, graph=graph), nearest)


@pytest.mark.parametrize("label", [300, -4, 2**40, np.uint64(2**64 - 1)])
def test_labels_are_kept_whatever_the_relief(label):
    markers = np.array([label, 0], np.asarray(label).dtype)
    assert gm.watershed(np.uint8([0, 1]), markers).tolist() == [label] * 2


def test_a_flood_does_not_cross_a_missing_value():
    assert gm.watershed([0, 1, np.nan, 1], [1, 0, 2, 0]).tolist() == [1, 1, 0, 0]
    assert gm.watershed([0, 1, np.nan, 1]).tolist() == [1, 1, 0, 2]


@pytest.mark.parametrize("viscosity", [gm.Oil(5), gm.Mercury(4)])
def test_viscosity_closes_the_relief(viscosity):
    relief = gm.gradient(data.coins()[:100, :100], 1)
    closed, markers = gm.closing(relief, viscosity), gm.h_minima(relief, 30)
    assert_array_equal(gm.watershed(relief, viscosity=viscosity), gm.watershed(closed))
    assert_array_equal(
        gm.watershed(relief, markers, viscosity=viscosity), gm.watershed(closed, markers)
    )


def test_boundaries_equal_scikit_image():
    labels = gm.watershed(data.coins()[:60, :60])
    assert_array_equal(gm.boundaries(labels), segmentation.find_boundaries(labels))
    assert gm.boundaries([1, 1, 2, 2], kind="inner").tolist() == [0, 0, 1, 0]
    assert gm.boundaries([1, 1, 2, 2], kind="outer").tolist() == [0, 1, 0, 0]
    assert not gm.boundaries([1, np.nan, 2]).any()


def test_bad_arguments():
    with pytest.raises(ValueError, match=r"markers has shape \(3,\), but must have shape \(2,\)"):
        gm.watershed([1, 2], [1, 0, 0])
    with pytest.raises(ValueError, match="whole numbers"):
        gm.watershed([1, 2], [0.5, 0])
    with pytest.raises(TypeError, match="viscosity must be an Oil or a Mercury"):
        gm.watershed([1, 2], viscosity=3)


@pytest.mark.parametrize("function", [gm.watershed, gm.boundaries, gm.region_graph])
def test_a_colour_image_is_not_taken_for_a_volume_in_silence(function):
    with pytest.warns(UserWarning, match="make a colour image grey"):
        function(np.zeros((5, 6, 3), int))
