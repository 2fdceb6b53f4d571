"""Zarr and TIFF in chunks. Inputs are made, and outputs checked, by zarr and tifffile."""

import json
import os
import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pytest
import tifffile
import xarray as xr
import zarr

import graphmorph as gm
from graphmorph.io import ConversionWarning, Raster, read, write
from tests.chunked.arrays import UNEVEN, assert_same, in_chunks, landscape, unreadable, with_gaps

GEO = [(33550, 12, 3, (30.0, 30.0, 0.0), True), (33922, 12, 6, (0, 0, 0, 5e5, 4e6, 0), True)]
NODATA = (42113, 2, 0, "0", True)


def closed(raster):
    return raster.with_values(gm.closing(raster.values, 2, channel_axis=raster.channel_axis))


def ome_zarr(path, values, version):
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    levels = [
        {"path": name, "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 2, s, s]}]}
        for name, s in (("full", 0.5), ("half", 1))
    ]
    image = {"multiscales": [{"axes": axes, "datasets": levels}], "omero": {"channels": [{}, {}]}}
    attributes = image if version == 2 else {"ome": {"version": "0.5", **image}}
    zarr.create_group(path, zarr_format=version, attributes=attributes)
    zarr.create_array(path / "full", data=values, zarr_format=version, chunks=(1, 1, 4, 8, 8))
    zarr.create_array(path / "half", data=values[..., ::2, ::2], zarr_format=version)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("times", [1, 2])
def test_ome_zarr_keeps_its_axes_and_scale(tmp_path, version, times):
    values = landscape((times, 2, 6, 20, 18), np.uint16)
    ome_zarr(tmp_path / "in.zarr", values, version)
    raster = read(tmp_path / "in.zarr", chunks=(1, 4, 16, 16)[times == 1 :])
    assert_same(raster.values, np.moveaxis(values, 1, -1).squeeze())
    assert raster.values.chunksize == (1, 4, 16, 16, 2)[times == 1 :]
    assert_same(raster.values, read(tmp_path / "in.zarr").values)

    expected = gm.closing(values, 2, channel_axis=1)
    write(tmp_path / "out.zarr", closed(raster))
    group = zarr.open_group(tmp_path / "out.zarr", mode="r")
    np.testing.assert_array_equal(group["0"], expected, strict=True)
    assert (group.metadata.zarr_format, group["0"].chunks) == (version, (1, 1, 4, 8, 8))
    image = group.attrs.get("ome", group.attrs)
    (level,) = image["multiscales"][0]["datasets"]
    assert level["coordinateTransformations"][0]["scale"] == [1, 1, 2, 0.5, 0.5]
    assert (level["path"], "omero" in image) == ("0", True)

    with pytest.warns(ConversionWarning, match="names and colours of channels"):
        write(tmp_path / "out.tif", closed(raster))
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        np.testing.assert_array_equal(file.asarray(), expected.squeeze())
        assert file.series[0].axes == "TCZYX"[times == 1 :]
        assert 'PhysicalSizeX="0.5"' in file.ome_metadata


def test_a_tiff_becomes_an_ome_zarr_by_its_name(tmp_path):
    values, sizes = landscape((3, 2, 20, 18), np.uint8), {"PhysicalSizeZ": 2, "PhysicalSizeX": 0.5}
    tifffile.imwrite(tmp_path / "in.ome.tif", values, metadata={"axes": "ZCYX", **sizes})
    write(tmp_path / "out.ome.zarr", read(tmp_path / "in.ome.tif", chunks=8))
    group = zarr.open_group(tmp_path / "out.ome.zarr", mode="r")
    np.testing.assert_array_equal(group["0"], values.swapaxes(0, 1))
    (image,) = group.attrs["ome"]["multiscales"]
    assert [axis["name"] for axis in image["axes"]] == list(group["0"].metadata.dimension_names)
    assert image["datasets"][0]["coordinateTransformations"][0]["scale"] == [1, 2, 1, 0.5]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_a_dataset_of_xarray_has_its_bands_and_nodata(tmp_path, version, dtype):
    values = with_gaps(landscape((41, 37, 2)).round(), masked=False)
    dataset = xr.Dataset({"height": (("lat", "lon", "band"), values)}, {"band": [1, 2]})
    packing = {"height": {"dtype": dtype, "_FillValue": -9999}}
    dataset.to_zarr(tmp_path / "in.zarr", zarr_format=version, encoding=packing, consolidated=False)
    with pytest.warns(ConversionWarning, match="only height is read"):
        raster = read(tmp_path / "in.zarr", chunks=16)
    expected = gm.closing(values, 2, channel_axis=-1)
    for name in ("out.zarr", "out.tif"):
        write(tmp_path / name, closed(raster))
        result = read(tmp_path / name)
        assert (result.channel_axis, result.values.dtype) == (-1, dtype)
        np.testing.assert_array_equal(result.values.astype(float).filled(np.nan), expected)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((70, 50), {"tile": (32, 16), "compression": "zlib", "extratags": [*GEO, NODATA]}),
        ((70, 50), {"byteorder": ">"}),
        ((70, 50), {"rowsperstrip": 9, "compression": "zlib", "extratags": [(274, 3, 1, 6, True)]}),
        ((70, 50), {"colormap": np.arange(768, dtype=np.uint16).reshape(3, 256) % 256 * 257}),
        ((70, 50, 4), {"tile": (16, 16), "photometric": "rgb"}),
        ((3, 70, 50), {"tile": (16, 16), "photometric": "rgb", "planarconfig": "separate"}),
        ((5, 40, 30), {"tile": (16, 16), "compression": "zlib"}),
        ((5, 2, 40, 30), {"imagej": True, "metadata": {"axes": "ZCYX", "spacing": 2}}),
    ],
)
def test_a_tiff_in_chunks_gives_the_file_that_one_in_memory_gives(tmp_path, shape, options):
    values = landscape(shape, np.uint8 if "colormap" in options else np.uint16) // 8
    tifffile.imwrite(tmp_path / "in.tif", values, **options)
    lazy, whole = read(tmp_path / "in.tif", chunks=23), read(tmp_path / "in.tif")
    assert_same(lazy.values, whole.values)
    write(tmp_path / "lazy.tif", closed(lazy))
    write(tmp_path / "whole.tif", closed(whole))
    with (
        tifffile.TiffFile(tmp_path / "lazy.tif") as a,
        tifffile.TiffFile(tmp_path / "whole.tif") as b,
    ):
        np.testing.assert_array_equal(a.asarray(), b.asarray(), strict=True)
        assert (a.series[0].axes, a.imagej_metadata) == (b.series[0].axes, b.imagej_metadata)
        assert a.pages[0].is_tiled != a.is_imagej
        for tag in (259, 262, 338, 33550, 33922, 42113):
            assert a.pages[0].tags.valueof(tag) == b.pages[0].tags.valueof(tag)
    assert sorted(os.listdir(tmp_path)) == ["in.tif", "lazy.tif", "whole.tif"]


