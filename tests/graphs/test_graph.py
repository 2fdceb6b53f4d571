import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import graphmorph as gm
from tests.samples import listed, random_weights, stored

PATH_WITH_A_ZERO = sparse.csr_array(([0.0, 0.0, 2.0, 2.0], ([0, 1, 1, 2], [1, 0, 2, 1])))


@pytest.mark.parametrize(
    "form", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array]
)
def test_scipy_round_trip_drops_only_the_diagonal(rng, form):
    weights = random_weights(rng, 12)
    graph = gm.Graph.from_scipy(form(weights + np.eye(12)))
    assert_array_equal(graph.to_scipy().toarray(), weights)
    assert_array_equal(graph.to_scipy("lengths").toarray(), weights > 0)
    assert graph.positions is None


def test_matrices_are_not_shared_with_the_caller():
    matrix = sparse.csr_array(([2.0, 1.0, 1.0, 2.0], [2, 1, 0, 0], [0, 2, 3, 4]))
    graph = gm.Graph.from_scipy(matrix)
    assert matrix.indices.tolist() == [2, 1, 0, 0]
    matrix.data[:] = 9
    graph.to_scipy().data[:] = 9
    assert graph.to_scipy().data.tolist() == [1, 2, 1, 2]
    with pytest.raises(AttributeError):
        graph.shape = (1, 3)


def test_a_stored_zero_is_an_edge_as_a_length_but_not_as_a_weight():
    assert gm.Graph.from_scipy(PATH_WITH_A_ZERO).n_edges == 1
    graph = gm.Graph.from_scipy(lengths=PATH_WITH_A_ZERO)
    assert sparse.csgraph.dijkstra(graph.to_scipy("lengths"), indices=0).tolist() == [0, 0, 2]


def test_weights_choose_the_edges_and_lengths_are_looked_up():
    graph = gm.Graph.from_scipy([[0, 5, 0], [5, 0, 0], [0, 0, 0]], lengths=np.full((3, 3), 7))
    assert list(graph.to_networkx().edges(data=True)) == [(0, 1, {"weight": 5, "length": 7})]


@pytest.mark.parametrize(
    ("how", "weights", "lengths"),
    [("max", [4, 6], [4, 6]), ("min", [2], [2, 6]), ("mean", [3, 3], [3, 6])],
)
def test_symmetrize(how, weights, lengths):
    matrix = sparse.csr_array([[0, 2, 6], [4, 0, 0], [0, 0, 0]])
    directed = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
    for graph in (
        gm.Graph.from_scipy(matrix, symmetrize=how),
        gm.Graph.from_networkx(directed, symmetrize=how),
    ):
        assert sparse.triu(graph.to_scipy()).data.tolist() == weights
    graph = gm.Graph.from_scipy(lengths=matrix, symmetrize=how)
    assert sparse.triu(graph.to_scipy("lengths")).data.tolist() == lengths


def test_rounding_is_not_asymmetry():
    weights = gm.Graph.from_scipy([[0, 0.1 + 0.2], [0.3, 0]]).to_scipy().data
    assert weights[0] == weights[1]


def test_edges_keep_zero_numbers_and_merge_repeats():
    edges = [(2, 0), (0, 2), (1, 1), (1, 2)]
    graph = gm.Graph.from_edges(4, edges, weights=[3, 3, 5, 0], lengths=0)
    assert (graph.n_vertices, graph.n_edges) == (4, 2)
    assert graph.to_scipy().data.tolist() == [3, 0, 3, 0]
    assert gm.Graph.from_edges(3, []).to_scipy().shape == (3, 3)


def test_networkx_round_trip_keeps_names_order_and_numbers():
    source = nx.Graph()
    source.add_nodes_from(["z", (1, 2), 5, "alone"])
    source.add_edges_from([(5, "z", {"weight": 0, "km": 3}), ("z", (1, 2), {"km": 0})])
    back = gm.Graph.from_networkx(source, length="km").with_lengths("hops").to_networkx()
    assert list(back.nodes) == list(source.nodes)
    assert back.edges[5, "z"] == {"weight": 0, "length": 1}
    lengths = gm.Graph.from_networkx(source, length="km").to_scipy("lengths")
    assert lengths.data.tolist() == [0, 3, 0, 3]


