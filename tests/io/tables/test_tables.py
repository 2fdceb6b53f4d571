"""Tables as people save them."""

import codecs

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from graphmorph.io import ConversionWarning, Table, read, write

PLAIN = "tree,höhe,girth\noak,21.5,3.25\nash,18.0,2.5\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
FORMS = {
    "plain": PLAIN,
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": 'tree,höhe,girth\noak,"21,5","3,25"\nash,"18,0","2,5"\n',
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces after commas": PLAIN.replace(",", ", "),
    "declared delimiter": "sep=;\n" + GERMAN,
    "title": "Trees of the park\n" + PLAIN,
    "title with a comma": "Trees, 2024\n\n" + PLAIN,
    "padded title": "Trees;;\n;;\n" + GERMAN,
    "units": PLAIN.replace("girth\n", "girth\n,m,m\n"),
    "dashes for units": PLAIN.replace("girth\n", "girth\n,-,-\n"),
    "row labels without a name": PLAIN.replace("tree,", ""),
    "comments": "# Survey\n" + PLAIN.replace("ash", "# Second day\nash"),
    "footer": PLAIN + "\nSource: the warden,,\n",
    "blank rows": "\n" + PLAIN.replace("\n", "\n\n,,\n"),
    "trailing delimiters": PLAIN.replace("\n", ",\n"),
    "trailing delimiters below the header": PLAIN.replace("5\n", "5,\n"),
    "awkward text": PLAIN.replace("oak", '"=1+1, ""old""\noak"').replace("ash", '"007a"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_alike_and_is_written_back_as_it_was(saved, form):
    path = saved(FORMS[form])
    content, table = path.read_bytes(), read(path)
    assert table.columns == ("höhe", "girth")
    assert table.values.tolist() == [[21.5, 3.25], [18, 2.5]]
    write(path, table)
    assert path.read_bytes() == content
    write(path, table.with_values(table.values + 0.25))
    assert read(path).values.tolist() == [[21.75, 3.5], [18.25, 2.75]]


def test_only_changed_cells_are_rewritten(saved):
    path = saved('Trees\r\n"a;b";x;y\r\n"=A1;""q""";1,50;002\r\n\r\n @ash;"2,0";\r\n')
    write(path, read(path).with_values(np.float32([[1.5, 0.1], [-7, np.nan]])))
    assert (
        path.read_bytes() == b'Trees\r\n"a;b";x;y\r\n"=A1;""q""";1,50;0,1\r\n\r\n @ash;"-7,0";\r\n'
    )


def test_values_changed_in_place_are_written(saved):
    path = saved("x\n1\n2\n")
    table = read(path)
    table.values[0] = 9
    write(path, table)
    assert path.read_text() == "x\n9\n2\n"


def test_a_total_is_no_row_of_values(saved):
    path = saved("n,x\na,1\nb,2\nTotal,3\n")
    with pytest.warns(ConversionWarning, match="line 4.*total"):
        write(path, read(path).with_values([[5], [6]]))
    assert path.read_text() == "n,x\na,5\nb,6\nTotal,3\n"


def test_a_stray_byte_does_not_garble_the_names(saved):
    path = saved(PLAIN.encode().replace(b"oak", b"o\xffk"))
    with pytest.warns(ConversionWarning, match="line 2"):
        table = read(path)
    assert table.columns == ("höhe", "girth")
    write(path, table)
    assert b"o\xffk" in path.read_bytes()


def test_a_code_page_is_assumed_with_a_notice_and_kept(saved):
    path = saved("имя,рост\nдуб,1.5\n".encode("cp1251"))
    assert read(path, encoding="cp1251").columns == ("рост",)
    with pytest.warns(ConversionWarning, match="line 1.*encoding="):
        write(path, read(path).with_values([[2.5]]))
    assert path.read_text("cp1251") == "имя,рост\nдуб,2.5\n"


@pytest.mark.parametrize(
    ("text", "options", "columns", "values"),
    [
        ("1,2\n3,4\n", {}, ("0", "1"), [[1, 2], [3, 4]]),
        ("Title\noak,1.5\nash,2\n", {}, ("1",), [[1.5], [2]]),
        ("Title\nx\n1.5\n", {}, ("x",), [[1.5]]),
        (",x\n0,1.5\n1,2\n", {"columns": [0, 1]}, ("0", "x"), [[0, 1.5], [1, 2]]),
        ("x,y\n1,\nNA,2\n", {}, ("x", "y"), [[1, np.nan], [np.nan, 2]]),
        ("n,x\na,\nb,2\nc,\n", {}, ("x",), [[np.nan], [2], [np.nan]]),
        ("x;y\n1.234,5;\u22122\n7;1 000\n", {}, ("x", "y"), [[1234.5, -2], [7, 1000]]),
        ("x;y\n1,234;2\n", {"decimal": ","}, ("x", "y"), [[1.234, 2]]),
        ("x;y\n1,234;2\n", {"decimal": "."}, ("x", "y"), [[1234, 2]]),
        ("x\n1,5\n2\n", {"decimal": ","}, ("x",), [[1.5], [2]]),
        ("x y\n1 2\n", {"delimiter": " "}, ("x", "y"), [[1, 2]]),
        ("n,2020,2021\na,1,2\n", {"header": True}, ("2020", "2021"), [[1, 2]]),
        ("n,2020,2021\na,1,2\n", {"header": False}, ("1", "2"), [[2020, 2021], [1, 2]]),
        (PLAIN, {"columns": ["girth", 1]}, ("girth", "höhe"), [[3.25, 21.5], [2.5, 18]]),
        (f"x\n{2**53 + 1}\n", {}, ("x",), [[2**53 + 1]]),
    ],
)
def test_cells_become_the_right_values(saved, text, options, columns, values):
    table = read(saved(text), **options)
    assert table.columns == columns
    assert_array_equal(table.values, np.array(values), strict=True)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x;y\n1,234;2\n", {}, "'1,234' on line 2.*decimal="),
        ("x;y\n1.234;2\n", {}, "'1.234' on line 2.*decimal="),
        ("x;y\n1,5;2.5\n", {}, "'2.5' on line 2.*decimal="),
        ("x\n1,5\n2,5\n", {}, "delimiter=.*decimal="),
        ("n,2020,2021\na,1,2\n", {}, "line 1.*header=True"),
        ("0,1\n0.5,0.7\n", {}, "line 1.*header=True"),
        ("x,y\n1o,2\n3,4\n5,6\n", {}, "'1o' on line 2, in column 'x'.*columns="),
        (f"x,y\n{2**53 + 1},0.5\n", {}, "more digits.*columns="),
        ("x,y,z\n1,2,3\n4,5,6\n7,8", {}, "line 4 has 2 cells"),
        ("x,y\n1,2\n3,4\n5,6,7\n", {}, "line 4 has 3 cells"),
        ('x,y\n1,"oak\n2,ash\n', {}, "line 2.*quotes"),
        ("x y\n1 2\n", {}, "no numbers.*delimiter="),
        (b"PK\x03\x04\0\0", {}, "workbook"),
        (b"1,2\n3,4\n5,6\n\0", {}, "binary"),
        (PLAIN.encode("utf-16")[:-1], {}, "not valid utf-16"),
        (PLAIN, {"columns": ["width"]}, "'width'.*girth"),
        (PLAIN, {"columns": [3]}, "0 to 2"),
        (PLAIN, {"columns": ["tree"]}, "'oak' on line 2"),
        (PLAIN, {"columns": "girth"}, "must be a list"),
        (PLAIN, {"columns": [2, "girth"]}, "each once"),
        ("x,x\n1,2\n", {"columns": ["x"]}, "by position"),
        (PLAIN, {"encoding": "runes"}, "'runes' is unknown"),
        (PLAIN, {"delimiter": "tab"}, "one character"),
        (PLAIN, {"decimal": ";"}, "decimal must"),
        (PLAIN, {"header": 0}, "header must"),
    ],
)
def test_doubt_and_damage_name_the_cause(saved, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(saved(content), **options)


def test_the_ending_changes_the_delimiter(saved, tmp_path):
    write(tmp_path / "b.tsv", read(saved(GERMAN)))
    assert (tmp_path / "b.tsv").read_text("utf-8") == GERMAN.replace(";", "\t")
    write(tmp_path / "b.csv", read(tmp_path / "b.tsv"))
    assert (tmp_path / "b.csv").read_text("utf-8") == GERMAN


def test_a_new_table_has_a_header(tmp_path):
    write(tmp_path / "a.csv", Table(np.float32([[0.1, np.nan]]), columns=["x", "y, z"]))
    assert (tmp_path / "a.csv").read_text() == 'x,"y, z"\n0.1,NaN\n'


def test_a_raster_goes_to_csv_and_a_table_to_npy(tmp_path):
    values = np.array([[np.nan, np.nan], [1 / 3, -np.inf], [np.nan, 1e-300]])
    write(tmp_path / "a.csv", values)
    write(tmp_path / "a.npy", read(tmp_path / "a.csv"))
    assert_array_equal(np.load(tmp_path / "a.npy"), values)


def test_no_text_becomes_a_formula(saved, tmp_path):
    write(tmp_path / "b.tsv", read(saved("n,x\n =1+1,2\n=A1,3\n")))
    assert (tmp_path / "b.tsv").read_text() == "n\tx\n =1+1\t2\n=A1\t3\n"
    with pytest.warns(ConversionWarning, match="apostrophe"):
        write(tmp_path / "b.csv", Table([[1, 2]], columns=["=1+1", "-5"]))
    assert (tmp_path / "b.csv").read_text() == "'=1+1,-5\n1,2\n"


@pytest.mark.parametrize("cell", ["1_0", "1e", "1-2", "0x10", '"1\n2"'])
def test_a_cell_that_only_looks_plain_is_named(saved, cell):
    with pytest.raises(ValueError, match="on line 4, in column 'x'"):
        read(saved(f"x,y\n1,2\n3,4\n{cell},5\n"))
