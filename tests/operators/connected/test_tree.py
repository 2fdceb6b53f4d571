"""The component tree against its level sets, Higra's tree and scikit-image's diameter filter."""

import pickle

import higra as hg
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from skimage import morphology

import graphmorph as gm
from tests import level_sets
from tests.samples import Domain, as_list, domains


def members(tree):
    """The vertices of each node, as a row of booleans."""
    rows = np.arange(tree.parents.size)[:, None] == tree.node_of.ravel()
    for node in reversed(range(len(rows))):
        rows[tree.parents[node]] |= rows[node]
    return rows


@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize(("name", "sign"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize(("dtype", "missing"), [(np.uint8, False), (float, True), (np.int8, True)])
def test_nodes_attributes_and_filters_follow_the_level_sets(kind, name, sign, dtype, missing, rng):
    for domain in domains(kind, 2):
        f = domain.values(dtype, missing=missing)
        tree, heights = (
            gm.component_tree(f, name, graph=domain.graph),
            sign * np.array(as_list(f), float),
        )
        sets = {
            tuple(piece)
            for level in np.unique(heights[~np.isnan(heights)])
            for piece in level_sets.pieces(heights >= level, domain.joined)
        }
        rows = members(tree)
        assert sorted(map(tuple, rows)) == sorted(sets)
        levels = np.array([heights[row].min() for row in rows])
        assert_array_equal(tree.levels, (sign * levels).astype(dtype), strict=True)
        assert (tree.parents <= np.arange(len(rows))).all()
        rises = [heights[row] - levels[up] for row, up in zip(rows, tree.parents, strict=True)]
        for attribute, measure in {"area": len, "height": max, "volume": sum}.items():
            assert_allclose(tree.attribute(attribute), list(map(measure, rises)))
        keep = rng.random(len(rows)) < 0.4
        is_root = [not (rows[:, row].all(axis=1) & (rows.sum(1) > row.sum())).any() for row in rows]
        holding = [levels[(keep | is_root) & column] for column in rows.T]
        result = tree.filter(keep)
        assert as_list(result) == [sign * each.max() if each.size else None for each in holding]
        assert result.dtype == dtype


@pytest.mark.parametrize("kind", ["max", "min"])
def test_as_higra(kind, rng):
    f = rng.integers(0, 30, (17, 23)).astype(float)
    build = hg.component_tree_max_tree if kind == "max" else hg.component_tree_min_tree
    theirs, levels = build(hg.get_4_adjacency_graph(f.shape), f)
    ours, nodes = gm.component_tree(f, kind), theirs.parents()[: f.size]
    assert ours.parents.size == theirs.num_vertices() - f.size
    pairs = [
        (ours.levels[ours.parents], levels[theirs.parents()]),
        (ours.attribute("area"), hg.attribute_area(theirs)),
        (ours.attribute("height"), hg.attribute_height(theirs, levels)),
        (ours.attribute("volume"), hg.attribute_volume(theirs, levels)),
    ]
    for own, other in pairs:
        assert_array_equal(own[ours.node_of.ravel()], other[nodes])


@pytest.mark.parametrize("size", [2, 5, 11])
def test_filters_by_area_volume_and_diameter(size, rng):
    f = rng.integers(0, 20, (20, 25), np.uint8)
    peaks, valleys = gm.component_tree(f), gm.component_tree(f, "min")
    assert_array_equal(peaks.filter(peaks.attribute("area") >= size), gm.area_opening(f, size))
    assert_array_equal(valleys.filter(valleys.attribute("area") >= size), gm.area_closing(f, size))
    large = peaks.attribute("area") * peaks.levels >= 10 * size
    assert_array_equal(peaks.filter(large), gm.volume_opening(f, 10 * size))
    for tree, peer in (peaks, morphology.diameter_opening), (valleys, morphology.diameter_closing):
        assert_array_equal(tree.filter(tree.attribute("diameter") >= size), peer(f, size))


def test_a_box_has_its_length_and_its_ratio_of_sides():
    f = np.zeros((9, 12, 5), np.uint8)
    f[2:4, 1:11, 1:3] = 1
    tree = gm.component_tree(f, graph=gm.grid_graph(f.shape, spacing=(4, 0.5, 1)))
    assert tree.attribute("diameter").tolist() == [36, 8]
    assert_allclose(tree.attribute("elongation"), [36 / 6, 8 / 5])


def test_shapes_on_a_large_cloud_at_map_coordinates(rng):
    points = rng.random((20_500, 2)) * 100
    f = (np.sin(points[:, 0] / 7) * np.cos(points[:, 1] / 11) * 4).round()
    graph = gm.knn_graph(points + 5e6, 8)
    tree = gm.component_tree(f, graph=graph)
    assert_array_equal(tree.levels[tree.node_of], f)
    assert_array_equal(
        tree.filter(tree.attribute("area") >= 300), gm.area_opening(f, 300, graph=graph)
    )
    found = zip(
        members(tree), tree.attribute("diameter"), tree.attribute("elongation"), strict=True
    )
    for row, diameter, elongation in found:
        assert diameter == pytest.approx(np.ptp(points[row], axis=0).max(), abs=1e-6)
        if row.sum() > 2:
            spreads = np.linalg.svd(points[row] - points[row].mean(axis=0), compute_uv=False)
            assert elongation == pytest.approx(spreads[0] / spreads[1], rel=1e-5)
        else:
            assert elongation == (1 if row.sum() == 1 else np.inf)


def test_the_tree_outlives_its_input_and_keeps_its_labels():
    f = xr.DataArray(np.array([0.0, 9, np.nan, 4, 7, 7]), {"x": range(10, 16)}, name="heat")
    tree = pickle.loads(pickle.dumps(gm.component_tree(f)))
    xr.testing.assert_identical(tree.filter(tree.attribute("area") >= 1), f)
    assert tree.node_of.sel(x=12) == -1
    tree = gm.component_tree(plain := f.values.copy())
    plain[:] = np.nan
    assert_array_equal(tree.filter([True] * tree.parents.size), f)


def test_heights_of_large_integers_are_exact():
    tree = gm.component_tree(np.array([0, 2**62, 2**62 + 3]))
    assert tree.attribute("height")[-1] == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tree: tree.attribute("girth"), "one of 'area'.*got 'girth'"),
        (lambda tree: tree.attribute("diameter"), "diameter needs positions"),
        (lambda tree: tree.filter([True]), r"keep has shape \(1,\), but the tree has 3 nodes"),
        (lambda tree: tree.filter(tree.attribute("area")), "keep must hold booleans"),
        (lambda tree: gm.component_tree([1], "both"), "kind must be one of"),
    ],
)
def test_errors(call, message):
    tree = gm.component_tree([1, 2, 3], graph=gm.Graph.from_edges(3, [(0, 1), (1, 2)]))
    with pytest.raises(ValueError, match=message):
        call(tree)
