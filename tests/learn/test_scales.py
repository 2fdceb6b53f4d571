import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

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
