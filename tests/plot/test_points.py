import networkx as nx
import numpy as np
import pytest
from matplotlib import colormaps
from scipy.spatial.distance import pdist

import graphmorph as gm
from graphmorph import plot

LOW, HIGH = colormaps["viridis"]([0.0, 1.0])[:, :3]
ABOVE, BELOW = (90, -90), (-90, -90)


def close(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_signal_has_gaps_and_marks(ax):
    plot.values([1, np.nan, 3, np.inf], graph=gm.grid_graph(4, spacing=2), ax=ax)
    curve, missing, infinite = ax.lines
    close(curve.get_xydata(), [[0, 1], [2, np.nan], [4, 3], [6, np.nan]])
    assert (missing.get_xdata().tolist(), infinite.get_xdata().tolist()) == ([2], [6])
    assert 0.5 < ax.get_ylim()[0] < 1


def test_points_on_a_line_are_joined_in_order_a_curve_a_channel(ax):
    plot.values([[1, 4], [2, 5], [3, 6]], graph=gm.knn_graph([9, 0, 5], 1), ax=ax)
    assert [line.get_ydata().tolist() for line in ax.lines] == [[2, 3, 1], [5, 6, 4]]


def test_regions_and_labels_of_a_signal(ax, seen):
    plot.values([5, 8], graph=gm.region_graph([1, 1, 2]), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 5], [1, 5], [2, 8]]
    plot.labels([1, 1, 2], ax=ax)
    close(seen(ax, (0, 7), (1, 7), (2, 7)), colormaps["tab10"]([0, 0, 1])[:, :3])


def test_values_stay_with_their_points_when_the_graph_reorders_them(ax, rng):
    points = rng.random((40_000, 2))
    graph = gm.knn_graph(points, 1)
    plot.values(points[:, 0] > 0.5, graph=graph, ax=ax)
    dots = ax.collections[0]
    np.testing.assert_array_equal(dots.get_offsets(), points)
    close(dots.get_facecolors()[:, :3], np.where(points[:, :1] > 0.5, HIGH, LOW))


def test_edges_are_drawn_once_whatever_their_weight(ax):
    graph = gm.Graph.from_edges(3, [(0, 1), (2, 1)], weights=[0, 1])
    plot.values([1, 2, 3], graph=graph, positions=[[0, 0], [1, 0], [1, 2]], edges=True, ax=ax)
    close(ax.collections[1].get_segments(), [[[0, 0], [1, 0]], [[1, 0], [1, 2]]])


def test_many_dimensions_are_drawn_in_their_principal_plane(ax, rng):
    plane = rng.normal(size=(30, 2))
    basis = np.linalg.qr(rng.normal(size=(6, 2)))[0]
    plot.values(np.arange(30), positions=plane @ basis.T + 100, ax=ax)
    close(pdist(ax.collections[0].get_offsets()), pdist(plane))


@pytest.mark.parametrize("count", [10_000, 200_000])
@pytest.mark.parametrize(("view", "colour"), [(ABOVE, HIGH), (BELOW, LOW)])
def test_near_points_hide_far_ones(ax, seen, count, view, colour):
    side = np.linspace(-1, 1, int(np.sqrt(count / 2)))
    points = np.stack(np.meshgrid(side, side, [0, 1]), axis=-1).reshape(-1, 3)
    plot.values(points[:, 2], positions=points, view=view, ax=ax)
    close(seen(ax, (0.3, 0.3), (-0.5, 0.1)), [colour, colour])


def test_a_large_cloud_is_one_picture_that_keeps_its_outlier(ax, seen, rng):
    corner = np.array([600_000, 5_000_000])
    points = corner + np.vstack([rng.random((300_000, 2)), [[1.5, 2]]])
    plot.values(np.arange(len(points)) == 300_000, positions=points, ax=ax)
    assert not ax.collections
    picture, (left, right, bottom, top) = ax.images[0].get_array(), ax.images[0].get_extent()
    rows, columns = np.nonzero(np.isclose(picture[..., :3], HIGH).all(axis=-1))
    x = left + (columns.mean() + 0.5) * (right - left) / picture.shape[1]
    y = bottom + (rows.mean() + 0.5) * (top - bottom) / picture.shape[0]
    close([x, y] - corner, [1.5, 2])
    close(seen(ax, corner + 0.5, corner + 1.2), [LOW, (1, 1, 1)])


