"""Zarr among its neighbours, and as xarray sees it."""

import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

from graphmorph.io import ConversionWarning, Raster, check_output, format_of, metadata, read, write

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
VALUES = np.arange(12, dtype=np.int16).reshape(3, 4)
each_format = pytest.mark.parametrize("version", [2, 3])


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def dataset(version, values=VALUES, **encoding):
    arrays = {"height": (("lat", "lon"), values, {"units": "m"}), "age": (("lat", "lon"), VALUES)}
    data = xr.Dataset(arrays, {"lat": [7.0, 8, 9], "lon": [1, 2, 3, 4]})
    data.to_zarr("a.zarr", zarr_format=version, encoding={"height": encoding})


def image(version):
    zarr.create_array("bare.zarr", data=VALUES, zarr_format=version)
    write("a.ome.zarr", read("bare.zarr"))
    os.rename("a.ome.zarr", "a.zarr")
    return zarr.open_group("a.zarr", mode="r+")


def with_notes(version):
    zarr.create_array("a.zarr", data=VALUES, zarr_format=version)
    Path("a.zarr/notes.txt").write_text("a year's work")


HOLDERS = {
    "age": dataset,
    "labels": lambda version: image(version).create_group("labels"),
    "extra": lambda version: image(version).create_array("extra", shape=(2,), dtype="u1"),
    "only": lambda v: zarr.create_group("a.zarr", zarr_format=v).create_array(
        "only", shape=(2,), dtype="u1"
    ),
    "well": lambda version: zarr.create_group("a.zarr", zarr_format=version).create_group("well"),
    "notes.txt": with_notes,
}


@each_format
@pytest.mark.parametrize("other", HOLDERS)
@pytest.mark.parametrize("function", [check_output, write])
def test_a_write_deletes_nothing_else(version, other, function):
    HOLDERS[other](version)
    before = contents()
    with pytest.raises(FileExistsError, match=f"holds {other}.*would be deleted"):
        function("a.zarr", VALUES)
    assert contents() == before


@each_format
def test_an_image_alone_is_replaced_but_not_one_of_its_levels(version):
    image(version)
    for name, message in [("a.zarr/0", "one level"), ("a.zarr/0/inner", "no group")]:
        with pytest.raises(FileExistsError, match=message):
            write(name, VALUES)
    write("a.zarr", read("a.zarr").with_values(VALUES + 1))
    assert_array_equal(zarr.open("a.zarr/0"), VALUES + 1)


@each_format
@pytest.mark.parametrize("chunks", [None, 2])
def test_an_array_in_a_group_is_read_and_written_by_its_path(version, chunks):
    dataset(version)
    raster = read("a.zarr/height", chunks=chunks)
    halved = raster.with_values(raster.values / 2)
    for name in ("a.zarr/height", "a.zarr/half", "new.zarr/half"):
        write(name, halved if name == "a.zarr/height" else read("a.zarr/height", chunks=chunks))
    old, new = (xr.open_zarr(name, consolidated=True) for name in ("a.zarr", "new.zarr"))
    assert_array_equal(old.age, VALUES)
    for array in (old.height, old.half, new.half):
        assert_array_equal(array, VALUES / 2, strict=True)
        assert (array.lat.values.tolist(), array.attrs) == ([7, 8, 9], {"units": "m"})


def test_names_inside_a_zarr():
    names = ["a.zarr/x", "a.ZARR/b/0", "a.zarr/look.png", "a/x"]
    assert list(map(format_of, names)) == ["Zarr", "Zarr", "PNG", None]
    write("a.zarr/deep/down/x", VALUES)
    assert_array_equal(zarr.open_group("a.zarr")["deep/down/x"], VALUES)
    with pytest.raises(ValueError, match="name one inside, as a.zarr/deep"):
        read("a.zarr")
    with pytest.raises(FileNotFoundError):
        read("a.zarr/absent")


@each_format
def test_labels_join_their_image(version):
    image(version)
    for name in ("cells", "nuclei"):
        write(f"a.zarr/labels/{name}", Raster(VALUES, spacing=0.5, unit="um"))
    attributes = zarr.open_group("a.zarr/labels").attrs
    assert attributes.get("ome", attributes)["labels"] == ["cells", "nuclei"]
    assert (
        read("a.zarr/labels/cells").spacing == read("a.zarr/labels/cells/0").spacing == (0.5, 0.5)
    )
    assert zarr.open("a.zarr/labels/cells/0").metadata.zarr_format == version


