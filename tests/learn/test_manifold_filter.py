import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris

import graphmorph as gm
from graphmorph.learn import ManifoldFilter
from graphmorph.operators.verbs._named import VERBS

X = np.random.default_rng(1).normal(size=(40, 2))
NEW = np.vstack([np.random.default_rng(2).normal(size=(5, 2)), [[9, -9]], X[:1] + 1e-7])
K = 4
ELEMENTS = [
    gm.Ball(0.9),
    gm.Ball(np.inf),
    gm.Flow(0.6, p=1),
    gm.Flow(0.5, p=3, level_speed=(1, 0.2)),
    gm.Flow(2, scheme="implicit", vertex_speed=np.linspace(0, 2, 40)),
    gm.Oil(1.5, bands=5),
    gm.Oil.of(lambda level: abs(level) / 2, bands=4),
    gm.Mercury(1.5, steps=3),
]
CALLS = [(verb, {}) for verb in VERBS] + [
    ("gradient", {"kind": "inner"}),
    ("asf", {"stages": 2, "first": "closing", "reconstruct": True}),
    ("asf", {"stages": 1, "reconstruct": "once"}),
]


@pytest.mark.parametrize("by", ELEMENTS, ids=lambda by: type(by).__name__)
@pytest.mark.parametrize(("verb", "options"), CALLS)
def test_every_verb_and_element(verb, options, by):
    graph, model = gm.knn_graph(X, K), ManifoldFilter(verb, by, k=K, verb_params=options)
    expected = getattr(gm, verb)(X, by, graph=graph, **options)
    assert_array_equal(model.fit_transform(X), expected)
    together = model.transform(np.vstack([NEW, X[::-1]]))
    assert_array_equal(together[len(NEW) :], expected[::-1])
    assert_allclose(model.transform(NEW[:2]), together[:2], rtol=0, atol=1e-12)
    # What a new row receives along the way is the fitted rows' own computation.
    edges = np.array([[0, 30]]), np.ones((1, 2)), np.full((1, 2), 1e-3)
    attached = gm.Graph._of(graph._structure.with_receivers(*edges))
    by = by._mapped(graph.shape, lambda speeds: np.r_[speeds, speeds[0]])
    joint = getattr(gm, verb)(np.r_[X[:, 0], 50], by, graph=attached, **options)
    assert_allclose(joint[:-1], expected[:, 0], atol=1e-12)


def nearest(row):
    gaps = cdist([row], X)[0]
    return np.argsort(gaps)[:K], np.sort(gaps)[:K]


def flat(verb, row, radius, column, hops=False):
    """By the balls of the graph with this one row added, through which no path leads."""
    between = dijkstra(gm.knn_graph(X, K).to_scipy("lengths"), unweighted=hops)
    found, gaps = nearest(row)
    away = (between[found] + (1 if hops else gaps[:, None])).min(axis=0)
    inside = np.block([[between, away[:, None]], [away, 0]]) <= radius + 1e-9
    sign = 1 if verb in ("dilate", "closing") else -1
    f = sign * np.r_[X[:, column], row[column]]
    moved = np.array([f[ball].max() for ball in inside])
    return sign * (moved[-1] if verb in ("dilate", "erode") else moved[inside[-1]].min())


def new_rows(verb, by, **options):
    return ManifoldFilter(verb, by, k=K, **options).fit(X).transform(NEW)


FOUR = ["dilate", "erode", "opening", "closing"]


@pytest.mark.parametrize("verb", FOUR)
@pytest.mark.parametrize(("radius", "lengths"), [(0, "distance"), (0.9, "distance"), (2, "hops")])
def test_a_new_row_under_a_ball(verb, radius, lengths):
    expected = [[flat(verb, row, radius, c, lengths == "hops") for c in (0, 1)] for row in NEW]
    assert_array_equal(new_rows(verb, radius, lengths=lengths), expected)


@pytest.mark.parametrize("verb", FOUR)
@pytest.mark.parametrize("lengths", ["distance", "hops"])
def test_a_new_row_under_oil_and_mercury_of_the_fitted_range(verb, lengths):
    edges = np.r_[-np.inf, np.linspace(X[:, 0].min(), X[:, 0].max(), 5)[1:-1], np.inf]
    shifts = np.ptp(X[:, 0]) * np.arange(5) / 4
    oil = new_rows(verb, gm.Oil(2, bands=4), lengths=lengths)[:, 0]
    mercury = new_rows(verb, gm.Mercury(2, steps=4), lengths=lengths)[:, 0]
    for index, row in enumerate(NEW):
        t = np.array([flat(verb, row, r, 0, lengths == "hops") for r in (2, 1.5, 1, 0.5, 0)])
        if verb in ("dilate", "opening"):
            assert oil[index] == pytest.approx(
                np.minimum(t[1:], edges[1:])[t[1:] > edges[:-1]].max()
            )
        else:
            assert oil[index] == pytest.approx(
                np.maximum(t[1:], edges[:-1])[t[1:] < edges[1:]].min()
            )
        raising = verb in ("dilate", "closing")
        assert mercury[index] == pytest.approx(min(t + shifts) if raising else max(t - shifts))


