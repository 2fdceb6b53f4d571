"""One raster on the pixels of another, beside nibabel, SimpleITK and GDAL."""

from itertools import permutations, product

import mrcfile
import nibabel
import numpy as np
import pytest
import rasterio
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject, transform
from scipy.spatial.transform import Rotation

from graphmorph.io import Raster, align, metadata, read, write
from tests.io.rasters.maps import NORTH_UP, UTM, geotiff, seen
from tests.scans import nifti

VOLUME = np.arange(5 * 6 * 7, dtype=np.int16).reshape(5, 6, 7)
MAP = np.arange(1, 49, dtype=np.int16).reshape(6, 8)
OBLIQUE = np.eye(4)
OBLIQUE[:3] = np.c_[Rotation.from_rotvec([0.3, 0.2, 0.1]).as_matrix() * (0.7, 1, 2.5), (-90, 17, 4)]
in_chunks = pytest.mark.parametrize(("own", "wanted"), [(None, None), (3, None), (None, 4), (3, 4)])


def values_of(raster):
    return raster.values if isinstance(raster.values, np.ndarray) else raster.values.compute()


def moved(pixels):
    return Affine(*(np.reshape(NORTH_UP, (3, 3)) @ np.reshape(pixels, (3, 3))).flat[:6])


def maps(own=None, wanted=None, values=MAP, **options):
    geotiff("onto.tif", MAP)
    geotiff("other.tif", values, **options)
    return read("other.tif", chunks=own), read("onto.tif", chunks=wanted)


def test_every_flip_and_swap_of_a_scan_is_exact():
    nifti("onto.nii", VOLUME, OBLIQUE)
    image, onto = nibabel.load("onto.nii"), read("onto.nii")
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        nibabel.save(image.as_reoriented(np.c_[order, signs]), "other.nii")
        for resample in None, "linear":
            found = align(read("other.nii"), onto, resample=resample)
            assert_array_equal(found.values, VOLUME.T, strict=True)
            assert found.spacing == onto.spacing
    write("again.nii", found)
    assert_allclose(nibabel.load("again.nii").affine, OBLIQUE, atol=1e-5)


@pytest.mark.parametrize("name", ["other.nrrd", "other.nii"])
def test_a_scan_that_itk_has_turned(name):
    nifti("onto.nii", VOLUME, OBLIQUE)
    sitk.WriteImage(sitk.DICOMOrient(sitk.ReadImage("onto.nii"), "IPL"), name)
    assert_array_equal(align(read(name), read("onto.nii")).values, VOLUME.T)


def test_a_density_map_without_an_origin_begins_at_zero():
    for name, values, origin in ("onto.mrc", VOLUME, 0), ("crop.mrc", VOLUME[..., 3:], 6):
        with mrcfile.new(name, values) as file:
            file.voxel_size, file.header.origin.x = 2, origin
    assert_array_equal(align(read("onto.mrc"), read("crop.mrc")).values, VOLUME[..., 3:])


def test_units_are_converted():
    nifti("onto.nii", VOLUME, OBLIQUE)
    nifti("other.nii", VOLUME[1:], np.diag([1e3, 1e3, 1e3, 1]) @ OBLIQUE, "micron")
    found = align(read("other.nii"), read("onto.nii")).values
    assert found.T.tolist() == [*VOLUME[1:].tolist(), [[None] * 7] * 6]


def test_frames_and_planes_of_scans():
    nifti("onto.nii", VOLUME, np.eye(4))
    flip = [[-1, 0, 0, 4], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    nifti("frames.nii", np.stack([VOLUME, -VOLUME], -1)[::-1], flip)
    found = align(read("frames.nii"), read("onto.nii"))
    assert_array_equal(found.values, [VOLUME.T, -VOLUME.T])
    assert metadata(found)["axes"] == "TZYX"
    nifti("plane.nii", VOLUME[..., 0], np.add(flip, np.outer([0, 0, 3, 0], [0, 0, 0, 1])))
    assert_array_equal(align(read("onto.nii"), read("plane.nii")).values, VOLUME[::-1, :, 3].T)


@in_chunks
def test_a_map_with_south_up(own, wanted):
    south_up = moved(Affine(1, 0, 0, 0, -1, 6))
    found = align(*maps(own, wanted, np.stack([MAP, -MAP])[:, ::-1], transform=south_up))
    assert isinstance(found.values, np.ndarray) == (not own and not wanted)
    assert_array_equal(values_of(found), np.dstack([MAP, -MAP]), strict=True)
    write("out.tif", found)
    assert seen("out.tif").transform == NORTH_UP


@in_chunks
def test_what_a_shifted_map_does_not_cover_is_missing(own, wanted):
    shifted = moved(Affine.translation(5, -2))
    found = align(*maps(own, wanted, transform=shifted, nodata=18, scale=(0.5, 7)))
    expected = np.ma.masked_all((6, 8), np.int16)
    expected[:4, 5:] = np.ma.masked_equal(MAP, 18)[2:, :3]
    assert values_of(found).tolist() == expected.tolist()
    write("out.tif", found)
    assert (seen("out.tif").values[0].tolist(), seen("out.tif").scales) == (
        expected.tolist(),
        (0.5,),
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Affine.translation(0.1, 0), r"from \(500001.2, 3999999\).* from \(500001, 3999999\)"),
        (Affine.scale(3), "pixels of 6 x 6 m.* pixels of 2 x 2 m"),
        (Affine(1 / 3, 0, 1 / 3, 0, 1 / 3, 1 / 3), "0.666667.* 2 x 2 m"),
        (Affine.rotation(1), "do not coincide"),
    ],
)
def test_other_pixels_are_refused_with_both_places(change, words):
    with pytest.raises(ValueError, match=f"{words}.*resample="):
        align(*maps(transform=moved(change)))


