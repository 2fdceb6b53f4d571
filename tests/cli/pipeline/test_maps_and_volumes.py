"""What commands keep of a map or a volume."""

import nibabel
import numpy as np
import pytest
import tifffile
import xarray as xr
from rasterio.transform import Affine

import graphmorph as gm
from tests.io.rasters.maps import bordered, geotiff, seen


@pytest.mark.parametrize("chunks", ["", "--chunks 5"])
def test_clear_pixels_of_a_map_do_not_spread(run, chunks):
    geotiff("in.tif", np.uint8([100, 100, 100, 255])[:, None, None] * bordered(), alpha="yes")
    assert not run(f"erode in.tif out.tif --radius 1 {chunks}").err
    assert seen("out.tif").values.tolist() == seen("in.tif").values.tolist()


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("opening --radius 2", (0.01, 273.15)),
        ("white-tophat --radius 2", (0.01, 0)),
        ("gradient --radius 1 --chunks 5", (0.01, 0)),
        ("label", (1, 0)),
        ("distance", (1, 0)),
        ("regional-maxima", (1, 0)),
    ],
)
def test_a_result_has_the_scale_that_is_true_of_it(run, command, expected):
    geotiff("in.tif", np.int16(100) * bordered(), scale=(0.01, 273.15))
    run(f"{command} in.tif out.tif")
    assert seen("out.tif").scales + seen("out.tif").offsets == expected


def test_classes_name_their_flag(run):
    geotiff("in.tif", np.uint8(bordered()), nodata=0, legend={1: (9, 8, 7, 255)})
    assert "--palette indices" in run("dilate in.tif out.tif --radius 1").err
    assert not run("dilate in.tif out.tif --radius 1 --palette indices").err


def test_spacing_from_a_map_in_degrees(run):
    dot = np.pad(np.uint8([[1]]), 4)
    geotiff("in.tif", dot, crs="EPSG:4326", transform=Affine(1e-3, 0, 10, 0, -1e-3, 60))
    assert "metres" in run("dilate in.tif out.tif --radius 120 --spacing file").err
    grown = seen("out.tif").values[0]
    assert (grown[4].sum(), grown[:, 4].sum()) == (5, 3)


def test_a_rounded_resolution_reaches_its_last_pixel(run):
    said = {"resolution": (3.333333, 3.333333), "metadata": {"unit": "um"}}
    tifffile.imwrite("in.tif", np.pad(np.uint8([[1]]), 5), imagej=True, **said)
    run("dilate in.tif out.tif --radius 0.9 --spacing file")
    assert tifffile.imread("out.tif")[5].sum() == 7


def test_a_scan_is_measured_in_its_own_sizes(run):
    nibabel.save(
        nibabel.Nifti1Image(np.pad(np.int16([[[1]]]), 5), np.diag([0.8, 1.2, 2.4, 1])), "a.nii.gz"
    )
    assert "2.4,1.2,0.8" in run("info a.nii.gz").out
    run("dilate a.nii.gz results/ --radius 2.4 --spacing file")
    grown = nibabel.load("results/a.nii.gz").get_fdata()
    assert (grown[:, 5, 5].sum(), grown[5, :, 5].sum(), grown[5, 5].sum()) == (7, 5, 3)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_an_array_of_a_dataset_by_its_path(run):
    values = np.float32(bordered())
    xr.Dataset({"a": (("y", "x"), values), "b": (("y", "x"), values)}).to_zarr("in.zarr")
    assert "would be deleted" in run("dilate in.zarr in.zarr --radius 1", status=1).err
    run("erode in.zarr/b in.zarr/eroded --radius 1")
    run("erode in.zarr/a in.zarr/b results/ --radius 1")
    assert xr.open_zarr("in.zarr").eroded.sum() == gm.io.read("results/b.zarr").values.sum() == 16
