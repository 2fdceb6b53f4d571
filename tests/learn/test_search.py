import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from graphmorph.learn._search import RowSearch, column_scales


@pytest.mark.parametrize("columns", [3, 40])
@pytest.mark.parametrize("kind", ["normal", "tied", "far apart"])
def test_neighbours_are_exact_and_the_same_in_any_batch(rng, columns, kind):
    table = rng.normal(size=(260, columns))
    if kind == "tied":
        table = (table > 1.5).astype(float)
    elif kind == "far apart":
        table[::2] += 1e9
    search, queries = RowSearch(table[:200]), table[200:]
    gaps, found = search.nearest(queries, 5)
    every = cdist(queries, table[:200])
    assert_allclose(gaps, np.sort(every)[:, :5])
    assert_allclose(gaps, np.take_along_axis(every, found, axis=1))
    assert_array_equal(found, [search.nearest(query[None], 5)[1][0] for query in queries])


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
