"""`split` on balls whose true parts are known, and on labelled nuclei."""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from benchmarks.nuclei import f1, labelled_nuclei, score
from graphmorph.objects import split
from tests.level_sets import pieces
from tests.samples import Domain, domains

DATA = os.environ.get("GRAPHMORPH_TEST_DATA")


def balls(points, rng, radii=(7, 10)):
    """The label of each point, among balls that overlap a little."""
    found, labels, nearest = [], np.zeros(points.shape[:-1], int), np.ones(points.shape[:-1])
    for _ in range(60):
        centre, radius = rng.uniform(8, 52, points.shape[-1]), rng.uniform(*radii)
        if all(np.linalg.norm(centre - other) > 0.85 * (radius + r) for other, r in found):
            found.append((centre, radius))
            share = np.linalg.norm(points - centre, axis=-1) / radius
            labels[share < nearest], nearest = len(found), np.minimum(nearest, share)
    return labels


@pytest.mark.parametrize("spacing", [(1, 1), (0.2, 0.2), (2, 0.5), (2, 1, 1), (1, 1, 4)])
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_balls_at_any_resolution_and_in_any_unit(spacing, unit, rng):
    points = np.stack(np.mgrid[[slice(0, 60, step) for step in spacing]], axis=-1)
    truth = balls(points, rng)
    graph = gm.grid_graph(truth.shape, spacing=np.multiply(spacing, unit))
    assert f1(truth, gm.label(truth > 0)) < 0.7
    assert f1(truth, split(truth > 0, graph=graph)) == 1


def test_discs_on_a_large_cloud(rng):
    points = rng.random((20_500, 2)) * 60
    truth = balls(points, rng)
    assert f1(truth, split(truth > 0, graph=gm.knn_graph(points, 10))) == 1


def test_small_objects_are_parted_beside_large_ones_and_specks():
    y, x = np.mgrid[:110, :200]
    mask = (np.hypot(abs(x - 100) - 36, y - 45) < 42) | (np.hypot(abs(x - 100) - 5, y - 95) < 6)
    mask[-1, ::2] = True
    assert split(mask).max() == 4 + 100


def test_pairs_of_small_discs_are_parted_at_any_angle(rng):
    y, x = np.mgrid[-12:13, -12:13]
    counts = []
    for angle in rng.uniform(0, np.pi, 40):
        turned = (x + 1j * y + rng.random() + 1j * rng.random()) * np.exp(1j * angle)
        counts.append(split(np.hypot(abs(turned.real) - 3.5, turned.imag) < 4).max())
    assert max(counts) == 2
    assert counts.count(2) >= 34


def test_ellipses_stay_whole(rng):
    y, x = np.mgrid[-22:23, -22:23]
    for angle, length, width in rng.uniform((0, 3, 2), (np.pi, 20, 8), (100, 3)):
        turned = (x + 1j * y + rng.random() + 1j * rng.random()) * np.exp(1j * angle)
        ellipse = np.hypot(turned.real / length, turned.imag / width) < 1
        assert split(ellipse).max() == gm.label(ellipse).max()


@pytest.mark.parametrize("half_width", [2.2, 3.3, 6])
def test_a_rod_stays_whole_at_any_angle(half_width):
    y, x = np.mgrid[-40:40, -40:40]
    for angle in np.radians([0, 2, 10, 24, 30, 43, 45]):
        rod = (abs(x * np.sin(angle) - y * np.cos(angle)) < half_width) & (np.hypot(x, y) < 36)
        assert_array_equal(split(rod), rod)
        if angle > 0.2:
            assert split(rod.repeat(4, 0).repeat(4, 1)[1:]).max() == 1


def test_depth_is_how_far_the_radius_falls_at_the_neck():
    mask = np.zeros((13, 30), bool)
    mask[1:12, 1:12] = mask[2:11, 20:29] = mask[5:8, 1:29] = True  # radii 6, 5 and 2
    graph = gm.grid_graph(mask.shape, spacing=0.5)
    assert [split(mask, depth, graph=graph).max() for depth in (1.5, 1.6, np.inf)] == [2, 1, 1]


@pytest.mark.parametrize("kind", Domain.KINDS)
@pytest.mark.parametrize("depth", [None, 0, 1])
def test_parts_are_connected_and_cover_each_label_exactly(kind, depth, rng):
    for domain in domains(kind):
        labels = rng.choice([0, 3, 3, 3, 3, 3, 3, 8], domain.graph.shape)
        parts = split(labels, depth, graph=domain.graph)
        assert_array_equal(parts > 0, labels > 0)
        for part in range(1, parts.max() + 1):
            assert len(set(labels[parts == part])) == 1
            assert len(pieces(parts.ravel() == part, domain.joined)) == 1


def test_labels_that_touch_are_split_each_on_its_own():
    y, x = np.mgrid[-12:13, -20:41]
    labels = np.where(np.hypot(abs(x) - 8, y) < 10, 5, 9 * ((x > 12) & (x < 38) & (abs(y) < 9)))
    parts = split(labels)
    assert (parts.max(), len(set(parts[labels == 9]))) == (3, 1)


def test_a_piece_of_the_graph_without_background_leaves_the_others_alone():
    y, x = np.mgrid[-8:9, -14:60]
    mask = np.ma.array((np.hypot(abs(x) - 6, y) < 7) | (x > 16), mask=x == 16)
    edges = gm.grid_graph(x.shape, 2).to_scipy("lengths").tocoo()
    kept = (x.flat[edges.row] != 16) & (x.flat[edges.col] != 16)
    graph = gm.Graph.from_edges(x.size, np.c_[edges.row, edges.col][kept], lengths=edges.data[kept])
    assert split(mask.ravel(), graph=graph).max() == 3


def test_a_mask_without_background_or_without_objects():
    assert_array_equal(split(np.ones((3, 5), bool)), 1)
    assert_array_equal(split(np.zeros((3, 5), bool)), 0)


@pytest.mark.skipif(not DATA, reason="GRAPHMORPH_TEST_DATA is unset")
def test_nuclei():
    truths = labelled_nuclei(DATA)
    assert len(truths) == 31
    assert score(split, truths) >= 0.94
    assert score(split, [truth for truth in truths if truth.size <= 256**2], zoom=4) >= 0.94


@pytest.mark.parametrize("thickness", [1, 2, 5, 15])
@pytest.mark.parametrize("axis", range(3))
def test_flat_objects_in_a_volume_are_parted_as_their_outlines_are(thickness, axis):
    y, x = np.mgrid[-16:17, -28:61]
    discs = (np.hypot(abs(x) - 12, y) < 14) | (np.hypot(x - 44, y) < 14)
    volume = np.pad(np.tile(discs, (thickness, 1, 1)), ((2, 2), (0, 0), (0, 0)))
    for depth in (None, 2):
        parts = np.moveaxis(split(np.moveaxis(volume, 0, axis), depth), axis, 0)
        assert parts.max() == 3
        assert [len(set(parts[2:-2, 16, column])) for column in (16, 40, 72)] == [1, 1, 1]


@pytest.mark.parametrize("degrees", [3, 10, 20])
def test_a_tilted_plate_stays_whole(degrees):
    z, y, x = np.mgrid[-12:13, -24:25, -24:25]
    turned = (x + 1j * z) * np.exp(1j * np.radians(degrees))
    assert split((np.hypot(turned.real, y) < 22) & (abs(turned.imag) < 2.5)).max() == 1
