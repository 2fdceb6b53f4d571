import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse
from skimage.morphology import local_maxima, local_minima

import graphmorph as gm
from tests import references
from tests.samples import random_weights


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("on_grid", [True, False])
def test_each_vertex_gets_a_cheapest_seed(rng, on_grid, channels):
    edges = (references.lattice_matrix((8, 10)) if on_grid else random_weights(rng, 80, 0.1)) > 0
    graph = gm.grid_graph((8, 10)) if on_grid else gm.Graph.from_scipy(edges)
    f, seeds, places = rng.random((80, channels)), np.zeros(80, int), rng.choice(80, 5, False)
    seeds[places] = 1, 2, 3, 4, 5
    steps = np.linalg.norm(f[:, None] - f, axis=-1) * edges
    costs = sparse.csgraph.dijkstra(sparse.csr_array(steps), indices=places)
    labels = gm.voronoi(f.reshape(*graph.shape, -1), seeds.reshape(graph.shape), graph=graph)
    assert_allclose(costs[labels.ravel() - 1, np.arange(80)], costs.min(axis=0))


def test_default_seeds_are_the_regional_extrema(rng):
    f = rng.integers(0, 5, (20, 20), np.uint8)
    maxima, n_maxima = ndimage.label(local_maxima(f, connectivity=1))
    minima, n_minima = ndimage.label(local_minima(f, connectivity=1))
    seeds = np.where(minima, minima + n_maxima, maxima)
    labels = gm.voronoi(f)
    assert_array_equal(np.unique(labels), np.arange(1, n_maxima + n_minima + 1))
    assert len(set(zip(seeds[seeds > 0], labels[seeds > 0], strict=True))) == labels.max()
    assert all(ndimage.label(labels == label)[1] == 1 for label in np.unique(labels))


@pytest.mark.parametrize(
    ("f", "seeds", "expected"),
    [
        ([5] * 6, [1, 0, 0, 0, 0, 2], [1, 1, 1, 2, 2, 2]),
        ([5] * 3, None, [1, 1, 1]),
        (np.array([0, 1, 250], np.uint8), [300, 0, -7], [300, 300, -7]),
        (np.array([-100, 90, 100], np.int8), [1, 0, 2], [1, 2, 2]),
        (np.array([0, 2, 3]) + 2**60, [1, 0, 2], [1, 2, 2]),
        ([0, 1, 2, 8, 9], [True, True, False, False, True], [1, 1, 1, 2, 2]),
        ([0, 1, np.nan, 3], [1, 0, 0, 0], [1, 1, 0, 0]),
        ([0, np.inf, np.inf], [1, 0, 0], [1, 1, 1]),
        ([0, 1], [0, 0], [0, 0]),
        ([], None, []),
    ],
)
def test_small_cases(f, seeds, expected):
    assert gm.voronoi(f, seeds).tolist() == expected


def test_seeds_of_the_wrong_shape():
    with pytest.raises(ValueError, match=r"seeds has shape \(2,\).*\(3,\)"):
        gm.voronoi([1, 2, 3], [1, 0])
