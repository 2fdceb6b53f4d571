import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests import references
from tests.samples import stored


@pytest.mark.parametrize(
    ("shape", "connectivity", "spacing"),
    [
        ((5,), 1, (0.5,)),
        ((4, 5), 1, None),
        ((4, 2), 2, (2, 3)),
        ((1, 4), 2, None),
        ((1, 1), 1, None),
        ((3, 4, 2), 2, None),
        ((4, 1, 3), 3, (1, 2, 3)),
        ((2, 3, 2, 4), 2, None),
    ],
)
def test_grid_edges_weights_and_lengths(shape, connectivity, spacing):
    graph = gm.grid_graph(shape, connectivity, spacing=spacing)
    lengths = references.lattice_matrix(shape, connectivity, spacing)
    assert (graph.shape, graph.n_edges) == (shape, np.count_nonzero(lengths) // 2)
    assert graph.to_scipy().has_canonical_format
    assert_allclose(graph.to_scipy("lengths").toarray(), lengths)
    assert_allclose(graph.to_scipy().toarray() * lengths**2, lengths > 0)
    assert_allclose(graph.positions, np.array(list(np.ndindex(shape))) * (spacing or 1))


def test_a_grid_lists_no_edges_until_asked():
    graph = gm.grid_graph((10**6, 10**6))
    assert graph.n_edges == 2 * 10**6 * (10**6 - 1)
    assert "1,000,000,000,000 vertices" in repr(graph)
    with pytest.raises(MemoryError, match="needs about .* GB"):
        graph.to_scipy()


@pytest.mark.parametrize(
    ("shape", "window", "patch"),
    [((6, 7, 1), 5, 3), ((5, 4, 3), 3, 5), ((2, 9, 1), 7, 7), ((9, 1), 5, 3), ((3, 4, 3, 2), 3, 3)],
)
def test_patch_weights(rng, shape, window, patch):
    image = rng.integers(0, 256, shape, np.uint8)
    distances = references.patch_distance_matrix(image, window, patch)
    sigma = np.median(distances[distances > 0])
    graph = gm.patch_graph(image, window, patch, channel_axis=-1)
    assert graph.shape == shape[:-1]
    assert_allclose(graph.to_scipy().toarray(), np.nan_to_num(np.exp(-((distances / sigma) ** 2))))
    assert_array_equal(graph.to_scipy("lengths").toarray(), ~np.isnan(distances))


@pytest.mark.parametrize("k", [1, 4, 12])
def test_most_alike_patches(rng, k):
    image = rng.random((7, 8, 1))
    distances = references.patch_distance_matrix(image, 5, 1)
    chosen = (distances.argsort(axis=1).argsort(axis=1) < k) & ~np.isnan(distances)
    chosen |= chosen.T
    weights = gm.patch_graph(image[..., 0], 5, 1, k=k).to_scipy()
    assert_array_equal(stored(weights), chosen)
    expected = np.exp(-((distances / np.median(distances[chosen])) ** 2))
    assert_allclose(weights.toarray()[chosen], expected[chosen])


def test_of_equally_alike_patches_the_nearer_are_kept():
    weights = gm.patch_graph(np.zeros((15, 15)), k=4).to_scipy().toarray()
    assert np.flatnonzero(weights[112]).tolist() == [97, 111, 113, 127]


def test_a_missing_pixel_spoils_only_its_own_edges():
    weights = gm.patch_graph([0, 1, np.nan, 3, 4, 5], 3, 3, sigma=1).to_scipy().toarray()
    assert_allclose(np.diag(weights, 1), [np.exp(-3), 0, 0, np.exp(-3), np.exp(-3)])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gm.grid_graph((3, 3), 4), "connectivity must be from 1 to 2.*got 4"),
        (lambda: gm.grid_graph((3, -1)), "shape must be at least 0"),
        (lambda: gm.grid_graph(np.ones((3, 3))), "image.shape"),
        (lambda: gm.grid_graph((3, 3), spacing=(1, 2, 3)), "one for each axis"),
        (lambda: gm.grid_graph((3, 3), spacing=0), "spacing must be a positive"),
        (lambda: gm.grid_graph((3, 3), metric="city"), "metric must be one of"),
        (lambda: gm.patch_graph(np.ones((5, 5)), 4), "window must be odd"),
        (lambda: gm.patch_graph(np.ones((5, 5)), 3, k=9), "k=9.*only 8"),
        (lambda: gm.patch_graph([1, np.inf]), "image holds an infinite"),
        (lambda: gm.patch_graph(np.ones((2000, 2000), bool), 1001), "GB.*lower window=1001"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        build()