@pytest.mark.parametrize("name", ["out.zarr", "out.tif"])
def test_missing_values_become_nan_where_nodata_will_not_do(tmp_path, name):
    values = with_gaps(landscape((41, 37), np.uint8), masked=True) // 60 + 1
    tifffile.imwrite(tmp_path / "in.tif", values.filled(0), extratags=[NODATA])
    source = read(tmp_path / "in.tif", chunks=16)
    expected = gm.gradient(values, 1).astype(np.float32).filled(np.nan)
    edges = gm.gradient(source.values, 1)
    for data, notice in ((source.with_values(edges), "now a real value"), (edges, "no nodata")):
        with pytest.warns(ConversionWarning, match=notice):
            write(tmp_path / name, data)
        np.testing.assert_array_equal(np.ma.getdata(read(tmp_path / name).values), expected)


@pytest.mark.parametrize("name", ["out.zarr", "out.tif"])
def test_a_failure_leaves_the_old_output_whole_and_nothing_else(tmp_path, name):
    values = landscape((41, 37))
    write(tmp_path / name, in_chunks(values, UNEVEN))
    half = da.concatenate([da.ones((40, 37), chunks=5), unreadable((5, 37), 5)])
    with dask_threads(), pytest.raises(AssertionError, match="a chunk was computed"):
        write(tmp_path / name, half)
    np.testing.assert_array_equal(read(tmp_path / name).values, values)
    assert os.listdir(tmp_path) == [name]


def dask_threads():
    return dask.config.set(scheduler="threads")


@pytest.mark.parametrize("name", ["out.zarr", "out.tif"])
def test_a_file_can_be_replaced_by_its_own_result(tmp_path, name):
    values = landscape((41, 37))
    write(tmp_path / name, values)
    write(tmp_path / name, closed(read(tmp_path / name, chunks=10)))
    np.testing.assert_array_equal(read(tmp_path / name).values, gm.closing(values, 2))


def test_what_a_killed_process_leaves_does_not_open(tmp_path):
    code = (
        "import os, sys, dask, dask.array as da, graphmorph as gm\n"
        "dask.config.set(scheduler='synchronous'); seen = []\n"
        "def ending(block): seen.append(1); return os._exit(9) if len(seen) > 5 else block\n"
        "gm.io.write(sys.argv[1], da.ones((9, 9), chunks=3).map_blocks(ending, dtype=float))"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "out.zarr"]).returncode == 9
    (left,) = tmp_path.iterdir()
    assert left.name.startswith(".unfinished")
    assert any((left / "c").iterdir())
    with pytest.raises(ValueError, match="no finished Zarr"):
        read(left)
    with pytest.raises(FileNotFoundError):
        zarr.open(left, mode="r")


