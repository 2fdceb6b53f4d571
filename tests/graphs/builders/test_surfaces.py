import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests import meshes
from tests.meshes import arcs, at

DATA = os.environ.get("GRAPHMORPH_TEST_DATA")


def error(found, truth):
    return np.abs(found[truth > 0] / truth[truth > 0] - 1)


def straight(points, source):
    return np.linalg.norm(points - points[source], axis=1)


def pieces(graph):
    return gm.label(np.ones(graph.shape, bool), graph=graph)


@pytest.fixture(scope="module", params=["mesh", "cloud"])
def globe(request):
    """A graph of the unit sphere, the distance to its first vertex, and the points."""
    points, faces = meshes.sphere(4000, seed=0)
    graph = gm.surface_graph(points, faces if request.param == "mesh" else None)
    return graph, arcs(points, 0), points


def test_distances_on_a_sphere(globe):
    graph, truth, _ = globe
    assert error(gm.distance(truth == 0, graph=graph), truth).mean() < 0.002
    for p in 0.5, 1, 2, np.inf:
        assert error(gm.eikonal(truth == 0, cost=3, p=p, graph=graph), 3 * truth).mean() < 0.002
    assert graph.areas.sum() == pytest.approx(4 * np.pi, rel=0.003)


def test_the_error_falls_on_a_finer_mesh():
    errors = []
    for points, faces in map(meshes.sphere, (300, 1200, 25_000)):  # the last is stored reordered
        truth, graph = arcs(points, 40), gm.surface_graph(points, faces)
        errors.append(error(gm.distance(truth == 0, graph=graph), truth).mean())
    assert 0.01 > errors[0] > 2 * errors[1] > 4 * errors[2]
    assert graph.areas[gm.dilate(truth == 0, 1, graph=graph)].sum() == pytest.approx(
        2 * np.pi * (1 - np.cos(1)), rel=0.015
    )


@pytest.mark.parametrize("sheet", [meshes.quads, meshes.triangles, meshes.shaken])
@pytest.mark.parametrize("shear", [0, 4])
def test_a_plane_has_straight_distances_whatever_its_faces(sheet, shear):
    points, faces = sheet(20, 20)
    points[:, 0] += shear * points[:, 1]
    graph, source = gm.surface_graph(points, faces), at(points, 10 + 10 * shear, 10, 0)
    truth = straight(points, source)
    assert error(gm.distance(source, graph=graph), truth).mean() < 0.001
    assert graph.areas.sum() == pytest.approx(19**2, rel=1e-12)
    assert (graph.areas > 0).all()
    ball = gm.dilate(source, 7.3, graph=graph)
    assert (ball <= (truth <= 7.3)).all()
    assert (ball >= (truth <= 7.3 / 1.012)).all()


def test_the_needles_of_a_tube_and_of_a_disc():
    ring, step = np.arange(64), 2 * np.sin(np.pi / 64)
    circle = np.c_[np.cos(ring * np.pi / 32), np.sin(ring * np.pi / 32)]
    points = np.c_[np.r_[circle, circle], np.repeat([0, 3], 64)]
    tube = gm.surface_graph(points, np.c_[ring, (ring + 1) % 64, (ring + 1) % 64 + 64, ring + 64])
    truth = np.hypot(step * np.tile(np.minimum(ring, 64 - ring), 2), points[:, 2])
    assert error(gm.distance(truth == 0, graph=tube), truth).max() < 0.005
    disc, truth = gm.surface_graph(circle * [2, 1], [ring]), straight(circle * [2, 1], 5)
    assert error(gm.distance(truth == 0, graph=disc), truth).max() < 0.005


def test_the_distance_to_a_line_and_to_several_points():
    points, faces = meshes.quads(15, 15)
    graph = gm.surface_graph(points, faces)
    assert_allclose(gm.distance(points[:, 0] == 0, graph=graph), points[:, 0], rtol=1e-5)
    sources = [3, 100, 207]
    truth = np.min([straight(points, source) for source in sources], axis=0)
    assert error(gm.distance(truth == 0, graph=graph), truth).mean() < 0.003


