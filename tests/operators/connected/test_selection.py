"""A tree's sums against SciPy's components, and its choice against trying every set of nodes."""

import itertools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components

import graphmorph as gm
from tests.samples import Domain, as_list, domains


def components(tree, f, joined, sign):
    """For each node, a flat mask: the piece of its level set that holds one of its own vertices."""
    values, masks = np.array(as_list(f), float), []
    for node, level in enumerate(tree.levels):
        above = sign * values >= sign * float(level)
        pieces = connected_components(joined & above & above[:, None])[1]
        masks.append(pieces == pieces[tree.node_of.ravel().tolist().index(node)])
    return np.array(masks)


@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize(("tree_kind", "sign"), [("max", 1), ("min", -1)])
def test_sums(kind, tree_kind, sign):
    for domain in domains(kind, 2):
        f = domain.values(missing=True)
        tree = gm.component_tree(f, tree_kind, graph=domain.graph)
        masks = components(tree, f, domain.joined, sign)
        values = np.stack([domain.values(float, missing=True) for _ in range(2)], axis=-1)
        assert_allclose(tree.sum(values), masks @ np.nan_to_num(values).reshape(-1, 2))
        assert_array_equal(tree.sum(f > 3), masks @ (f.filled(0).ravel() > 3).astype(int))


def test_sums_of_integers_are_exact():
    tree = gm.component_tree([0, 1, 1])
    assert tree.sum([1, 2**60, -3]).tolist() == [2**60 - 2, 2**60 - 3]
    assert tree.sum(np.full(3, 255, np.uint8)).tolist() == [765, 510]


@pytest.mark.parametrize("kind", Domain.KINDS)
def test_no_disjoint_set_scores_higher(kind, rng):
    for domain in domains(kind, 3):
        f = domain.values(levels=4, missing=True)
        tree = gm.component_tree(f, graph=domain.graph)
        masks = components(tree, f, domain.joined, 1)
        hopeful = rng.permutation(len(masks))[:8]
        score = rng.choice([0, -1, np.nan], len(masks))
        score[hopeful] = rng.random(hopeful.size)
        sets = (list(s) for n in range(9) for s in itertools.combinations(hopeful, n))
        best = max(
            (s for s in sets if masks[s].sum(axis=0).max() <= 1), key=lambda s: score[s].sum()
        )
        expected = np.zeros(f.size, int)
        for label, node in enumerate(sorted(best, key=lambda node: masks[node].argmax()), 1):
            expected[masks[node]] = label
        assert_array_equal(tree.select(score).ravel(), expected)


def test_ties_go_to_the_parent_and_masked_scores_to_none():
    tree = gm.component_tree([0, 5, 0, 5])
    assert tree.select([2, 1, 1]).tolist() == [1, 1, 1, 1]
    assert tree.select(np.ma.masked_equal([9, 1, 1], 9)).tolist() == [0, 1, 0, 2]


def test_a_graph_that_is_stored_in_another_order(rng):
    graph, f = gm.knn_graph(rng.random((20_000, 2)), 3), rng.integers(0, 2, 20_000)
    tree = gm.component_tree(f, graph=graph)
    labels = tree.select(tree.levels)
    assert_array_equal(labels, gm.label(f, graph=graph))
    values = rng.integers(0, 99, f.size)
    assert_array_equal(
        tree.sum(values)[tree.node_of][f > 0], np.bincount(labels, values)[labels][f > 0]
    )


def test_labelled_arrays(rng):
    f = xr.DataArray(rng.integers(0, 5, (5, 6)), {"y": np.arange(5), "x": np.arange(6)})
    tree = gm.component_tree(f)
    assert_array_equal(tree.sum(f.T[::-1]), tree.sum(f.values))
    assert_array_equal(tree.sum(f.expand_dims(band=2))[:, 1], tree.sum(f.values))
    assert tree.select(tree.levels).coords.equals(f.coords)


def test_refusals():
    tree = gm.component_tree([0, 5, 0, 5])
    with pytest.raises(ValueError, match="the tree has 3 nodes"):
        tree.select([1, 2, 3, 4])
    with pytest.raises(ValueError, match="values has shape"):
        tree.sum([1, 2, 3])
