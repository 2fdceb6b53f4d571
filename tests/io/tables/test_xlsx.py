"""Workbooks that XlsxWriter makes, and that openpyxl and pandas then inspect."""

import datetime
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

from graphmorph.io import ConversionWarning, Table, check_output, metadata, read, write

DAY = datetime.datetime(2024, 3, 1)
ROWS = [
    ["id", "code", "gene", "mass", "count", "seen", "alive"],
    [1, "007", "=1+1", 0.1 + 0.2, 3, DAY, True],
    [2, "012", "SEPT2", None, 4, DAY, False],
    [3, "1e5", "#N/A", 2.5, 5, None, None],
]
VALUES = [[0.3, 3], [np.nan, 4], [2.5, 5]]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(rows=ROWS, more=lambda book, page: None, corner=(0, 0)):
    options = {"strings_to_formulas": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook("a.xlsx", options) as book:
        page = book.add_worksheet("Data")
        for number, row in enumerate(rows):
            page.write_row(corner[0] + number, corner[1], row)
        more(book, page)
    return "a.xlsx"


def cells_in(name):
    return [list(row) for row in openpyxl.load_workbook(name).worksheets[0].values]


def edit(old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile("a.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new, 1) if name == part else content)
    return "a.xlsx"


def test_only_the_changed_cells_change_and_text_stays_text():
    def dress(book, page):
        page.write("D2", 0.3, book.add_format({"bold": True}))
        page.write_comment("A1", "by hand")
        page.set_column("C:C", 30)
        book.add_worksheet("Old").hide()

    table = read(save(more=dress))
    assert (table.columns, metadata(table)["sheet"]) == (("mass", "count"), "Data")
    assert_array_equal(table.values, VALUES)
    assert (table.cells("code"), table.cells("seen")[0]) == (["007", "012", "1e5"], "2024-03-01")
    new = [[0.1 + 0.2, 3], [7, 4], [np.nan, np.inf]]
    write("b.xlsx", table.with_values(new).with_cells("gene", [None, "=A1", None]))
    expected = [list(row) for row in ROWS]
    expected[2][2:4], expected[3][3:5] = ["=A1", 7], [None, "inf"]
    assert cells_in("b.xlsx") == expected
    book = openpyxl.load_workbook("b.xlsx")
    page = book["Data"]
    assert {cell.data_type for cell in page["C"]} == {"s"}
    assert (page["D2"].font.bold, page["A1"].comment.text) == (True, "by hand")
    assert (round(page.column_dimensions["C"].width), book["Old"].sheet_state) == (31, "hidden")
    write("c.xlsx", read("b.xlsx", columns=["count"]))
    assert cells_in("c.xlsx") == expected


def test_a_table_is_found_below_a_title_and_gains_columns_beside_it():
    rows = [["Trees"], [], ["x", "y"], ["m", "m"], [1, 2], [3, 4.5], [], ["Source: a survey"]]
    cloud = read(save(rows, corner=(1, 2)), coordinates=["x", "y"])
    write("b.xlsx", cloud.with_field("=new", [8, 2**60]))
    found = [row[2:] for row in cells_in("b.xlsx")[3:7]]
    assert found == [["x", "y", "=new"], ["m", "m", None], [1, 2, 8], [3, 4.5, str(2**60)]]
    with pytest.warns(ConversionWarning, match="new workbook"):
        write("c.xlsx", cloud.select([1]))
    assert cells_in("c.xlsx") == [["x", "y"], [3, 4.5]]


def test_a_class_goes_in_as_the_column_holds_it():
    table = read(save([["x", "kind"], [0.5, 1], [0.7, None], [0.9, None]]), columns=["x"])
    write("b.xlsx", table.with_cells("kind", [None, "1", "01"]))
    assert [row[1] for row in cells_in("b.xlsx")] == ["kind", 1, 1, "01"]


def test_numbers_that_were_typed_as_text():
    rows = [["400", "410", "420", "430"], [1.5, "2,5", "10115", "007"], ["NA", "1.500", "8", 9]]
    with pytest.warns(ConversionWarning, match="digits in 420 are text"):
        assert_array_equal(read(save(rows)).values, [[1.5, 2.5], [np.nan, 1500]])
    assert read("a.xlsx", columns=["420"]).values.tolist() == [[10115], [8]]
    assert read(save([["code", "n"], ["01", "3"], ["02", "4"]])).columns == ("n",)
    for doubtful in ("1,234", "1.234"):
        with pytest.raises(ValueError, match=f"'{doubtful}' on line 3 may be"):
            read(save([["a"], [1.5], [doubtful]]))
    with pytest.raises(ValueError, match="'#DIV/0!' on line 3, in column 'a'"):
        read(save([["a"], [1.5], ["#DIV/0!"], [2]]))


def test_the_choice_of_a_sheet():
    save([["Read me"]], lambda book, _: book.add_worksheet("Größe").write_column(0, 0, ["h", 5]))
    with pytest.warns(ConversionWarning, match="only 'Größe' is read"):
        assert read("a.xlsx").values.tolist() == [[5]]
    for sheet in ("größe", 1):
        write("b.xlsx", read("a.xlsx", sheet=sheet).with_values([[6]]))
        assert pd.read_excel("b.xlsx", "Größe").h.tolist() == [6]
    with pytest.raises(ValueError, match=r"xlsx: sheet asks for 'x', but .*'Data', 'Größe'"):
        read("a.xlsx", sheet="x")


def test_formulas_give_their_results_and_stay():
    def formulas(_, page):
        page.write_formula("B2", "=A2*2", value=2)
        page.write_formula("B3", "=A3*2", value=6)

    table = read(save([["a", "b"], [1], [3]], formulas))
    assert table.values.tolist() == [[1, 2], [3, 6]]
    with pytest.warns(ConversionWarning) as notices:
        write("b.xlsx", table.with_values([[1, 2], [3, 9]]))
    assert "have no results until" in str(notices[0].message)
    assert "formulas in B3 give way" in str(notices[1].message)
    assert cells_in("b.xlsx")[1:] == [[1, "=A2*2"], [3, 9]]
    with pytest.warns(ConversionWarning, match="B2 have no stored result"):
        read("b.xlsx")


def chart(book, page):
    drawn = book.add_chart({"type": "line"})
    drawn.add_series({"values": "=Data!E2:E4"})
    page.insert_chart("J1", drawn)


@pytest.mark.parametrize(
    ("more", "notice"),
    [
        (chart, "charts are drawn anew"),
        (lambda _, page: page.insert_textbox("J1", "note"), "shapes are left out"),
        (lambda _, page: page.insert_button("J1", {}), "controls are left out"),
        (lambda _, page: page.add_sparkline("J1", {"range": "E2:E4"}), "Sparkline"),
        (lambda b, page: page.write_rich_string("C2", b.add_format(), "a", " ", "b"), "C2 loses"),
    ],
)
def test_nothing_is_lost_in_silence(more, notice):
    with pytest.warns(ConversionWarning, match=notice):
        write("b.xlsx", read(save(more=more)))


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_between_a_workbook_and_other_tables(name):
    frame = pd.DataFrame({"id": [1, 2], "zip": ["007", "x"], "mass": np.float32([0.3, np.nan])})
    frame.to_csv(name, index=False) if name == "a.csv" else frame.to_parquet(name)
    write("b.xlsx", read(name, columns=["mass"]))
    assert cells_in("b.xlsx") == [["id", "zip", "mass"], [1, "007", 0.3], [2, "x", None]]
    write(name, read("b.xlsx"))
    back = pd.read_csv(name) if name == "a.csv" else pd.read_parquet(name)
    pd.testing.assert_frame_equal(back, frame, check_dtype=False)


def test_what_a_sheet_cannot_hold():
    with pytest.raises(ValueError, match="a sheet ends at"):
        check_output("a.xlsx", np.zeros((2**20 + 1, 1)))
    with pytest.raises(ValueError, match="cannot hold the text"):
        write("a.xlsx", Table([[1]], columns=["a\x07"]))
    table = read(save(more=lambda _, page: page.merge_range("E6:F6", "")))
    with pytest.raises(MemoryError, match="merged cells"):
        write("b.xlsx", read(edit(b'"E6:F6"', b'"A9:XFD1048576"')))
    assert_array_equal(table.values, read("a.xlsx").values)


WIDE = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(9, 9000))


@pytest.mark.parametrize(
    ("old", "new", "limit", "message"),
    [
        (b"</sheetData>", b"<row/>" * 3_000_000 + b"</sheetData>", 2**32, "unpacks to"),
        (b"</sheetData>", WIDE + b"</sheetData>", 10**7, "max_bytes"),
        (b'<c r="G3"', b'<c r="XFD3"', 5 * 10**6, "max_bytes"),
        (b'<row r="4"', b'<row r="2000000000"', 2**32, "more rows than"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', 2**32, "damaged"),
        (b"</sheetData>", b"", 2**32, "damaged"),
    ],
    ids=["packed", "wide", "stray", "far", "entity", "cut"],
)
def test_a_hostile_workbook_is_refused_before_it_takes_memory(old, new, limit, message):
    read(save())  # This loads the libraries.
    edit(old, new)
    if message != "more rows than":  # Tracing would slow its million empty rows down.
        tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            read("a.xlsx", max_bytes=limit)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_wrong_size_and_a_wrong_ending(monkeypatch):
    save()
    assert_array_equal(read(edit(b'"A1:G4"', b'"A1:A1"')).values, VALUES)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"\[xlsx\]"):
        read("a.xlsx")
    Path("b.xlsx").write_text("a,b\n1,2\n")
    with pytest.raises(ValueError, match=r"it is no \.xlsx"):
        read("b.xlsx")


def test_codes_dates_and_bools_keep_their_kind_between_formats():
    Path("a.csv").write_text("zip,a\n01234,+1.5\n00501,2\n")
    write("a.xlsx", read("a.csv"))
    assert cells_in("a.xlsx")[1:] == [["01234", 1.5], ["00501", 2]]
    write("a.parquet", read(save()))
    assert [dtype.kind for dtype in pd.read_parquet("a.parquet").dtypes][3:6] == ["f", "i", "M"]
    write("b.xlsx", read("a.parquet"))
    assert [row[5:] for row in cells_in("b.xlsx")] == [row[5:] for row in ROWS]
