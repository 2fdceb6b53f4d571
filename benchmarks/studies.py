"""Putting one file on the pixels of another, and reading a series, beside SimpleITK and GDAL."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
import SimpleITK as sitk
from numpy.testing import assert_allclose
from rasterio.warp import Resampling, calculate_default_transform, reproject
from scipy.spatial.transform import Rotation

import graphmorph as gm
from benchmarks.harness import THREADS, Row, race
from benchmarks.inputs import photograph
from tests.scans import dicom_series, itk_series, nifti

SIDE, SLICES = 512, 64


def rows() -> Iterator[Row]:
    sitk.ProcessObject.SetGlobalDefaultNumberOfThreads(THREADS)
    with TemporaryDirectory() as name:
        yield from _scan_rows(Path(name))
        yield _map_row(Path(name))


def _scan_rows(folder: Path) -> Iterator[Row]:
    plane, size = photograph(SIDE).astype(np.int16), f"{SLICES} × {SIDE}² int16"
    volume = np.stack([np.roll(plane, shift) for shift in range(SLICES)])
    dicom_series(folder / "ct", volume, RescaleSlope=1, RescaleIntercept=0)
    reading = partial(gm.io.read, folder / "ct"), "SimpleITK", partial(itk_series, folder / "ct")
    yield race(f"read a DICOM series, {size}", *reading, check=_alike, target=0.5)
    turned = np.eye(4)
    turned[:3, :3] = Rotation.from_rotvec([0.03, 0.02, 0.1]).as_matrix()
    files = {"onto": np.eye(4), "turned": turned, "flipped": np.diag([-1.0, 1, 1, 1])}
    files["flipped"][0, 3] = SIDE - 1
    for name, affine in files.items():
        nifti(folder / f"{name}.nii", volume.T, affine)
    ours, theirs = (
        {name: read(str(folder / f"{name}.nii")) for name in files}
        for read in (gm.io.read, sitk.ReadImage)
    )
    for name, resample in ("flipped", None), ("turned", "nearest"), ("turned", "linear"):
        how = sitk.sitkLinear if resample == "linear" else sitk.sitkNearestNeighbor
        dtype = sitk.sitkFloat32 if resample == "linear" else sitk.sitkInt16
        yield race(
            f"align a {name} scan, {resample or 'exact'}, {size}",
            partial(gm.io.align, ours[name], ours["onto"], resample=resample),
            "SimpleITK Resample",
            partial(sitk.Resample, theirs[name], theirs["onto"], sitk.Transform(), how, 0, dtype),
            check=_alike,
            target=1,
        )


def _map_row(folder: Path) -> Row:
    values, side = photograph(4 * SIDE).astype(np.float32), 4 * SIDE
    degrees = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-4, 0, 14, 0, -1e-4, 50)}
    bounds = 14, 50 - side * 1e-4, 14 + side * 1e-4, 50
    size = {"dst_width": side, "dst_height": side}
    transform = calculate_default_transform("EPSG:4326", "EPSG:32633", side, side, *bounds, **size)
    metres = {"crs": "EPSG:32633", "transform": transform[0]}
    for name, place in {"degrees.tif": degrees, "metres.tif": metres}.items():
        with rasterio.open(
            folder / name, "w", "GTiff", side, side, 1, dtype="float32", **place
        ) as file:
            file.write(values, 1)
    places = {f"src_{k}": v for k, v in degrees.items()} | {
        f"dst_{k}": v for k, v in metres.items()
    }
    rasters = (gm.io.read(folder / name) for name in ("degrees.tif", "metres.tif"))
    warp = partial(reproject, resampling=Resampling.bilinear, num_threads=THREADS, **places)
    return race(
        f"align a map from degrees onto UTM, linear, {side}² float32",
        partial(gm.io.align, *rasters, resample="linear"),
        "GDAL, which approximates positions",
        lambda: warp(values, np.zeros_like(values))[0],
        check=lambda ours, theirs: assert_allclose(abs(ours.values - theirs).mean(), 0, atol=1),
    )


def _alike(ours: Any, theirs: Any) -> None:
    """Halfway between two voxels, rounding decides."""
    differences = np.ma.filled(ours.values, 0) - sitk.GetArrayViewFromImage(theirs)
    assert (abs(differences) > 0.05).mean() < 1e-3
