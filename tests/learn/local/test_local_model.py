import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from threadpoolctl import threadpool_limits

import graphmorph as gm
from graphmorph.learn import ManifoldDenoiser, ManifoldImputer
from graphmorph.learn.local._model import expected


@pytest.mark.parametrize(("k", "width"), [(1, 1), (30, 1), (30, 7), (9, 9), (6, 41), (23, 22)])
def test_a_row_gets_the_conditional_mean_of_its_neighbours_gaussian(rng, k, width):
    table, rows = rng.normal(5, 2, (40, width)), rng.normal(5, 2, (12, width))
    rows[rng.random(rows.shape) < np.linspace(0, 1, 12)[:, None]] = np.nan
    neighbours, weights = rng.integers(0, 40, (12, k)), rng.random((12, k))
    found = expected(table, rows, neighbours, weights, 0.3)
    for row, near, weight, result in zip(rows, neighbours, weights, found, strict=True):
        mean, known = np.average(table[near], axis=0, weights=weight), ~np.isnan(row)
        covariance = (table[near] - mean).T * weight @ (table[near] - mean) / weight.sum()
        system = covariance[np.ix_(known, known)] + 0.3 * np.eye(known.sum())
        shift = covariance[:, known] @ np.linalg.solve(system, (row - mean)[known])
        assert_allclose(result, mean + shift)


@pytest.fixture(params=[ManifoldImputer, ManifoldDenoiser])
def case(request, rng):
    table = load_digits().data[:400] + rng.normal(0, 3, (400, 64))
    if request.param is ManifoldImputer:
        table[rng.random(table.shape) < np.r_[0.7, [0.1] * 63]] = np.nan
    return request.param, table[:360], table[360:]


@pytest.mark.parametrize("options", [{}, {"metric": "cosine", "approximate": True}])
def test_no_result_depends_on_the_batch_the_threads_or_the_order(case, rng, options):
    (kind, fitted, new), order = case, rng.permutation(360)
    with gm.set_threads(3):
        model = kind(k=40, **options).fit(fitted)
        together = model.transform(np.vstack([new, fitted]))
    assert_array_equal(together[:5], [model.transform([row])[0] for row in new[:5]])
    with gm.set_threads(1), threadpool_limits(1):
        other = kind(k=40, **options).fit(np.asfortranarray(fitted[order]))
        assert_array_equal(np.vstack([other.transform(new), other.transform(fitted)]), together)


@pytest.mark.parametrize("unit", [2.0**-400, 2.0**400])
def test_the_unit_does_not_matter(case, unit):
    kind, fitted, _ = case
    plain, scaled = (kind(k=20).fit_transform(fitted[:100] * each) for each in (1, unit))
    assert_allclose(scaled / unit, plain, atol=1e-6)


def test_float32_stays_and_copies_of_a_row_agree(case):
    kind, fitted, _ = case
    result = kind(k=20).fit_transform(np.tile(fitted[:100], (3, 1)).astype(np.float32))
    assert result.dtype == np.float32
    assert_array_equal(result[:100], result[200:])