@pytest.mark.parametrize("sheet", [meshes.quads, meshes.triangles])
def test_paths_cut_no_corner_of_a_cube(sheet):
    points, faces = meshes.cube(10, sheet)
    graph, start, end = gm.surface_graph(points, faces), at(points, 0, 0, 0), at(points, 10, 10, 10)
    assert gm.distance(start, graph=graph)[end] == pytest.approx(10 * np.sqrt(5), rel=0.002)
    assert [gm.dilate(start, r, graph=graph)[end] for r in (22.3, 22.6)] == [False, True]
    assert graph.areas.sum() == pytest.approx(600)


@pytest.mark.parametrize("closed_by", ["a hole", "missing values", "infinite cost"])
def test_fronts_go_round_a_wall(closed_by):
    points, faces = meshes.triangles(31, 31)
    wall = (points[:, 0] == 15) & (points[:, 1] < 20)
    graph = gm.surface_graph(
        points, faces[~wall[faces].any(axis=1)] if "hole" in closed_by else faces
    )
    cost = np.where(wall, {"missing values": np.nan, "infinite cost": np.inf}.get(closed_by, 1), 1)
    times = gm.eikonal(at(points, 5, 5, 0), cost=cost, graph=graph)
    assert 2 * np.hypot(10, 15) - 0.1 < times[at(points, 25, 5, 0)] < 2 * np.hypot(9, 15) + 2.4
    assert not np.isfinite(times[wall]).any()


def test_nothing_jumps_a_wall_along_the_long_sides_of_obtuse_triangles():
    points, faces = meshes.triangles(15, 15)
    side = np.sign(points[:, 0] - points[:, 1])
    points[:, 0] += 2 * points[:, 1]
    graph, before, beyond = gm.surface_graph(points, faces), side < 0, side > 0
    assert gm.label(side != 0, graph=graph).max() == 2
    for cost in np.nan, np.inf, 1e6:
        assert gm.eikonal(before, cost=np.where(side, 1, cost), graph=graph)[beyond].min() > 1e4
    assert not gm.dilate(np.where(side, before, np.nan), gm.Flow(5), graph=graph)[beyond].any()
    assert not gm.dilate(before, gm.Flow(5, vertex_speed=abs(side)), graph=graph)[beyond].any()


def test_a_cost_bends_the_front():
    points, faces = meshes.shaken(41, 41)
    speed, source = 1 + points[:, 1] / 20, at(points, 20, 0, 0)
    truth = 20 * np.arccosh(1 + (straight(points, source) / 20) ** 2 / (2 * speed))
    times = gm.eikonal(source, cost=1 / speed, graph=gm.surface_graph(points, faces))
    assert error(times, truth).mean() < 0.025


def test_fronts_and_balls_cross_an_edge_of_three_faces():
    points, faces = meshes.book(12)
    graph, source = gm.surface_graph(points, faces), at(points, 6, 6, 0)
    unfolded = np.c_[points[:, 0] - points[:, 2], points[:, 1]]
    truth = straight(unfolded, source)
    assert error(gm.distance(source, graph=graph), truth).mean() < 0.005
    assert_array_equal(gm.dilate(source, 9.8, graph=graph)[truth < 9.7], True)
    assert graph.areas.sum() == pytest.approx(3 * 144)


def test_useless_faces_change_nothing():
    points, faces = meshes.triangles(9, 9)
    points = np.r_[points, [[50, 50, 50]]]
    flat = [[0, 1, 2], [40, 41, 42], [3, 3, 4], [7, 7, 7]]
    graph = gm.surface_graph(points, np.r_[faces, faces[:30, ::-1], flat])
    distances = gm.distance(at(points, 4, 4, 0), graph=graph)
    assert error(distances[:-1], straight(points, 40)[:-1]).max() < 0.02
    assert (distances[-1], graph.areas[-1]) == (np.inf, 0)
    assert graph.areas.sum() == pytest.approx(64, rel=1e-5)
    assert gm.dilate(points[:, 0], gm.Flow(1), graph=graph)[40] == pytest.approx(5, abs=0.01)


