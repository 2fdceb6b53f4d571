"""The hierarchy and the watershed's cuts, against lakes that are filled a level at a time."""

import higra as hg
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import cophenet, is_valid_linkage
from scipy.spatial.distance import squareform

import graphmorph as gm
from tests.level_sets import pieces
from tests.samples import Domain, as_list, domains, random_weights

SIZES = {"area": len, "volume": sum, "depth": max}
every_size = pytest.mark.parametrize("by", SIZES)


def extinctions(f, joined, by):
    """At each level, all but the largest of the lakes that meet. Also the number of lakes left."""
    found, lakes = [], []
    for level in np.unique(f[~np.isnan(f)]):
        before, lakes = lakes, pieces(f <= level, joined)
        for lake in lakes:
            found += sorted(SIZES[by](level - f[old]) for old in before if (old & lake).any())[:-1]
    return sorted(found), len(lakes)


def is_nested(fine, coarse):
    return len(set(zip(fine.flat, coarse.flat, strict=True))) == np.unique(fine).size


@every_size
@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize(("dtype", "missing"), [(np.uint8, False), (float, True)])
def test_cuts_are_connected_nested_and_merge_at_the_extinction_values(by, kind, dtype, missing):
    for domain in domains(kind):
        relief, on = domain.values(dtype, missing=missing), {"graph": domain.graph}
        tree, f = gm.hierarchy(relief, by, **on), np.array(as_list(relief), float)
        levels, fewest = extinctions(f, domain.joined, by)
        linkage, most = tree.to_linkage(), fewest + len(levels)
        assert_allclose(linkage[:, 2], levels + [np.inf] * (fewest - 1))
        assert most == 1 or (is_valid_linkage(linkage) and linkage[-1, 3] == most)
        finer = gm.watershed(relief, **on)
        assert_array_equal(tree.cut(10**30), finer, strict=True)
        saliency = np.where(np.isnan(f), np.nan, 0)
        for n in range(most, 0, -1):
            cut = tree.cut(n)
            assert is_nested(finer, cut)
            assert_array_equal(np.unique(cut[cut > 0]), np.arange(max(n, fewest)) + 1)
            assert all(len(pieces(cut.ravel() == k + 1, domain.joined)) == 1 for k in range(n))
            if n > fewest:
                flat = cut.ravel()
                borders = (domain.joined & (flat != flat[:, None]) & (flat > 0)).any(axis=1)
                saliency[borders & (flat > 0)] = levels[most - n]
            if by == "volume":
                assert_array_equal(gm.watershed(relief, regions=n, **on), cut)
            finer = cut
        assert_allclose(tree.saliency().ravel(), saliency)


@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize("depth", [0, 1, 2.5, 4, np.inf])
def test_basins_are_one_unless_the_pass_is_that_far_above_both_bottoms(kind, depth):
    for domain in domains(kind):
        relief = domain.values()
        f, labels = (
            relief.ravel().astype(float),
            gm.watershed(relief, depth=depth, graph=domain.graph),
        )
        assert is_nested(gm.watershed(relief, graph=domain.graph), labels)
        levels, fewest = extinctions(f, domain.joined, "depth")
        assert labels.max() == fewest + sum(level >= depth for level in levels)
        flat = labels.ravel()
        bottoms = np.array([f[flat == label].min() for label in flat])
        for u, v in np.argwhere(domain.joined & (flat != flat[:, None])):
            assert max(f[u], f[v]) - max(bottoms[u], bottoms[v]) >= depth


def test_depths_with_equal_bottoms_and_of_large_integers():
    assert [gm.watershed([9, 0, 1, 0, 9], depth=h).max() for h in (5, 1)] == [1, 2]
    relief = np.array([-(2**63), 2**63 - 1, 2**62, 2**62 + 3, 2**62])
    assert [gm.watershed(relief, depth=h).max() for h in (3, 4)] == [3, 2]


def test_a_diagonal_rod_stays_whole():
    y, x = np.mgrid[:60, :60]
    rod = (abs(x - y) < 5) & (abs(x + y - 60) < 46)
    assert gm.watershed(-gm.distance(~rod), mask=rod).max() > 30
    assert_array_equal(gm.watershed(-gm.distance(~rod), mask=rod, depth=1.5), rod)


