import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from graphmorph.graphs.neighbours._search import RowSearch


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
