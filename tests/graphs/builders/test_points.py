import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph

import graphmorph as gm
from tests.samples import stored


def distances_to_others(points):
    return cdist(points, points) + np.diag(np.full(len(points), np.inf))


@pytest.mark.parametrize("mutual", [False, True])
@pytest.mark.parametrize(("columns", "apart"), [(1, 0), (3, 0), (40, 0), (40, 1e9)])
def test_knn_equals_brute_force(rng, columns, apart, mutual):
    points = rng.random((120, columns))
    points[60:] += apart
    distances = distances_to_others(points)
    chosen = distances.argsort(axis=1).argsort(axis=1) < 5
    chosen = chosen & chosen.T if mutual else chosen | chosen.T
    graph = gm.knn_graph(points, 5, mutual=mutual)
    assert_allclose(graph.to_scipy("lengths").toarray(), np.where(chosen, distances, 0))
    gaussian = np.exp(-((distances / np.median(distances[chosen])) ** 2))
    assert_allclose(graph.to_scipy().toarray(), gaussian * chosen)
    assert_array_equal(graph.positions, points)


def test_large_knn_equals_scikit_learn(rng):
    points = rng.random((25_000, 3))
    expected = kneighbors_graph(points, 6, mode="distance")
    found = gm.knn_graph(points, 6).to_scipy("lengths")
    assert found.has_canonical_format
    assert abs(found - expected.maximum(expected.T)).max() < 1e-15


@pytest.mark.parametrize("points", [[2, 2, 2, 9], [[5] * 20] * 30, np.arange(30_000) % 3])
def test_duplicates_give_no_loop_and_no_isolated_vertex(points):
    matrix = gm.knn_graph(points, 1).to_scipy()
    assert not matrix.diagonal().any()
    assert np.diff(matrix.indptr).min() >= 1


def test_far_from_the_origin_nothing_cancels():
    lengths = gm.knn_graph(1e9 + np.array([0, 1, 3]), 1).to_scipy("lengths")
    assert lengths.toarray().tolist() == [[0, 1, 0], [1, 0, 2], [0, 2, 0]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"weight": "constant"}, [1, 1, 1]),
        ({"weight": "inverse_square"}, [0.25, 0.25, 0.25]),
        ({}, [1, np.exp(-1), np.exp(-1)]),
        ({"sigma": 1}, [1, np.exp(-4), np.exp(-4)]),
        ({"weight": lambda d: 3 * d}, [0, 6, 6]),
    ],
)
def test_weight_kernels(options, expected):
    graph = gm.knn_graph([0, 0, 2], 2, **options)
    assert graph.n_edges == 3
    assert_allclose(graph.to_scipy().toarray()[np.triu_indices(3, 1)], expected)


def test_radius_includes_its_own_distance(rng):
    points = rng.integers(0, 6, (60, 2)) / 4
    distances = distances_to_others(points)
    for radius in [0, *np.unique(distances)[1:12], np.nextafter(0.5, 0)]:
        assert_array_equal(stored(gm.radius_graph(points, radius).to_scipy()), distances <= radius)


def test_radius_graph_of_no_points():
    assert gm.radius_graph(np.empty((0, 2)), 1).n_vertices == 0


def test_mesh_has_sides_and_no_diagonals():
    positions = [(0, 0), (3, 0), (3, 4), (0, 4), (0, 4), (9, 9)]
    graph = gm.mesh_graph(positions, [[0, 1, 2, 3], [2, 3, 4], [1, 1, 2]])
    edges = {(u, v): d["length"] for u, v, d in graph.to_networkx().edges(data=True)}
    assert edges == {(0, 1): 3, (0, 3): 4, (1, 2): 4, (2, 3): 3, (2, 4): 3, (3, 4): 0}
    assert graph.n_vertices == 6


def test_large_mesh_of_squares_is_a_grid():
    index = np.arange(150 * 150).reshape(150, 150)
    corners = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    mesh = gm.mesh_graph(np.argwhere(index >= 0), np.stack(corners, -1).reshape(-1, 4))
    assert (mesh.to_scipy("lengths") != gm.grid_graph(index.shape).to_scipy("lengths")).nnz == 0


def test_the_graph_keeps_its_own_points():
    points = np.array([[0.0], [1.0]])
    graph = gm.knn_graph(points, 1)
    points[0] = 7
    assert graph.positions.tolist() == [[0], [1]]
    assert not graph.positions.flags.writeable


LINE = np.arange(300_000.0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gm.knn_graph([1, 2, 3], 3), "k=3 .* there are 3; lower k to 2"),
        (lambda: gm.knn_graph([1, 2, 3], 0), "k must be at least 1"),
        (lambda: gm.knn_graph([1, np.nan, 3], 1), "row 1 has nan"),
        (lambda: gm.knn_graph(np.ma.masked_equal([1, 2, 3], 3), 1), "row 2"),
        (lambda: gm.knn_graph(np.ones((3, 3, 3)), 1), r"shape \(3, 3, 3\)"),
        (lambda: gm.knn_graph([1, 2], 1, weight="heat"), "'gaussian'.*got 'heat'"),
        (lambda: gm.knn_graph([1, 2], 1, weight=lambda d: -d), "weight returned -1"),
        (lambda: gm.knn_graph([1, 2], 1, sigma=0), "sigma must be a positive"),
        (lambda: gm.knn_graph([1, 2], 1, weight="constant", sigma=1), "no effect"),
        (lambda: gm.knn_graph(LINE, 200_000), "GB.*lower k=200000"),
        (lambda: gm.radius_graph(LINE, 1e6), "GB.*lower radius=1e"),
        (lambda: gm.radius_graph([1, 2], -1), "radius .* got -1"),
        (lambda: gm.mesh_graph([1, 2, 3], [[1, 2, 3]]), "faces names vertex 3"),
        (lambda: gm.mesh_graph([1, 2, 3], [0, 1, 2]), "list of polygons"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        build()


@pytest.mark.parametrize("pattern", ["random", "periodic", "few", "ties"])
@pytest.mark.parametrize("n", [200_000, 200_001])
def test_default_sigma_is_the_exact_median_and_weights_are_exact(rng, pattern, n):
    """A periodic signal misleads the sample that brackets the median."""
    gaps = {
        "random": rng.random(n) ** 8,
        "periodic": rng.random(n) + 9 * (np.arange(n) % 7 == 0),
        "few": rng.random(n) * (rng.random(n) < 1e-3),
        "ties": rng.integers(0, 3, n) * 1.0,
    }[pattern]
    features = np.cumsum(gaps)
    d = np.diff(features)
    weights = gm.grid_graph(n).weighted_by(features).to_scipy().diagonal(1)
    assert_allclose(weights, np.exp(-np.square(d / np.median(d[d > 0]))), rtol=1e-15, atol=1e-322)
