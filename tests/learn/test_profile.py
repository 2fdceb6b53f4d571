import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from graphmorph.learn import MorphologicalProfile
from graphmorph.operators.verbs import _rowwise
from graphmorph.operators.verbs._named import VERBS

_RNG = np.random.default_rng(3)
GRAPHS = {
    "line": gm.grid_graph(20),
    "image": gm.grid_graph((4, 5)),
    "spaced": gm.grid_graph((2, 1, 10), spacing=(0.7, 1, 1.3)),
    "paths": gm.grid_graph((4, 5), 2, metric="path"),
    "amoebas": gm.grid_graph((4, 5)).weighted_by(_RNG.random((4, 5))).with_lengths("weights"),
    "sensors": gm.knn_graph(_RNG.random((20, 2)) * 4, 2),
}
ELEMENTS = [
    gm.Ball(2.3),
    gm.Ball(np.inf),
    gm.Flow(1.7),
    gm.Flow(1, p=1, level_speed=(1, 0)),
    gm.Flow(1, level_speed=lambda level: 1 / (1 + level**2)),
    gm.Oil(2.5, bands=15),
    gm.Oil(0, 3, bands=5),
    gm.Oil.of(lambda level: level % 3, value_range=(2, 12), bands=5),
    gm.Oil.of(lambda level: level % 3, bands=5),
    gm.Mercury(2.5, steps=4),
    gm.Mercury(3, contrast=4),
]


def table():
    """Rows of different ranges, with values on the edges of bands, gaps, and nothing at all."""
    rows = np.random.default_rng(4).integers(0, 16, (5, 20)).astype(float)
    rows[0, :2], rows[1], rows[2], rows[3, ::6] = (0, 15), rows[1] * 0.3 - 50, 7, np.nan
    rows[4] = np.nan
    return rows


def row_by_row(X, by, graph, verbs, stages=2):
    def features(f):
        spaces = [gm.scale_space(f, by, verb=verb, stages=stages, graph=graph) for verb in verbs]
        return np.ravel([f, *(stage for space in spaces for stage in space)])

    return np.array([features(row.reshape(graph.shape)) for row in X])


def check(by, graph, verbs, X=None, atol=1e-11):
    X = table() if X is None else X
    result = MorphologicalProfile(by, graph, stages=2, verbs=verbs).fit_transform(X)
    assert result.dtype == X.dtype
    assert_allclose(result, row_by_row(X, by, graph, verbs), rtol=0, atol=atol)


@pytest.mark.parametrize("by", ELEMENTS, ids=lambda by: type(by).__name__)
@pytest.mark.parametrize("graph", GRAPHS)
def test_each_row_is_filtered_as_if_alone(graph, by):
    verbs = ["dilate", "erode", "opening", "closing", "asf", "closing_by_reconstruction"]
    # Which of two equally near values it takes is a matter of rounding.
    every = [
        verb for verb in VERBS if verb != "toggle_contrast" or isinstance(by, gm.Ball | gm.Oil)
    ]
    check(by, GRAPHS[graph], every if graph == "image" else verbs)


@pytest.mark.parametrize(
    "by",
    [
        gm.Footprint([[1, 1, 0, 1], [0, 1, 1, 0]]),
        gm.Flow(2, scheme="rouy-tourin", vertex_speed=np.arange(20).reshape(4, 5) / 10),
        gm.Flow(3, p=1.5, scheme="implicit"),
        gm.Flow(12),
        gm.Coherence(1),
        gm.Tangent(2),
    ],
    ids=lambda by: type(by).__name__,
)
def test_the_elements_of_grids(by):
    check(by, GRAPHS["image"], ["opening", "asf"])


@pytest.mark.parametrize("by", [gm.Ball(2), gm.Flow(1), gm.Oil(0, 2), gm.Mercury(2)], ids=repr)
def test_single_precision_stays_so(by):
    check(by, GRAPHS["image"], ["opening", "closing"], table().astype(np.float32), atol=1e-4)


