"""What scikit-learn and its users expect of any estimator."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import graphmorph as gm
from graphmorph.learn import (
    FrontClassifier,
    ManifoldDenoiser,
    ManifoldFilter,
    ManifoldImputer,
    MorphologicalProfile,
)

X, Y = load_iris(return_X_y=True)
FEW = np.where(np.arange(150) % 5 == 0, Y, -1)
EACH = [
    ManifoldFilter(gm.closing, gm.Mercury(0.5), k=5),
    MorphologicalProfile(gm.Flow(1), gm.Graph.from_edges(4, [(0, 2), (2, 3)])),
    FrontClassifier(),
    ManifoldImputer(),
    ManifoldDenoiser(),
]
TRANSFORMERS = [ManifoldFilter(), MorphologicalProfile(), ManifoldImputer(), ManifoldDenoiser()]
OF_ROWS = [FrontClassifier, ManifoldFilter, ManifoldImputer, ManifoldDenoiser]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        ManifoldFilter(),
        ManifoldFilter("opening", 1, lengths="hops"),
        MorphologicalProfile(),
        MorphologicalProfile(gm.Oil(2), features="granulometry", differential=True),
        FrontClassifier(unlabelled=None),
        FrontClassifier(unlabelled=None, metric="precomputed", k=2),
        ManifoldImputer(),
        ManifoldDenoiser(),
        ManifoldDenoiser(0.3),
    ],
    ids=repr,
)
def test_every_check_passes(estimator):
    estimator_checks.check_estimator(estimator)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore:all labels are 1")
def test_the_default_classifier_has_one_exception():
    expected = {"check_classifiers_classes": "it uses -1 as a class, which here marks no label"}
    results = estimator_checks.check_estimator(FrontClassifier(), expected_failed_checks=expected)
    assert {r["check_name"] for r in results if r["status"] == "xfail"} == set(expected)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_the_checks_of_names_and_frames_pass(transformer, check):
    pytest.importorskip("pandas")
    getattr(estimator_checks, check)(type(transformer).__name__, transformer)


def test_a_frame_keeps_its_index_and_names_through_a_pipeline():
    pytest.importorskip("pandas")
    frame = load_iris(as_frame=True).data.set_axis(range(300, 0, -2))
    steps = make_pipeline(ManifoldFilter(), MorphologicalProfile(1, stages=1))
    result = clone(steps).set_output(transform="pandas").fit_transform(frame)
    assert list(result.index) == list(frame.index)
    assert list(result.columns[3:5]) == ["petal width (cm)", "opening_1_sepal length (cm)"]
    assert_array_equal(result, steps.fit_transform(X))
    with pytest.raises(ValueError, match="feature names"):
        FrontClassifier().fit(frame, FEW).predict(frame.iloc[:, ::-1])


def test_a_parallel_search_over_elements_scores_as_a_serial_one():
    steps = make_pipeline(ManifoldFilter(), MorphologicalProfile(1, (2, 2)), FrontClassifier())
    grid = {"manifoldfilter__by": [gm.Flow(0.05, p=1), gm.Flow(50, p=1)]}
    serial, parallel = (GridSearchCV(steps, grid, cv=3, n_jobs=n).fit(X, FEW) for n in (1, 2))
    assert_allclose(*(search.cv_results_["mean_test_score"] for search in (serial, parallel)))
    assert parallel.best_score_ > 0.85
    assert parallel.best_params_ == {"manifoldfilter__by": gm.Flow(0.05, p=1)}


def answer(model, rows):
    return getattr(model, "predict_proba" if hasattr(model, "predict") else "transform")(rows)


@pytest.mark.parametrize("estimator", EACH, ids=lambda each: type(each).__name__)
def test_a_fitted_model_stands_on_its_own(estimator):
    table, rows = X.copy(), X[::7] + 0.03
    with pytest.raises(NotFittedError):
        answer(clone(estimator), rows)
    model = clone(estimator).fit(table, FEW)
    assert_array_equal(table, X)
    expected = answer(model, rows)
    table[:] = 0
    answer(model, X)[:] = 0
    assert answer(model, X).any()
    assert_array_equal(answer(pickle.loads(pickle.dumps(model)), rows), expected)


@pytest.mark.parametrize("estimator", EACH, ids=lambda each: type(each).__name__)
def test_a_graph_in_place_of_a_table_is_shown_the_way(estimator):
    with pytest.raises(TypeError, match=r"not a Graph\. .*graph=graph"):
        clone(estimator).fit(gm.knn_graph(X, 12), FEW)


@pytest.mark.parametrize("estimator", EACH, ids=lambda each: type(each).__name__)
def test_bool_and_nullable_columns_are_numbers(estimator):
    frame = pytest.importorskip("pandas").DataFrame(X, columns=list("abcd"))
    frame = frame.assign(b=frame.b > 3, c=frame.c.round(), d=frame.d > 1)
    plain = frame.astype(float)
    frame = frame.astype({"a": "Float64", "c": "Int64", "d": "boolean"})
    found, expected = (answer(clone(estimator).fit(each, FEW), each) for each in (frame, plain))
    assert_array_equal(found, expected)


@pytest.mark.parametrize("kind", OF_ROWS)
def test_a_zero_row_under_the_cosine_is_named(kind):
    table = X.copy()
    table[77] = 0
    with pytest.raises(ValueError, match="row 77 of X is all zeros"):
        kind(metric="cosine").fit(table, FEW)
    with pytest.raises(ValueError, match="row 7 of X is all zeros"):
        answer(kind(metric="cosine").fit(X, FEW), table[70:])


@pytest.mark.parametrize("kind", OF_ROWS)
def test_the_options_of_the_search_are_checked(kind):
    with pytest.raises(ValueError, match=r"metric must be .*cosine"):
        kind(metric="manhattan").fit(X, FEW)
    with pytest.raises(TypeError, match="approximate must be"):
        kind(approximate="yes").fit(X, FEW)


def test_the_filter_finds_neighbours_by_angle_and_a_multiple_is_a_new_row():
    table = [[1, 0], [50, 1], [0, 1], [1, 50]]
    model = ManifoldFilter("dilate", 1, k=1, lengths="hops", metric="cosine")
    assert model.fit_transform(table).tolist() == [[50, 1], [50, 1], [1, 50], [1, 50]]
    assert model.transform([[0, 1], [0, 99]]).tolist() == [[1, 50], [0, 99]]
