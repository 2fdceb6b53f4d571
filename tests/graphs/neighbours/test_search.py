import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

import graphmorph as gm
from graphmorph.graphs.neighbours import _cells
from graphmorph.graphs.neighbours._search import Search

# A tree; one cell; many cells; sketches on principal axes; the columns of a sparse table.
SHAPES = {
    "tree": (1500, 3),
    "wide": (300, 40),
    "cells": (4500, 14),
    "projected": (4500, 96),
    "sparse": (300, 40),
}


def sheet(rng, n, columns, dimensions=4):
    """Rows near a curved sheet, as real tables are."""
    places = rng.normal(size=(n, dimensions)) @ rng.normal(size=(dimensions, columns))
    return np.sin(places / 3) + 0.01 * rng.normal(size=(n, columns))


def with_wild_row(table):
    table[-1] = 1e140
    return table


TROUBLES = {
    "none": lambda table: table,
    "offset": lambda table: table + 1e12,
    "far apart": lambda table: table + 1e9 * (np.arange(len(table)) % 2)[:, None],
    "beyond float32": lambda table: table * 1e-7 + np.round(table[:, :1] * 4),
    "ties": lambda table: np.round(table * 2),
    "copies": lambda table: table[np.arange(len(table)) % 23],
    "all the same": lambda table: table * 0 + 0.1,
    "huge": lambda table: table * 1e145,
    "mixed units": lambda table: table * np.logspace(-30, 30, table.shape[1]),
    "a wild row": with_wild_row,
}


def stored_as(method, table):
    return sparse.csr_array(table) if method == "sparse" else table


def check(answer, every):
    """The answer holds the least of `every` distance, and distinct rows that are so far away."""
    distances, indices = answer
    assert_allclose(distances, np.sort(every)[:, : distances.shape[1]], rtol=1e-12)
    assert_allclose(distances, np.take_along_axis(every, indices, axis=1), rtol=1e-12)
    assert np.diff(np.sort(indices)).all()


def to_others(table, count):
    every = cdist(table[:count], table)
    np.fill_diagonal(every, np.inf)
    return every


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("method", SHAPES)
def test_neighbours_are_exact_and_the_same_in_any_batch(rng, method, trouble):
    table = TROUBLES[trouble](sheet(rng, *SHAPES[method]))
    queries, rows = table[:120], table[120:]
    search = Search(stored_as(method, rows))
    distances, indices = search.nearest(stored_as(method, queries), 7)
    check((distances, indices), cdist(queries, rows))
    for query in range(0, 120, 17):
        alone = search.nearest(queries[query : query + 1], 7)
        assert_array_equal(alone, (distances[query : query + 1], indices[query : query + 1]))


@pytest.mark.parametrize("k", [1, 150])
@pytest.mark.parametrize("method", SHAPES)
def test_ties_go_to_the_lower_row_and_no_row_finds_itself(rng, method, k):
    table = np.round(sheet(rng, *SHAPES[method]) * 2)
    indices = Search(stored_as(method, table)).others(k)[1]
    assert_array_equal(indices[:300], to_others(table, 300).argsort(kind="stable")[:, :k])


@pytest.mark.parametrize("method", SHAPES)
def test_tiny_tables_do_not_vanish(rng, method):
    table = sheet(rng, *SHAPES[method])
    search = Search(stored_as(method, table[50:] * 1e-250))
    distances, indices = search.nearest(table[:50] * 1e-250, 5)
    check((distances * 1e250, indices), cdist(table[:50], table[50:]))


@pytest.mark.parametrize("method", SHAPES)
def test_cosine_ignores_the_size_of_a_row(rng, method):
    table = sheet(rng, *SHAPES[method])
    sized = stored_as(method, table * 10.0 ** rng.integers(-250, 140, (len(table), 1)))
    unit = table / np.linalg.norm(table, axis=1, keepdims=True)
    distances, indices = Search(sized[50:], metric="cosine").nearest(sized[:50], 5)
    every = cdist(unit[:50], unit[50:])
    assert_array_equal(indices, every.argsort()[:, :5])
    assert_allclose(distances, np.sort(every)[:, :5], rtol=1e-9)