@pytest.mark.parametrize("verb", ["opening", "closing"])
@pytest.mark.parametrize("radius", [lambda h: 1 - h / 3, lambda h: 1 + h / 3, lambda h: 7 * h % 2])
def test_a_new_row_under_oil_of_many_radii(verb, radius):
    tops = np.linspace(-2, 2, 13)[1:]
    edges = np.r_[-np.inf, tops[:-1], np.inf]
    results = new_rows(verb, gm.Oil.of(radius, value_range=(-2, 2), bands=12))[:, 0]
    for row, result in zip(NEW, results, strict=True):
        t = np.array([flat(verb, row, radius(top), 0) for top in tops])
        if verb == "opening":
            assert result == pytest.approx(np.minimum(t, edges[1:])[t > edges[:-1]].max())
        else:
            assert result == pytest.approx(np.maximum(t, edges[:-1])[t < edges[1:]].min())


def test_a_new_row_flows_towards_its_neighbours_step_by_step():
    graph = gm.knn_graph(X, K)
    sigma, halfway = np.median(graph.to_scipy("lengths").data), gm.Flow(0.1, steps=1)
    for row, result in zip(NEW, new_rows("dilate", gm.Flow(0.2, steps=2)), strict=True):
        found, gaps = nearest(row)
        roots = np.exp(-((gaps / sigma) ** 2) / 2)[:, None]
        for fitted in (X, gm.dilate(X, halfway, graph=graph)):
            row = row + 0.1 * np.linalg.norm(roots * np.maximum(fitted[found] - row, 0), axis=0)
        assert_allclose(result, row)


def test_a_new_row_is_reconstructed_from_its_neighbours():
    fitted = gm.opening_by_reconstruction(X, 0.9, graph=gm.knn_graph(X, K))[:, 0]
    offers = [max(flat("erode", row, 0.9, 0), *fitted[nearest(row)[0]]) for row in NEW]
    result = new_rows("opening_by_reconstruction", 0.9)[:, 0]
    assert_array_equal(result, np.minimum(NEW[:, 0], offers))


def test_a_new_row_with_strong_edges_does_not_overshoot():
    model = ManifoldFilter("dilate", gm.Flow(1, p=1), k=2, weight=lambda d: 1 / d**4)
    model.fit([[0.0], [1], [2], [50]])
    assert 1 <= model.transform([[0.99], [0.5]])[0, 0] <= 2


def test_the_default_removes_noise_and_favours_neither_sign(rng):
    clean = np.repeat(rng.normal(size=(4, 12)) * 2, 100, axis=0)
    noisy = clean + rng.normal(size=clean.shape)
    model = ManifoldFilter().fit(noisy[::2])
    for half in (0, 1):
        assert np.mean((model.transform(noisy[half::2]) - clean[half::2]) ** 2) < 0.6
    assert_allclose(ManifoldFilter().fit(-noisy[::2]).transform(-noisy), -model.transform(noisy))


def test_the_iris_experiment_with_its_repeated_row():
    iris, flow = load_iris().data, gm.Flow(0.1, p=1)
    model = ManifoldFilter("dilate", flow, k=30, weight="inverse_square").fit(iris)
    expected = gm.dilate(iris, flow, graph=gm.knn_graph(iris, 30, weight="inverse_square"))
    expected[142] = expected[101]
    assert_array_equal(model.transform(iris), expected)
    assert_array_equal(model.transform(iris[::-1]), expected[::-1])
    assert np.abs(model.transform(iris + 1e-9) - expected).mean() < 0.02


def test_mixed_units_choose_neighbours_fairly_and_keep_their_units():
    units = np.array([1, 1000])
    model, plain = ManifoldFilter().fit(X * units), ManifoldFilter(scale=True).fit(X)
    assert_allclose(model.transform(NEW * units), plain.transform(NEW) * units)
    edges = model.graph_.to_scipy("lengths").tocoo()
    assert_allclose(edges.data, cdist(X * units, X * units)[edges.row, edges.col])


def test_a_table_large_enough_to_be_reordered(rng):
    table, flow = rng.random((20_000, 2)), gm.Flow(0.2, p=1, vertex_speed=rng.random(20_000))
    for by in (flow, gm.Ball(0.01)):
        model = ManifoldFilter("dilate", by, k=K).fit(table)
        assert_allclose(model.transform(table[:50] + 1e-9), model.transform(table[:50]), atol=0.01)


@pytest.mark.parametrize("by", [None, 1, gm.Oil(1, bands=3), gm.Flow(1, level_speed=(1, 0))])
@pytest.mark.parametrize("table", [[[1, 2]], [[1, 2]] * 3, [[1, 2], [1, 3]]])
def test_tiny_and_constant_tables(table, by):
    model = ManifoldFilter(by=by).fit(table)
    assert_array_equal(model.transform(table)[:, 0], 1)
    assert 1 <= model.transform([[1.5, 2]])[0, 0] <= 1.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"verb": "blur"}, "verb must be one of 'dilate'"),
        ({"verb": np.abs}, "verb must be one of"),
        ({"verb_params": {"stages": 2}}, "'stages', but occo takes none"),
        ({"by": gm.Footprint([1, 1])}, "needs a grid"),
        ({"k": 0}, "k must be at least 1"),
        ({"lengths": "miles"}, "lengths must be one of"),
        ({"weight": "heavy"}, "weight must be"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ManifoldFilter(**options).fit(X)