def test_a_concave_polygon_keeps_its_area_and_its_corner():
    corners = np.array([(0, 0), (4, 0), (4, 1), (1, 1), (1, 4), (0, 4), (9, 9)])
    for first in range(6):
        graph = gm.surface_graph(corners, [np.roll(range(6), first).tolist(), [2, 6]])
        assert graph.areas.sum() == pytest.approx(7)
        distances = gm.distance(np.arange(7) == 2, graph=graph)
        assert_allclose(distances[[4, 6]], [6, np.hypot(5, 8)], rtol=1e-6)


def test_welding_makes_loose_triangles_the_mesh():
    points, faces = meshes.sphere(300)
    whole, corners = gm.surface_graph(points, faces), faces.ravel()
    loose = points[corners], np.arange(corners.size).reshape(-1, 3)
    assert pieces(gm.surface_graph(*loose)).max() == len(faces)
    welded, f = gm.surface_graph(*loose, weld=True), np.sin(5 * points[:, 0]) + points[:, 1]
    assert_allclose(np.bincount(corners, welded.areas), whole.areas)
    for call in (
        lambda f, graph: gm.distance(f == f.max(), graph=graph),
        lambda f, graph: gm.opening(f, 0.5, graph=graph),
        lambda f, graph: gm.smooth(f, 0.3, graph=graph),
        lambda f, graph: gm.area_opening(f, 1, graph=graph),
    ):
        assert_allclose(call(f[corners], welded), call(f, whole)[corners], atol=0.003)
    flow = gm.Flow(0.3, steps=9)
    assert_allclose(
        gm.erode(f[corners], flow, graph=welded), gm.erode(f, flow, graph=whole)[corners]
    )


@pytest.mark.parametrize("is_mesh", [True, False])
def test_nothing_depends_on_the_unit_the_offset_or_the_threads(is_mesh):
    points, faces = meshes.sphere(1500, seed=1)
    f, faces = points[:, 0], faces if is_mesh else None

    def results(unit, offset):
        graph = gm.surface_graph(points * unit + offset, faces)
        moved = (gm.dilate(f, by.scaled(unit), graph=graph) for by in (gm.Ball(0.4), gm.Flow(0.4)))
        far = gm.distance(f == f.max(), graph=graph) / unit
        return [graph.areas / unit**2, far, gm.smooth(f, 0.2 * unit, graph=graph), *moved]

    with gm.set_threads(1):
        expected = results(1, 0)
    assert_array_equal(results(1, 0), expected)
    assert_allclose(results(1e-9, 0), expected, atol=1e-5)
    assert_allclose(results(30, [6e5, 5e6, 0]), expected, atol=1e-5)


def test_balls_have_their_area_and_obey_the_laws(globe):
    graph, truth, points = globe
    for radius in 0.3, 1, 2.5:
        ball = gm.dilate(truth == 0, radius, graph=graph)
        assert graph.areas[ball].sum() == pytest.approx(
            graph.areas[truth <= radius].sum(), rel=0.01
        )
    f = np.random.default_rng(0).random(len(points)) + np.sin(4 * points[:, 0])
    for by in 0.3, gm.Oil(0.3, value_range=(-1, 2), bands=9):
        opened = gm.opening(f, by, graph=graph)
        assert (opened <= f).all()
        assert_array_equal(gm.opening(opened, by, graph=graph), opened)
    cone = gm.dilate(1.0 * (truth == 0), gm.Oil(1), graph=graph)
    assert_allclose(cone, np.maximum(1 - truth, 0), atol=0.015)
    cone = gm.dilate(1.0 * (truth == 0), gm.Mercury(1), graph=graph)
    assert_allclose(cone[truth < 0.99], 1 - truth[truth < 0.99], atol=1 / 16 + 0.01)


