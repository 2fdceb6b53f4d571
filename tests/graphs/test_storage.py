import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

IMAGE = np.arange(20.0).reshape(4, 5) ** 2 % 7
NAMES = ["é", 1, (1, ("a", 2.5)), frozenset({3}), np.int64(9)]
HOUSE = [(0, 0, 0), (4, 0, 0), (4, 3, 0), (0, 3, 0), (2, 4, 1), (0, 3, 0)]
BUILDERS = {
    "grid": lambda: gm.grid_graph((4, 5), 2, spacing=(1, 2), metric="path"),
    "amoeba": lambda: gm.grid_graph((4, 5)).weighted_by(IMAGE).with_lengths("weights"),
    "patches": lambda: gm.patch_graph(IMAGE, 3),
    "few_patches": lambda: gm.patch_graph(IMAGE, 3, k=2),
    "points": lambda: gm.knn_graph(IMAGE.T, 2),
    "regions": lambda: gm.region_graph(IMAGE),
    "named": lambda: gm.Graph.from_networkx(nx.path_graph(NAMES)),
    "no_edges": lambda: gm.Graph.from_edges(2, []),
    "one_pixel": lambda: gm.grid_graph((1, 1)),
    "reordered": lambda: gm.knn_graph(np.sin(np.arange(20_000)), 1),
    "mesh": lambda: gm.surface_graph(HOUSE, [[0, 1, 2, 3], [5, 2, 4]], weld=True),
    "cloud": lambda: gm.surface_graph(
        np.c_[np.indices((4, 5)).reshape(2, -1).T, IMAGE.ravel() / 9]
    ),
    "weighted_mesh": lambda: BUILDERS["mesh"]().weighted_by(range(6)).with_lengths("hops"),
}


def assert_same(found, expected):
    assert repr(found) == repr(expected)
    assert_array_equal(found.positions, expected.positions)
    assert list(found.to_networkx().nodes) == list(expected.to_networkx().nodes)
    for data in ("weights", "lengths"):
        a, b = found.to_scipy(data), expected.to_scipy(data)
        assert_array_equal(a.indices, b.indices)
        np.testing.assert_allclose(a.data, b.data, rtol=1e-14)
    f = np.cos(np.arange(found.n_vertices)).reshape(found.shape)
    flow = gm.Flow(1)
    np.testing.assert_allclose(gm.erode(f, flow, graph=found), gm.erode(f, flow, graph=expected))
    if expected.areas is not None:
        np.testing.assert_allclose(found.areas, expected.areas)
        np.testing.assert_allclose(*(gm.distance(f == 1, graph=g) for g in (found, expected)))
    if isinstance(expected, gm.RegionGraph):
        assert_array_equal(found.expand(found.labels), IMAGE)
        assert_array_equal(found.sizes, expected.sizes)


@pytest.mark.parametrize("kind", BUILDERS)
def test_saving_and_pickling_keep_everything(kind, tmp_path):
    graph = BUILDERS[kind]()
    graph.save(tmp_path / "graph")
    assert [path.name for path in tmp_path.iterdir()] == ["graph"]
    assert_same(gm.Graph.load(tmp_path / "graph"), graph)
    assert_same(pickle.loads(pickle.dumps(graph)), graph)


@pytest.mark.parametrize("kind", ["grid", "amoeba", "patches", "regions", "named"])
def test_files_of_format_1_open(kind):
    """These files stand for what users have stored: never write them again."""
    assert_same(gm.Graph.load(Path(__file__).parent / "format_1" / f"{kind}.npz"), BUILDERS[kind]())


@pytest.mark.parametrize("kind", ["mesh", "cloud", "weighted_mesh"])
def test_files_of_format_2_open(kind):
    """Nor these."""
    graph = gm.Graph.load(Path(__file__).parent / "format_2" / f"{kind}.npz")
    assert_same(graph, BUILDERS[kind]())
    if kind != "cloud":
        assert gm.thin([1, 1, 1, 1, 0, 1], graph=graph).shape == (6,)


@pytest.mark.parametrize("kind", BUILDERS)
def test_only_surfaces_need_format_2(kind, tmp_path):
    (graph := BUILDERS[kind]()).save(tmp_path / "graph.npz")
    with np.load(tmp_path / "graph.npz") as archive:
        assert archive["version"] == (1 if graph.areas is None else 2)


def test_a_stored_order_means_what_the_format_says(tmp_path):
    np.savez(
        tmp_path / "graph.npz",
        format="graphmorph.Graph",
        version=1,
        shape=np.array([3], np.int64),
        starts=np.array([0, 1, 2, 2], np.int64),
        targets=np.array([1, 0], np.uint32),
        weights=[4.0, 4.0],
        lengths=[0.5, 0.5],
        order=np.array([2, 0, 1], np.uint32),
    )
    edges = gm.Graph.load(tmp_path / "graph.npz").to_networkx().edges(data=True)
    assert list(edges) == [(0, 2, {"weight": 4, "length": 0.5})]


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "graph.npz"
    gm.grid_graph(3).save(path)
    with pytest.raises(TypeError, match="without pickle"):
        gm.Graph.from_networkx(nx.path_graph([object()])).save(path)

    def interrupted(file, **arrays):
        file.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(np, "savez", interrupted)
    with pytest.raises(KeyboardInterrupt):
        gm.grid_graph(4).save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert gm.Graph.load(path).shape == (3,)


@pytest.mark.parametrize(
    ("kind", "key", "damage", "message"),
    [
        ("points", "version", lambda _: 3, "version 3.*upgrade"),
        ("points", "format", lambda _: "other", "Graph.save did not write it"),
        ("points", "targets", lambda a: a + 3, "leads to no vertex"),
        ("points", "targets", lambda a: a[::-1], "loops or unsorted"),
        ("points", "targets", lambda a: a.astype(float), "wrong type"),
        ("points", "starts", lambda a: a[::-1], "row starts"),
        ("points", "weights", lambda a: a + np.arange(a.size), "not symmetric"),
        ("points", "weights", np.negative, "weight is invalid"),
        ("points", "weights", lambda a: a.astype(object), "pickle"),
        ("points", "lengths", lambda _: None, "lacks 'lengths'"),
        ("reordered", "order", np.zeros_like, "vertex order"),
        ("patches", "offsets", lambda a: a * 9, "offsets do not fit"),
        ("patches", "shape", lambda a: a + 1, "weights do not fit"),
        ("mesh", "triangles", lambda a: a + 3, "triangles are invalid"),
        ("mesh", "places", lambda a: a[::-1], "places are invalid"),
        ("mesh", "points", lambda a: a * np.nan, "points are invalid"),
        ("mesh", "face_starts", lambda a: a[:-1], "faces are invalid"),
        ("mesh", "face_corners", lambda a: a + 3, "faces are invalid"),
        ("grid", "spacing", np.negative, "spacing"),
        ("regions", "region_of", lambda a: a + 9, "regions do not fit"),
    ],
)
def test_damaged_files_are_refused(tmp_path, kind, key, damage, message):
    path = tmp_path / "graph.npz"
    BUILDERS[kind]().save(path)
    with np.load(path) as archive:
        arrays = {**archive, key: damage(archive[key])}
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})
    with pytest.raises(ValueError, match=f"graph.npz: .*{message}"):
        gm.Graph.load(path)


def test_a_truncated_file_is_refused(tmp_path):
    path = tmp_path / "graph.npz"
    gm.grid_graph(3).save(path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(ValueError, match="cut short"):
        gm.Graph.load(path)
