"""The operators on labels against their definitions, and against scikit-image."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy.ndimage import binary_fill_holes
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from skimage import measure, segmentation

import graphmorph as gm
from graphmorph import objects
from tests.level_sets import pieces
from tests.samples import Domain, as_list, domains, listed

every_graph = pytest.mark.parametrize("kind", Domain.KINDS)
CALLS = {
    "expand": partial(objects.expand, distance=2.3),
    "shrink": partial(objects.shrink, radius=1),
    "remove_small": partial(objects.remove_small, area=30),
    "fill_holes": objects.fill_holes,
    "components": objects.components,
    "split": objects.split,
}
NEW_NAMES = ("components", "split")


def samples(kind, names):
    """A domain, labels of which some may be missing, and those as a list with None."""
    for seed, domain in enumerate(domains(kind, 6)):
        rng, shape = np.random.default_rng(seed), domain.graph.shape
        labels = np.ma.array(rng.choice(names, shape), mask=rng.random(shape) < seed % 2 / 6)
        yield domain, labels, as_list(labels)


@every_graph
@pytest.mark.parametrize("distance", [0, 1, 1.5, 3, np.inf])
def test_expand(kind, distance):
    for domain, labels, own in samples(kind, [0] * 14 + [-4, 2, 7, 2**62]):
        expected = []
        for label, d in zip(own, domain.d, strict=True):
            near = [(round(d[v], 9), other) for v, other in enumerate(own) if other]
            within = [pair for pair in near if pair[0] <= distance and pair[0] < np.inf]
            expected.append(min(within)[1] if label == 0 and within else label)
        assert as_list(objects.expand(labels, distance, graph=domain.graph)) == expected


@pytest.mark.parametrize("spacing", [1, 0.1, (0.3, 0.1, 0.2), (2, 1, 1)])
def test_the_lower_label_wins_every_tie(spacing, rng):
    labels = (rng.random((9, 14, 15)) < 0.02) * rng.integers(1, 99, (9, 14, 15))
    places = np.argwhere(np.ones(labels.shape)) * np.round(np.multiply(spacing, 10))
    squares = np.square(places[:, None] - places[labels.ravel() > 0]).sum(axis=2)
    expected = np.where(squares == squares.min(axis=1, keepdims=True), labels[labels > 0], 99)
    found = objects.expand(labels, np.inf, graph=gm.grid_graph(labels.shape, spacing=spacing))
    assert_array_equal(found.ravel(), expected.min(axis=1))


@pytest.mark.parametrize(("spacing", "radius"), [(np.float32(0.8), 2.4), (0.1, 0.3), (1, 5)])
def test_one_object_expands_as_it_dilates(spacing, radius):
    dot = np.pad([[3]], 6)
    for graph in (
        gm.grid_graph(dot.shape, spacing=spacing, metric=m) for m in ("euclidean", "path")
    ):
        assert_array_equal(
            objects.expand(dot, radius, graph=graph), gm.dilate(dot, radius, graph=graph)
        )


def test_expand_as_scikit_image_where_nothing_ties(rng):
    labels = (rng.random((12, 30, 31)) < 0.003) * rng.integers(1, 999, (12, 30, 31))
    expand = partial(
        objects.expand, distance=5, graph=gm.grid_graph(labels.shape, spacing=(2, 1, 0.7))
    )
    ours, theirs = expand(labels), segmentation.expand_labels(labels, 5, spacing=(2, 1, 0.7))
    untied = ours == -expand(-labels)
    assert untied.mean() > 0.98
    assert_array_equal(ours[untied], theirs[untied])
    assert_array_equal(ours > 0, theirs > 0)


@every_graph
@pytest.mark.parametrize("radius", [0, 1, 1.5])
def test_shrink(kind, radius):
    for domain, labels, own in samples(kind, [5] * 14 + [0, -3, 9]):
        balls = ({own[v] for v in np.flatnonzero(d <= radius + 1e-9)} - {None} for d in domain.d)
        expected = [one and one * (ball == {one}) for one, ball in zip(own, balls, strict=True)]
        assert as_list(objects.shrink(labels, radius, graph=domain.graph)) == expected


@every_graph
def test_components_and_remove_small(kind):
    for domain, labels, own in samples(kind, [0, 0, -1, 4, 4, 4, 2**40]):
        flat = labels.filled(0).ravel()
        found = [p for name in set(flat) - {0} for p in pieces(flat == name, domain.joined)]
        expected = sum(k * piece for k, piece in enumerate(sorted(found, key=np.argmax), 1))
        assert_array_equal(objects.components(labels, graph=domain.graph).ravel(), expected)
        for area in (0, 3, 6.5):
            expected = [label and label * (own.count(label) >= area) for label in own]
            assert as_list(objects.remove_small(labels, area, graph=domain.graph)) == expected


@every_graph
def test_fill_holes(kind):
    for domain, labels, own in samples(kind, [0, 0, 0, -2] + [6] * 8):
        flat, joined, graph = labels.filled(0).ravel(), domain.joined, domain.graph
        missing, border = np.ma.getmaskarray(labels).ravel(), np.ones(graph.shape, bool)
        border[(slice(1, -1),) * border.ndim] = False
        border = border.ravel() & (kind not in ("listed", "hops"))
        for gap in pieces(missing, joined):
            border = border | (joined[gap].any(axis=0) & border[gap].any())
        expected = np.array(own)
        for island in pieces(~missing, joined):
            gaps = pieces(island & (flat == 0), joined)
            outside = 0 if border[island].any() else max(map(sum, gaps), default=0)
            for gap in gaps:
                around = set(flat[joined[gap].any(axis=0)]) - {0}
                if len(around) == 1 and not border[gap].any() and gap.sum() != outside:
                    expected[gap] = around.pop()
        assert as_list(objects.fill_holes(labels, graph=graph)) == expected.tolist()


def test_all_that_a_mask_encloses_is_filled(rng):
    ring = np.pad(np.pad([[True]], 1), 1, constant_values=True)
    cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], bool)
    for mask in (np.pad(ring, 1), np.pad(cross, 1), rng.random((30, 30)) < 0.5):
        assert_array_equal(objects.fill_holes(mask), binary_fill_holes(mask), strict=True)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_holes_of_the_least_area_stay(dtype):
    row = np.array([0, 3, 0, 3, 0, 0, 3, 0, 0, 0, 3], dtype)
    filled = [np.count_nonzero(objects.fill_holes(row, area=a)) for a in (0, 2, 2.5, 3, np.inf)]
    assert filled == [4, 5, 7, 7, 10]
    regions = gm.region_graph([1, 2, 2, 2, 3, 4, 5])
    found = objects.fill_holes(row[[1, 0, 1, 0, 1]], area=2, graph=regions)
    assert np.flatnonzero(found == 0).tolist() == [1]


def test_a_border_of_ones_own():
    assert objects.fill_holes([0, 5, 0, 5], border=[0, 0, 1, 0]).tolist() == [5, 5, 0, 5]


def blobs(rng, shape=(24, 26)):
    """Labels from 1 that touch, with holes and specks."""
    seeds = (rng.random(shape) < 0.02) * rng.integers(1, 12, shape)
    return segmentation.expand_labels(seeds, 4) * (rng.random(shape) < 0.95)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("on_grid", [True, False])
def test_renaming_labels_in_order_changes_nothing_else(name, seed, on_grid):
    rng = np.random.default_rng(seed)
    labels, names = blobs(rng), np.append(0, np.sort(rng.integers(-(2**63), 2**63 - 1, 11)))
    labels, graph = (
        (labels, None) if on_grid else (labels.ravel(), listed(gm.grid_graph(labels.shape)))
    )
    result = CALLS[name](labels, graph=graph)
    assert not np.array_equal(result, labels)
    assert_array_equal(
        CALLS[name](names[labels], graph=graph), result if name in NEW_NAMES else names[result]
    )


@pytest.mark.parametrize("name", CALLS)
def test_a_mask_stands_for_its_components(name, rng):
    mask = blobs(rng) % 3 > 0
    expected = CALLS[name](measure.label(mask, connectivity=1).astype(np.int32))
    stays_a_mask = name in ("shrink", "remove_small", "fill_holes")
    assert_array_equal(CALLS[name](mask), expected > 0 if stays_a_mask else expected, strict=True)


@pytest.mark.parametrize("name", CALLS)
def test_dtypes_layouts_missing_values_and_coordinates(name, rng):
    labels, call = blobs(rng), CALLS[name]
    for dtype in (np.uint8, ">i8", np.float32):
        given = np.asfortranarray(labels, dtype)
        native = given.dtype.newbyteorder("=")
        assert_array_equal(call(given), call(labels).astype(native), strict=True)
        assert_array_equal(given, labels)
    gaps = rng.random(labels.shape) < 0.1
    found = call(xr.DataArray(np.where(gaps, np.nan, labels), {"y": range(24), "x": range(26)}))
    expected = call(np.ma.array(labels, mask=gaps))
    assert as_list(found.transpose("y", "x").values) == as_list(expected)
    assert set(as_list(expected[gaps])) == {0 if name in NEW_NAMES else None}
    with pytest.raises(ValueError, match=r"must hold whole numbers, got 0\.5"):
        call([0, 0.5, 1])


def test_too_many_pieces_for_the_dtype_widen_it():
    assert objects.components(np.uint8([1, 2] * 200)).tolist() == list(range(1, 401))


def test_areas_of_vertices_and_regions():
    assert objects.remove_small([1, 1, 2], 3, areas=[1, 1, 3]).tolist() == [0, 0, 2]
    regions = gm.region_graph([1, 1, 1, 2, 3])
    assert objects.remove_small([8, 9, 9], 3, graph=regions).tolist() == [8, 0, 0]


def test_a_large_cloud_gives_what_its_edges_give_in_the_users_order(rng):
    points = rng.random((20_500, 2)) * 100
    graph, seeds = gm.knn_graph(points, 6), rng.choice(len(points), 300, replace=False)
    assert graph._structure.order is not None
    labels = np.zeros(len(points), np.int64)
    labels[seeds] = 1 + np.arange(300)
    lengths = graph.to_scipy("lengths")
    nearest = dijkstra(lengths, indices=seeds, min_only=True, return_predecessors=True, limit=3)[2]
    grown = objects.expand(labels, 3, graph=graph)
    assert_array_equal(grown, np.append(labels, 0)[np.maximum(nearest, -1)])
    grown, plain = grown * (rng.random(len(points)) < 0.97), listed(graph)
    for name in ("shrink", "remove_small", "fill_holes", "components"):
        assert_array_equal(CALLS[name](grown, graph=graph), CALLS[name](grown, graph=plain))


@every_graph
def test_expand_within_a_mask_lies_between_the_paths_and_the_plain_result(kind, rng):
    for domain, labels, _ in samples(kind, [0] * 14 + [7]):
        seeds, graph = labels.filled(0), domain.graph
        mask = rng.random(seeds.shape) < 0.7
        found = objects.expand(seeds, 2.5, mask=mask, graph=graph).ravel() > 0
        allowed, lengths = (mask | (seeds > 0)).ravel(), graph.to_scipy("lengths").toarray()
        edges = np.where(domain.joined & np.outer(allowed, allowed), lengths + 1e-99, 0)
        paths = dijkstra(csr_array(edges))[seeds.ravel() > 0].min(axis=0, initial=np.inf)
        plain = objects.expand(seeds, 2.5, graph=graph).ravel() > 0
        assert found[paths <= 2.5].all()
        assert not found[~plain | (paths > 2.63 * np.sqrt(seeds.ndim))].any()


def test_expand_stays_round_within_a_mask_and_crosses_no_wall():
    seeds, mask = np.zeros((21, 30), int), np.ones((21, 30), bool)
    seeds[10, 10], seeds[10, 24], mask[:, 13] = 1, 2, False
    y, x = np.indices(seeds.shape)
    expected = (np.hypot(y - 10, x - 10) <= 9) * (x < 13) + 2 * (np.hypot(y - 10, x - 24) <= 9)
    found = objects.expand(seeds, 9, mask=mask)
    assert_array_equal(found[:, :14], expected[:, :14])
    assert_array_equal(found[:, 18:], expected[:, 18:])
    assert set(found[:, 14:].flat) == {0, 2}
    assert_array_equal(objects.expand(seeds, np.inf, mask=mask), (x < 13) + 2 * (x > 13))


def test_expand_on_a_surface_leaps_over_no_line_of_the_mask():
    y, x = np.mgrid[:9, :9].reshape(2, -1)
    corners = np.flatnonzero((x < 8) & (y < 8))[:, None]
    steps = np.repeat([(0, 1, 9), (1, 10, 9)], len(corners), axis=0)
    graph = gm.surface_graph(np.c_[x, y, 0 * x], np.tile(corners, (2, 1)) + steps)
    found = objects.expand((x == 2) & (y == 4), 3.7, mask=x != 4, graph=graph)
    assert_array_equal(found, (np.hypot(x - 2, y - 4) < 3.7) & (x < 4))


@pytest.mark.parametrize("connectivity", [1, 2])
def test_expand_goes_round_a_wall_as_a_taut_string_does(connectivity):
    y, x = np.mgrid[-20:21, -20:21]
    wall = (x == 4) & (abs(y) <= 2)
    graph = gm.grid_graph(x.shape, connectivity)
    found = objects.expand((x == 0) & (y == 0), 15, mask=~wall, graph=graph) > 0
    is_hidden = (x > 4) & (abs(y) < 0.75 * x)
    string = np.where(is_hidden, 5 + np.hypot(x - 4, 3 - abs(y)), np.hypot(x, y))
    assert found[(string < 14) & ~wall].all()
    assert not found[(string > 15.5) | wall].any()
