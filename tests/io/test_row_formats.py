"""What holds for all formats of tables, clouds and graphs: gzip, limits, extras and safe writes."""

import gzip
import struct
import sys
import tracemalloc
from pathlib import Path

import laspy
import lzf
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import Cloud, read, read_graph, write

POINTS = np.random.default_rng(0).integers(999, size=(300, 3)) / 4
GZIPPED = ["csv.gz", "tsv.gz", "TXT.GZ", "xyz.gz", "pts.gz"]
NEW = [*GZIPPED, "parquet", "pcd", "pts"]


@pytest.mark.parametrize("ending", GZIPPED)
def test_gzipped_text_is_the_same_text(tmp_path, ending):
    plain, packed = tmp_path / f"a.{ending[:3]}", tmp_path / f"a.{ending}"
    write(plain, Cloud(POINTS))
    content = plain.read_bytes()
    packed.write_bytes(gzip.compress(content[:99]) + gzip.compress(content[99:]))
    assert_array_equal(read(packed).values, POINTS)
    write(packed, read(packed))
    assert gzip.decompress(packed.read_bytes()) == content


def test_a_gzipped_edge_list(tmp_path):
    write(tmp_path / "a.tsv.gz", gm.Graph.from_edges(2, [(0, 1)]))
    assert gzip.decompress((tmp_path / "a.tsv.gz").read_bytes()).endswith(b"\n0\t1\t1.0\t1.0\n")
    with pytest.warns(UserWarning, match="no edges for the last 298"):
        assert read_graph(tmp_path / "a.tsv.gz", onto=Cloud(POINTS)).n_edges == 1


def test_gzip_that_is_misnamed_or_cut(saved):
    assert read(saved("a\n1\n", "a.csv.gz")).values.tolist() == [[1]]
    with pytest.raises(ValueError, match="add .gz to its name"):
        read(saved(gzip.compress(b"a\n1\n")))
    with pytest.raises(ValueError, match="truncated"):
        read(saved(gzip.compress(b"a\n1\n")[:-3], "a.csv.gz"))


@pytest.mark.parametrize("ending", [*NEW, "las", "laz", "ply", "xyz"])
def test_the_limit_is_adjustable(tmp_path, ending):
    write(path := tmp_path / f"a.{ending}", Cloud(POINTS))
    with pytest.raises(ValueError, match="max_bytes=3,000"):
        read(path, max_bytes=3000)
    assert len(read(path, max_bytes=20_000).values) == 300


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b"1,2\n" * 2**20) * 2000)


def run_of_numbers(path):
    with pq.ParquetWriter(path, pa.schema({"a": pa.int8()})) as writer:
        writer.write_table(pa.table({"a": np.zeros(2**21, np.int8)}))


def copies_of_a_string(path, nested=False):
    text = pa.DictionaryArray.from_arrays(np.zeros(10_000, np.int32), ["a" * 2**20])
    text = pa.ListArray.from_arrays(np.arange(10_001), text) if nested else text
    pq.write_table(pa.table({"a": np.zeros(10_000), "b": text}), path, store_schema=False)


def pcd(points, count=1, unpacked=None):
    lines = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 {count}\nPOINTS {points}\n"
    packed = lzf.compress(bytes(1200))
    body = struct.pack("<II", len(packed), unpacked or 12 * points % 2**32) + packed
    return lambda path: path.write_bytes(f"{lines}DATA binary_compressed\n".encode() + body)


def laz_that_claims_more(path):
    las = laspy.create(point_format=0, file_version="1.2")
    las.x = las.y = las.z = np.arange(3.0)
    las.write(path)
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 107, 10**7)
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("name", "make", "limit", "message"),
    [
        ("a.csv.gz", gzip_bomb, 2**32, "unpacks to .* raise max_bytes"),
        ("a.parquet", run_of_numbers, 10**7, "raise max_bytes"),
        ("a.parquet", copies_of_a_string, 2**32, "raise max_bytes"),
        ("a.parquet", lambda path: copies_of_a_string(path, True), 2**32, "raise max_bytes"),
        ("a.pcd", pcd(10**9), 2**32, "raise max_bytes"),
        ("a.pcd", pcd(10**8), 2**32, "does not hold the 1,200,000,000 bytes"),
        ("a.pcd", pcd(100, unpacked=2**31), 2**32, "does not hold the 1,200 bytes"),
        ("a.pcd", pcd(1, count=10**8), 2**32, "the limit is 10,000"),
        ("a.laz", laz_that_claims_more, 2**32, "truncated"),
    ],
)
def test_a_small_file_that_stands_for_too_much_is_refused(tmp_path, name, make, limit, message):
    make(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            read(tmp_path / name, max_bytes=limit)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_many_short_strings_are_within_the_limit(tmp_path):
    table = pa.table({"a": np.arange(5000.0), "b": [f"name {n}" for n in range(5000)]})
    pq.write_table(table, tmp_path / "a.parquet")
    assert len(read(tmp_path / "a.parquet", max_bytes=10**6).values) == 5000


@pytest.mark.parametrize("ending", NEW)
@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_a_write_that_stops_halfway_leaves_the_old_file(tmp_path, monkeypatch, ending, fault):
    write(path := tmp_path / f"a.{ending}", Cloud(POINTS))
    before, real_open = path.read_bytes(), Path.open

    def failing_open(self, mode="r", *args, **kwargs):
        with real_open(self, mode) as file:
            file.write(b"half")
        raise fault

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", failing_open)
        with pytest.raises(fault):
            write(path, Cloud(POINTS + 1))
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(("module", "ending"), [("pyarrow.parquet", "parquet"), ("pypcd4", "pcd")])
def test_a_missing_extra_is_named_before_the_work(tmp_path, monkeypatch, module, ending):
    write(path := tmp_path / f"a.{ending}", Cloud(POINTS))
    monkeypatch.setitem(sys.modules, module, None)
    for step in lambda: read(path), lambda: gm.io.check_output(path, POINTS):
        with pytest.raises(ImportError, match=rf"\[{ending}\]"):
            step()
