"""Names, extra rows and numbers in the text of edge lists and Matrix Market."""

import networkx as nx
import pytest

import graphmorph as gm
from graphmorph.io import ConversionWarning, read, read_graph, write

NFC, NFD = "Z\u00fcrich", "Zu\u0308rich"


def edges(graph):
    return sorted(graph.to_networkx().edges(data="weight"))


def test_two_encodings_of_a_name_are_one_vertex(saved):
    with pytest.warns(ConversionWarning, match="encoded in two ways"):
        graph = read_graph(saved(f"from,to\n{NFD},Bern\n{NFC},Chur\n"))
    assert edges(graph) == [(NFD, "Bern", 1), (NFD, "Chur", 1)]


def test_vertices_that_were_written_apart_stay_apart(tmp_path):
    write(tmp_path / "a.csv", gm.Graph.from_networkx(nx.Graph([(NFC, NFD)])))
    assert edges(read_graph(tmp_path / "a.csv")) == [(NFC, NFD, 1)]


def test_rows_are_matched_across_encodings(saved):
    rows = read(saved(f"town,v\nBern,1\nChur,2\n{NFC},3\n", "rows.csv"))
    graph = read_graph(saved(f"from,to\n{NFD},Bern\n"), onto=rows, name_column="town")
    assert edges(graph) == [(0, 2, 1)]


@pytest.mark.parametrize("ends", [("a", "b", "c"), (0, 1, 2)])
@pytest.mark.parametrize(
    ("units", "total", "notice"),
    [
        (",,km\n", "", None),
        (",,-\n", "", None),
        ("-,-,[km]\n", "", None),
        ("id,id,km\n", "", "line 2 is taken for units"),
        ("", "Total,,5\n", "line 4 is taken for a total"),
        ("", ",Sum:,5\n", "line 4 is taken for a total"),
        (",,km\n", "Total,2,5\n", "line 5 is taken for a total"),
    ],
)
def test_units_and_totals_are_no_edges(saved, recwarn, ends, units, total, notice):
    a, b, c = ends
    graph = read_graph(saved(f"from,to,weight\n{units}{a},{b},2\n{b},{c},3\n{total}"))
    assert (graph.n_vertices, edges(graph)) == (3, [(a, b, 2), (b, c, 3)])
    assert [notice in str(warning.message) for warning in recwarn] == [True] * bool(notice)


@pytest.mark.parametrize("rows", ["a,b,1\nTotal,b,2", "mean,1,1\nsum,2,2", "a,b,1\nTotal,,"])
def test_a_vertex_may_be_named_like_a_total(saved, rows):
    graph = read_graph(saved(f"from,to,weight\n{rows}\n"))
    assert rows.split()[1].split(",")[0] in graph.to_networkx()


def test_a_damaged_first_edge_is_no_row_of_units(saved):
    with pytest.raises(ValueError, match="'far' on line 2"):
        read_graph(saved("from,to,weight\na,b,far\nb,c,3\n"))


def matrix(saved, entry, field="real"):
    text = f"%%MatrixMarket matrix coordinate {field} symmetric\n% made in 2020\n2 2 1\n{entry}"
    return read_graph(saved(text, "a.mtx"))


@pytest.mark.parametrize("entry", ["2 1 1.5D+02", " 2\t1  .15d3 \r\n\r\n", "2 1 150. 99"])
def test_numbers_of_matrix_market(saved, entry):
    assert edges(matrix(saved, entry)) == [(0, 1, 150)]


@pytest.mark.parametrize(
    ("field", "value"),
    [*(("real", v) for v in ("1,5", "1.5+02", "1.5.2", "0x10", "1_0", "1/2")), ("integer", "1.5")],
)
def test_a_number_of_matrix_market_is_never_read_in_part(saved, field, value):
    with pytest.raises(ValueError, match=f"line 4 .*no {field} entry"):
        matrix(saved, f"2 1 {value}", field)
