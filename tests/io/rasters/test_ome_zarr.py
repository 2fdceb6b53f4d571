"""OME-Zarr's axes, places and labels, and what a failed write leaves."""

import os
import time

import dask.array as da
import nibabel
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal

from graphmorph.io import ConversionWarning, Raster, align, check_output, metadata, read, write

VOLUME = np.arange(4 * 9 * 12, dtype=np.uint16).reshape(4, 9, 12)
each_format = pytest.mark.parametrize("version", [2, 3])


def image(name, levels, axes, scales, shifts=None, version=3):
    kinds = {"c": {"type": "channel"}}
    axes = [{"name": a, **kinds.get(a, {"type": "space", "unit": "micrometer"})} for a in axes]
    datasets = []
    for number, scale in enumerate(scales):
        steps = [{"type": "scale", "scale": scale}]
        steps += [{"type": "translation", "translation": shifts[number]}] if shifts else []
        datasets.append({"path": str(number), "coordinateTransformations": steps})
    said = {"multiscales": [{"axes": axes, "datasets": datasets}]}
    if version == 2:
        said["multiscales"][0]["version"] = "0.4"
    attributes = said if version == 2 else {"ome": {"version": "0.5", **said}}
    zarr.create_group(name, zarr_format=version, attributes=attributes)
    for number, values in enumerate(levels):
        zarr.create_array(f"{name}/{number}", data=values, zarr_format=version)


def said(name):
    attributes = zarr.open_group(name, mode="r").attrs
    return attributes.get("ome", attributes)


@pytest.mark.parametrize("output", ["b.ome.zarr", "b.nii", "b.nrrd", "b.ome.tif", "b.tif"])
def test_the_order_x_y_z(output):
    image("a.ome.zarr", [VOLUME.T], "xyz", [[0.25, 0.5, 2]])
    raster = read("a.ome.zarr")
    assert (raster.values.shape, raster.spacing) == ((12, 9, 4), (0.25, 0.5, 2))
    write(output, raster)
    again = read(output)
    assert dict(zip(metadata(again)["axes"], again.spacing, strict=True)) == {
        "X": 0.25,
        "Y": 0.5,
        "Z": 2,
    }
    assert_array_equal(align(again, Raster(VOLUME, spacing=1)).values, VOLUME)


def test_a_translation_is_a_place():
    image("a.ome.zarr", [VOLUME], "zyx", [[2, 0.5, 0.25]])
    image("crop.ome.zarr", [VOLUME[1:, 2:, 3:]], "zyx", [[2, 0.5, 0.25]], [[2, 1, 0.75]])
    found = align(read("a.ome.zarr"), crop := read("crop.ome.zarr"))
    assert_array_equal(found.values, crop.values)
    write("a.nii", found)
    assert_allclose(nibabel.load("a.nii").affine[:3, 3], [0.75, 1, 2])
    write("b.ome.zarr", read("a.nii"))
    assert said("b.ome.zarr")["multiscales"] == said("crop.ome.zarr")["multiscales"]
    with pytest.warns(ConversionWarning, match="origin"):
        write("a.npy", crop)


@each_format
@pytest.mark.parametrize("source", ["image", "chunks", "array"])
def test_labels_have_the_levels_of_their_image(version, source):
    channels = np.stack([VOLUME, VOLUME])
    levels = [channels, channels[..., ::2, ::2], channels[:, ::2, :8:4, ::4]]
    scales = [[1, 2, 0.5, 0.5], [1, 2, 1, 1], [1, 4, 2, 2]]
    shifts = [[0, 0, 5, 5], [0, 0, 5.25, 5.25], [0, 1, 5.75, 5.75]]
    image("a.ome.zarr", levels, "czyx", scales, shifts, version)
    raster = read("a.ome.zarr", chunks=4 if source == "chunks" else None)
    labels = VOLUME if source == "array" else raster.with_values(raster.values[..., 0])
    write("a.ome.zarr/labels/x", labels)
    own, model = said("a.ome.zarr/labels/x"), said("a.ome.zarr")
    assert own["multiscales"] == model["multiscales"]
    assert own["image-label"]["source"] == {"image": "../../"}
    assert said("a.ome.zarr/labels")["labels"] == ["x"]
    for number, level in enumerate(levels):
        assert_array_equal(zarr.open(f"a.ome.zarr/labels/x/{number}"), level[:1], strict=True)
    write("a.ome.zarr/labels/x", read("a.ome.zarr/labels/x", chunks=5))
    assert said("a.ome.zarr/labels/x") == own


def test_labels_of_another_size_keep_their_own():
    image("a.ome.zarr", [VOLUME, VOLUME[:, ::3, ::3]], "zyx", [[1, 1, 1], [1, 3, 3]])
    write("a.ome.zarr/labels/x", Raster(VOLUME[:, :6, :6], spacing=(1, 2, 2), unit="um"))
    coarse = read("a.ome.zarr/labels/x/1")
    assert (coarse.spacing, coarse.values.tolist()) == ((1, 6, 6), VOLUME[:, :6:3, :6:3].tolist())
    with pytest.warns(UserWarning, match="will not fit"):
        write("a.ome.zarr/labels/y", VOLUME[:, :6, :6])


def test_labels_are_integers():
    image("a.ome.zarr", [VOLUME], "zyx", [[1, 1, 1]])
    for function in write, check_output:
        with pytest.raises(ValueError, match="labels are integers, not float64"):
            function("a.ome.zarr/labels/x", VOLUME / 2)
    assert not os.path.exists("a.ome.zarr/labels")
    write("a.ome.zarr/labels/x", np.ma.masked_where(VOLUME > 9, VOLUME > 5))
    expected = np.uint8((VOLUME > 5) & (VOLUME <= 9))
    assert_array_equal(zarr.open("a.ome.zarr/labels/x/0"), expected, strict=True)


@pytest.mark.parametrize("chunks", [None, 9])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), MemoryError()])
def test_nothing_is_written_after_a_chunk_has_failed(monkeypatch, caplog, chunks, error):
    zarr.create_array("a.zarr", data=VOLUME + 1, chunks=(1, 3, 3))
    usual, calls = zarr.storage.LocalStore.set, []

    async def failing(store, key, value):
        calls.append(key)
        if len(calls) % 5 == 0:
            raise error
        await usual(store, key, value)

    monkeypatch.setattr(zarr.storage.LocalStore, "set", failing)
    with pytest.raises(type(error)):
        write("b.zarr", read("a.zarr", chunks=chunks))
    count = len(calls)
    time.sleep(0.05)
    assert (os.listdir(), len(calls), caplog.text) == (["a.zarr"], count, "")


@pytest.mark.parametrize("name", ["a.zarr", "a.tif"])
def test_an_input_that_a_worker_cannot_see(name):
    write(name, da.from_array(VOLUME, 4))
    lazy = read(name, chunks=4).values
    os.rename(name, "elsewhere")
    with pytest.raises(FileNotFoundError, match=f"a worker cannot see .*{name}"):
        lazy.compute()