@pytest.mark.parametrize("resample", [None, "nearest"])
@pytest.mark.parametrize(
    "change",
    [
        Affine.translation(8, 0),
        Affine(0.6, -0.8, -4, 0.8, 0.6, -9),
    ],
)
def test_no_overlap_is_always_an_error(change, resample):
    with pytest.raises(ValueError, match="do not overlap"):
        align(*maps(transform=moved(change)), resample=resample)


def test_another_coordinate_system():
    with pytest.raises(ValueError, match="systems differ.*EPSG:26910.*EPSG:32633.*resample="):
        align(*maps(crs="EPSG:26910"))
    with pytest.raises(ValueError, match="do not overlap"):
        align(*maps(crs="EPSG:26910"), resample="nearest")
    nifti("scan.nii", MAP.T, np.eye(4))
    with pytest.raises(ValueError, match="a map and a scan"):
        align(read("scan.nii"), read("onto.tif"), resample="nearest")


@pytest.mark.parametrize("crs", [None, "+proj=tmerc +lon_0=15 +k=0.9996 +x_0=500000 +ellps=WGS84"])
def test_one_system_in_another_spelling_or_unstated(crs):
    assert_array_equal(align(*maps(crs=crs)).values, MAP)


@pytest.mark.parametrize(("own", "wanted"), [(None, None), (7, 9)])
@pytest.mark.parametrize("resample", ["nearest", "linear"])
def test_a_map_in_degrees_as_gdal_warps_it(rng, own, wanted, resample):
    (west,), (north,) = transform(UTM, "EPSG:4326", [5e5 + 9], [4e6 + 5])
    place = {"crs": "EPSG:4326", "transform": Affine(5.1e-5, 0, west, 0, -4.3e-5, north)}
    geotiff("other.tif", values := rng.random((12, 20)), **place)
    geotiff("onto.tif", expected := np.full((30, 40), np.nan))
    found = align(read("other.tif", chunks=own), read("onto.tif", chunks=wanted), resample=resample)
    how = Resampling.nearest if resample == "nearest" else Resampling.bilinear
    with rasterio.open("other.tif") as file:
        to = {"dst_crs": UTM, "dst_transform": NORTH_UP, "dst_nodata": np.nan}
        reproject(rasterio.band(file, 1), expected, resampling=how, **to)
    assert 0.1 < np.isnan(expected).mean() < 0.5 < values.max()
    assert_allclose(values_of(found).filled(np.nan), expected, atol=1e-3)


def test_a_map_of_the_world_around_the_pole_in_chunks(rng):
    world = {"crs": "EPSG:4326", "transform": Affine(1, 0, -180, 0, -1, 90)}
    geotiff("world.tif", rng.random((180, 360)), **world)
    polar = {"crs": "EPSG:3413", "transform": Affine(5e4, 0, -1.51e6, 0, -5e4, 1.52e6)}
    geotiff("onto.tif", np.zeros((60, 60)), **polar)
    whole = align(read("world.tif"), read("onto.tif"), resample="nearest").values
    parts = align(read("world.tif", chunks=40), read("onto.tif", chunks=23), resample="nearest")
    assert not np.ma.is_masked(whole)
    assert_array_equal(values_of(parts), whole)


@pytest.mark.parametrize("resample", ["nearest", "linear"])
def test_an_oblique_scan_as_itk_resamples_it(rng, resample):
    nifti("other.nii", rng.random((12, 9, 6)), OBLIQUE)
    nifti("onto.nii", VOLUME, [[0, -1.3, 0, -80], [1.1, 0, 0, 15], [0, 0, 1.7, 3], [0, 0, 0, 1]])
    how = sitk.sitkLinear if resample == "linear" else sitk.sitkNearestNeighbor
    images = sitk.ReadImage("other.nii"), sitk.ReadImage("onto.nii")
    expected = sitk.GetArrayFromImage(sitk.Resample(*images, sitk.Transform(), how, np.nan))
    found = align(read("other.nii"), read("onto.nii"), resample=resample).values
    assert 0.1 < np.isnan(expected).mean() < 0.9
    assert_allclose(found.filled(np.nan), expected, atol=1e-4)


def test_linear_takes_nothing_from_what_is_missing():
    values = np.where(MAP % 5, 7, -9999).astype(np.int16)
    other, onto = maps(
        None, None, values, transform=moved(Affine.translation(0.25, 0.25)), nodata=-9999
    )
    found = align(other, onto, resample="linear").values
    assert found.dtype == np.float32
    assert found.tolist() == np.ma.masked_equal(values, -9999).tolist()


def test_without_a_place_they_are_matched_by_index():
    _, onto = maps()
    found = align(Raster(MAP[::-1]), onto)
    assert_array_equal(found.values, MAP[::-1])
    assert metadata(found)["geotransform"] == metadata(onto)["geotransform"]
    assert align(onto, Raster(MAP)) is onto
    for other in Raster(MAP.T), Raster(np.stack([MAP, MAP]), spacing=1):
        with pytest.raises(ValueError, match=r"the shape \(.* and the other \(6, 8\)"):
            align(other, onto, resample="nearest")


def test_wrong_arguments():
    with pytest.raises(TypeError, match="onto must be a Raster"):
        align(Raster(MAP), MAP)
    with pytest.raises(ValueError, match="resample must be one of"):
        align(*maps(), resample="cubic")
