import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.graph import RAG

import graphmorph as gm
from tests.samples import listed


@pytest.mark.parametrize("connectivity", [1, 2])
def test_adjacency_equals_scikit_image(rng, connectivity):
    labels = rng.integers(0, 40, (7, 8))
    expected = {frozenset(edge) for edge in RAG(labels, connectivity).edges}
    grid = gm.grid_graph(labels.shape, connectivity)
    for regions in (
        gm.region_graph(labels, graph=grid),
        gm.region_graph(labels.ravel(), graph=listed(grid)),
    ):
        edges = regions.to_networkx().edges
        assert {frozenset(regions.labels[list(edge)]) for edge in edges} == expected


@pytest.mark.parametrize("labels", [[0, 3, 10**12], [-5, 0, 2], [0.0, 1.0, 7.0]])
def test_any_labels_give_a_vertex_each(labels):
    regions = gm.region_graph(labels)
    assert (regions.n_vertices, regions.n_edges) == (3, 2)
    assert regions.labels.tolist() == labels


@pytest.mark.parametrize(
    ("how", "peer"),
    [
        ("mean", ndimage.mean),
        ("min", ndimage.minimum),
        ("max", ndimage.maximum),
        ("sum", ndimage.sum_labels),
    ],
)
def test_reduce_equals_scipy(rng, how, peer):
    labels, f = rng.integers(0, 6, (9, 9)), rng.integers(0, 256, (9, 9, 2), np.uint8)
    regions = gm.region_graph(labels).weighted_by(np.arange(6))
    expected = np.stack([peer(f[..., c], labels, range(6)) for c in range(2)], axis=1)
    assert_allclose(regions.reduce(f, how), expected)
    assert_allclose(regions.expand(regions.reduce(f, how)), expected[labels])
    assert_array_equal(regions.sizes, np.bincount(labels.ravel()))
    assert_allclose(regions.positions[2], np.argwhere(labels == 2).mean(axis=0))


def test_reduce_is_exact_for_large_integers():
    regions, f = gm.region_graph([1, 1]), np.array([2**53 + 1, 2**53 + 4])
    assert regions.reduce(f, "min").tolist() == [2**53 + 1]
    assert regions.reduce(f, "sum").tolist() == [2**54 + 5]


@pytest.mark.parametrize("how", ["mean", "min", "max", "sum"])
def test_reduce_leaves_missing_values_out(how):
    regions = gm.region_graph([1, 1, 2])
    assert_array_equal(regions.reduce([4, np.nan, np.nan], how), [4, np.nan])
    reduced = regions.reduce(np.ma.masked_equal([4, -1, -1], -1), how)
    assert regions.expand(reduced).tolist() == [4, 4, None]


def test_bad_arguments():
    with pytest.raises(ValueError, match="labels must hold whole numbers, got 0.5"):
        gm.region_graph([0.5, 1])
    with pytest.raises(ValueError, match=r"labels has shape \(2,\).*\(3,\)"):
        gm.region_graph([0, 1], graph=gm.grid_graph(3))
    with pytest.raises(ValueError, match="there are 2 regions"):
        gm.region_graph([0, 1, 1]).expand([1, 2, 3])
    with pytest.raises(ValueError, match="how must be one of"):
        gm.region_graph([0, 1]).reduce([1, 2], "median")