@pytest.mark.parametrize("dimensions", [1, 2, 3, 5])
@pytest.mark.parametrize("count", [1, 3, 60_000])
def test_coincident_points_are_in_view(ax, dimensions, count):
    plot.values(np.ones(count), positions=np.zeros((count, dimensions)), ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.get_xlim()[0] < 0 < ax.get_xlim()[1]


def test_the_view_is_that_of_3d_axes(ax, ax3d, rng):
    points = rng.random((20, 3))
    ax3d.set_proj_type("ortho")
    for axes in ax, ax3d:
        plot.values(points[:, 0], positions=points, view=(20, 50, 30), ax=axes)
    ax3d.figure.draw_without_rendering()
    ours, theirs = (np.asarray(axes.collections[0].get_offsets()) for axes in (ax, ax3d))
    ours, theirs = ((xy - xy.mean(axis=0)) / xy.std(axis=0) for xy in (ours, theirs))
    close(np.sort(ours, axis=0), np.sort(theirs, axis=0))


def test_3d_axes_say_when_they_show_a_sample(ax3d, rng):
    with pytest.warns(UserWarning, match="50,000 of the 60,000"):
        plot.values(np.zeros(60_000), positions=rng.random((60_000, 3)), ax=ax3d)
    assert len(ax3d.collections[0].get_offsets()) == 50_000


def test_regions_of_a_cloud_are_centroids_or_its_points(ax):
    points = np.array([[0, 0], [1, 0], [2, 0], [2, 3]])
    regions = gm.region_graph([4, 4, 4, 9], graph=gm.knn_graph(points, 1))
    plot.values([0, 1], graph=regions, ax=ax)
    plot.values([0, 1], graph=regions, positions=points, edges=True, ax=ax)
    centroids, members, edges = ax.collections
    close(centroids.get_offsets(), [[1, 0], [2, 3]])
    close(members.get_facecolors()[:, :3], [LOW, LOW, LOW, HIGH])
    close(edges.get_segments(), [[[1, 0], [2, 3]]])


@pytest.mark.parametrize("side", [5, 30])
def test_a_layout_repeats_and_keeps_neighbours_near(ax, side):
    parts = [nx.grid_2d_graph(side, side), nx.star_graph(4), nx.path_graph(2), nx.empty_graph(2)]
    graph = gm.Graph.from_networkx(nx.disjoint_union_all(parts))
    for _ in range(2):
        plot.values(np.arange(graph.n_vertices), graph=graph, ax=ax)
    dots, edges, again, _ = ax.collections
    np.testing.assert_array_equal(dots.get_offsets(), again.get_offsets())
    lengths = np.linalg.norm(np.diff(edges.get_segments(), axis=1), axis=-1)
    assert len(lengths) == graph.n_edges
    assert lengths.max() < 2
    assert pdist(dots.get_offsets()).min() > 0.1


def test_each_corner_of_a_polygon_has_its_vertex_colour(ax, seen):
    points = [[0, 0], [2, 0], [2, 2], [0, 2], [4, 1]]
    plot.values([1, 0, 0, 0, 1], positions=points, faces=[[0, 1, 2, 3], [1, 4, 2]], ax=ax)
    places = (0.8, 0.8), (1.2, 0.8), (0.8, 1.2), (3.5, 1), (3.5, 1.8)
    close(seen(ax, *places), [HIGH, LOW, LOW, HIGH, (1, 1, 1)])


@pytest.mark.parametrize(("copies", "edges"), [(1, False), (1, True), (13_000, False)])
@pytest.mark.parametrize(("view", "colour"), [(ABOVE, (1, 0, 0)), (BELOW, (0, 0, 1))])
def test_near_faces_hide_far_ones(ax, seen, copies, edges, view, colour):
    square = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    points = np.array([[x, y, z] for z in (1, 0) for x, y in square] + [[0, 0.9, 0.5]])
    # The copies are faces without area, which only make the mesh large.
    faces = np.vstack([np.arange(8).reshape(2, 4), np.full((2 * copies, 4), 8)])
    colours = np.array([(1, 0, 0)] * 4 + [(0, 0, 1)] * 5)
    plot.values(colours, positions=points, faces=faces, edges=edges, view=view, ax=ax)
    found = seen(ax, (0.5, 0.2), (-0.5, -0.2))
    close(found / found.max(axis=1, keepdims=True), [colour, colour])


def test_a_mesh_on_3d_axes(ax3d):
    plot.labels([1, 2, 3], positions=np.eye(3), faces=[[0, 1, 2]], view=(10, 20), ax=ax3d)
    ax3d.figure.draw_without_rendering()
    assert len(np.unique(ax3d.collections[0].get_facecolor(), axis=0)) == 3
    assert (ax3d.elev, ax3d.azim) == (10, 20)
