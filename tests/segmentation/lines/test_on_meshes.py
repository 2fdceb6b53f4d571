import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from tests import meshes

MESHES = {
    "sphere": lambda: meshes.sphere(250, seed=0),
    "quads": lambda: meshes.cube(6, meshes.quads),
    "sheet": lambda: meshes.shaken(15, 15),
    "book": lambda: meshes.book(7),
}


def topology(faces, members):
    """The pieces and the Euler characteristic of the faces and sides within a set."""
    sides = nx.Graph()
    sides.add_nodes_from(np.flatnonzero(members))
    ends = np.c_[faces.ravel(), np.roll(faces, 1, axis=1).ravel()]
    sides.add_edges_from(ends[members[ends].all(axis=1)])
    euler = len(sides) - sides.number_of_edges() + members[faces].all(axis=1).sum()
    return nx.number_connected_components(sides), euler


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.parametrize("seed", range(4))
def test_every_level_keeps_its_topology_and_thinning_again_changes_nothing(name, seed):
    points, faces = MESHES[name]()
    graph, rng = gm.surface_graph(points, faces), np.random.default_rng(seed)
    f = gm.dilate(rng.integers(0, 40, len(points)), seed % 2, graph=graph.with_lengths("hops"))
    f = f**2 // 300
    thin = gm.thin(f, graph=graph)
    assert thin.dtype == f.dtype
    assert (thin <= f).all()
    assert (thin < f).any()
    for level in range(1, 6):
        assert topology(faces, thin >= level) == topology(faces, f >= level)
        for length in None, 0.3, 2:
            pruned = gm.prune(thin >= level, length, graph=graph)
            assert topology(faces, pruned) == topology(faces, f >= level)
    assert_array_equal(gm.thin(thin, graph=graph), thin)


@pytest.mark.parametrize("sheet", [meshes.quads, meshes.triangles, meshes.shaken])
def test_a_band_thins_to_its_middle_and_still_parts_the_sheet(sheet):
    points, faces = sheet(25, 30)
    graph, off = gm.surface_graph(points, faces), abs(points[:, 0] - 12)
    line = gm.prune(gm.thin(off < 5.5, graph=graph), graph=graph)
    assert off[line].max() < 1.6
    assert not line[faces].all(axis=1).any()
    assert gm.label(~line, graph=graph).max() == 2


def test_a_stripe_keeps_its_length_and_grows_few_spurs():
    points, faces = meshes.shaken(21, 50)
    stripe = (abs(points[:, :2] - [10, 25]) < [4.5, 20.5]).all(axis=1)
    line = gm.thin(stripe, graph=gm.surface_graph(points, faces))
    assert np.ptp(points[line, 1]) > 30
    assert line.sum() < 55


def test_missing_values_are_no_background():
    points, faces = meshes.triangles(11, 21)
    graph, x, y = gm.surface_graph(points, faces), points[:, 0], points[:, 1]
    f = np.where(abs(y - 10) > 6, np.nan, abs(x - 5) < 3)
    thin = gm.thin(f, graph=graph)
    assert_array_equal(np.isnan(thin), np.isnan(f))
    assert gm.label(thin == 0, graph=graph).max() == 2
    assert gm.label(~gm.prune(thin, graph=graph) & ~np.isnan(f), graph=graph).max() == 2
    assert not gm.crest_lines(0 * f, graph=graph).any()


@pytest.mark.parametrize("unit", [1, 0.01])
def test_pruning_goes_by_length(unit):
    points, faces = meshes.quads(12, 21)
    graph, (x, y, _) = gm.surface_graph(points * unit, faces), points.T
    trunk = (x == 6) & (abs(y - 10) < 10)
    short, long = (y == 7) & (x > 6) & (x < 9), (y == 12) & (x < 6) & (x > 1)
    tree = trunk | short | long
    for length, expected in (1.9, tree), (2, trunk | long), (4, trunk), (99, trunk):
        assert_array_equal(gm.prune(tree, length * unit, graph=graph), expected)
    assert gm.prune(tree, graph=graph).sum() == 1


@pytest.mark.parametrize("sheet", [meshes.quads, meshes.triangles])
@pytest.mark.parametrize("loose", [False, True])
def test_the_crests_of_a_cubes_curvature_are_its_edges(sheet, loose):
    points, faces = meshes.cube(12, sheet)
    if loose:
        points, faces = points[faces.ravel()], np.arange(faces.size).reshape(faces.shape)
    graph = gm.surface_graph(points, np.r_[faces, faces[:99]], weld=loose)
    bend = gm.points.curvature(points, faces)[:, 0]
    crests, edges = gm.crest_lines(bend.round(9), graph=graph), (points % 12 == 0).sum(axis=1) > 1
    off_the_corners = (abs(points - 6) < 4).any(axis=1)
    assert_array_equal(crests[off_the_corners], edges[off_the_corners])
    assert gm.label(crests, graph=graph).max() == 1


def test_graphs_without_faces_are_refused():
    points, faces = meshes.quads(4, 4)
    for graph in gm.mesh_graph(points, faces), gm.surface_graph(points):
        for function in gm.thin, gm.prune, gm.crest_lines:
            with pytest.raises(ValueError, match=r"surface_graph\(positions, faces\)"):
                function(np.ones(16), graph=graph)
