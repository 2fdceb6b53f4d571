"""Files of slices as one volume."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rasterio.transform import Affine

from graphmorph.io import ConversionWarning, Raster, metadata, read, write
from tests.io.rasters.maps import NORTH_UP, geotiff

VOLUME = np.random.default_rng(0).integers(0, 256, (12, 5, 6), np.uint8)


def slices(values=VOLUME, ending="png"):
    Path("slices").mkdir()
    files = [Path(f"slices/z{number}.{ending}") for number in range(len(values))]
    for file, plane in zip(files, values, strict=True):
        write(file, plane)
    return files


@pytest.mark.parametrize("chunks", [None, "auto", (5, 3, 4)])
@pytest.mark.parametrize("source", ["slices", "slices/z*.png", "list"])
def test_numbers_in_names_sort_as_numbers(source, chunks):
    files = slices()
    for name in "notes.txt", "._z1.png", "Thumbs.db":
        Path("slices", name).write_text("no slice")
    found = read(sorted(files) if source == "list" else source, stack=True, chunks=chunks).values
    assert isinstance(found, np.ndarray) == (chunks is None)
    assert_array_equal(np.asarray(pickle.loads(pickle.dumps(found))), VOLUME, strict=True)


@pytest.mark.parametrize(
    "names", ["z_-2 z_-0.5 z_0 z_0.25um z_0.5um z_10", "z-1 z-2 z-10", "1.2.9 1.2.10", "-1 1"]
)
def test_signs_and_fractions(names):
    for number, name in enumerate(names.split()):
        write(f"{name}.png", np.uint8([[number]]))
    assert read(".", stack=True).values.ravel().tolist() == list(range(number + 1))


def test_channels_among_the_slices_are_noticed():
    for z, c in np.ndindex(3, 2):
        write(f"a_z{z}_c{c}.png", VOLUME[z])
    with pytest.warns(ConversionWarning, match="2 channels"):
        read(".", stack=True)


def test_a_chunk_reads_only_its_own_slices():
    files = slices()
    lazy = read("slices", stack=True, chunks=4).values
    files[9].write_bytes(files[9].read_bytes()[:50])
    assert_array_equal(lazy[:8].compute(), VOLUME[:8])
    with pytest.raises(ValueError, match="z9.png: .*damaged"):
        lazy.compute()


@pytest.mark.parametrize("output", ["a.tif", "a.ome.tif", "a.ome.zarr", "a.nii", "a.nrrd"])
@pytest.mark.parametrize("shape", [(3, 5, 6), (3, 5, 6, 3), (3, 2, 5, 6)])
def test_channels_and_volumes_are_stacked_and_written(shape, output):
    values = np.resize(VOLUME, shape)
    planes = [Raster(v, channel_axis=-1 if shape[-1] == 3 else None, spacing=0.5) for v in values]
    slices(planes, "ome.tif" if shape[1] == 2 else "tif")
    write(output, read("slices", stack=True))
    assert_array_equal(read(output).values, values)


@pytest.mark.parametrize("chunks", [None, 2])
def test_maps_keep_their_place_and_their_holes(chunks):
    for day in range(3):
        geotiff(f"day{day}.tif", VOLUME[day] // 64, nodata=day)
    raster = read("day*.tif", stack=True, chunks=chunks)
    values = raster.values.compute() if chunks else raster.values
    assert values.tolist() == [np.ma.masked_equal(VOLUME[d] // 64, d).tolist() for d in range(3)]
    assert metadata(raster)["geotransform"] == NORTH_UP.to_gdal()
    geotiff("day3.tif", VOLUME[3], nodata=0, transform=Affine(2, 0, 5e5 + 12, 0, -2, 4e6))
    with pytest.raises(ValueError, match="day3.tif has the place"):
        read("day*.tif", stack=True)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("z3.png", VOLUME[0].T, r"z3.png has the shape \(6, 5\), but z0.png has \(5, 6\)"),
        ("z3.png", VOLUME[0].astype("u2"), "z3.png has the dtype uint16"),
        ("z12.tif", VOLUME[0], "PNG, TIFF; choose the slices with a pattern"),
    ],
)
def test_a_slice_that_differs_is_named(name, values, words):
    slices()
    write(Path("slices", name), values)
    with pytest.raises(ValueError, match=words):
        read("slices", stack=True)


def test_a_lost_slice_is_noticed():
    slices()[7].unlink()
    with pytest.warns(ConversionWarning, match="no file has the number 7"):
        read("slices", stack=True)


def test_the_limit_is_on_the_whole_or_in_chunks_on_a_slice():
    slices()[5].write_text("never opened")
    with pytest.raises(ValueError, match="360 bytes.*max_bytes=200.*chunks="):
        read("slices", stack=True, max_bytes=200)
    assert read("slices", stack=True, max_bytes=200, chunks=3).values.shape == VOLUME.shape


def test_what_is_no_stack():
    files = slices()
    for source in "slices", "slices/*.png", files:
        with pytest.raises(ValueError, match="pass stack=True"):
            read(source)
    for source in ".", "*.png", []:
        with pytest.raises(ValueError, match="no image"):
            read(source, stack=True)
    assert_array_equal(read(files[0], stack=True).values, VOLUME[0])