@pytest.mark.parametrize("lattice", [True, False])
def test_weighted_by_and_with_lengths(rng, lattice):
    graph = gm.grid_graph((4, 5), 2) if lattice else listed(gm.grid_graph((4, 5), 2))
    edges, features = stored(graph.to_scipy()), rng.random((20, 3))
    features[7, 1] = np.nan
    distances = np.linalg.norm(features[:, None] - features, axis=-1)
    expected = np.nan_to_num(np.exp(-((distances / np.nanmedian(distances[edges])) ** 2)))
    weighted = graph.weighted_by(features.reshape(*graph.shape, 3))
    assert_allclose(weighted.to_scipy().data, expected[edges])
    assert_array_equal(weighted.to_scipy("lengths").data, graph.to_scipy("lengths").data)

    matrix = random_weights(rng, 20, 0.8)
    with np.errstate(divide="ignore"):
        cases = [("hops", 1), ("weights", expected[edges] ** -0.5), (matrix, matrix[edges])]
    for lengths, numbers in cases:
        assert_allclose(weighted.with_lengths(lengths).to_scipy("lengths").data, numbers)


def out_of_range():
    matrix = sparse.csr_array([[0, 1.0], [1, 0]])
    matrix.indices[0] = 99
    return matrix


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gm.Graph(np.eye(2)), "Graph.from_scipy"),
        (lambda: gm.Graph.from_scipy(), "weights, lengths or both"),
        (lambda: gm.Graph.from_scipy([[0, 1], [2, 0]]), r"\(0, 1\).*1.0 and 2.0.*symmetrize="),
        (lambda: gm.Graph.from_scipy([[0, 1], [0, 0]]), "symmetrize="),
        (lambda: gm.Graph.from_scipy(lengths=[[0, 1], [0, 0]]), "symmetrize="),
        (lambda: gm.Graph.from_scipy([[0, 1], [1, 0]], symmetrize=True), "symmetrize must be"),
        (lambda: gm.Graph.from_scipy([[0, -1], [-1, 0]]), "weights .* has -1"),
        (lambda: gm.Graph.from_scipy([[0, np.inf], [np.inf, 0]]), "weights must be finite"),
        (lambda: gm.Graph.from_scipy(np.ones((2, 3))), r"square.*\(2, 3\)"),
        (lambda: gm.Graph.from_scipy(np.ones((2, 2)), lengths=np.ones((3, 3))), r"\(3, 3\)"),
        (lambda: gm.Graph.from_scipy(out_of_range()), "not a valid sparse matrix"),
        (lambda: gm.Graph.from_edges(2, [(0, 2)]), "edges names vertex 2"),
        (lambda: gm.Graph.from_edges(2, [(0, -1)]), "edges names vertex -1"),
        (lambda: gm.Graph.from_edges(2, [(0, 0.5)]), "whole vertex numbers"),
        (lambda: gm.Graph.from_edges(3, [0, 1]), r"shape \(m, 2\)"),
        (lambda: gm.Graph.from_edges(2, [(0, 1)], weights=[1, 2]), "1 edges"),
        (lambda: gm.Graph.from_edges(2, [(0, 1)], lengths=[np.nan]), "lengths .* nan"),
        (lambda: gm.Graph.from_edges(2, [(0, 1), (1, 0)], weights=[1, 2]), "symmetrize="),
        (lambda: gm.Graph.from_edges(10**13, []), "GB of memory"),
        (lambda: gm.Graph.from_networkx(nx.DiGraph([(0, 1)])), "symmetrize="),
        (lambda: gm.Graph.from_networkx(nx.path_graph(2), length="km"), "'km' is on no edge"),
        (lambda: gm.grid_graph(3).with_lengths("miles"), "lengths must be one of"),
        (lambda: gm.grid_graph(3).weighted_by([1, 2]), r"features has shape \(2,\)"),
        (lambda: gm.grid_graph(3).to_scipy("edges"), "data must be one of"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        build()