@pytest.mark.parametrize("by", [*ELEMENTS[:2], gm.Ball(0), ELEMENTS[6], ELEMENTS[9]], ids=repr)
@pytest.mark.parametrize("graph", ["amoebas", "sensors", "broken"])
def test_many_rows_share_the_balls_of_a_small_graph(graph, by):
    broken = gm.Graph.from_edges(20, [(0, 1), (1, 2), (2, 3), (5, 6)], lengths=[0, 2.3, np.inf, 1])
    graph, verbs = GRAPHS.get(graph, broken), ["opening", "dilate", "closing_by_reconstruction"]
    model = MorphologicalProfile(by, graph, stages=2, verbs=verbs)
    expected = np.tile(row_by_row(table(), by, graph, verbs), (8, 1))
    assert_allclose(model.fit_transform(np.tile(table(), (8, 1))), expected, rtol=0, atol=1e-11)


def test_many_rows_take_few_calls_and_no_row_depends_on_its_batch(rng, monkeypatch):
    calls = []
    monkeypatch.setattr(
        _rowwise,
        "scale_space",
        lambda f, *a, **k: calls.append(f.shape) or gm.scale_space(f, *a, **k),
    )
    X = rng.random((2049, 64))
    model = MorphologicalProfile(2, (8, 8), stages=2, differential=True).fit(X)
    result = model.transform(X)
    assert calls.count((8, 8, 1024)) == 4
    for index in (0, 1023, 1024, 2048):
        assert_array_equal(result[index], model.transform(X[[index]])[0])


def test_a_granulometry_and_its_spectrum():
    X, options = table(), {"features": "granulometry", "verbs": gm.closing}
    expected = [gm.granulometry(row, 3, stages=3, verb="closing") for row in X]
    assert_allclose(MorphologicalProfile(**options).fit_transform(X), expected)
    model = MorphologicalProfile(differential=True, include_input=False, **options)
    assert_allclose(model.fit_transform(X), np.diff(expected), atol=1e-12)
    assert list(model.get_feature_names_out()) == [f"closing_{n}_sum" for n in (1, 2, 3)]


def test_a_differential_profile_starts_again_with_each_verb():
    model = MorphologicalProfile(2, stages=2, differential=True, include_input=False)
    assert model.fit_transform([[0, 5, 0, 2, 2, 2, 0]] * 2)[1].reshape(4, 7).tolist() == [
        [0, 5, 0, 0, 0, 0, 0],
        [0, 0, 0, 2, 2, 2, 0],
        [5, 0, 2, 0, 0, 0, 2],
        [0, 0, 0, 0, 0, 0, 0],
    ]


def test_channels_are_filtered_apart_and_named(rng):
    images = rng.random((3, 4, 5, 3))
    X = images.reshape(3, -1)
    model = MorphologicalProfile(1, (4, 5), stages=1, verbs="opening", channels=3)
    opened = np.array([gm.opening(image, 1, channel_axis=-1) for image in images])
    assert_array_equal(model.fit_transform(X), np.hstack([X, opened.reshape(3, -1)]))
    assert model.get_feature_names_out()[61] == "opening_1_x1"
    sums = model.set_params(features="granulometry").fit_transform(X)
    assert_allclose(sums[:, 3:], opened.sum(axis=(1, 2)))
    assert list(model.get_feature_names_out()[2:4]) == ["sum2", "opening_1_sum0"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"graph": (4, 4)}, ValueError, r"20 feature\(s\), but a graph of shape \(4, 4\)"),
        ({"channels": 3}, ValueError, "channels=3 needs 18"),
        ({"graph": np.eye(20)}, TypeError, "Graph.from_scipy"),
        ({"by": np.ones((3, 3))}, ValueError, "as many axes as the grid"),
        ({"verbs": []}, ValueError, "at least one verb"),
        ({"verbs": ["opening", gm.opening]}, ValueError, "none twice"),
        ({"verbs": ["blur"]}, ValueError, "each of verbs must be one of"),
        ({"stages": 0}, ValueError, "stages must be at least 1"),
        ({"features": "all"}, ValueError, "features must be one of"),
        ({"differential": "no"}, TypeError, "differential must be True or False"),
    ],
)
def test_bad_parameters_are_named(options, error, message):
    with pytest.raises(error, match=message):
        MorphologicalProfile(**options).fit(table())