@each_format
@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "int16", "_FillValue": 0},
        {"dtype": "float32", "_FillValue": 0.0},
        {"dtype": "float32", "_FillValue": -9999.9},
        {"dtype": "int16", "missing_value": -1},
        {"dtype": "float32"},
        {"dtype": "int16", "_FillValue": -1, "scale_factor": 0.5, "add_offset": -2.0},
    ],
    ids=str,
)
def test_xarray_agrees_on_what_is_missing(version, chunks, encoding):
    dataset(version, np.where(VALUES % 5 == 1, np.nan, VALUES), **encoding)
    expected, raster = xr.open_zarr("a.zarr").height.values, read("a.zarr/height", chunks=chunks)
    values, said = raster.values.compute() if chunks else raster.values, metadata(raster)
    meant = values.astype(float) * said.get("scale", 1) + said.get("offset", 0)
    assert_array_equal(np.ma.filled(meant, np.nan), expected)
    write("out.zarr/height", raster)
    assert_array_equal(xr.open_zarr("out.zarr").height, expected)


@each_format
def test_zeros_are_not_missing_to_xarray(version):
    dataset(version)
    write("a.zarr/zeros", read("a.zarr/age").with_values(0 * VALUES))
    assert not xr.open_zarr("a.zarr").zeros.any(), "NaN would count"
    assert not np.ma.is_masked(read("a.zarr/zeros").values)


def test_several_missing_values():
    zarr.create_array("a.zarr", data=VALUES, attributes={"missing_value": [1, 2]})
    write("b.zarr", read("a.zarr"))
    assert read("b.zarr").values[0].tolist() == [0, None, None, 3]


def test_the_zeros_of_a_lone_array_with_named_axes_are_values():
    zarr.create_array(
        "a.zarr", data=VALUES, zarr_format=2, attributes={"_ARRAY_DIMENSIONS": ["y", "x"]}
    )
    assert not np.ma.is_masked(read("a.zarr").values)


@pytest.mark.parametrize(("meaning", "expected"), [("difference", 2.0), ("new", 4)])
def test_a_result_of_another_meaning_is_not_unpacked_as_the_source(meaning, expected):
    dataset(3, VALUES * 1.0, dtype="int16", _FillValue=-1, scale_factor=0.5, add_offset=-2.0)
    write("a.zarr/out", read("a.zarr/height").with_values(0 * VALUES + 4, meaning=meaning))
    result = xr.open_zarr("a.zarr").out
    assert (result.values[0, 0], "units" in result.attrs) == (expected, meaning == "difference")


def test_a_dataset_names_the_way_to_its_other_arrays():
    dataset(3)
    with pytest.warns(ConversionWarning) as notices:
        read("a.zarr")
    assert "a.zarr/age chooses one" in str(notices[-1].message)


def test_a_coarser_level_does_not_replace_its_image():
    group = image(3)
    ome = group.attrs["ome"]
    levels = ome["multiscales"][0]["datasets"]
    levels.append({**levels[0], "path": "1"})
    group.create_array("1", data=VALUES[::2, ::2])
    group.attrs["ome"] = ome
    before = contents()
    with pytest.raises(FileExistsError, match="would be deleted"):
        write("a.zarr", read("a.zarr/1"))
    assert contents() == before


@each_format
def test_an_array_of_another_shape_leaves_the_dataset_open_to_xarray(version):
    xr.Dataset({"height": (("y", "x"), VALUES)}).to_zarr("a.zarr", zarr_format=version)
    write("a.zarr/stack", Raster(np.ones((2, 5, 4)), spacing=(3, 2, 1)))
    write("a.zarr/stack", Raster(np.ones((6, 5, 4)), spacing=(3, 2, 1)))
    assert dict(xr.open_zarr("a.zarr").sizes) == {"y": 3, "x": 4, "z": 6, "y_5": 5}
    assert read("a.zarr/stack").spacing == (3, 2, 1)
