import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import graphmorph as gm
from tests import meshes


def noise(*shape):
    return np.random.default_rng(0).random(shape)


def heat(graph, f, sigma):
    weights = graph.to_scipy().toarray()
    rates, modes = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)
    decay = np.exp(-np.where(rates > 1e-9, rates, 0) * sigma**2 / 2)
    return (modes @ (decay * (modes.T @ f.ravel()))).reshape(f.shape)


@pytest.mark.parametrize("shape", [(1,), (7,), (2100,), (3, 1100), (30, 1), (9, 10, 11)])
@pytest.mark.parametrize("sigma", [0, 0.1, 0.7, 3, 20])
def test_a_plain_grid_gives_a_gaussian(shape, sigma):
    f = noise(*shape)
    assert_allclose(gm.smooth(f, sigma), ndimage.gaussian_filter(f, sigma), atol=1e-13)
    assert_array_equal(f, noise(*shape))


def test_wide_gaussians():
    f = noise(3, 900)
    assert_allclose(gm.smooth(f, 70), ndimage.gaussian_filter(f, 70, truncate=8), atol=1e-12)
    assert_allclose(gm.smooth(f, 1e300), f.mean())


def test_spacing_counts_and_connectivity_does_not():
    f, graph = noise(20, 30), gm.grid_graph((20, 30), 2, spacing=(2, 0.5))
    assert_allclose(gm.smooth(f, 2, graph=graph), ndimage.gaussian_filter(f, (1, 4)))


@pytest.mark.parametrize(
    ("given", "result"), [("?", "f4"), ("u1", "f4"), ("f2", "f4"), ("i4", "f8")]
)
def test_channels_and_dtypes(given, result):
    f = (noise(2, 8, 9) * 3).round().astype(given)
    found = gm.smooth(f, 1.5, channel_axis=0, progress=True)
    assert found.dtype == result
    assert_allclose(found, ndimage.gaussian_filter(f.astype(float), (0, 1.5, 1.5)), atol=1e-6)


@pytest.mark.parametrize("weighted", [False, True])
def test_missing_values_give_nothing(weighted):
    f, gaps = noise(12, 13), noise(13, 12).T < 0.3
    graph = gm.grid_graph(f.shape).weighted_by(f) if weighted else None
    blur = (lambda x: heat(graph, x, 2)) if weighted else (lambda x: ndimage.gaussian_filter(x, 2))
    expected = np.where(gaps, np.nan, blur(f * ~gaps) / blur(1.0 * ~gaps))
    assert_allclose(gm.smooth(np.where(gaps, np.nan, f), 2, graph=graph), expected, atol=1e-7)
    masked = gm.smooth(np.ma.array(np.where(gaps, np.inf, f), mask=gaps), 2, graph=graph)
    assert_allclose(masked.filled(np.nan), expected, atol=1e-7)
    for level in 0.1, 3e38:
        flat = np.where(gaps, np.nan, level).astype("f4")
        assert_array_equal(gm.smooth(flat, 2, graph=graph), flat)


@pytest.mark.parametrize("sigma", [0, 0.01, 0.3, 30, 1e9])
def test_other_graphs_solve_the_heat_equation(sigma):
    points = noise(120, 2) + 5 * (np.arange(120) < 30)[:, None]
    graph, f = gm.knn_graph(points, 5, weight="inverse_square"), noise(120)
    assert_allclose(gm.smooth(f, sigma, graph=graph), heat(graph, f, sigma), atol=1e-4)


def test_a_weighted_grid_keeps_its_edges():
    step = 1.0 * (np.arange(20) < 10) * np.ones((20, 1))
    f = step + 0.1 * (noise(20, 20) - 0.5)
    smooth = gm.smooth(f, 4, graph=gm.grid_graph(f.shape).weighted_by(f, sigma=0.2))
    assert abs(smooth - step).max() < 0.02


@pytest.mark.parametrize("is_mesh", [True, False])
@pytest.mark.parametrize("sigma", [0.2, 0.6, 50])
def test_a_spherical_harmonic_fades_at_its_rate(is_mesh, sigma):
    points, faces = meshes.sphere(2000, seed=0)
    graph, f = gm.surface_graph(points, faces if is_mesh else None), points[:, 0] * points[:, 1]
    smooth = gm.smooth(f, sigma, graph=graph)
    assert (smooth - f * np.exp(-3 * sigma**2)).std() < 0.01 * f.std()
    assert smooth @ graph.areas == pytest.approx(f @ graph.areas, abs=1e-5)


def test_obtuse_triangles_give_a_round_gaussian():
    points, faces = meshes.triangles(160, 41)
    points[:, 0] += 3 * points[:, 1]
    graph, source = gm.surface_graph(points, faces), meshes.at(points, 140, 20, 0)
    masses = gm.smooth(1.0 * source, 3, graph=graph) * graph.areas
    assert_allclose(np.cov(points[:, :2].T, aweights=masses, ddof=0), 9 * np.eye(2), atol=0.01)


def test_chunks_give_the_same():
    da = pytest.importorskip("dask.array")
    f, graph = (255 * noise(40, 50, 2)).astype("u1"), gm.grid_graph((40, 50), spacing=(1, 2))
    for given in f, np.ma.masked_less(f, 30):
        lazy = gm.smooth(da.from_array(given, (16, 16, 2)), 2.2, graph=graph, channel_axis=-1)
        assert lazy.dtype == "f4"
        expected = np.ma.filled(gm.smooth(given, 2.2, graph=graph), -1)
        assert_allclose(np.ma.filled(lazy.compute(), -1), expected, rtol=1e-5)
    with pytest.raises(TypeError, match="only on a plain grid"):
        gm.smooth(da.from_array(f), 1, graph=graph.weighted_by(f))


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="infinite"):
        gm.smooth([1, np.inf], 1)
    with pytest.raises(ValueError, match="sigma"):
        gm.smooth([1, 2], -1)