@pytest.mark.parametrize("dtype", ["u1", "f4"])
@pytest.mark.parametrize("columns", [3, 40])
def test_narrow_types_are_kept_and_compared_in_float64(rng, columns, dtype):
    table = (rng.random((200, columns)) * 255).astype(dtype)
    search = Search(table)
    assert search.rows is table
    check(search.others(4), to_others(table.astype(float), 200))


def test_a_large_sparse_table_of_few_dimensions_is_sketched(rng):
    table = np.maximum(sheet(rng, 8200, 128), 0)
    search = Search(sparse.csr_array(table))
    assert (np.diff(search.order.astype(int)) < 0).any()  # only cells reorder sparse rows
    check(search.nearest(table[:50] + 0.01, 5), cdist(table[:50] + 0.01, table))


def test_k_is_lowered_to_the_rows_there_are():
    distances, indices = Search([[0], [3]]).nearest([[2]], 5)
    assert (distances.tolist(), indices.tolist()) == ([[1, 2]], [[1, 0]])
    assert Search([[0]]).others(5)[1].shape == (1, 0)
    assert Search([[0]]).nearest(np.empty((0, 1)), 1)[1].shape == (0, 1)


def test_queries_must_have_the_same_columns():
    with pytest.raises(ValueError, match="X has 2 columns, and the fitted rows 3"):
        Search(np.eye(3)).nearest(np.eye(2), 1)


def test_blocks_cover_every_row_once(rng):
    table, blocks, done = rng.random((1000, 2)), [], []
    Search(table).for_each(3, lambda *block: blocks.append(block), done.append)
    rows, distances, indices = map(np.concatenate, zip(*blocks, strict=True))
    assert sorted(rows) == list(range(sum(done))) == list(range(1000))
    check((distances, indices), to_others(table, 1000)[rows])


def test_an_approximate_search_misses_few_and_is_steady(rng):
    table = sheet(rng, 12_000, 24, dimensions=6)
    search = Search(table, approximate=True)
    distances, indices = search.others(10)
    every = to_others(table, 1000)
    assert_allclose(distances[:1000], np.take_along_axis(every, indices[:1000], axis=1))
    assert 0.98 < np.mean(distances[:1000] <= np.sort(every)[:, 9:10] * (1 + 1e-12)) < 1
    for threads in (1, 3):
        with gm.set_threads(threads):
            assert_array_equal(Search(table, approximate=True).others(10)[1], indices)
    queries, copy = table[:300] + 0.05, pickle.loads(pickle.dumps(search))
    alone = [copy.nearest(query[None], 10)[1][0] for query in queries[::10]]
    assert_array_equal(alone, search.nearest(queries, 10)[1][::10])


def test_very_many_cells_are_found_through_cells_of_their_own(rng, monkeypatch):
    """Small cells stand in for the millions of rows that it would take."""
    monkeypatch.setattr(_cells, "_ROWS_A_CELL", 32)
    monkeypatch.setattr(_cells, "_MOST_WALLED_CELLS", 100)
    table = sheet(rng, 34_000, 14)
    tenth = np.partition(cdist(table[:300] + 0.02, table), 9)[:, 9:10] * (1 + 1e-12)
    for approximate, recall in ((False, 1), (True, 0.98)):
        distances, _ = Search(table, approximate=approximate).nearest(table[:300] + 0.02, 10)
        assert np.mean(distances <= tenth) >= recall


def test_an_approximate_search_always_finds_enough(rng):
    """A small group far away has cells of its own, with fewer rows than are wanted."""
    table = sheet(rng, 12_000, 14, dimensions=2)
    table[:40] = 1e3 * rng.normal(size=(40, 14))
    distances, indices = Search(table, approximate=True).others(300)
    assert np.diff(np.sort(indices)).all()
    assert_allclose(distances[:99], np.take_along_axis(to_others(table, 99), indices[:99], axis=1))
