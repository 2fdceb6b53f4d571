import multiprocessing
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph
from threadpoolctl import ThreadpoolController

import graphmorph as gm
from tests.samples import stored
from tests.systems import linux_only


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


def lengths_of(graph):
    return graph.to_scipy("lengths").toarray()


def counts(rng, n, columns):
    table = rng.poisson(0.4, (n, columns)) * rng.random((n, columns))
    table[:, 0] += 1
    return table


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.coo_array, pd.DataFrame])
@pytest.mark.parametrize("columns", [3, 30])
def test_every_form_of_a_table_under_both_metrics(rng, columns, form, metric):
    table = counts(rng, 150, columns) + 0.01 * rng.random((150, columns)) * (columns == 3)
    unit = table / np.linalg.norm(table, axis=1, keepdims=True)
    distances = distances_to_others(unit if metric == "cosine" else table)
    chosen = distances.argsort(axis=1).argsort(axis=1) < 4
    graph = gm.knn_graph(form(table), 4, metric=metric)
    assert_allclose(lengths_of(graph), np.where(chosen | chosen.T, distances, 0))
    # Some rows have few neighbours within it and some have most, so lists must grow.
    radius = np.quantile(distances, 0.3) * (1 + 1e-9)
    graph = gm.radius_graph(form(table), radius, metric=metric)
    assert_allclose(lengths_of(graph), np.where(distances <= radius, distances, 0))


def test_a_large_radius_graph_of_wide_rows(rng):
    table = np.sin(rng.random((4200, 2)) @ rng.normal(size=(2, 14)))
    found = gm.radius_graph(table, 0.1).to_scipy("lengths")[:300].toarray()
    distances = cdist(table[:300], table)
    assert_allclose(found, np.where(distances <= 0.1, distances, 0))


def test_a_sparse_matrix_with_repeated_entries_is_summed_and_left_alone():
    matrix = sparse.csr_array(([1.0, 2, 2, 4], [1, 0, 0, 1], [0, 3, 3, 4]), shape=(3, 2))
    graph = gm.knn_graph(matrix, 2)
    assert_allclose(lengths_of(graph)[0], [0, 17**0.5, 5])
    assert matrix.indices.tolist() == [1, 0, 0, 1]
    assert graph.positions is None


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("columns", [3, 30])
def test_multiples_of_a_row_are_copies_under_cosine(rng, columns, form, tmp_path):
    table = np.kron(np.arange(1.0, 31)[:, None], rng.integers(1, 99, (2, columns)))
    graph = gm.knn_graph(form(table), 5, metric="cosine", mutual=True)
    assert gm.label(np.ones(60, bool), graph=graph).max() == 2
    assert not lengths_of(graph).any()
    assert gm.radius_graph(form(table), 0, metric="cosine").n_edges == 30 * 29
    # Loading checks that each length is the same, to the last bit, from both ends.
    gm.knn_graph(form(rng.random((60, columns))), metric="cosine").save(tmp_path / "graph.npz")
    assert gm.Graph.load(tmp_path / "graph.npz").n_vertices == 60


@pytest.mark.parametrize("k", [1, 5])
@pytest.mark.parametrize("columns", [2, 30])
def test_copies_of_a_point_stay_joined_in_a_mutual_graph(rng, columns, k):
    graph = gm.knn_graph(np.tile(rng.random((2, columns)), (30, 1)), k, mutual=True)
    assert gm.label(np.ones(60, bool), graph=graph).tolist() == [1, 2] * 30


@pytest.mark.parametrize(
    ("points", "radius", "edges"),
    [
        (np.arange(10) * 0.1, 0.1, 9),
        ((np.arange(1000) * 0.1).astype("f4"), 0.1, 999),
        (np.arange(10, dtype="f4") * np.float32(0.7), np.float32(0.7), 9),
        (np.arange(10) * 0.7, np.float32(0.7), 9),
        (5e6 + np.argwhere(np.ones((10, 10))) * 0.1, 0.1, 180),
        (np.eye(30) * 0.3 + 1, 0.3 * 2**0.5, 435),
        (sparse.csr_array(np.arange(10)[:, None] * 0.1), 0.1, 9),
        (np.arange(10) * 0.1, 0.1 - 1e-12, 0),
        (1e7 + np.arange(10, dtype="f4"), 1.99, 9),
    ],
)
def test_rounding_does_not_decide_who_is_within_the_radius(points, radius, edges):
    assert gm.radius_graph(points, radius).n_edges == edges