@pytest.mark.parametrize("flow", [gm.Flow(0.8, p) for p in (1, 2, 3, np.inf)], ids=repr)
def test_a_flow_runs_for_its_time(globe, flow):
    graph, truth, _ = globe
    area = graph.areas[gm.dilate(truth < 0.4, flow, graph=graph) > 0.5].sum()
    assert np.arccos(1 - area / (2 * np.pi)) - 0.4 == pytest.approx(0.8, rel=0.03)
    assert flow.reach(graph) >= 0.8


def test_a_flow_keeps_order_and_takes_speeds_and_gaps():
    points, faces = meshes.shaken(24, 12)
    graph, x = gm.surface_graph(points, faces), points[:, 0]
    inner = (x > 2) & (x < 9)
    for flow in (
        gm.Flow(2),
        gm.Flow(1, vertex_speed=np.full(x.size, 2)),
        gm.Flow(1, level_speed=(2, 2)),
        gm.Flow(2, scheme="implicit"),
    ):
        assert_allclose(gm.dilate(x, flow, graph=graph)[inner], x[inner] + 2, atol=0.07)
    f, more = np.random.default_rng(0).random((2, x.size))
    low, high = (gm.erode(g, gm.Flow(2), graph=graph) for g in (f, f + more**8))
    assert (f.min() <= low).all()
    assert (low <= high + 1e-12).all()
    walled = np.where(abs(x - 12) < 0.5, np.nan, x)
    assert gm.dilate(walled, gm.Flow(30), graph=graph)[x < 11.5].max() < 11.5


def test_a_small_fine_part_has_true_sizes_too():
    (coarse, faces), (fine, more) = meshes.quads(90, 90), meshes.quads(8, 8)
    points = np.r_[coarse, fine / 7 + [0, 0, 9]]
    graph, x = gm.surface_graph(points, np.r_[faces, more + 8100]), points[:, 0]
    assert gm.dilate(x, gm.Flow(0.3), graph=graph)[8100] == pytest.approx(0.3, rel=0.02)
    left = gm.smooth(np.cos(np.pi * x), 0.3, graph=graph)[8100]
    assert left == pytest.approx(np.exp(-((0.3 * np.pi) ** 2) / 2), rel=0.02)


def test_areas_are_in_square_units():
    points, faces = meshes.quads(30, 9)
    points[:, 0] = np.where(points[:, 0] < 20, points[:, 0] / 10, points[:, 0] - 18)
    graph, inner = gm.surface_graph(points, faces), abs(points[:, 1] - 4) < 2
    fine, coarse = (abs(points[:, 0] - 1) < 0.55) & inner, (abs(points[:, 0] - 7) < 1.5) & inner
    labels = fine + 2 * coarse
    assert_allclose(gm.objects.measure(labels, graph=graph)["size"], [3.3, 9])
    assert_array_equal(gm.area_opening(fine | coarse, 5, graph=graph), coarse)
    assert_array_equal(gm.volume_opening(1 * (fine | coarse), 5, graph=graph), coarse)
    assert_array_equal(gm.objects.remove_small(labels, 5, graph=graph), 2 * coarse)
    assert gm.granulometry(labels, 0.1, stages=1, graph=graph)[0] == pytest.approx(3.3 + 2 * 9)
    tree = gm.component_tree(labels, graph=graph)
    assert_allclose(np.sort(tree.attribute("area")), [3.3, 9, 88])
    assert gm.mesh_graph(points, faces).areas is None
    with pytest.raises(ValueError, match="read-only"):
        graph.areas[0] = 1


def test_labels_expand_by_true_distances():
    points, faces = meshes.quads(11, 11)
    source = at(points, 5, 5, 0)
    grown = gm.objects.expand(1 * source, 4.3, graph=gm.surface_graph(points, faces))
    assert_array_equal(grown, straight(points, source) < 4.3)


