"""Edges that are listed one way, several times, or without a length."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import graphmorph as gm

HEADS, TAILS, METRES = [0, 0, 1, 1], [1, 1, 0, 2], [5.0, 9, 5, 2]


def streets():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(HEADS, TAILS, METRES, strict=True), "length")
    return graph


def from_file(folder):
    rows = [f"{u},{v},{d}\n" for u, v, d in zip(HEADS, TAILS, METRES, strict=True)]
    (folder / "streets.csv").write_text("source,target,length\n" + "".join(rows))
    return gm.io.read_graph(folder / "streets.csv", symmetrize="union")


@pytest.mark.parametrize(
    "build",
    [
        lambda _: gm.Graph.from_networkx(streets(), length="length", symmetrize="union"),
        lambda _: gm.Graph.from_edges(3, np.c_[HEADS, TAILS], lengths=METRES, symmetrize="union"),
        lambda _: gm.Graph.from_scipy(
            lengths=sparse.coo_array((METRES, (HEADS, TAILS)), (3, 3)), symmetrize="union"
        ),
        from_file,
    ],
)
def test_one_way_and_parallel_streets(build, tmp_path):
    assert gm.distance([1, 0, 0], graph=build(tmp_path)).tolist() == [0, 5, 7]


def test_a_union_has_the_highest_weight_and_the_least_length():
    weights, lengths = [[0, 2, 0], [3, 0, 1], [0, 0, 0]], [[0, 4, 0], [6, 0, 7], [0, 0, 0]]
    graph = gm.Graph.from_scipy(weights, lengths=lengths, symmetrize="union").to_networkx()
    assert graph.edges[0, 1] == {"weight": 3, "length": 4}
    assert graph.edges[1, 2] == {"weight": 1, "length": 7}


def test_an_edge_without_a_length_gives_a_warning_and_a_stored_zero_none():
    path = gm.grid_graph(3)
    some = sparse.csr_array(([4.0, 4], ([0, 1], [1, 0])), (3, 3))
    zero = sparse.csr_array(([4.0, 4, 0, 0], ([0, 1, 1, 2], [1, 0, 2, 1])), (3, 3))
    for build in (path.with_lengths, lambda d: gm.Graph.from_scipy(path.to_scipy(), lengths=d)):
        with pytest.warns(UserWarning, match="nothing for 1 of 2 edges"):
            assert gm.distance([1, 0, 0], graph=build(some)).tolist() == [0, 4, 4]
        assert gm.distance([1, 0, 0], graph=build(zero)).tolist() == [0, 4, 4]


def test_so_does_a_length_that_only_some_edges_of_networkx_have():
    graph = nx.path_graph(4)
    graph.edges[0, 1]["metres"] = 30
    with pytest.warns(UserWarning, match="2 of 3 edges of G have no 'metres'"):
        gm.Graph.from_networkx(graph, length="metres")


def test_a_masked_length_is_refused():
    with pytest.raises(ValueError, match=r"edge \(1, 2\) has nan"):
        gm.Graph.from_edges(3, [(0, 1), (1, 2)], lengths=np.ma.masked_equal([3, 0], 0))


@pytest.mark.parametrize("faces", [[[3, 0, 1, 2]], [[3, 0, 1, 2], [4, 1, 2, 3, 4]]])
def test_faces_that_begin_with_their_counts(faces):
    corners = np.eye(5, 3) + np.arange(5)[:, None]
    for build in (gm.mesh_graph, lambda points, faces: gm.io.Cloud(points, faces=faces)):
        with pytest.warns(UserWarning, match="VTK"):
            build(corners, faces)
        build(corners, [*faces, [0, 1, 2, 3]])
    with pytest.raises(TypeError, match="reshape"):
        gm.mesh_graph(corners, np.array([3, 0, 1, 2]))
