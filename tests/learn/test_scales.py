import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from graphmorph.learn import ManifoldFilter
from graphmorph.learn._scales import column_scales


def test_columns_are_scaled_only_if_one_dwarfs_the_others(rng):
    table = rng.normal(size=(50, 3))
    assert_array_equal(column_scales(table * [1, 2, 4], "auto"), 1)
    mixed = table * [1, 2, 400]
    assert_allclose(column_scales(mixed, "auto"), mixed.std(axis=0))
    assert_array_equal(column_scales(mixed, False), 1)
    assert_allclose(column_scales(table, True), table.std(axis=0))


def test_rounding_noise_is_not_scaled_into_a_feature(rng):
    table = np.column_stack([rng.normal(size=50), np.resize([0.3, 0.1 + 0.2], 50)])
    assert np.ptp(table / column_scales(table, True), axis=0)[1] < 1e-12


def test_rare_counts_are_not_blown_up_but_an_income_among_dummies_is_scaled(rng):
    counts = rng.poisson(0.02, (300, 200)) * np.resize([30] + [1] * 9, 200)
    assert (column_scales(counts.astype(float), "auto") == 1).all()
    mixed = np.column_stack([counts, rng.normal(0, 1e4, 300)])
    assert column_scales(mixed, "auto")[-1] == pytest.approx(mixed[:, -1].std())
    assert (column_scales(mixed, "auto", "cosine") == 1).all()


def test_counts_with_gaps_are_still_counts(rng):
    counts = rng.poisson(0.02, (300, 200)) * np.resize([30] + [1] * 9, 200)
    gaps = rng.random(counts.shape) < 0.2
    assert (column_scales(np.where(gaps, np.nan, counts), "auto") == 1).all()


def test_the_filter_scales_counts_like_any_other_table(rng):
    counts = rng.poisson(0.04, (300, 40)) * np.resize([30, 1, 1, 1], 40)
    assert (column_scales(counts.astype(float), "auto") == 1).all()
    assert_allclose(ManifoldFilter().fit(counts).scale_, counts.std(axis=0))


def test_the_squares_of_float32_columns_neither_overflow_nor_vanish(rng):
    table = (rng.normal(size=(50, 2)) * [1e-25, 1e25]).astype(np.float32)
    assert_allclose(column_scales(table, True), table.astype(float).std(axis=0))