@pytest.mark.parametrize("sheet", [meshes.quads, meshes.shaken])
def test_what_touches_is_the_sides_of_the_faces(sheet):
    points, faces = sheet(9, 9)
    found, sides = (
        build(points, faces).to_scipy("lengths") for build in (gm.surface_graph, gm.mesh_graph)
    )
    assert_allclose(found.toarray(), sides.toarray())


def test_other_weights_or_lengths_replace_only_their_own_part():
    points, faces = meshes.quads(7, 7)
    graph, source, side = gm.surface_graph(points, faces), at(points, 0, 0, 0), points[:, 0] > 3
    weighted, hops = graph.weighted_by(9 * side, sigma=1), graph.with_lengths("hops")
    assert_allclose(gm.distance(source, graph=weighted), straight(points, 0), rtol=1e-5)
    assert gm.dilate(source.astype("f4"), gm.Flow(9), graph=weighted)[side].max() < 1e-9
    assert_array_equal(gm.distance(source, graph=hops), points.sum(axis=1))
    assert_array_equal(gm.dilate(source, 2, graph=hops), points.sum(axis=1) <= 2)
    assert_allclose(gm.eikonal(source, graph=hops), straight(points, 0), rtol=1e-5)
    assert_array_equal(weighted.areas, hops.areas)


def test_a_profile_of_many_rows_uses_the_surface():
    graph, rows = gm.surface_graph(*meshes.quads(5, 5)), np.random.default_rng(0).random((6, 25))
    profile = gm.learn.MorphologicalProfile(1.5, stages=1, graph=graph).fit(rows)
    assert_array_equal(profile.transform(rows), np.vstack([profile.transform([r]) for r in rows]))


def test_a_cloud_of_uneven_density():
    points = meshes.sphere_points(25_000, seed=2)
    points = points[np.random.default_rng(0).random(len(points)) < np.exp(1.7 * (points[:, 2] - 1))]
    graph, truth = gm.surface_graph(points), arcs(points, 0)
    assert graph.areas[points[:, 2] < 0].sum() == pytest.approx(2 * np.pi, rel=0.02)
    assert error(gm.distance(truth == 0, graph=graph), truth).mean() < 0.003


@pytest.mark.parametrize("stretch", [1, 8])
def test_a_cloud_in_rows_has_its_area_once(stretch):
    points = meshes.quads(30, 30)[0] * [1, stretch, 1]
    graph = gm.surface_graph(points[:, :2])
    assert graph.areas.sum() == pytest.approx(29 * 29 * stretch, rel=1e-3)
    assert gm.label(points[:, 0] != 15, graph=graph).max() == 2


def test_noise_and_steps_of_depth_add_no_area():
    points = meshes.sphere_points(4000, seed=0)
    noise = np.random.default_rng(1).normal(size=points.shape) * 0.3 * np.sqrt(4 * np.pi / 4000)
    assert gm.surface_graph(points + noise).areas.sum() == pytest.approx(4 * np.pi, rel=0.015)
    halfway = gm.surface_graph(points + noise * (points[:, 2:] > 0))
    assert halfway.areas.sum() == pytest.approx(4 * np.pi, rel=0.02)
    slope = meshes.quads(50, 50)[0]
    slope[:, 2] = np.round(0.6 * slope[:, 0] + 0.3 * slope[:, 1])
    graph = gm.surface_graph(slope)
    assert graph.areas.sum() == pytest.approx(49**2 * np.sqrt(1.45), rel=0.02)
    assert pieces(graph).max() == 1


@pytest.mark.parametrize("gap", [1, 2, 3])
def test_a_cloud_keeps_the_sides_of_a_thin_wall_apart(gap):
    points = np.random.default_rng(gap).random((3200, 3)) * [40, 40, 0]
    points[1600:, 2] = gap  # in spacings
    assert pieces(gm.knn_graph(points, 30)).max() == 1
    assert_array_equal(pieces(gm.surface_graph(points)), np.repeat([1, 2], 1600))


