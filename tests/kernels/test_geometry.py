from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay

import graphmorph as gm
from graphmorph.kernels.geometry._edges import keep_sunk
from graphmorph.terrain._network import Network
from graphmorph.terrain._patches import _CUT_COST, _walled_off
from graphmorph.terrain._triangulation import Triangulation


def edges_of(xy, *masks):
    mesh = Triangulation(np.column_stack([xy, np.zeros(len(xy))]))
    for mask in masks or [None]:
        mesh.add(mask)
    network = mesh.network()
    heads = np.arange(len(xy)).repeat(np.diff(network.starts))
    entries = list(zip(heads.tolist(), network.targets.tolist(), strict=True))
    assert entries == sorted({(b, a) for a, b in entries})
    return {(a, b) for a, b in entries if a < b}


def test_the_edges_are_qhulls_also_when_added_in_parts(rng):
    xy = np.vstack([rng.random((2000, 2)), [(-1, -1), (2, -1), (0.5, 3)]])
    triangles = np.sort(Delaunay(xy).simplices).tolist()
    expected = {edge for a, b, c in triangles for edge in ((a, b), (b, c), (a, c))}
    half = rng.random(len(xy)) < 0.5
    assert edges_of(xy) == expected
    assert edges_of(xy, half, ~half) == expected


def test_a_lattice_gets_one_diagonal_a_square(rng):
    xy = rng.permutation(np.mgrid[:20, :20].reshape(2, -1).T) + 5e6
    squared = [((xy[a] - xy[b]) ** 2).sum() for a, b in edges_of(xy)]
    assert sorted(squared) == [1] * (2 * 20 * 19) + [2] * 19**2


def test_a_line_becomes_a_path_and_repeats_are_left_out():
    xy = np.outer([0, 1, 2, 3, 3, 1], (3.0, 7.0))
    assert edges_of(xy) == {(0, 1), (1, 2), (2, 3)}


def test_the_centre_of_a_ring_is_joined_to_all_of_it():
    angles = np.arange(500) * 2 * np.pi / 500
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    assert len(edges_of(ring)) == 2 * 500 - 3
    assert {(a, 500) for a in range(500)} < edges_of(np.vstack([ring, (0, 0)]))


@pytest.mark.parametrize("seed", range(20))
def test_the_cut_is_the_smallest_of_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    joined = np.triu(rng.random((11, 11)) < 0.3, 1)
    joined |= joined.T
    kept = np.arange(11) < 2
    drops = rng.integers(0, 5, 11) * ~kept
    choices = [np.array([False, False, *rest]) for rest in product((False, True), repeat=9)]
    expected = min(
        choices,
        key=lambda cut: (drops[~cut].sum() + _CUT_COST * joined[cut][:, ~cut].sum(), cut.sum()),
    )
    rows = sparse.csr_array(joined)
    network = Network(np.zeros((11, 3)), rows.indptr.astype(np.int64), rows.indices.astype("u4"))
    np.testing.assert_array_equal(_walled_off(network, kept, drops.astype(np.int32)), expected)


def test_sunk_vertices_are_those_that_an_area_closing_lifts(rng):
    points = rng.uniform(0, 20, (500, 3))
    graph = gm.knn_graph(points[:, :2], 5)
    expected = gm.area_closing(points[:, 2], 12, graph=graph) - points[:, 2] > 3
    rows, sunk = graph.to_scipy(), np.ones(500, bool)
    scratch = np.empty(12, np.uint32), np.zeros(500, bool)
    keep_sunk(points, rows.indptr.astype(np.int64), rows.indices.astype("u4"), 3.0, *scratch, sunk)
    assert 10 < expected.sum() < 400
    np.testing.assert_array_equal(sunk, expected)