@pytest.mark.parametrize(
    ("by", "name"), [("area", "area"), ("volume", "volume"), ("depth", "dynamics")]
)
@pytest.mark.parametrize("seed", range(3))
def test_as_higra(by, name, seed):
    """Higra floods edges. It agrees where a minimum is two vertices, and a pass has two sides."""
    rng, n = np.random.default_rng(seed), 30
    ends = np.argwhere(np.triu(random_weights(rng, n, 0.1) + np.eye(n, k=1)))
    passes, lows = 2 * n + np.arange(len(ends)), rng.random(n)
    f = np.concatenate([lows, lows, 1 + rng.random(len(ends))])
    edges = np.vstack([np.c_[:n, n : 2 * n], np.c_[ends[:, 0], passes], np.c_[ends[:, 1], passes]])
    graph = hg.UndirectedGraph(f.size)
    graph.add_edges(*edges.T)
    theirs, levels = getattr(hg, f"watershed_hierarchy_by_{name}")(graph, f[edges].max(axis=1))
    ours = gm.hierarchy(f, by, graph=gm.Graph.from_edges(f.size, edges))
    meeting = theirs.lowest_common_ancestor(*np.triu_indices(n, 1))
    assert_allclose(cophenet(ours.to_linkage()), levels[meeting])


@pytest.mark.parametrize("way", [{}, {"depth": 2}, {"regions": 4}, {"viscosity": gm.Oil(2)}])
def test_outside_the_mask_the_relief_is_missing(way, rng):
    relief, mask = rng.integers(0, 9, (12, 13), np.uint8), rng.random((12, 13)) < 0.8
    labels = gm.watershed(relief, mask=mask, **way)
    assert_array_equal(labels, gm.watershed(np.ma.array(relief, mask=~mask), **way))
    assert_array_equal(labels > 0, mask)


def test_a_marker_outside_the_mask_is_dropped():
    assert gm.watershed([0, 1, 2, 3], [7, 0, 8, 0], mask=[1, 1, 0, 1]).tolist() == [7, 7, 0, 0]


def test_a_viscous_hierarchy_starts_from_the_viscous_watershed(rng):
    relief, oil = rng.integers(0, 200, (30, 30), np.uint8), gm.Oil(2)
    tree = gm.hierarchy(relief, viscosity=oil)
    assert_array_equal(tree.cut(999), gm.watershed(relief, viscosity=oil))
    assert_array_equal(tree.cut(5), gm.hierarchy(gm.closing(relief, oil)).cut(5))


@every_size
def test_a_large_cloud_gives_what_its_edges_give_in_the_users_order(by, rng):
    points = rng.random((20_500, 2))
    graph, relief = gm.knn_graph(points, 6), rng.random(len(points))
    assert graph._structure.order is not None
    edges = graph.to_scipy().tocoo()
    ours, basins = gm.hierarchy(relief, by, graph=graph), gm.watershed(relief, graph=graph)
    assert_array_equal(ours.cut(10**6), basins)
    meetings, highest = squareform(cophenet(ours.to_linkage())), np.zeros(len(points))
    np.maximum.at(highest, edges.row, meetings[basins[edges.row] - 1, basins[edges.col] - 1])
    assert_array_equal(ours.saliency(), highest)
    plain = gm.Graph.from_edges(len(points), np.c_[edges.row, edges.col])
    assert_allclose(
        ours.to_linkage()[:, 2], gm.hierarchy(relief, by, graph=plain).to_linkage()[:, 2]
    )


def test_a_region_has_its_size_for_area():
    regions = gm.region_graph([1, 1, 1, 2, 3, 3, 3, 3, 3])
    assert gm.hierarchy([0, 5, 0], "area", graph=regions).to_linkage()[0, 2] == 3


def test_cuts_and_saliency_keep_coordinates():
    tree = gm.hierarchy(xr.DataArray([0, 9, 3, 4, 1], {"x": range(5, 10)}), "depth")
    assert (tree.cut(2).sel(x=9), tree.saliency().sel(x=6)) == (2, 8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: gm.watershed(f, f, depth=1), "markers and depth exclude each other"),
        (lambda f: gm.watershed(f, depth=0, regions=1), "depth and regions exclude each other"),
        (lambda f: gm.watershed(f, depth=-1), "depth must be a number that is not negative"),
        (lambda f: gm.watershed(f, regions=0), "regions must be at least 1"),
        (lambda f: gm.watershed(f, mask=[True]), r"mask has shape \(1,\)"),
        (lambda f: gm.hierarchy(f, "size"), "by must be one of 'volume'"),
        (lambda f: gm.hierarchy(f).cut(0), "n must be at least 1"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call([0, 1, 0])
