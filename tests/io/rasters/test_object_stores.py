"""Zarr under a URL: on a real S3 server, and in a store that fails when told to."""

import http.server
import os
import subprocess
import sys
import threading
from functools import partial
from itertools import count

import dask.array as da
import fsspec
import numpy as np
import pytest
import xarray as xr
import zarr
from distributed import Client
from fsspec.implementations.memory import MemoryFileSystem
from numpy.testing import assert_array_equal
from scipy import ndimage

from graphmorph.cli._app import main
from graphmorph.io import Raster, Survey, check_output, read, write
from tests.buckets import s3_server
from tests.clusters import unreplaced_workers

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore::ResourceWarning")
OLD = np.arange(1, 25, dtype=np.int16).reshape(4, 6)
NEW = np.where(OLD > 12, -OLD, 0)[:, :5]  # Zarr stores no chunk of zeros.


class Failing(MemoryFileSystem):
    """It takes so many more changes, and then fails: once, or for good as after a kill."""

    protocol, store, pseudo_dirs, left = "failing", {}, [""], np.inf
    for_good = True

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(str(path).removeprefix("failing://"))

    def _change(self, method, *arguments, **options):
        Failing.left -= 1
        if Failing.left == -1 or (Failing.left < 0 and Failing.for_good):
            raise ConnectionError("the network is down")
        return method(*arguments, **options)

    def pipe_file(self, *arguments, **options):
        return self._change(super().pipe_file, *arguments, **options)

    def rm_file(self, *arguments):
        return self._change(super().rm_file, *arguments)


@pytest.fixture(autouse=True)
def _an_empty_store():
    fsspec.register_implementation("failing", Failing, clobber=True)
    Failing.store.clear()
    Failing.left = np.inf


@pytest.fixture(scope="module")
def s3():
    with s3_server("source", "target") as options:
        yield options


def contents():
    return {key: file.getvalue() for key, file in Failing.store.items()}


def in_format(version, values):
    zarr.create_array("local.zarr", data=values, chunks=(2, 3), zarr_format=version, overwrite=True)
    return read("local.zarr")


def in_zarr(url, **options):
    """As zarr itself reads an array, or an image's first level."""
    found = zarr.open(url, mode="r", **options)
    if isinstance(found, zarr.Group):
        found = found[found.attrs.get("ome", found.attrs)["multiscales"][0]["datasets"][0]["path"]]
    return found[...]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["a.zarr", "a.ome.zarr"])
@pytest.mark.parametrize("existed", [False, True])
@pytest.mark.parametrize("for_good", [False, True])
def test_wherever_a_write_is_cut_off_the_store_is_the_old_or_the_new(
    version, name, existed, for_good, recwarn
):
    url, old, new = f"failing://b/{name}", in_format(version, OLD), in_format(version, NEW)
    for changes in count():
        Failing.store.clear()
        if existed:
            write(url, old)
        Failing.left, Failing.for_good = changes, for_good
        try:
            write(url, new)
        except OSError as error:
            assert "the network is down" in str(error)  # noqa: PT017
            if existed:
                assert_array_equal(in_zarr(url), OLD)
            else:
                with pytest.raises((FileNotFoundError, zarr.errors.BaseZarrError)):
                    in_zarr(url)
        else:
            assert_array_equal(in_zarr(url), NEW)
            if Failing.left >= 0:
                break
        Failing.left = np.inf
        write(url, old.with_values(0 * OLD))  # No chunk that was left may show through.
        assert not read(url).values.any()
        assert not [key for key in Failing.store if "unfinished" in key]
    assert changes > 5


def test_a_failed_computation_changes_no_key():
    def failing(block, block_id=None):
        return block // (block_id != (1, 1) or "no number")

    write("failing://b/a.zarr", OLD)
    before = contents()
    for url in "failing://b/a.zarr", "failing://b/new.zarr", "failing://b/group.zarr/x":
        with pytest.raises(TypeError):
            write(url, da.from_array(OLD, 3).map_blocks(failing, dtype=OLD.dtype))
        assert contents() == before


def test_other_keys_are_never_replaced():
    Failing().pipe({"/b/a.zarr/notes.txt": b"a year's work"})
    write("failing://b/group.zarr/x", OLD)
    before = contents()
    for name, words in ("a.zarr", "is no Zarr"), ("group.zarr", "holds x.*would be deleted"):
        for function in write, check_output:
            with pytest.raises(FileExistsError, match=words):
                function(f"failing://b/{name}", OLD)
    assert contents() == before


def test_a_store_is_replaced_by_its_own_result():
    write("failing://b/a.zarr", in_format(3, OLD))
    sizes = set()
    for _ in range(2):
        raster = read("failing://b/a.zarr", chunks=3)
        write("failing://b/a.zarr", raster.with_values(raster.values + 1))
        sizes.add(len(Failing.store))
        with pytest.raises(ValueError, match="has changed since it was opened"):
            raster.values.compute()
    assert_array_equal(in_zarr("failing://b/a.zarr"), OLD + 2)
    assert sizes == {5}


