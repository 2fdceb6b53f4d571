import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets
from sklearn.impute import KNNImputer
from sklearn.preprocessing import scale

from graphmorph.learn import ManifoldImputer

nan = np.nan


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_it_beats_the_mean_of_neighbours_on_fitted_and_new_rows(rng, metric):
    clean = rng.permutation(datasets.load_digits().data)[:700]
    missing = rng.random(clean.shape) < 0.2
    table = np.where(missing, nan, clean)
    model, peer = ManifoldImputer(metric=metric).fit(table[:600]), KNNImputer().fit(table[:600])
    for rows in (slice(600), slice(600, None)):
        found, gaps = model.transform(table[rows]), missing[rows]
        assert_array_equal(found[~gaps], clean[rows][~gaps])
        assert found.min() == 0
        assert rms(found - clean[rows]) < 0.9 * rms(peer.transform(table[rows]) - clean[rows])


def test_columns_in_mixed_units_are_filled_as_well_as_standardised_ones(rng):
    clean = datasets.load_wine().data
    gaps = np.where(rng.random(clean.shape) < 0.2, nan, 0)
    raw = (ManifoldImputer().fit_transform(clean + gaps) - clean) / clean.std(axis=0)
    standard = ManifoldImputer(scale=False).fit_transform(scale(clean) + gaps) - scale(clean)
    assert rms(raw) < 1.05 * rms(standard)


def test_a_column_that_few_rows_know_is_learnt_from_those(rng):
    x, y = rng.uniform(-2, 2, (2, 2000))
    clean = np.column_stack([x, y, np.sin(2 * x) + y])
    table = clean.copy()
    table[100:, 2] = nan
    assert rms((ManifoldImputer().fit_transform(table) - clean)[100:, 2]) < 0.2


def test_a_plane_is_continued_into_a_region_without_values(rng):
    clean = rng.random((400, 2)) @ [[1, 0, 2], [0, 1, -1]] + 5e6
    table = clean.copy()
    table[clean[:, 0] > 5e6 + 0.6, 2] = nan
    assert_allclose(ManifoldImputer().fit_transform(table), clean, atol=0.02, rtol=0)


def test_copies_count_where_columns_have_few_values():
    table = np.repeat(
        [[0, 0], [0, 1], [1, 0], [1, 1], [0, nan], [1, nan]], [90, 10, 20, 80, 1, 1], 0
    )
    assert_allclose(ManifoldImputer().fit_transform(table)[-2:, 1], [0.1, 0.8], atol=0.03)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ([[1, 2]], [[1, 2]]),
        ([[1], [nan], [1], [4]], [[1], [2], [1], [4]]),
        ([[1, nan], [nan, 2]], [[1, 2], [1, 2]]),
        ([[1, 5], [2, nan], [3, 5]], [[1, 5], [2, 5], [3, 5]]),
        ([[0, 0], [nan, nan], [0, nan]], [[0, 0]] * 3),
        ([[1, 10], [nan, nan], [3, 50]], [[1, 10], [2, 30], [3, 50]]),
        (np.ma.masked_equal([[1, 5], [2, -9], [3, 5]], -9), [[1, 5], [2, 5], [3, 5]]),
    ],
)
def test_degenerate_tables_get_the_obvious_answer(table, expected):
    model = ManifoldImputer()
    assert_allclose(model.fit_transform(table), expected)
    assert_allclose(model.transform([[nan] * model.n_features_in_])[0], model.mean_)


def test_an_empty_column_and_an_infinite_cell_are_named():
    with pytest.raises(ValueError, match="column 1 of X is all NaN"):
        ManifoldImputer().fit([[1, nan], [2, nan]])
    with pytest.raises(ValueError, match="row 1 has inf"):
        ManifoldImputer().fit([[1, nan], [2, np.inf]])
    frame = pytest.importorskip("pandas").DataFrame({"age": [1, 2], "weight": [nan, nan]})
    with pytest.raises(ValueError, match="column 'weight' of X is all NaN"):
        ManifoldImputer().fit(frame)


def test_the_gaps_of_nullable_columns_are_filled():
    columns = {"a": [1, 2, None, 4, 5, 6], "b": [2, 4, 6, 8, 10, 12], "c": [True] * 5 + [None]}
    frame = pytest.importorskip("pandas").DataFrame(columns, index=list("uvwxyz")).convert_dtypes()
    result = ManifoldImputer().set_output(transform="pandas").fit_transform(frame)
    assert (result.a["w"], result.c["z"]) == (pytest.approx(3, abs=0.1), 1)
