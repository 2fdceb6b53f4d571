from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import spsolve

import graphmorph as gm
from graphmorph.operators.interpolation import _multigrid

nan = np.nan
POWERS = [1.2, 1.5, 2, 3, 8, 40, np.inf]


def path(*weights):
    ends = np.arange(len(weights))
    return gm.Graph.from_edges(len(weights) + 1, np.c_[ends, ends + 1], weights=weights)


def solved(f, graph, order):
    weights = graph.to_scipy()
    matrix = sparse.diags_array(weights.sum(axis=1)) - weights
    matrix = (matrix @ matrix if order == 2 else matrix).tocsr()
    result, free = f.flatten(), np.isnan(f).ravel()
    result[free] = spsolve(matrix[free][:, free].tocsc(), -matrix[free][:, ~free] @ result[~free])
    return result.reshape(f.shape)


def best_alone(values, graph, p):
    """The value that each vertex would take if its neighbours stayed, by bisection."""
    edges = graph.to_scipy().tocoo()
    heads, ends, roots = edges.row, values.ravel()[edges.col], np.sqrt(edges.data)
    low, high = np.full((2, values.size), [[values.min()], [values.max()]])
    for _ in range(45):
        middle, steepest = (low + high) / 2, np.full(values.size, 1e-300)
        slopes = roots * (ends - middle[heads])
        np.maximum.at(steepest, heads, abs(slopes))
        pulls = (abs(slopes) / steepest[heads]) ** (p - 1) * (roots if p < np.inf else 1)
        rises = np.bincount(heads, np.sign(slopes) * pulls) > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return middle.reshape(values.shape)


def holed(kind, size=1):
    """Values and their graph, with more than a thousand missing, so that there are levels."""
    rng = np.random.default_rng(0)
    if kind == "points":
        points = rng.random((2000 * size, 2))
        f = np.sin(5 * points[:, 0]) + points[:, 1] ** 2
        return np.where(abs(points - 0.5).max(axis=1) < 0.4, nan, f), gm.knn_graph(points, 8)
    shape, spacing = ((14, 15, 16), (3, 1, 1)) if kind == "volume" else ((45 * size, 47 * size), 1)
    f, graph = rng.random(shape).cumsum(axis=0), gm.grid_graph(shape, spacing=spacing)
    if kind == "weighted":
        graph = gm.grid_graph(shape, 2).weighted_by(rng.random(shape))
    if kind == "scattered":
        return np.where(rng.random(shape) < 0.8, nan, f), graph
    f[3:-3, 3:] = nan
    return f, graph


@pytest.mark.parametrize("p", POWERS)
def test_a_line_is_straight(p):
    assert_allclose(gm.interpolate([0, nan, nan, 3], p=p), [0, 1, 2, 3], atol=1e-6)
    assert_allclose(gm.interpolate([nan, 2, nan, 2, nan], p=p), 2)


@pytest.mark.parametrize(("p", "expected"), [(2, 1.2), (3, 1.567223), (np.inf, 2)])
def test_weights(p, expected):
    assert gm.interpolate([0, nan, 6], p=p, graph=path(4, 1))[1] == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("size", [6, 5000])
def test_the_second_order_follows_a_parabola(size):
    squares = np.arange(size) ** 2.0
    f = squares.copy()
    f[2:-2] = nan
    assert_allclose(gm.interpolate(f, order=2), squares, atol=1e-9 * size**2)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["plane", "scattered", "volume", "weighted", "points"])
def test_it_equals_a_direct_solve(kind, order):
    f, graph = holed(kind)
    result = gm.interpolate(f, order=order, graph=graph)
    assert_allclose(result, solved(f, graph, order), atol=1e-8 * np.ptp(result))
    assert_array_equal(result[f == f], f[f == f])


@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("kind", ["plane", "points"])
def test_no_filled_value_could_be_better(kind, p):
    f, graph = holed(kind)
    result, free = gm.interpolate(f, p=p, graph=graph), np.isnan(f)
    assert_allclose(result[free], best_alone(result, graph, p)[free], atol=1e-6 * np.ptp(result))


@pytest.mark.parametrize(("kind", "order"), [("plane", 1), ("plane", 2), ("points", 1)])
def test_the_number_of_cycles_hardly_grows(kind, order, monkeypatch):
    sizes, relax = [], _multigrid.relax
    monkeypatch.setattr(_multigrid, "relax", lambda *a: (sizes.append(a[-2].size), relax(*a)))

    def sweeps(size):
        sizes.clear()
        f, graph = holed(kind, size)
        gm.interpolate(f, order=order, graph=graph)
        return sum(sizes) / np.isnan(f).sum()

    assert sweeps(4) < 2.5 * sweeps(1)


@pytest.mark.parametrize("options", [{}, {"order": 2}, {"p": 3}, {"p": np.inf}])
def test_what_no_known_value_reaches_stays_missing(options):
    result = gm.interpolate([1, nan, nan, nan], graph=path(1, 0, 1), **options)
    assert_array_equal(result, [1, 1, nan, nan])
    assert np.isnan(gm.interpolate(np.full((3, 2), nan), **options)).all()


