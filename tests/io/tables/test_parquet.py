"""Parquet, on files that pyarrow and pandas make and then inspect."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

from graphmorph.io import Cloud, ConversionWarning, metadata, read, read_graph, write

TREES = pa.table(
    {
        "tree_id": pa.array([2**60, 2**60 + 1, 2**60 + 2]),
        "name": pa.array(["oak", "=ash", None]),
        "x": pa.array([1.5, None, np.nan], pa.float32()),
        "y": pa.array([3, 4, None], pa.int16()),
        "price": pa.array([Decimal("0.10"), Decimal("2.35"), None], pa.decimal128(6, 2)),
        "alive": pa.array([True, False, None]),
        "seen": pa.array([datetime.datetime(2020, 1, 2)] * 3, pa.timestamp("ms", "UTC")),
        "tags": pa.array([["a"], [], None], pa.list_(pa.field("element", pa.string()))),
    },
    metadata={"survey": "2020"},
)


@pytest.fixture
def path(tmp_path):
    pq.write_table(TREES, tmp_path / "a.parquet", compression="zstd", row_group_size=2)
    return tmp_path / "a.parquet"


def test_other_columns_types_and_metadata_are_kept(path):
    table, before = read(path), pq.read_table(path)
    assert table.columns == ("x", "y", "price")
    assert_array_equal(table.values, [[1.5, 3, 0.1], [np.nan, 4, 2.35], [np.nan] * 3])
    assert [name for name, _ in metadata(table)["columns"]] == TREES.column_names
    write(path, table.with_values(2 * table.values))
    after = pq.read_table(path)
    assert after.schema.equals(before.schema, check_metadata=True)
    assert after.drop_columns(table.columns) == before.drop_columns(table.columns)
    assert str(after["x"].to_pylist()) == "[3.0, None, nan]"
    assert after["y"].to_pylist() == [6, 8, None]
    assert after["price"].to_pylist() == [Decimal("0.20"), Decimal("4.70"), None]
    assert pq.read_metadata(path).row_group(0).column(0).compression == "ZSTD"


@pytest.mark.parametrize(
    ("name", "value", "notice", "kind"),
    [
        ("x", 0.1, "rounded to float32", pa.float32()),
        ("x", 1e300, "becomes double", pa.float64()),
        ("y", 0.5, "int16 cannot hold", pa.float64()),
        ("y", 40_000, "int16 cannot hold", pa.int64()),
        ("price", 0.125, "becomes double", pa.float64()),
        ("alive", 2, "bool cannot hold", pa.int64()),
    ],
)
def test_a_type_that_is_too_narrow_is_noted(path, name, value, notice, kind):
    with pytest.warns(ConversionWarning, match=notice):
        write(path, read(path, columns=[name]).with_values([[value]] * 3))
    assert pq.read_table(path)[name].combine_chunks() == pa.array([value] * 3, kind)


def test_pandas_gets_its_index_and_types_back(tmp_path):
    frame = pd.DataFrame({"n": pd.array([1, None], "Int64"), "m": pd.array([1, 2], "Int8")})
    frame["kind"], frame.index = pd.Categorical([7, 8]), pd.Index([30, 11], name="plot")
    frame.to_parquet(path := tmp_path / "a.parquet")
    expected = pd.read_parquet(path)
    with pytest.warns(ConversionWarning, match="n: int64 cannot hold"):
        write(path, read(path).with_values([[0.5, 3], [np.nan, 4]]))
    expected["n"], expected["m"] = [0.5, np.nan], pd.array([3, 4], "Int8")
    pd.testing.assert_frame_equal(pd.read_parquet(path), expected)


def test_rows_as_points_get_new_columns(path):
    for cloud in read(path, coordinates=["x", "y"]), read(path).to_cloud():
        assert (cloud.columns, cloud.fields["tree_id"][1]) == (("price",), 2**60 + 1)
        write(out := path.with_stem("b"), cloud.with_field("label", np.uint8([1, 2, 3])))
        after = pq.read_table(out)
        assert after.column_names == [*TREES.column_names, "label"]
        assert after["label"].combine_chunks() == pa.array([1, 2, 3], pa.uint8())


def test_into_text_with_all_columns(path):
    with pytest.warns(ConversionWarning, match="'=ash' get an apostrophe"):
        write(out := path.with_suffix(".csv"), read(path))
    frame = pd.read_csv(out)
    assert list(frame) == TREES.column_names
    assert frame.iloc[0, :6].tolist() == [2**60, "oak", 1.5, 3, 0.1, True]
    assert pd.Timestamp(frame["seen"][0]) == pd.Timestamp("2020-01-02", tz="UTC")


def test_from_text_with_all_columns(saved, tmp_path):
    table = read(saved("id;name;a;n\n7;Zoë;1,5;1\n9;;;2\n"))
    write(tmp_path / "a.parquet", table)
    after = pq.read_table(tmp_path / "a.parquet")
    assert after.to_pydict() == {"id": [7, 9], "name": ["Zoë", None], "a": [1.5, None], "n": [1, 2]}
    assert after["n"].type == pa.int64()


def test_columns_of_text_that_were_not_read_get_their_types(saved, path):
    write(path, read(saved(",zip,a,b,\n0,01067,1.5,2.5,\n"), columns=["a"]))
    assert pq.read_table(path).to_pylist() == [
        {"Unnamed: 0": 0, "zip": "01067", "a": 1.5, "b": 2.5}
    ]


def test_from_a_cloud_or_an_array(path):
    write(path, Cloud([(1, 2)], fields={"on": [True]}))
    assert pq.read_table(path).to_pydict() == {"x": [1], "y": [2], "on": [True]}
    write(path, np.ma.masked_equal([[1, 0]], 0))
    assert pq.read_table(path).to_pydict() == {"0": [1], "1": [None]}


def test_a_graph_is_matched_by_a_column_of_names(path, saved):
    edges = saved(f"source,target\n{2**60},{2**60 + 2}\n")
    assert read_graph(edges, onto=read(path), name_column="tree_id").to_scipy()[0, 2] == 1


@pytest.mark.parametrize(
    ("columns", "message"), [(["name"], "holds string"), (["tree_id", "x"], "more digits")]
)
def test_columns_that_are_no_floats_are_refused(path, columns, message):
    with pytest.raises(ValueError, match=message):
        read(path, columns=columns)


def test_empty_and_truncated_files_give_one_line(path):
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"\Acannot read .*truncated.*\Z"):
        read(path)
    for table, message in (TREES[:0], "no rows"), (TREES.select(["name"]), "none of its columns"):
        pq.write_table(table, path)
        with pytest.raises(ValueError, match=message):
            read(path)


def test_dates_in_int96_stay_whatever_their_year(tmp_path):
    ends, fine = [datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1)], [1, 10**18 + 1]
    columns = {"x": [1.0, 2.0], "until": ends, "at": pa.array(fine, pa.timestamp("ns"))}
    columns["all"] = [ends, []]
    pq.write_table(pa.table(columns), tmp_path / "a.parquet", use_deprecated_int96_timestamps=True)
    write(tmp_path / "b.parquet", read(tmp_path / "a.parquet").with_values([[3], [4]]))
    after = pq.read_table(tmp_path / "b.parquet")
    assert (after["until"].to_pylist(), after["all"].to_pylist()) == (ends, [ends, []])
    assert after["at"].cast(pa.int64()).to_pylist() == fine


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="it cannot write GEOMETRY")
def test_a_geometry_loses_its_type_with_a_notice(tmp_path):
    class Geometry(pa.ExtensionType):
        def __arrow_ext_serialize__(self):
            return b'{"crs": "EPSG:32633"}'

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, _):
            return cls(storage, "geoarrow.wkb")

    point = pa.array([b"\1\1" + bytes(19)])
    table = pa.table({"x": [1.5], "at": Geometry(pa.binary(), "geoarrow.wkb").wrap_array(point)})
    pq.write_table(table, tmp_path / "a.parquet", store_schema=False)
    with pytest.warns(ConversionWarning, match=r"at \(GEOMETRY\).*CRS"):
        write(tmp_path / "b.parquet", read(tmp_path / "a.parquet"))
    assert pq.read_table(tmp_path / "b.parquet")["at"].to_pylist() == point.to_pylist()


@pytest.mark.parametrize("kind", [pa.list_(pa.float32()), pa.list_(pa.int8(), 2)])
def test_a_column_of_vectors_gives_the_values(tmp_path, kind):
    path, out = tmp_path / "a.parquet", tmp_path / "b.parquet"
    vectors = pa.array([[1, 2], [3, None], [5, 6]], kind)
    pq.write_table(pa.table({"id": [7, 8, 9], "v": vectors, "name": list("abc")}), path)
    table = read(path)
    assert table.columns == ("v[0]", "v[1]")
    assert_array_equal(table.values, [[1, 2], [3, np.nan], [5, 6]])
    write(out, table.with_values(2 * table.values).with_cells("name", ["z", None, None]))
    assert pq.read_schema(out) == pq.read_schema(path)
    expected = {"id": [7, 8, 9], "v": [[2, 4], [6, None], [10, 12]], "name": list("zbc")}
    assert pq.read_table(out).to_pydict() == expected
    write(out, read(path, columns=["v[1]"]).with_values([[0], [0], [0]]))
    assert pq.read_table(out)["v"].to_pylist() == [[1, 0], [3, 0], [5, 0]]
    write(tmp_path / "b.csv", read(path, columns=["v[1]"]))
    assert pd.read_csv(tmp_path / "b.csv")["v[0]"].tolist() == [1, 3, 5]


def test_vectors_beside_plain_numbers_are_read_on_request(tmp_path):
    path = tmp_path / "a.parquet"
    pq.write_table(pa.table({"v": [[1.0, 2], None], "x": [3, 4], "odd": [[1], [2, 3]]}), path)
    with pytest.warns(ConversionWarning, match="vectors in 'v'"):
        assert read(path).columns == ("x",)
    table = read(path, columns=["v", 1])
    assert_array_equal(table.values, [[1, 2, 3], [np.nan, np.nan, 4]])
    write(path, table.with_values(-table.values))
    assert pq.read_table(path)["v"].to_pylist() == [[-1, -2], None]
    with pytest.raises(ValueError, match="holds list"):
        read(path, columns=["odd"])


def test_a_folder_of_parts_is_one_table(tmp_path):
    folder, frame = tmp_path / "a.parquet", pd.DataFrame({"x": np.arange(12.0), "site": "a b"})
    for row in range(12):
        frame[row : row + 1].to_parquet(
            folder, partition_cols=["site"], basename_template=f"p{row}-{{i}}.parquet"
        )
    (folder / "_SUCCESS").touch()
    table = read(folder)
    assert (table.values.ravel().tolist(), set(table.cells("site"))) == (list(range(12)), {"a b"})
    with pytest.raises(ValueError, match="max_bytes"):
        read(folder, max_bytes=300)
    pq.write_table(pa.table({"x": ["one"]}), folder / "z.parquet")
    with pytest.raises(ValueError, match="do not make one table"):
        read(folder)
    (folder / "z.parquet").write_text("PAR1")
    with pytest.raises(ValueError, match="z.parquet data is truncated"):
        read(folder)