def test_a_cloud_is_joined_round_a_rim_and_not_across_a_hole():
    points = meshes.cube(24)[0]
    slab = points[(points[:, 2] < 2) | (points[:, 2] == 24)]
    slab[:, 2] = slab[:, 2].clip(0, 2)
    distances = gm.distance(at(slab, 12, 12, 0), graph=gm.surface_graph(slab))
    assert distances[at(slab, 12, 12, 2)] == pytest.approx(26, abs=2.1)  # it cuts the rim's corners
    sheet = meshes.quads(30, 30)[0]
    graph = gm.surface_graph(sheet[abs(sheet[:, :2] - 15).max(axis=1) >= 6])
    assert graph.areas.sum() == pytest.approx(29**2 - 12**2, rel=0.03)


def test_shaken_copies_count_once():
    passes = np.tile(meshes.sphere_points(800, seed=0), (9, 1))
    passes += np.random.default_rng(1).normal(size=passes.shape) * 1e-4
    u, v = np.meshgrid(np.linspace(0, np.pi, 40), np.linspace(0, 2 * np.pi, 60))
    poles = np.stack([np.sin(u) * np.cos(v), np.sin(u) * np.sin(v), np.cos(u)], -1).reshape(-1, 3)
    for graph in map(gm.surface_graph, (passes, poles)):
        assert pieces(graph).max() == 1
        assert graph.areas.sum() == pytest.approx(4 * np.pi, rel=0.02)


def test_copies_strays_wires_and_masked_rows_of_a_cloud():
    sheet = meshes.quads(12, 12)[0]
    wire = np.c_[np.arange(60), np.zeros(60), np.full(60, 90)]
    rows = [np.full((2, 3), np.nan), sheet, sheet[:50], [[5, 5, 30]], wire]
    graph = gm.surface_graph(np.ma.masked_invalid(np.vstack(rows)))
    assert_array_equal(pieces(graph), np.repeat([1, 2, 3, 4, 5], [1, 1, 194, 1, 60]))
    assert graph.areas.sum() == pytest.approx(121)
    assert np.isnan(graph.positions[:2]).all()
    distances = gm.distance(np.isin(np.arange(257), [146, 197]), graph=graph)
    assert_array_equal(distances[2:52], distances[146:196])
    assert_allclose(distances[197:], np.arange(60))


@pytest.mark.parametrize(
    ("positions", "faces", "message"),
    [
        (np.zeros((5, 4)), None, "3 or 2 coordinates"),
        (np.zeros(5), None, "3 or 2 coordinates"),
        ([[0, 0, 0], [1, 0, 0], [0, np.nan, 0]], None, "finite.*masked_invalid"),
        (np.ma.masked_equal(np.eye(3), 1), [[0, 1, 2]], "finite|missing"),
        (np.eye(3) * 1e100, None, "too extreme for areas"),
        (np.eye(3), [[0, 1, 3]], "names vertex 3"),
        (np.eye(3), [[0]], "at least two"),
    ],
)
def test_bad_input_is_named(positions, faces, message):
    with pytest.raises(ValueError, match=message):
        gm.surface_graph(positions, faces)


@pytest.mark.skipif(not DATA, reason="GRAPHMORPH_TEST_DATA is unset")
@pytest.mark.parametrize("name", ["camel", "chair", "elk", "fandisk"])
def test_real_meshes_against_exact_geodesics(name):
    igl, mesh = pytest.importorskip("igl"), gm.io.read(Path(DATA, "shapes", f"{name}.off"))
    points, faces, none = mesh.positions.astype(float), mesh.faces.astype(np.int64), np.arange(0)
    truth = igl.exact_geodesic(points, faces, np.array([7]), none, np.arange(len(points)), none)
    assert (
        error(gm.distance(truth == 0, graph=gm.surface_graph(points, faces)), truth).mean() < 0.004
    )
