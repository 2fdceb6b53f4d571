"""The rasters that only GDAL reads, as rasterio writes and reads them."""

import os
import socket
import tracemalloc
from pathlib import Path

import nibabel
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.io import netcdf_file

from graphmorph.io import ConversionWarning, metadata, read, write

PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(2, 0, 5e5, 0, -2, 5e6)}


def save(name, driver, count=1, dtype="int16", nodata=7, **options):
    with rasterio.open(
        "source.tif", "w", "GTiff", 6, 5, count, dtype=dtype, nodata=nodata, **PLACE
    ) as file:
        file.write(np.arange(30 * count, dtype=dtype).reshape(count, 5, 6))
    rasterio.shutil.copy("source.tif", name, driver=driver, **options)
    return name


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.img", "HFA", {"count": 3}),
        ("a.img", "ENVI", {"count": 5, "INTERLEAVE": "BIL"}),
        ("a.dat", "ENVI", {}),
        ("a", "ENVI", {}),
        ("a.bil", "EHdr", {}),
        ("a.jp2", "JP2OpenJPEG", {"REVERSIBLE": "YES", "QUALITY": 100}),
        ("a.nc", "netCDF", {"dtype": "float32"}),
        ("a.gpkg", "GPKG", {"dtype": "float32"}),
        ("a.sdat", "SAGA", {}),
        ("a.rst", "RST", {}),
        ("a.grd", "RRASTER", {}),
        ("a.grd", "GSAG", {"dtype": "float64"}),
        ("a.nc", "netCDF", {"FORMAT": "NC4", "COMPRESS": "DEFLATE"}),
    ],
)
def test_values_and_place_are_gdals_and_go_into_a_tiff(name, driver, options):
    with rasterio.Env() as env:
        if driver not in env.drivers():
            pytest.skip(f"this GDAL lacks {driver}")
    raster = read(save(name, driver, **options))
    write("b.tif", raster)
    with rasterio.open(name) as before, rasterio.open("b.tif") as after:
        expected = before.read(masked=True)
        assert np.moveaxis(raster.values.reshape(5, 6, -1), -1, 0).tolist() == expected.tolist()
        assert after.read(masked=True).tolist() == expected.tolist()
        assert_allclose(after.transform, before.transform)
        assert (after.crs and after.crs.to_epsg()) == (before.crs and before.crs.to_epsg())
    assert raster.spacing == (2, 2)


def test_the_time_of_a_netcdf_is_an_axis_of_frames():
    with netcdf_file("a.nc", "w") as file:
        for axis, size in {"time": 4, "lat": 2, "lon": 3}.items():
            file.createDimension(axis, size)
            file.createVariable(axis, "f", (axis,))[:] = range(size)
        file.createVariable("rain", "h", ("time", "lat", "lon"))[:] = np.arange(4)[:, None, None]
    write("b.tif", read("a.nc"))
    for raster in map(read, ("a.nc", "b.tif")):
        assert (metadata(raster)["axes"], raster.values[:, 0, 0].tolist()) == ("TYX", [0, 1, 2, 3])
        assert metadata(raster)["geotransform"] == (-0.5, 1, 0, 1.5, 0, -1)


@pytest.mark.parametrize("name", ["a.ppm", "a.tga", "a.jp2"])
def test_a_plain_picture_has_no_place(name, rng):
    Image.fromarray(colours := rng.integers(256, size=(5, 6, 3), dtype=np.uint8)).save(name)
    write("b.png", read(name))
    assert_array_equal(Image.open("b.png"), colours)


def test_a_scan_in_two_files_gets_its_own_advice():
    nibabel.save(nibabel.AnalyzeImage(np.zeros((2, 3, 4), np.uint8), np.eye(4)), "a.img")
    with pytest.raises(ValueError, match="nibabel"):
        read("a.img")


def test_the_variables_of_a_netcdf_are_a_series():
    with netcdf_file("a.nc", "w") as file:
        for axis, size in {"y": 2, "x": 3}.items():
            file.createDimension(axis, size)
        for level, name in enumerate(["rain", "snow"]):
            variable = file.createVariable(name, "h", ("y", "x"))
            variable[:], variable.scale_factor = level, 0.5
    with pytest.warns(ConversionWarning, match="0 is rain.*1 is snow"):
        assert_array_equal(read("a.nc").values, np.zeros((2, 3)))
    snow = read("a.nc", series=1)
    assert (snow.values.sum(), metadata(snow)["scale"]) == (6, 0.5)
    with pytest.raises(ValueError, match="only read; write TIFF"):
        write("b.nc", snow)


@pytest.mark.parametrize(
    ("name", "driver"), [("a.img", "ENVI"), ("a.bil", "EHdr"), ("a.jp2", "JP2OpenJPEG")]
)
def test_a_cut_file_gives_one_line_and_no_noise(name, driver, capfd):
    os.truncate(save(name, driver), os.path.getsize(name) - 20)
    with pytest.raises(ValueError, match=rf"\Acannot read {name}: .*\Z"):
        read(name)
    assert capfd.readouterr().err == ""


def test_a_file_beyond_the_limit_is_refused_before_it_takes_memory():
    rasterio.open("a.gpkg", "w", "GPKG", 10**5, 10**5, 1, dtype="float32", **PLACE).close()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="max_bytes"):
            read("a.gpkg")
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("source", ["source.tif", "/vsicurl/{url}", "{url}"])
def test_a_file_sends_gdal_to_no_other_file_and_no_server(source):
    save("b.img", "HFA", nodata=None)
    with socket.create_server(("127.0.0.1", 0)) as server, rasterio.Env(GDAL_HTTP_TIMEOUT=1):
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        source = os.path.abspath(source) if source == "source.tif" else source.format(url=url)
        band = f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>"
        band = f'<VRTRasterBand dataType="Byte" band="1">{band}</VRTRasterBand>'
        for name in ("a.vrt", "a.img", "b.img.msk", "b.img.ovr", "b.aux"):
            Path(name).write_text(
                f'<VRTDataset rasterXSize="6" rasterYSize="5">{band}</VRTDataset>'
            )
        for name in ("a.vrt", "a.img"):
            with pytest.raises(ValueError, match="gdal_translate"):
                read(name)
        assert_array_equal(read("b.img").values.ravel(), range(30))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
