"""DICOM, with SimpleITK as the judge."""

import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from graphmorph.io import ConversionWarning, format_of, metadata, read, write
from tests.scans import dicom_image, dicom_series, itk_affine, itk_series

VOLUME = np.random.default_rng(0).integers(0, 4096, (6, 5, 7), np.uint16)
TURNED = Rotation.from_rotvec([0.3, 0.2, 0.1]).as_matrix()[:2].ravel()
SAMPLES = Path(pydicom.__file__).parent / "data" / "test_files"  # They come with the library.


def assert_as_itk(raster, image):
    expected = sitk.GetArrayFromImage(image)
    assert_allclose(np.asarray(raster.values), expected[0] if len(expected) == 1 else expected)
    if "affine" in metadata(raster):
        axes = [0, 1, 3] if len(expected) == 1 else [0, 1, 2, 3]
        assert_allclose(metadata(raster)["affine"][:3, axes], itk_affine(image)[:, axes], atol=2e-3)


@pytest.mark.parametrize("chunks", [None, 4])
@pytest.mark.parametrize("directions", [(1, 0, 0, 0, 1, 0), (0, 1, 0, 0, 0, -1), TURNED])
@pytest.mark.parametrize(("slope", "dtype"), [(1, "i4"), (0.25, "f8")])
def test_a_series_is_sorted_by_position_and_rescaled(directions, slope, dtype, chunks):
    dicom_series("ct", VOLUME, directions, RescaleSlope=slope, RescaleIntercept=-1024)
    Path("ct/notes").write_text("no slice")
    raster = read("ct", chunks=chunks)
    assert_as_itk(raster, itk_series("ct"))
    assert (raster.values.dtype, metadata(raster)["unit"]) == (dtype, "mm")
    assert_allclose(raster.spacing, (2.5, 0.8, 0.5), rtol=1e-3)
    write("ct.nii", raster.with_values(np.asarray(raster.values)))
    assert_as_itk(raster, sitk.ReadImage("ct.nii"))


def test_a_preview_is_passed_over_but_a_stray_file_hides_no_pictures():
    files = dicom_series("ct", VOLUME, name="{}.img")
    write("ct/preview.png", VOLUME[0])
    assert_array_equal(read("ct").values, VOLUME[::-1])
    for file in files[1:]:
        file.unlink()
    assert format_of("ct") is None
    with pytest.raises(ValueError, match="DICOM, PNG; choose"):
        read("ct", stack=True)


def test_a_pattern_a_list_and_one_file():
    files = dicom_series("ct", VOLUME, name="{}.dcm")
    assert format_of("ct") == format_of("absent.dcm") == "DICOM"
    shutil.copy(files[0], "ct/copy.dcm")
    for source in "ct/*.dcm", files:
        assert_array_equal(read(source).values, VOLUME[::-1], strict=True)
    assert_as_itk(read(files[2]), sitk.ReadImage(files[2]))
    with pytest.raises(ValueError, match="only read; write NIfTI"):
        write("out.dcm", read("ct"))


@pytest.mark.parametrize(
    "name",
    [
        *("CT_small.dcm", "MR_small_bigendian.dcm", "MR_small_implicit.dcm", "MR_small_RLE.dcm"),
        *(
            "MR_small_jp2klossless.dcm",
            "image_dfl.dcm",
            "SC_rgb_rle_2frame.dcm",
        ),
        "dicomdirtests/98892001/CT5N",
    ],
)
def test_files_of_real_scanners(name):
    path = SAMPLES / name
    assert_as_itk(read(path), itk_series(path) if path.is_dir() else sitk.ReadImage(path))


def test_a_dose_is_in_gray():
    dose, image = read(SAMPLES / "rtdose.dcm"), sitk.ReadImage(SAMPLES / "rtdose.dcm")
    assert_as_itk(dose.with_values(dose.values * 1e6), image)  # ITK leaves its scaling out.


