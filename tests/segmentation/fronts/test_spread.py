"""Spreading labels, where the right answer is plain."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_digits, make_moons

import graphmorph as gm
from graphmorph.segmentation.fronts._potentials import harmonic
from tests.samples import listed, random_weights


@pytest.fixture
def disc(rng):
    """A small noisy disc, and the grid that is weighted by it."""
    inside = np.hypot(*np.ogrid[-15:25, -15:35]) < 8
    return inside, gm.grid_graph(inside.shape).weighted_by(
        inside + rng.normal(0, 0.1, inside.shape), sigma=0.3
    )


@pytest.mark.parametrize("length", [1, 6])
def test_clicks_and_strokes_find_a_disc(length, disc):
    inside, graph = disc
    marks = np.zeros(inside.shape, np.int8)
    marks[15, 12 : 12 + length], marks[35, 40 : 40 + length] = -4, 100
    assert_array_equal(gm.spread(marks, graph=graph), np.where(inside, -4, 100))


def test_a_plain_grid_is_shared_in_the_middle():
    assert gm.spread([1, 0, 0, 0, 0, 2]).tolist() == [1, 1, 1, 2, 2, 2]
    marks = np.zeros((9, 40), bool)
    marks[4, [3, 36]] = True
    assert (gm.spread(marks) == np.repeat([1, 2], 20)).all()


def test_one_mark_a_class_labels_moons_and_digits():
    for (X, y), least in (
        (make_moons(600, noise=0.08, random_state=0), 0.98),
        (load_digits(return_X_y=True), 0.85),
    ):
        marks, firsts = np.zeros_like(y), np.unique(y, return_index=True)[1]
        marks[firsts] = y[firsts] + 1
        assert np.mean(gm.spread(marks, graph=gm.knn_graph(X, 10)) == y + 1) > least


def test_far_edges_carry_a_label_to_what_is_alike():
    f = np.zeros((12, 40))
    f[3:9, 3:9] = f[3:9, 30:36] = 1
    marks = np.zeros(f.shape, int)
    marks[5, 4:8], marks[5, 15:25] = 1, 2
    near = gm.grid_graph(f.shape).weighted_by(f, sigma=0.3)
    bright = np.flatnonzero(f).reshape(6, 2, 6).swapaxes(1, 2).reshape(-1, 2)
    far = gm.Graph.from_edges(f.size, bright, weights=0.1)
    assert gm.spread(marks, graph=near)[5, 32] == 2
    assert_array_equal(gm.spread(marks, graph=near.union(far)), 2 - f)


def test_probabilities_follow_neither_the_unit_nor_the_layout(disc):
    inside, graph = disc
    marks = np.zeros(inside.shape, int)
    marks[15, 15], marks[35, 40], marks[2, 45] = 9, 2, 5
    shares = gm.spread(marks, graph=graph, probabilities=True)
    assert shares.min() >= 0
    assert_allclose(shares.sum(axis=-1), 1)
    assert shares[15, 15].tolist() == [0, 0, 1]
    assert_array_equal(np.array([2, 5, 9])[shares.argmax(axis=-1)], gm.spread(marks, graph=graph))
    for other in listed(graph), gm.Graph.from_scipy(graph.to_scipy() * 2.0**-600):
        assert_allclose(
            gm.spread(marks.ravel(), graph=other, probabilities=True), shares.reshape(-1, 3)
        )


def test_a_graph_that_is_stored_in_another_order(rng):
    points = rng.random((20_000, 2)) + np.outer(side := rng.integers(1, 3, 20_000), [2, 0])
    marks = np.where(np.arange(side.size) < 20, side, 0)
    assert_array_equal(gm.spread(marks, graph=gm.knn_graph(points, 8)), side)


def test_what_no_weight_reaches_gets_no_label():
    graph = gm.Graph.from_edges(7, [(0, 1), (1, 2), (3, 4)], weights=[1e-300, 0, 1])
    assert gm.spread([4, 0, 0, 0, 6, 0, 7], graph=graph).tolist() == [4, 4, 0, 6, 6, 0, 7]
    assert gm.spread([4, 0, 0, 0, 0, 0, 0], graph=graph).tolist() == [4, 4, 0, 0, 0, 0, 0]
    shares = gm.spread([4, 0, 0, 0, 6, 0, 0], graph=graph, probabilities=True)
    assert shares.tolist() == [[1, 0], [1, 0], [0, 0], [0, 1], [0, 1], [0, 0], [0, 0]]


def test_missing_marks_are_unmarked():
    assert gm.spread([1, np.nan, 0, 2]).tolist() == [1, 1, 2, 2]
    assert gm.spread(np.ma.masked_equal([1, 9, 0, 2], 9)).tolist() == [1, 1, 2, 2]


def test_labelled_marks():
    marks = xr.DataArray([1, 0, 0, 2], {"x": [5, 6, 7, 8]})
    xr.testing.assert_identical(gm.spread(marks), marks.copy(data=[1, 1, 2, 2]))
    graph = gm.knn_graph(pd.DataFrame({"x": [0, 1, 8, 9]}, list("abcd")), 1)
    labels = gm.spread(pd.Series({"d": 2, "a": 1, "c": 0, "b": 0}), graph=graph)
    assert labels.to_dict() == {"d": 2, "a": 1, "c": 2, "b": 1}


def test_the_harmonic_potential_solves_its_equation(rng):
    weights, votes = random_weights(rng, 30), np.eye(30, 3)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    expected = np.linalg.solve(laplacian[3:, 3:], weights[3:, :3])
    assert_allclose(harmonic(sparse.csr_array(weights), votes), [*np.eye(3), *expected], atol=2e-3)


@pytest.mark.parametrize(
    ("marks", "message"), [([0, 0], "no label"), ([0.5, 0], "whole numbers"), ([], "no label")]
)
def test_refusals(marks, message):
    with pytest.raises(ValueError, match=message):
        gm.spread(marks)
