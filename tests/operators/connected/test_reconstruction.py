import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data, morphology

import graphmorph as gm
from tests import level_sets
from tests.samples import as_list, domains

IMAGE = data.coins()
DTYPES = [np.uint8, np.int16, np.float32, np.float64, np.int64, bool]


@pytest.mark.parametrize("connectivity", [1, 2])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64])
def test_photograph_equals_scikit_image(rng, connectivity, dtype):
    mask = (IMAGE + rng.random(IMAGE.shape)).astype(dtype) * (200 if dtype is np.uint16 else 1)
    graph, near = (
        gm.grid_graph(mask.shape, connectivity),
        ndimage.generate_binary_structure(2, connectivity),
    )
    for method, marker in [
        ("dilation", ndimage.grey_erosion(mask, 21)),
        ("erosion", ndimage.grey_dilation(mask, 21)),
    ]:
        result = gm.reconstruct(marker, mask, method=method, graph=graph)
        assert result.dtype == dtype
        assert_array_equal(result, morphology.reconstruction(marker, mask, method, near))


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", ["line", "octagons", "volume", "listed"])
def test_equals_the_iteration(kind, missing):
    for domain, dtype in zip(domains(kind, 6), DTYPES, strict=True):
        f, g, on = (
            domain.values(dtype, missing=missing),
            domain.values(dtype),
            {"graph": domain.graph},
        )
        assert as_list(gm.leveling(g, f, **on)) == level_sets.leveling(
            as_list(g), as_list(f), domain.joined
        )
        for method, marker in [("dilation", np.minimum(f, g)), ("erosion", np.maximum(f, g))]:
            expected = level_sets.leveling(as_list(marker), as_list(f), domain.joined)
            assert as_list(gm.reconstruct(marker, f, method=method, **on)) == expected


def test_a_leveling_makes_no_new_contour():
    g = gm.leveling(ndimage.gaussian_filter(IMAGE, 4), IMAGE)
    for a, b in [(np.s_[1:], np.s_[:-1]), (np.s_[:, :-1], np.s_[:, 1:])]:
        step = g[a] > g[b]
        assert ((IMAGE[a] >= g[a]) & (g[b] >= IMAGE[b]))[step].all()
    assert (g != IMAGE).mean() > 0.3


def test_a_long_winding_path_with_many_levels(rng):
    """Each marker is overtaken by all those behind it, so a plain queue would be quadratic."""
    order = rng.permutation(300_000)
    graph = gm.Graph.from_edges(order.size, np.column_stack([order[:-1], order[1:]]))
    marker = np.empty(order.size)
    marker[order] = np.arange(order.size)
    assert (gm.reconstruct(marker, np.full(order.size, 1e9), graph=graph) == order.size - 1).all()


def test_missing_values_stop_the_flood():
    assert as_list(gm.reconstruct([2, 0, 0], [3, np.nan, 3])) == [2, None, 0]
    assert as_list(gm.reconstruct([2, np.nan, 0], [3, 3, 3])) == [2, None, 0]
    assert gm.reconstruct(np.ma.masked_equal([2, 9, 0], 9), [3, 3, 3]).tolist() == [2, None, 0]


def test_dtypes_are_joined_without_loss():
    assert gm.reconstruct([2, 0], np.uint8([3, 3])).dtype == np.uint8
    assert gm.reconstruct([-1, -1], np.uint8([3, 3])).tolist() == [-1, -1]
    assert gm.reconstruct([2.5, 0], np.uint8([3, 2])).tolist() == [2.5, 2]
    assert gm.reconstruct(np.int64([-1]), np.uint64([5])).tolist() == [-1]
    with pytest.raises(TypeError, match="no dtype holds both"):
        gm.reconstruct([0.5], [2**53 + 1])


@pytest.mark.parametrize(
    ("marker", "method", "message"),
    [
        ([4, 0], "dilation", "marker is above mask at 1 of 2"),
        ([4, 0], "erosion", "marker is below mask at 1 of 2"),
        ([0], "dilation", r"shape \(1,\) and mask has shape \(2,\)"),
        ([0, 0], "opening", "method must be one of"),
    ],
)
def test_bad_markers(marker, method, message):
    with pytest.raises(ValueError, match=message):
        gm.reconstruct(marker, [3, 3], method=method)


def test_fill_holes_equals_the_peers(rng):
    for mask in (IMAGE > 110, rng.random((12, 13, 14)) < 0.7):
        assert_array_equal(gm.fill_holes(mask), ndimage.binary_fill_holes(mask))
    marker = IMAGE.copy()
    marker[1:-1, 1:-1] = 255
    assert_array_equal(
        gm.fill_holes(IMAGE),
        morphology.reconstruction(marker, IMAGE, "erosion", morphology.disk(1)),
    )


def test_fill_holes_without_a_border_drains_at_the_largest_lowest_zone():
    f, chain = (
        [0, 0, 0, 5, 0, 5, 3, 8, 2],
        gm.Graph.from_edges(9, [(i, i + 1) for i in range(8) if i != 5]),
    )
    assert gm.fill_holes(f, graph=chain).tolist() == [0, 0, 0, 5, 5, 5, 8, 8, 2]
    assert gm.fill_holes(f, border=np.arange(9) == 4, graph=chain).tolist()[:6] == [
        5,
        5,
        5,
        5,
        0,
        5,
    ]
    assert as_list(gm.fill_holes([1, np.nan, 2, 7, 3, np.nan, 1])) == [1, None, 2, 7, 7, None, 1]


def test_regions_drain_at_the_border_of_their_image():
    regions = gm.region_graph(np.pad(np.pad(np.full((9, 9), 2), 1, constant_values=1), 1))
    assert gm.fill_holes([0, 1, 0], graph=regions).tolist() == [0, 1, 1]
