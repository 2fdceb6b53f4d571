from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphmorph as gm


@pytest.fixture
def frame(rng):
    """Two far clusters, of which rows 0 and 30 have their class."""
    x, y = rng.normal(np.repeat([0, 9], 30), 1, (2, 60)).round(2)
    kind = np.full(60, None)
    kind[[0, 30]] = "low, wet", "high"
    return pd.DataFrame({"plot": [f"p{row}" for row in range(60)], "kind": kind, "x": x, "y": y})


def test_names_fill_the_empty_cells_and_all_else_stays(run, frame):
    frame.to_csv("in.csv", index=False)
    shown = run("classify in.csv out.csv --labels kind --plot look.png")
    expected = frame.assign(kind=np.repeat(["low, wet", "high"], 30))
    assert Path("out.csv").read_text() == expected.to_csv(index=False)
    assert shown.out == "out.csv: labelled 58 of 60 rows: 29 as 'low, wet', 29 as 'high'\n"
    assert Path("look.png").exists()


@pytest.mark.parametrize(("mark", "option"), [(-1, ""), (np.nan, ""), (0, "--unlabelled 0")])
@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_numbered_classes_are_no_feature(run, frame, mark, option, ending):
    frame["kind"] = [700, *[mark] * 29, 300, *[mark] * 29]
    getattr(frame, f"to_{ending}")(f"in.{ending}", index=False)
    run(f"classify in.{ending} out.{ending} --labels 1 {option}")
    result = getattr(pd, f"read_{ending}")(f"out.{ending}")
    assert result["kind"].tolist() == [700] * 30 + [300] * 30
    assert result["kind"].dtype == frame["kind"].dtype


def test_a_category_stays_one_and_empty_features_stay_empty(run, frame):
    frame.loc[5, "x"] = np.nan
    kinds = pd.CategoricalDtype(["high", "middle", "low, wet"], ordered=True)
    frame.astype({"kind": kinds}).to_parquet("in.parquet")
    assert "stay empty" in run("classify in.parquet out.parquet --labels kind").err
    result = pd.read_parquet("out.parquet")
    assert result["kind"].dtype == kinds
    assert result["kind"].tolist() == ["low, wet"] * 30 + ["high"] * 30
    assert result["x"].equals(frame["x"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in.csv out.csv --labels sort", "'sort', but the table has"),
        ("in.csv out.csv --labels none", "no row has a class"),
        ("in.csv out.csv --labels x --columns x,y", "'x' holds the classes"),
        ("in.csv out.npy --labels kind", "cannot hold the classes"),
        ("in.csv out.csv --labels kind --coordinates x,y", "takes no --coordinates"),
        ("grey.png out.csv --labels kind", "takes a table"),
    ],
)
def test_refusals(run, frame, grey, line, message):
    frame.assign(none=None).to_csv("in.csv", index=False)
    assert message in run(f"classify {line}", 1).err
    assert not Path("out.csv").exists()


def classified(run, frame, cells, options=""):
    """The notices and the column of classes, after some of its cells are replaced."""
    frame.loc[list(cells), "kind"] = list(cells.values())
    frame.to_csv("in.csv", index=False, sep=";")
    notices = run(f"classify in.csv out.csv --labels kind {options}").err
    result = pd.read_csv("out.csv", sep=";", dtype=str, keep_default_na=False)
    return notices, result["kind"].tolist()


def test_a_class_that_reads_as_missing_is_named_and_can_be_kept(run, frame):
    notices, _ = classified(run, frame, {0: "None"})
    assert "'None' in the column 'kind' counted as no class" in notices
    assert "the only class is 'high'" in notices
    assert classified(run, frame, {}, "--unlabelled=") == ("", ["None"] * 30 + ["high"] * 30)


def test_several_marks(run, frame):
    cells, options = {0: "low", 1: "todo", 31: "?"}, "--unlabelled todo --unlabelled ?"
    assert classified(run, frame, cells, options) == ("", ["low"] * 30 + ["high"] * 30)


def test_a_whole_number_is_one_class_however_it_is_written(run, frame):
    frame["kind"] = "-1,0"
    _, kinds = classified(run, frame, {0: "1", 1: "1,0", 30: "2"}, "--columns x,y")
    assert kinds == ["1", "1,0"] + ["1"] * 28 + ["2"] * 30


def test_classes_that_differ_in_case_get_a_notice(run, frame):
    assert "'High', 'high' differ only in case" in classified(run, frame, {31: "High"})[0]


def test_a_row_without_numbers_gets_no_class_and_infinity_is_named(run, frame):
    frame.loc[4, ["x", "y"]] = np.nan
    notices, kinds = classified(run, frame, {0: "low"})
    assert "get no class: 1" in notices
    assert kinds == ["low"] * 4 + [""] + ["low"] * 25 + ["high"] * 30
    frame.assign(y=frame["y"].fillna(np.inf)).to_csv("in.csv", index=False)
    assert "'y' is infinite in row 5" in run("classify in.csv out.csv --labels kind", 1).err


def test_missing_entries_leave_their_cells(tmp_path):
    (tmp_path / "in.csv").write_text("name,x\n" + "old,1\n" * 6)
    new = [None, np.nan, pd.NA, np.ma.masked, "None", "a\rb"]
    table = gm.io.read(tmp_path / "in.csv").with_cells("name", new)
    assert table.cells("name", verbatim=True) == ["old"] * 4 + new[4:]


def test_new_cells_are_checked_and_never_become_formulas(tmp_path):
    path = tmp_path / "in.csv"
    path.write_bytes(b"name;x\r\n;1,5\r\nb;2,5\r\n")
    table = gm.io.read(path)
    gm.io.write(path, table.with_cells("name", ["=A1", None]))
    assert path.read_bytes() == b"name;x\r\n =A1;1,5\r\nb;2,5\r\n"
    with pytest.raises(ValueError, match="with_values"):
        table.with_cells("x", ["1", "2"])
    with pytest.raises(ValueError, match="has 1 rows"):
        table.with_cells("name", ["a"])
    with pytest.raises(ValueError, match="read from a file"):
        gm.io.Table([[1]], columns=["x"]).cells("x")


@pytest.mark.parametrize("gap", ["", " "])
def test_classes_are_spelled_as_the_column_has_them(run, rng, gap):
    x = np.r_[rng.random(20), 9 + rng.random(20)]
    rows = (f"{v},{gap}{({0: '+/+', 20: '-/-'}).get(i, '')}\n" for i, v in enumerate(x))
    Path("in.csv").write_text("".join(["x,GENE\n", *rows]))
    run("classify in.csv out.csv --labels gene")
    found = [line.split(",")[1] for line in Path("out.csv").read_text().splitlines()[1:]]
    assert found == [f"{gap}+/+"] * 20 + [f"{gap}-/-"] * 20


def test_labels_named_in_another_case_are_no_feature(run):
    Path("in.csv").write_text("KIND\n1\nNA\n2\n")
    assert "holds the classes" in run("classify in.csv out.csv --labels kind", 1).err