@pytest.mark.parametrize(
    "weights", [(1e-40, 1, 1, 3e-40), (1, 1e-20, 1e-15, 1e-20, 1), (1e-90, 1e-60, 1, 1e-60, 2e-90)]
)
def test_faint_edges_decide_what_only_they_hold(weights):
    resistances = np.cumsum([0, *(1 / Fraction(w) for w in weights)])
    f = [0, *[nan] * (len(weights) - 1), 1]
    expected = (resistances / resistances[-1]).astype(float)
    assert_allclose(gm.interpolate(f, graph=path(*weights)), expected, atol=1e-8)


def test_outliers_with_tiny_weights_are_solved_as_well_as_the_rest():
    points = np.random.default_rng(0).standard_t(3, (2500, 3))
    graph, f = gm.knn_graph(points, 8), np.tanh(points[:, 0])
    f[100:] = nan
    result, weights = gm.interpolate(f, graph=graph), graph.to_scipy()
    joined = np.flatnonzero(weights.sum(axis=1)[100:] > 1e-250) + 100
    means = (weights @ np.nan_to_num(result))[joined] / weights.sum(axis=1)[joined]
    assert weights.data.min() < 1e-100
    assert_allclose(result[joined], means, atol=1e-7)


def test_a_tolerance_out_of_reach_gives_a_warning_and_the_nearest_answer():
    f = holed("plane")[0]
    with pytest.warns(UserWarning, match="did not reach its tolerance"):
        result = gm.interpolate(f, p=1e6)
    assert_allclose(result, gm.interpolate(f, p=np.inf))


def test_channels_have_their_own_holes():
    f = np.array([[0, 0, 5], [nan, 1, nan], [nan, nan, nan], [3, 5, 5]])
    expected = [[0, 0, 5], [1, 1, 5], [2, 3, 5], [3, 5, 5]]
    assert_allclose(gm.interpolate(f, graph=path(1, 1, 1)), expected)
    assert_allclose(gm.interpolate(f.T, channel_axis=0).T, expected)


@pytest.mark.parametrize(
    ("dtype", "result"), [("?", "f4"), ("u1", "f4"), ("f2", "f4"), ("i4", "f8")]
)
def test_a_masked_array_stays_masked_where_nothing_is_filled(dtype, result):
    f = np.ma.array([0, 0, 1, 1], dtype=dtype, mask=[0, 1, 0, 1])
    filled = gm.interpolate(f, graph=path(1, 1, 0))
    assert (filled.dtype, filled.tolist(), filled.data[3]) == (result, [0, 0.5, 1, None], 1)
    assert f.mask.tolist() == [False, True, False, True]


@pytest.mark.parametrize("scale", [1e-300, 1.7e308])
def test_any_scale(scale):
    assert_allclose(gm.interpolate([-scale, nan, nan, scale]) / scale, [-1, -1 / 3, 1 / 3, 1])


def test_a_data_array_keeps_its_labels():
    f = xr.DataArray([0, nan, 4], {"x": [5, 6, 7]}, attrs={"units": "m"})
    xr.testing.assert_identical(gm.interpolate(f).round(9), f.fillna(2))


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        ([0, nan], {"p": 1}, "p must be above 1"),
        ([0, nan], {"order": 3}, "order must be 1 or 2"),
        ([0, nan], {"order": 2, "p": 3}, "order=2 needs p=2"),
        ([np.inf, nan], {}, "infinite"),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises(ValueError, match=message):
        gm.interpolate(f, **options)


@pytest.mark.parametrize("options", [{}, {"order": 2}, {"p": 3}, {"p": np.inf}])
@pytest.mark.parametrize("far", [1, 3])
def test_points_beyond_the_reach_of_a_gaussian_are_filled(options, far, rng):
    points = np.r_[rng.random((1500, 2)), (2, 0.5) + rng.random((far, 2)) / 100]
    graph, f = gm.knn_graph(points), points[:, 0].copy()
    assert not graph.to_scipy()[1500:, :1500].sum()
    f[1450:] = nan
    assert_allclose(gm.interpolate(f, graph=graph, **options)[1500:], 1, atol=0.05)


def test_a_long_edge_that_was_cut_stays_cut():
    graph = gm.Graph.from_edges(3, [(0, 1), (1, 2)], weights=[1, 0], lengths=[1, 99])
    assert_array_equal(gm.interpolate([1, nan, nan], graph=graph), [1, 1, nan])


@pytest.mark.parametrize("order", [1, 2])
def test_inner_and_chosen_holes(order):
    y, x = np.mgrid[:12, :16]
    plane, outside = 1.0 + y + 2 * x, (y < 2) | (x > 13)
    first, second = (abs(y - 6) < 2) & (abs(x - 4) < 2), (y == 7) & (x == 10)
    f = np.where(outside | first | second, nan, plane)
    assert_allclose(gm.interpolate(f, order=order, inner=True), np.where(outside, nan, plane))
    found = gm.interpolate(f, order=order, inner=True, only=x < 5)
    assert_allclose(found, np.where(first & (x < 5), plane, f))
    f[3, 8] = nan  # A neighbour of its neighbour stays missing.
    assert 1 < gm.interpolate(f, order=order, inner=True)[3, 8] < plane.max()
