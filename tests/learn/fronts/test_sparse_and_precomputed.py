import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline

import graphmorph as gm
from graphmorph.learn import FrontClassifier

X, Y = (part[:600] for part in load_digits(return_X_y=True))
FEW = np.where(np.arange(600) < 50, Y, -1)


@pytest.mark.parametrize("options", [{}, {"metric": "cosine"}, {"scale": True}])
@pytest.mark.parametrize("copies", [1, 5])
def test_sparse_rows_fare_as_dense_ones(options, copies):
    table = np.tile(X * np.resize([1, -1, 1], 64), copies)
    table[-20:] = table[:20]
    dense, other = (
        FrontClassifier(**options).fit(t, FEW) for t in (table, sparse.csc_matrix(table))
    )
    assert np.mean(dense.transduction_[:-20] == Y[:-20]) > 0.88
    assert_allclose(other.label_distributions_, dense.label_distributions_, atol=2e-3)
    rows = table[::7] * 1.1
    assert_array_equal(other.predict(rows), dense.predict(sparse.csr_array(rows)))


def test_a_very_wide_table_is_never_made_dense():
    narrow = sparse.csr_array(X)
    wide = sparse.csr_array((narrow.data, narrow.indices * 9973, narrow.indptr), (600, 10**6))
    assert np.mean(FrontClassifier(metric="cosine").fit(wide, FEW).transduction_ == Y) > 0.9


def test_the_cosine_ignores_the_length_of_a_row(rng):
    stretched = X * 2.0 ** rng.integers(-9, 9, (600, 1))
    model = FrontClassifier(metric="cosine", approximate=True).fit(stretched, FEW)
    assert np.mean(model.transduction_ == Y) > 0.9
    assert_array_equal(model.predict(X), model.transduction_)


def test_precomputed_distances_come_from_a_pipeline():
    steps = make_pipeline(
        KNeighborsTransformer(n_neighbors=12), FrontClassifier(metric="precomputed")
    )
    assert (
        steps.fit(X[::2], np.where(np.arange(300) < 80, Y[::2], -1)).score(X[1::2], Y[1::2]) > 0.85
    )
    assert_array_equal(steps.predict(X[::2]), steps[-1].transduction_)


def test_each_form_of_the_same_distances_gives_the_same(rng):
    table = X + rng.normal(0, 0.01, X.shape)
    forms = [
        KNeighborsTransformer(n_neighbors=12).fit_transform(table),
        kneighbors_graph(table, 14, mode="distance").tocoo(),  # without the diagonal, as scanpy's
        gm.knn_graph(table, 12).to_scipy("lengths"),
        pairwise_distances(table),
    ]
    first, *others = (FrontClassifier(metric="precomputed").fit(form, FEW) for form in forms)
    assert np.mean(first.transduction_ == Y) > 0.9
    for other in others:
        assert_allclose(other.label_distributions_, first.label_distributions_, atol=1e-4)
    assert cross_val_score(first, forms[-1], Y, cv=3).mean() > 0.85


def test_an_unlabelled_component_follows_longer_distances_or_gives_notice():
    line, y = np.array([0, 1, 2, 10, 11, 12, 30, 31, 32.0])[:, None], [5, *[-1] * 7, 3]
    model = FrontClassifier(2, metric="precomputed")
    model.fit(kneighbors_graph(line, 3, mode="distance"), y)
    assert model.transduction_.tolist() == [5] * 6 + [3] * 3
    with pytest.warns(UserWarning, match="from row 3 to a label"):
        model.fit(kneighbors_graph(line, 2, mode="distance"), y)
    assert_allclose(model.label_distributions_[3:6], 0.5)


def test_bad_distances_name_their_row():
    model, good = FrontClassifier(metric="precomputed"), kneighbors_graph(X, 12, mode="distance")
    short, negative = good.copy(), good.copy()
    short.data[12 * 41] = 0
    short.eliminate_zeros()
    negative.data[12 * 9] = -1
    with pytest.raises(ValueError, match=r"row 41 of X has too few neighbours.*k=11"):
        model.fit(short, FEW)
    with pytest.raises(ValueError, match="row 9 of X has -1"):
        model.fit(negative, FEW)
    with pytest.raises(ValueError, match="square matrix"):
        model.fit(X, FEW)
    with pytest.raises(ValueError, match="row 1 of X has too few"):
        model.fit(good, FEW).predict(short[40:])
