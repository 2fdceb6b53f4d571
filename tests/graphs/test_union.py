"""The union of graphs against dense matrices."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import graphmorph as gm
from tests.samples import stored


def kinds(rng):
    """Graphs of 30 vertices."""
    image, pairs = rng.random((5, 6)), rng.integers(0, 30, (40, 2))
    weights, lengths = rng.choice([0, 2], 40), rng.choice([0, 0.5, np.inf], 40)
    return [
        gm.grid_graph((5, 6), 2, spacing=(1, 3)).weighted_by(image),
        gm.patch_graph(image, k=3),
        gm.knn_graph(rng.random((30, 2)), 4),
        gm.surface_graph(rng.random((30, 3)), rng.integers(0, 30, (20, 3))),
        gm.region_graph(np.arange(60) // 2),
        gm.Graph.from_edges(30, pairs, weights=weights, lengths=lengths, symmetrize="max"),
        gm.Graph.from_edges(30, []),
    ]


def dense(graph):
    joined = stored(graph.to_scipy())
    lengths = np.where(joined, graph.to_scipy("lengths").toarray(), np.inf)
    return joined, graph.to_scipy().toarray(), lengths


def test_each_pair_of_kinds_unites_and_saves(rng, tmp_path):
    for one in kinds(rng):
        for other in kinds(rng):
            one.union(other).save(tmp_path / "union.npz")
            union = gm.Graph.load(tmp_path / "union.npz")
            assert union.shape == max(one.shape, other.shape, key=len)
            rules = np.logical_or, np.add, np.minimum
            for rule, found, *parts in zip(rules, *map(dense, (union, one, other)), strict=True):
                assert_array_equal(found, rule(*parts))


def test_large_graphs_that_are_stored_in_other_orders(rng):
    one, other = (gm.knn_graph(rng.random((20_000, 2)), 3) for _ in range(2))
    assert one._structure.order is not None
    union, f = one.union(other), rng.random(20_000)
    assert (union.to_scipy() != one.to_scipy() + other.to_scipy()).nnz == 0
    both = [gm.dilate(f, 1, graph=graph.with_lengths("hops")) for graph in (one, other, union)]
    assert_array_equal(both[2], np.maximum(*both[:2]))


def test_positions_and_regions_stay(rng):
    grid, _, cloud, _, regions, bare, _ = kinds(rng)
    assert_array_equal(cloud.union(grid).positions, grid.positions)
    assert_array_equal(bare.union(cloud).positions, cloud.positions)
    assert_array_equal(regions.union(cloud).expand(np.arange(30)), np.arange(60) // 2)


def test_vertices_are_matched_by_name():
    one, other = (gm.Graph.from_networkx(nx.path_graph(names)) for names in ("abc", "bca"))
    edges = one.union(other).to_networkx().edges(data="weight")
    assert sorted(edges) == [("a", "b", 1), ("a", "c", 1), ("b", "c", 2)]
    named = gm.Graph.from_edges(3, []).union(other)
    assert gm.dilate(pd.Series({"a": 5, "b": 0, "c": 0}), 1, graph=named).tolist() == [5, 0, 5]


def test_pixels_are_matched_by_coordinates(rng):
    f = xr.DataArray(rng.random((3, 5)), {"y": np.arange(3), "x": np.arange(5)})
    one, other = (gm.grid_graph(x.shape).weighted_by(x) for x in (f, f.T[::-1]))
    assert_array_equal(dense(one.union(other))[1], 2 * dense(one)[1])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (gm.grid_graph((3, 2)), "same vertices"),
        (gm.grid_graph(5), "same vertices"),
        (np.eye(6), "must be a graphmorph Graph"),
    ],
)
def test_refusals(other, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gm.grid_graph((2, 3)).union(other)


def test_weights_that_overflow():
    heavy = gm.Graph.from_edges(2, [(0, 1)], weights=1e308)
    with pytest.raises(ValueError, match="overflows"):
        heavy.union(heavy)