def test_automatic_chunks_are_near_cubes_of_whole_stored_ones(tmp_path):
    for shape, stored, expected in [
        ((50_000, 60_000), (512, 512), (4096, 4096)),
        ((900, 5000, 5000), (1, 128, 128), (256, 256, 256)),
        ((4, 50_000, 50_000), (1, 512, 512), (4, 2048, 2048)),
    ]:
        zarr.create_array(
            tmp_path / "a.zarr", shape=shape, chunks=stored, dtype="f8", overwrite=True
        )
        assert read(tmp_path / "a.zarr", chunks="auto").values.chunksize == expected
        with pytest.raises(ValueError, match="max_bytes"):
            read(tmp_path / "a.zarr")


def test_shards_and_attributes_are_kept(tmp_path):
    values, notes = landscape((41, 37)), {"units": "m"}
    layout = {"shape": values.shape, "dtype": float, "chunks": (4, 4), "shards": (8, 12)}
    zarr.create_array(tmp_path / "a.zarr", attributes=notes, **layout)[...] = values
    with dask_threads():
        write(tmp_path / "b.zarr", closed(read(tmp_path / "a.zarr", chunks=7)))
    result = zarr.open_array(tmp_path / "b.zarr")
    assert (result.shards, dict(result.attrs)) == ((8, 12), notes)
    np.testing.assert_array_equal(result, gm.closing(values, 2))


def test_refusals(tmp_path):
    (tmp_path / "notes.zarr").mkdir()
    (tmp_path / "notes.zarr" / "thesis.txt").touch()
    with pytest.raises(FileExistsError, match="is no Zarr, so it is not replaced"):
        write(tmp_path / "notes.zarr", np.eye(3))
    with pytest.raises(TypeError, match="PNG cannot be written in chunks"):
        write(tmp_path / "a.png", Raster(unreadable((4, 4), 2)))
    with pytest.raises(ValueError, match="does not apply to NPY"):
        read(tmp_path / "a.npy", chunks=5)
    zarr.create_array(tmp_path / "a.zarr", data=np.eye(4), chunks=(2, 2), zarr_format=2)
    with pytest.raises(ValueError, match=r"one for each axis of \(4, 4\)"):
        read(tmp_path / "a.zarr", chunks=(2, 2, 2))
    (tmp_path / "a.zarr" / "0.0").write_bytes(b"broken")
    with pytest.raises(ValueError, match="truncated or damaged"):
        read(tmp_path / "a.zarr", chunks=2).values.compute()
    metadata = tmp_path / "a.zarr" / ".zarray"
    metadata.write_text(
        json.dumps(json.loads(metadata.read_text()) | {"compressor": {"id": "pickle"}})
    )
    with pytest.raises(ValueError, match="pickle"):
        read(tmp_path / "a.zarr")


def test_a_truncated_tiff_is_not_filled_with_zeros(tmp_path):
    for options in ({"tile": (16, 16)}, {"tile": (16, 16), "compression": "zlib"}, {}):
        tifffile.imwrite(tmp_path / "a.tif", landscape((64, 64)), **options)
        os.truncate(tmp_path / "a.tif", 20_000)
        with pytest.raises(ValueError, match="truncated or damaged"):
            read(tmp_path / "a.tif", chunks=16).values.compute()
        with pytest.raises(ValueError, match="truncated or damaged"):
            read(tmp_path / "a.tif")


@pytest.mark.parametrize("shape", [(20, 1), (1, 20), (3, 20, 1), (20, 1, 1), (2, 3, 20, 5)])
@pytest.mark.parametrize("name", ["out.zarr", "out.tif", "out.ome.zarr"])
def test_thin_arrays_and_channels(tmp_path, shape, name):
    values = landscape(shape, np.int32)
    for axis in [None, -1][: len(shape) - 1]:
        if len(shape) > 3 and axis is None and "ome" in name:
            with pytest.raises(ValueError, match="OME-Zarr holds the axes"):
                write(tmp_path / name, Raster(in_chunks(values, 7)))
            continue
        write(tmp_path / name, Raster(in_chunks(values, 7), channel_axis=axis))
        np.testing.assert_array_equal(read(tmp_path / name).values.squeeze(), values.squeeze())


def test_a_stack_of_columns(tmp_path):
    values = landscape((3, 20, 1), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", values, metadata={"axes": "ZYX"}, ome=True)
    write(tmp_path / "b.tif", read(tmp_path / "a.tif", chunks=7))
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "b.tif"), values, strict=True)
