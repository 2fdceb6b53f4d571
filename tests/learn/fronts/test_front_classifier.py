import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets

from graphmorph.learn import FrontClassifier

LINE = np.array([0, 1, 2, 3, 20, 21, 22, 23.0])[:, None]


def few(y, count, seed=0):
    rng, hidden = np.random.default_rng(seed), np.full(len(y), -1)
    for label in np.unique(y):
        hidden[rng.choice(np.flatnonzero(y == label), count, replace=False)] = label
    return hidden


@pytest.mark.parametrize(
    ("table", "count", "least"),
    [
        (datasets.load_digits(return_X_y=True), 1, 0.87),
        (datasets.load_digits(return_X_y=True), 5, 0.96),
        (datasets.load_iris(return_X_y=True), 3, 0.88),
        (datasets.load_wine(return_X_y=True), 3, 0.88),
        (datasets.load_breast_cancer(return_X_y=True), 3, 0.88),
        (datasets.make_moons(400, noise=0.08, random_state=0), 1, 0.98),
        (datasets.make_blobs([500, 40], 5, cluster_std=2.5, random_state=1), 3, 0.97),
    ],
    ids=["digits 1", "digits 5", "iris", "wine", "cancer", "moons", "unbalanced"],
)
def test_a_few_labels_classify_a_table(table, count, least):
    X, y = table
    found = [FrontClassifier().fit(X, few(y, count, seed)).transduction_ for seed in range(10)]
    assert np.mean(np.equal(found, y)) > least


def test_new_rows_are_classified_alike_in_any_batch_and_doubt_finds_errors():
    X, y = datasets.load_digits(return_X_y=True)
    model = FrontClassifier().fit(X[::2], few(y[::2], 5))
    shares, right = model.predict_proba(X[1::2]), model.predict(X[1::2]) == y[1::2]
    assert right.mean() > 0.92
    assert_allclose(shares.sum(axis=1), 1)
    assert right[shares.max(axis=1) > np.quantile(shares.max(axis=1), 0.3)].mean() > 0.98
    assert_array_equal(shares[:20], [model.predict_proba([row])[0] for row in X[1:41:2]])
    assert_array_equal(model.predict(X[::2]), model.transduction_)
    assert_allclose(model.predict_proba(X[::2]), model.label_distributions_)


@pytest.mark.parametrize("options", [{}, {"p": 2}, {"p": np.inf, "relaxation": 0}])
def test_the_order_of_rows_and_their_unit_do_not_matter(rng, options):
    X, y = datasets.load_iris(return_X_y=True)
    labels, order = few(y, 2), rng.permutation(150)
    model = FrontClassifier(**options).fit(X, labels)
    other = FrontClassifier(**options).fit(X[order] * 2.0**-40, labels[order])
    assert_allclose(other.label_distributions_, model.label_distributions_[order])
    assert_array_equal(model.transduction_[labels >= 0], labels[labels >= 0])
    assert np.mean(model.transduction_ == y) > 0.8


@pytest.mark.parametrize(
    ("first", "blank", "last"),
    [
        (3, -1, 7),
        (3, None, 7),
        (3, np.nan, 7),
        ("a", -1, "b"),
        ("a", None, "b"),
        ("a", np.nan, "b"),
    ],
)
@pytest.mark.parametrize("container", ["list", "objects", "series"])
def test_any_usual_mark_means_no_label(first, blank, last, container):
    y = [first, *[blank] * 6, last]
    if container != "list":
        y = (
            np.array(y, object)
            if container == "objects"
            else pytest.importorskip("pandas").Series(y)
        )
    model = FrontClassifier(2).fit(LINE, y)
    assert model.classes_.tolist() == [first, last]
    assert model.transduction_.tolist() == [first] * 4 + [last] * 4
    assert model.score(LINE, y) == 1


@pytest.mark.parametrize("dtype", ["string", "category", "Int64", "boolean"])
def test_nullable_columns(dtype):
    ends = {"Int64": [4, 5], "boolean": [False, True]}.get(dtype, ["a", "b"])
    y = pytest.importorskip("pandas").Series([ends[0], *[None] * 6, ends[1]], dtype=dtype)
    assert FrontClassifier(2).fit(LINE, y).predict([[4], [19]]).tolist() == ends