@pytest.mark.parametrize("version", [2, 3])
def test_groups_in_a_bucket_open_in_xarray(s3, version):
    data = xr.Dataset({"height": (("y", "x"), OLD)}, {"y": [7.0, 8, 9, 10]})
    data.to_zarr("a.zarr", zarr_format=version)
    url = f"s3://target/{version}.zarr"
    write(f"{url}/height", read("a.zarr/height"), storage_options=s3)
    raster = read(f"{url}/height", chunks=3, storage_options=s3)
    write(f"{url}/height", raster.with_values(raster.values * 2), storage_options=s3)
    found = xr.open_zarr(url, consolidated=True, storage_options=s3)
    xr.testing.assert_equal(found.load(), data * 2)


def test_two_workers_label_from_one_bucket_into_another(s3, rng, tmp_path):
    mask = rng.random((24, 30)) < 0.4
    stack = Raster(np.uint8(mask), spacing=0.5, unit="um")
    write("s3://source/a.ome.zarr", stack, storage_options=s3)
    options = ["--storage-options", ",".join(map("=".join, s3.items())), "--chunks", "16"]
    with unreplaced_workers(2, tmp_path) as address:
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        options += ["--scheduler", address]
        assert main(["label", "s3://source/a.ome.zarr", "s3://target/b.ome.zarr", *options]) == 0
        with Client(address), pytest.raises(FileNotFoundError, match="a worker cannot see"):
            write("memory://b/unseen.zarr", da.ones((4, 4)))
    labels, (pieces, number) = (
        in_zarr("s3://target/b.ome.zarr", storage_options=s3),
        ndimage.label(mask),
    )
    assert len(set(zip(labels.flat, pieces.flat, strict=True))) == number + 1 == labels.max() + 1
    assert read("s3://target/b.ome.zarr", storage_options=s3).spacing == (0.5, 0.5)


def test_errors_of_a_bucket_are_one_line(s3):
    line = [sys.executable, "-m", "graphmorph", "info", "s3://source/b.zarr", "s3://source/no.zarr"]
    write("s3://source/b.zarr", OLD, storage_options=s3)
    line += ["--storage-options", f"endpoint_url={s3['endpoint_url']}"]
    shown = subprocess.run(line, capture_output=True, encoding="utf-8")
    assert "source/b.zarr: raster, 4 x 6" in shown.stdout
    assert (
        shown.stderr
        == "graphmorph: error: cannot open s3://source/no.zarr: No such file or directory\n"
    )
    with pytest.raises(OSError, match="s3://absent/a.zarr: there is no such bucket"):
        check_output("s3://absent/a.zarr", storage_options=s3)


def test_a_chunk_far_too_large_is_not_read(s3):
    write("s3://source/c.zarr", OLD, storage_options=s3)
    fsspec.filesystem("s3", **s3).pipe("source/c.zarr/c/0/0", bytes(3 << 20))
    with pytest.raises(ValueError, match="far more than the array says"):
        read("s3://source/c.zarr", storage_options=s3)


def test_a_store_out_of_reach_is_neither_absent_nor_damaged(monkeypatch):
    def refused(self, path, *arguments, **options):
        raise PermissionError("Access Denied")

    write("failing://b/a.zarr", OLD)
    lazy = read("failing://b/a.zarr", chunks=2).values
    monkeypatch.setattr(Failing, "cat_file", refused)
    for call in (
        lazy.compute,
        partial(read, "failing://b/a.zarr"),
        partial(write, "failing://b/a.zarr", OLD),
    ):
        with pytest.raises(OSError, match="cannot reach failing://b/a.zarr.*Access Denied"):
            call()


def test_an_image_on_a_web_server(tmp_path):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    write("a.ome.zarr", OLD)
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Quiet, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            found = read(f"http://127.0.0.1:{server.server_port}/a.ome.zarr", chunks=3)
            assert_array_equal(found.values.compute(), OLD)
        finally:
            server.shutdown()
    assert_array_equal(read((tmp_path / "a.ome.zarr").as_uri()).values, OLD)


@pytest.mark.parametrize(
    "url", ["failing://b/a.tif", "failing://b/a.zarr/a.png", "zip::failing://a.zarr"]
)
def test_any_other_url_is_refused(url):
    for call in partial(read, url), partial(write, url, OLD), partial(check_output, url):
        with pytest.raises(ValueError, match="a URL must name one Zarr"):
            call()
    with pytest.raises(ValueError, match="is a URL"):
        Survey(url)
    assert not os.listdir()


def test_a_url_as_the_folder_of_a_command(capsys):
    for name in "a.tif", "b.ome.tif":
        write(name, OLD)
    assert main(["dilate", "a.tif", "b.ome.tif", "failing://b/out/", "--radius", "0"]) == 0
    for name in "a.zarr", "b.ome.zarr":
        assert_array_equal(in_zarr(f"failing://b/out/{name}"), OLD)
    assert main(["dilate", "a.tif", "failing://b/out/", "--radius", "0", "--format", "tif"]) == 1
    assert "failing://b/out/a.tif: a URL must name one Zarr" in capsys.readouterr().err
    write("c.xyz", np.eye(3))
    assert main(["rasterize", "c.xyz", "failing://b/c.zarr", "--buffer", "1"]) == 1
    assert sorted(os.listdir()) == ["a.tif", "b.ome.tif", "c.xyz"]
