import re
from pathlib import Path

import mrcfile
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm


@pytest.fixture
def clean(tmp_path, rng):
    """The true a to f of noisy.csv, which has noise of 0.2, names, a class, and an empty cell."""
    clean = rng.normal(size=(200, 1)) * [1, 2, -1, 3, 1, -2]
    cells = (clean + rng.normal(0, 0.2, clean.shape)).round(3).astype(str)
    cells[5, 1] = ""
    rows = [f'"p, {i}",{",".join(row)},{i % 3}\n' for i, row in enumerate(cells)]
    (tmp_path / "noisy.csv").write_text("".join(["name,a,b,c,d,e,f,class\n", *rows]))
    return clean


def lines(name):
    return Path(name).read_text().splitlines()


def test_fill_changes_only_the_empty_cell(run, clean):
    assert run("fill noisy.csv out.csv").out == "out.csv: filled 1 of 1,400 cells, in b\n"
    assert [
        i
        for i, (a, b) in enumerate(zip(lines("noisy.csv"), lines("out.csv"), strict=True))
        if a != b
    ] == [6]
    assert gm.io.read("out.csv").values[5, 1] == pytest.approx(clean[5, 1], abs=0.5)
    assert "no cell is empty" in run("fill out.csv again.csv").out
    assert lines("again.csv") == lines("out.csv")


def test_denoise_prints_the_noise_and_keeps_names_classes_and_gaps(run, clean):
    shown = run("denoise noisy.csv out.csv").out
    found = re.fullmatch(r"out.csv: noise (\S+) in a, b, c, d, e, f; unchanged: class\n", shown)
    assert float(found[1]) == pytest.approx(0.2, rel=0.15)
    values = gm.io.read("out.csv").values
    assert np.argwhere(np.isnan(values)).tolist() == [[5, 1]]
    assert np.nanstd(values[:, :6] - clean) < 0.11
    assert all(
        re.fullmatch(rf'"p, {i}",.*,{i % 3}', row) for i, row in enumerate(lines("out.csv")[1:])
    )


def test_the_flags_reach_the_estimators(run, clean):
    table = gm.io.read("noisy.csv").values
    run("fill noisy.csv out.csv --metric cosine --approximate --plot look.png")
    expected = gm.learn.ManifoldImputer(metric="cosine").fit_transform(table)
    assert_array_equal(gm.io.read("out.csv").values, expected)
    assert Path("look.png").exists()
    run("denoise noisy.csv out.csv --columns a,c,class --noise 0.3 --metric cosine")
    table[:, [0, 2, 6]] = gm.learn.ManifoldDenoiser(0.3, metric="cosine").fit_transform(
        table[:, [0, 2, 6]]
    )
    assert_array_equal(gm.io.read("out.csv").values, table)


def test_a_table_without_visible_noise_gets_a_notice(run):
    Path("few.csv").write_text("a,b\n1.5,2\n2.5,7\n")
    assert "--noise" in run("denoise few.csv out.csv").err
    assert lines("out.csv") == lines("few.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fill grey.png out.png --approximate", "--approximate is only for tables"),
        ("fill gaps.csv out.csv --order 2", "--order is not for tables"),
        ("fill gaps.csv out.csv --columns a,b", "the column 'b' is all empty"),
        ("denoise gaps.csv out.csv --noise -1", "--noise must be"),
    ],
)
def test_refusals(run, grey, tile, line, message):
    Path("gaps.csv").write_text("a,b\n1,\n2,\n")
    assert message in run(line, status=1).err
    assert not list(Path().glob("out.*"))


def test_a_column_that_is_the_mask_stays(run):
    rows = [f"{x},{2 * x},{int(x == 3)}\n" for x in range(9)]
    Path("marked.csv").write_text("".join(["a,b,bad\n", *rows]))
    assert "2 of 18 cells, in a, b" in run("fill marked.csv out.csv --mask bad").out
    assert Path("out.csv").read_text().splitlines()[4].endswith(",1")


def test_the_images_of_an_mrc_stack_are_restored_apart(run):
    images = np.arange(3, dtype=np.float32)[:, None, None] ** 2 + np.zeros((3, 5, 6), np.float32)
    with mrcfile.new("a.mrcs", images.copy()) as file:
        file.set_image_stack()
        file.data[:, 2, 2] = np.nan
    assert "first of 3 images" in run("fill a.mrcs b.mrcs").out
    assert mrcfile.read("b.mrcs").tolist() == images.tolist()