@pytest.mark.parametrize("kind", ["bool", "boolean", "Int64", "Float32", "Sparse[int]"])
def test_a_frame_with_bool_or_nullable_columns(kind):
    frame = pd.DataFrame({"size": [0.5, 0.5, 4.5], "flag": pd.Series([0, 1, 1]).astype(kind)})
    assert lengths_of(gm.knn_graph(frame, 1)).tolist() == [[0, 1, 0], [1, 0, 4], [0, 4, 0]]
    assert gm.radius_graph(frame, 1).positions.tolist() == [[0.5, 0], [0.5, 1], [4.5, 1]]


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_narrow_points_give_float64_positions_and_files(dtype, tmp_path):
    graph = gm.knn_graph(np.array([[0, 0], [3, 4], [255, 0]], dtype), 1)
    graph.save(tmp_path / "graph.npz")
    for positions in (graph.positions, gm.Graph.load(tmp_path / "graph.npz").positions):
        assert (positions.dtype, positions.tolist()) == (float, [[0, 0], [3, 4], [255, 0]])


@pytest.mark.parametrize("form", ["u1", "f4", "sparse"])
def test_a_table_is_not_copied_in_a_larger_form(rng, form):
    if form == "sparse":
        table, limit = sparse.random_array((1000, 50_000), density=1e-3, rng=rng).tocsr(), 1e7
    else:
        table = (rng.random((30_000, 3)) @ rng.random((3, 400)) * 80).astype(form)
        limit = table.size * 8 * 0.75
    gm.knn_graph(table[:4500], 3)  # compiling takes memory too
    with gm.set_threads(2):
        tracemalloc.start()
        gm.knn_graph(table, 3)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < limit


def wide_work(_=None):
    table = np.random.default_rng(0).random((500, 16))
    labels = np.where(np.arange(500) < 9, np.arange(500) % 3, -1)
    return (
        lengths_of(gm.knn_graph(table)).tolist(),
        gm.radius_graph(sparse.csr_array(table), 1).n_edges,
        gm.learn.FrontClassifier().fit(table, labels).predict(table[::9] + 0.01).tolist(),
    )


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@linux_only
def test_a_forked_child_searches_wide_rows_after_its_parent():
    expected = wide_work()
    with multiprocessing.get_context("fork").Pool(1) as child:
        assert child.apply_async(wide_work).get(timeout=120) == expected


def test_the_limit_of_blas_stays_during_a_search(rng, monkeypatch):
    """The progress bar is called from inside the search, so it can look."""
    seen, table = set(), rng.random((300, 16))
    blas = ThreadpoolController().select(user_api="blas")
    monkeypatch.setattr(
        "tqdm.tqdm.update", lambda *_: seen.update(pool["num_threads"] for pool in blas.info())
    )
    with blas.limit(limits=1), gm.set_threads(4):
        gm.knn_graph(table, progress=True)
    assert seen == {1}


@pytest.mark.parametrize("build", [gm.knn_graph, gm.radius_graph])
def test_progress_reaches_the_end_and_is_silent_by_default(rng, build, capsys, monkeypatch):
    points, done = rng.random((400, 2)) * 9, []
    build(points, 2)
    assert not capsys.readouterr().err
    monkeypatch.setattr("tqdm.tqdm.update", lambda _, amount: done.append(amount))
    build(points, 2, progress=True)
    assert build.__name__ in capsys.readouterr().err
    assert sum(done) == 400


LINE = np.arange(300_000.0)
HOLLOW = [[1, 2], [0, 0], [3, 4], [0, 0]]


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
        (lambda: gm.knn_graph([1, 2], 1, metric="l1"), "'euclidean', 'cosine', got 'l1'"),
        (lambda: gm.knn_graph([1, 2], 1, approximate="no"), "True or False"),
        (lambda: gm.knn_graph(HOLLOW, 1, metric="cosine"), r"row 1 of points \(and 1 more.* zeros"),
        (lambda: gm.radius_graph(sparse.csc_array(HOLLOW), 1, metric="cosine"), "row 1 of points"),
        (lambda: gm.knn_graph(sparse.csr_array((3, 2)), 1, metric="cosine"), "row 0 of points"),
        (lambda: gm.knn_graph(sparse.csr_array([[1, 1], [0, 0], [0, np.inf]]), 1), "row 2 has inf"),
        (lambda: gm.knn_graph(sparse.eye_array(3) * 1j, 1), "complex"),
        (lambda: gm.knn_graph(pd.DataFrame({"a": [1, None]}, dtype="Int64"), 1), "row 1 has nan"),
        (lambda: gm.knn_graph(pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}), 1), "column 'b'"),
        (lambda: gm.knn_graph(pd.Series([True, False, None], dtype="boolean"), 1), "row 2 has nan"),
        (lambda: gm.mesh_graph(sparse.eye_array(3), [[0, 1, 2]]), "dense"),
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
