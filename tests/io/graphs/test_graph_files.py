"""Edge lists, GraphML, Matrix Market and NPZ."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import ConversionWarning, check_output, read, read_graph, write

EDGES = {(1, 3): (0.0, np.inf), (1, 2): (1 / 3, 0.0)}
GRAPH = gm.Graph.from_edges(5, list(EDGES), weights=[0, 1 / 3], lengths=[np.inf, 0])
GRAPHML = """<?xml version="1.0"?>{}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="km" attr.type="double"><default>7</default></key>
<graph edgedefault="undirected"><node id="b"/><node id="a"/><node id="{}"/>
<edge source="a" target="b"/></graph></graphml>"""
MTX = "%%MatrixMarket matrix coordinate real general\n"


def edges_of(graph):
    edges = graph.to_networkx().edges(data=True)
    return {(u, v): (numbers["weight"], numbers["length"]) for u, v, numbers in edges}


def named(names):
    source = nx.empty_graph(names)
    source.add_edge(names[1], names[2], weight=2.5)
    return gm.Graph.from_networkx(source)


@pytest.mark.parametrize("ending", ["csv", "tsv", "txt", "graphml", "npz"])
def test_zeros_lengths_and_isolated_vertices_survive(tmp_path, ending):
    write(tmp_path / f"a.{ending}", GRAPH)
    copy = read_graph(tmp_path / f"a.{ending}")
    assert (copy.n_vertices, edges_of(copy)) == (5, EDGES)


@pytest.mark.parametrize("ending", ["csv", "graphml", "mtx", "npz"])
@pytest.mark.parametrize("n", [1, 3])
def test_a_graph_without_edges_survives(tmp_path, ending, n):
    write(tmp_path / f"a.{ending}", gm.Graph.from_edges(n, []))
    copy = read_graph(tmp_path / f"a.{ending}")
    assert (copy.n_vertices, copy.n_edges) == (n, 0)


@pytest.mark.parametrize("ending", ["csv", "graphml", "npz"])
@pytest.mark.parametrize("names", [["Zoë\u00a0K\nII", 'a,"b"<', "007"], [10**12, 5, -7], [2, 0, 1]])
def test_names_and_their_order_survive(tmp_path, ending, names):
    write(tmp_path / f"a.{ending}", named(names))
    copy = read_graph(tmp_path / f"a.{ending}")
    assert list(copy.to_networkx()) == names
    assert edges_of(copy) == {(names[1], names[2]): (2.5, 1)}


def test_a_name_does_not_become_a_formula(tmp_path):
    names = ["=1+1", "@a", "'=1+1"]
    with pytest.warns(ConversionWarning, match="apostrophe"):
        write(tmp_path / "a.csv", named(names))
    assert all(line.startswith("'") for line in (tmp_path / "a.csv").read_text().split()[1:])
    assert list(read_graph(tmp_path / "a.csv").to_networkx()) == names


def test_matrix_market_keeps_a_zero_weight_and_notes_the_lengths(tmp_path):
    with pytest.warns(ConversionWarning, match="leaves out the lengths"):
        write(tmp_path / "A.MTX", GRAPH)
    copy = read(tmp_path / "A.MTX")
    assert (copy.n_vertices, edges_of(copy)) == (5, {(1, 3): (0, 1), (1, 2): (1 / 3, 1)})


def test_graphml_keeps_positions_and_the_numbering_of_a_large_graph(tmp_path, rng):
    graph = gm.knn_graph(rng.random((40, 2)), 3)
    write(tmp_path / "a.graphml", graph)
    assert_array_equal(read(tmp_path / "a.graphml").positions, graph.positions)
    assert edges_of(read(tmp_path / "a.graphml")) == edges_of(graph)


@pytest.mark.parametrize(
    ("name", "graph", "notice"),
    [
        ("a.csv", gm.grid_graph((2, 3)), r"shape \(2, 3\), the straight-line"),
        ("a.csv", gm.knn_graph([0, 1, 3], 1), "positions"),
        ("a.mtx", named("abc"), "node names"),
        ("a.graphml", named([(0, 1), (0, 2), (1, 1)]), "as text"),
        ("a.graphml", gm.region_graph([1, 1, 2]), "regions"),
    ],
)
def test_a_loss_is_noted(tmp_path, name, graph, notice):
    with pytest.warns(ConversionWarning, match=notice):
        write(tmp_path / name, graph)
    assert read_graph(tmp_path / name).n_edges == graph.n_edges


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.png", GRAPH, "no format of graphs.*graphml"),
        ("a.npz", np.eye(3), "for a Graph"),
        ("a.csv", named([1, "1", 2]), "distinct"),
        ("a.npz", named([1, 2, object()]), "pickle"),
    ],
)
def test_an_impossible_output_is_refused(tmp_path, name, data, message):
    with pytest.raises(ValueError, match=message):
        check_output(tmp_path / name, data)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("0,1\n2,1\n", {}, {(0, 1): (1, 1), (1, 2): (1, 1)}),
        ("# From To\n0\t1\t2.5\n1\t0\t2.5\n", {}, {(0, 1): (2.5, 1)}),
        ("% pairs\n0  1 2 3\n", {}, {(0, 1): (2, 3)}),
        ("\ufeffRoads\nWeight;Target;Source\r\n\r\n0,5;b;a\r\n", {}, {("a", "b"): (0.5, 1)}),
        ("Roads,,\nfrom,to,km\na,b,2\n", {"length": "km"}, {("a", "b"): (1, 2)}),
        ("Roads,,2024\nfrom,to,weight\na,b,2\n", {}, {("a", "b"): (2, 1)}),
        (",source,target\n0,a,b\n", {}, {("a", "b"): (1, 1)}),
        ("a,b\nb,c\n", {}, {("a", "b"): (1, 1), ("b", "c"): (1, 1)}),
        ("a,b,3\n", {"length": 2}, {("a", "b"): (1, 3)}),
        ("0,1,2\n1,0,4\n", {"symmetrize": "mean"}, {(0, 1): (3, 1)}),
        (f"{10**12},3\n", {"named": True}, {(3, 10**12): (1, 1)}),
        ("1,2\n", {"named": False}, {(1, 2): (1, 1)}),
    ],
)
def test_edge_lists_as_people_save_them(saved, text, options, edges):
    assert edges_of(read_graph(saved(text), **options)) == edges


@pytest.mark.parametrize(
    ("name", "text", "notice"),
    [
        ("a.csv", "1,2\n", "1 of the vertices 0 to 2.*named=True"),
        ("a.csv", "0,1\n1,1\n", "loops"),
        ("a.csv", "0,1\n\nMade by hand\n", "line 3.*remark"),
        ("a.csv", "a,b,km\n0,1,2\n", "weight= or length=.*km"),
        ("a.mtx", MTX + "2 2 3\n1 1 5\n1 2 1\n2 1 1\n", "loops"),
    ],
)
def test_an_assumption_is_noted(saved, name, text, notice):
    with pytest.warns(ConversionWarning, match=notice):
        assert read_graph(saved(text, name)).n_edges == 1


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        (MTX.replace("real general", "pattern symmetric") + "2 2 1\n2 1", 1),
        (MTX.replace("coordinate", "array") + "2 2\n0\n4\n4\n0\n", 4),
        (MTX + "2 2 1\n1 2 3\n", 3),
    ],
)
def test_kinds_of_matrix_market(saved, text, weight):
    assert edges_of(read_graph(saved(text, "a.mtx"), symmetrize="max")) == {(0, 1): (weight, 1)}


def test_graphml_attributes_have_their_defaults(saved):
    graph = read_graph(saved(GRAPHML.format("", "c"), "a.graphml"), length="km")
    assert (list(graph.to_networkx()), edges_of(graph)) == (["b", "a", "c"], {("b", "a"): (1, 7)})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "who,whom\na,b\n", "line 1.*header=True"),
        ("a.csv", f"0,{10**12}\n", "named=True.*max_bytes"),
        ("a.csv", "0,1,2\n1,2,\n", "line 2.*no number"),
        ("a.csv", "0,1,2\n1,2,-1\n", "'-1' on line 2"),
        ("a.csv", "0,1,2\n1,2,x\n", "'x' on line 2"),
        ("a.csv", "from,to,weight\na,,2\n", "line 2 has no 'to'"),
        ("a.csv", "from,weight\na,2\n", "not the two ends"),
        ("a.csv", "0,1,2\n1,2", "line 2 has 2 cells"),
        ("a.csv", "0,1,2\n1,0,3\n", "symmetrize="),
        ("a.mtx", MTX + "2 2 1\n1 2 3\n", "symmetrize="),
        ("a.mtx", MTX + "2 3 1\n1 2 3\n", "square"),
        ("a.mtx", MTX + "2 2 2\n1 2 3\n", "truncated"),
        ("a.mtx", MTX + f"{10**10} {10**10} 0\n", "max_bytes"),
        ("a.mtx", MTX + f"2 2 {10**12}\n", "max_bytes"),
        ("a.mtx", "0 1\n", "not a Matrix Market"),
        ("a.graphml", GRAPHML.format("", "c")[:-20], "truncated"),
        ("a.graphml", GRAPHML.format("", "c").replace("undirected", "directed"), "symmetrize="),
        ("a.graphml", GRAPHML.format('<!DOCTYPE g [<!ENTITY e "c">]>', "&e;"), "entity 'e'"),
        ("a.graphml", "<html/>", "not a GraphML"),
        ("a.npz", "0,1\n", "damaged"),
    ],
    ids=lambda value: value[-16:],
)
def test_doubt_and_damage_name_the_cause(saved, name, text, message):
    with pytest.raises(ValueError, match=rf"\Acannot read .*{message}.*\Z"):
        read_graph(saved(text, name))


def test_npz_is_checked_before_it_is_loaded(tmp_path):
    path = tmp_path / "a.npz"
    write(path, GRAPH)
    with pytest.raises(ValueError, match="max_bytes=100"):
        read(path, max_bytes=100)
    np.savez(path, format=np.array([{}]))
    with pytest.raises(ValueError, match="pickled"):
        read(path)
    np.savez(path, image=np.eye(3))
    with pytest.raises(ValueError, match="as NPY"):
        read(path)
