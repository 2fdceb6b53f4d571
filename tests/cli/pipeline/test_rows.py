"""Which columns a command takes, and the formats of tables and clouds from end to end."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm


@pytest.mark.parametrize("others", [["confidence"], ["heat", "age"]])
def test_the_choice_of_a_field_is_told(run, points, others):
    gm.io.write("in.ply", gm.io.Cloud(points, fields=dict.fromkeys(others, points[:, 0])))
    (line,) = run("dilate in.ply out.ply --radius 1").err.splitlines()
    assert f"the values are the field {others[0]}; --columns" in line
    assert run(f"dilate in.ply out.ply --radius 1 --columns {others[0]}").err == ""


@pytest.mark.parametrize(("name", "levels"), [("sick", 2), ("Class", 5)])
def test_classes_among_the_values_are_told(run, points, name, levels):
    pd.read_csv("points.csv").assign(**{name: np.arange(20) % levels}).to_csv("in.csv")
    (line,) = run("dilate in.csv out.csv --radius 1").err.splitlines()
    assert f"the values are x, y, z, {name}; if {name} holds classes" in line
    assert_array_equal(pd.read_csv("out.csv", index_col=0).index, range(20))


@pytest.mark.parametrize("ending", ["parquet", "csv.gz"])
def test_a_table_goes_through_a_command(run, points, ending):
    run(f"dilate points.csv a/ --radius 0 --format {ending}")
    assert "20 rows" in run(f"info a/points.{ending}").out
    run(f"label a/points.{ending} b/ --threshold 0.9")
    run(f"granulometry a/points.{ending} sizes.{ending} --radius 1")
    run("label points.csv plain.csv --threshold 0.9")
    found = (pd.read_parquet if ending == "parquet" else pd.read_csv)(f"b/points.{ending}")
    pd.testing.assert_frame_equal(found, pd.read_csv("plain.csv"), check_dtype=False)


def test_an_organised_cloud_keeps_its_holes(run):
    header = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 2\nHEIGHT 2\nPOINTS 4\nDATA ascii\n"
    Path("in.pcd").write_text(f"{header}0 0 1\nnan nan nan\n0 1 2\n1 1 3\n")
    assert (
        "1 of 4 rows miss" in run("dilate in.pcd out.pcd --radius 1 --columns z --plot a.png").err
    )
    text = Path("out.pcd").read_text()
    assert "WIDTH 2\nHEIGHT 2\n" in text
    assert text.endswith("0.0 0.0 2.0\nnan nan nan\n0.0 1.0 3.0\n1.0 1.0 3.0\n")