def test_other_marks():
    def classes(y, **options):
        return FrontClassifier(2, **options).fit(LINE, y).classes_.tolist()

    assert classes(np.array(["a", *[-1] * 6, "b"])) == ["a", "b"]
    assert classes(["a", *"??????", "b"], unlabelled="?") == ["a", "b"]
    assert classes(np.ma.masked_equal([1, *[0] * 6, 2], 0)) == [1, 2]
    assert classes(np.array([1, *[255] * 6, 2], np.uint8), unlabelled=255) == [1, 2]
    assert classes([-1, *[None] * 6, 1], unlabelled=None) == [-1, 1]
    with pytest.warns(UserWarning, match="unlabelled=None"):
        assert classes([-1] * 4 + [1] * 4) == [1]


def test_the_score_counts_labelled_rows_by_their_weights():
    model = FrontClassifier(2).fit(LINE, [0, *[-1] * 6, 2])
    assert model.score(LINE[:3], [0, -1, 2], sample_weight=[3, 50, 1]) == 0.75


def test_unlabelled_components_follow_the_narrowest_gaps():
    # The third is nearer to the labelled 1s than to the labelled 0s, but nearest to the second.
    X = (np.array([0, 10, 20, 35])[:, None] + [0, 0.5, 1]).reshape(-1, 1)
    model = FrontClassifier(2).fit(X, [0, *[-1] * 10, 1])
    assert model.transduction_.tolist() == [0] * 9 + [1] * 3
    assert model.label_distributions_[4, 0] < model.label_distributions_[1, 0]


def test_a_hundred_unlabelled_components_are_all_reached():
    X = (np.r_[0:500:10, 1000:1500:10][:, None] + [0, 0.5, 1]).reshape(-1, 1)
    model = FrontClassifier(2).fit(X, [0, *[-1] * 298, 1])
    assert model.transduction_.tolist() == [0] * 150 + [1] * 150


def test_equal_rows_share_their_labels():
    X = np.repeat([[0.0], [1], [9], [10]], 30, axis=0)
    y = np.full(120, -1)
    y[[0, 1, 2, 119]] = 0, 0, 2, 2
    model = FrontClassifier().fit(X, y)
    assert model.transduction_[[0, 2, 3, 40, 70]].tolist() == [0, 2, 0, 0, 2]
    assert_allclose(model.predict_proba([[0]]), [[2 / 3, 1 / 3]])


@pytest.mark.parametrize(
    ("X", "y", "expected"),
    [
        ([[1, 2]], [5], [5]),
        ([[1], [2]], [5, -1], [5, 5]),
        ([[1], [1], [1]], [5, -1, -1], [5, 5, 5]),
        ([[0], [1], [9]], [5, -1, 6], [5, 5, 6]),
        ([[0], [1e-200], [1], [1.1]], [5, -1, 6, -1], [5, 5, 6, 6]),
        ([[0], [1], [8], [9], [1e100]], [5, -1, -1, 6, 7], [5, 5, 6, 6, 7]),
    ],
)
def test_degenerate_tables_get_the_obvious_answer(X, y, expected):
    model = FrontClassifier().fit(X, y)
    assert model.transduction_.tolist() == expected
    assert_allclose(model.predict_proba(np.add(X, 0.1)).sum(axis=1), 1)


@pytest.mark.parametrize(
    ("options", "X", "y", "message"),
    [
        ({}, LINE, [-1] * 8, "no labelled row"),
        ({}, LINE, [0, 1], "inconsistent numbers"),
        ({}, LINE, ["a", 0] * 4, "mixes strings"),
        ({}, LINE, np.linspace(0, 1, 8), "continuous"),
        ({}, [[0], [np.nan]], [0, 1], "NaN, first in row 1; put a ManifoldImputer"),
        ({}, [[0], [1e200]], [0, 1], "scale it down"),
        ({"k": 0}, LINE, [0] * 8, "k must be at least 1"),
        ({"p": 0}, LINE, [0] * 8, "p must be a positive"),
        ({"relaxation": -1}, LINE, [0] * 8, "relaxation must be"),
        ({"scale": "yes"}, LINE, [0] * 8, "scale must be"),
    ],
)
def test_bad_input_is_named(options, X, y, message):
    with pytest.raises(ValueError, match=message):
        FrontClassifier(**options).fit(X, y)