def test_each_slice_has_its_own_scale():
    for at, file in enumerate(dicom_series("pet", VOLUME, step=3)):
        image = pydicom.dcmread(file)
        image.RescaleSlope, image.RescaleIntercept = 1 + at / 2, 0
        image.save_as(file)
    assert_array_equal(read("pet").values, VOLUME * (1 + np.arange(6) / 2)[:, None, None])


def test_an_enhanced_file_of_many_frames():
    def group(**sequences):
        found = pydicom.Dataset()
        for name, said in sequences.items():
            (item := pydicom.Dataset()).update(said)
            setattr(found, name, [item])
        return found

    image = dicom_image(VOLUME, SOPClassUID=pydicom.uid.EnhancedCTImageStorage)
    image.SharedFunctionalGroupsSequence = [
        group(
            PixelMeasuresSequence={"PixelSpacing": [0.8, 0.5], "SpacingBetweenSlices": 2},
            PlaneOrientationSequence={"ImageOrientationPatient": [0, 1, 0, 0, 0, -1]},
            PixelValueTransformationSequence={"RescaleSlope": 2, "RescaleIntercept": -5},
        )
    ]
    image.PerFrameFunctionalGroupsSequence = [
        group(PlanePositionSequence={"ImagePositionPatient": [-2 * at, 4, 9]}) for at in range(6)
    ]
    image.save_as("ct.dcm", enforce_file_format=True)
    assert_as_itk(read("ct.dcm"), sitk.ReadImage("ct.dcm"))
    assert read("ct.dcm").spacing == (2, 0.8, 0.5)


def test_series_in_one_folder_are_kept_apart():
    dicom_series("ct", VOLUME[:2] // 2, name="A{}", series="1.2.4", SeriesDescription="bone")
    dicom_series("ct", VOLUME)
    dicom_series("ct", VOLUME[:1], (0, 1, 0, 0, 0, -1), name="scout{}")
    shutil.copy(SAMPLES / "test-SR.dcm", "ct")
    with pytest.warns(ConversionWarning, match=r"series=.* 1 is bone \(2\), 2 is scout0"):
        assert_array_equal(read("ct").values, VOLUME[::-1])
    assert_array_equal(read("ct", series=1).values, VOLUME[1::-1] // 2)


def test_repeated_positions_are_frames():
    for time in 2, 1:
        dicom_series("mr", VOLUME + time, name=f"{-time}_{{}}", TemporalPositionIdentifier=time)
    assert_array_equal(read("mr").values, [VOLUME[::-1] + 1, VOLUME[::-1] + 2])
    assert metadata(read("mr"))["axes"] == "TZYX"
    Path("mr/-1_3").unlink()
    with pytest.raises(ValueError, match="unequal numbers of images, as that of -2_3"):
        read("mr")


def test_a_lost_slice_is_an_error():
    files = dicom_series("ct", VOLUME, step=2.5)
    files[2].unlink()
    with pytest.raises(ValueError, match=f"{files[1].name} and {files[3].name} are 5 mm apart"):
        read("ct")


@pytest.mark.parametrize("kept", [0, 100, 140, 400, -9])
def test_a_damaged_slice_is_named(kept):
    file = dicom_series("ct", VOLUME, name="{}.dcm")[0]
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.raises(ValueError, match=f"cannot read ct: {file.name}: "):
        read("ct")


@pytest.mark.parametrize("kind", ["rows", "frames", "deflated", "series"])
def test_the_limit_is_met_before_memory_is_taken(kind):
    image = dicom_image(np.zeros((3000, 3000), "u2") if kind == "deflated" else VOLUME[0])
    image.update(
        {"rows": {"Rows": 60000, "Columns": 60000}, "frames": {"NumberOfFrames": 10**9}}.get(
            kind, {}
        )
    )
    if kind == "deflated":
        image.file_meta.TransferSyntaxUID = pydicom.uid.DeflatedExplicitVRLittleEndian
    Path("ct").mkdir()
    image.save_as("ct/a.dcm", enforce_file_format=True)
    if kind == "series":
        dicom_series("ct", np.zeros((6, 400, 400), "u2"))
        Path("ct/a.dcm").unlink()
    del image
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="max_bytes=1,000,000"):
            read("ct", max_bytes=10**6)
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()
