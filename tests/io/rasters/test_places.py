"""Where a volume lies and what its axes are, as SimpleITK and the formats' own libraries see it."""

import gzip
from pathlib import Path

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as itk
from numpy.testing import assert_allclose, assert_array_equal

from graphmorph.io import ConversionWarning, metadata, read, write

ZYX = np.arange(4 * 5 * 6, dtype=np.int16).reshape(4, 5, 6)
TURNED = np.array([[0, -3, 0, 10], [2, 0, 0, 20], [0, 0, 4, 0], [0, 0, 0, 1.0]])


def assert_alike_in_itk(first, second):
    first, second = itk.ReadImage(first), itk.ReadImage(second)
    assert_array_equal(itk.GetArrayFromImage(first), itk.GetArrayFromImage(second))
    for fact in ("GetSpacing", "GetOrigin", "GetDirection"):
        assert_allclose(getattr(first, fact)(), getattr(second, fact)(), 1e-5, 1e-7)


def save_nrrd(lines, data=None, encoding="utf-8"):
    header = f"NRRD0005\ntype: short\nendian: little\ndimension: 3\nsizes: 6 5 4\n{lines}\n\n"
    Path("a.nrrd").write_bytes(header.encode(encoding) + (data or ZYX.tobytes()))
    return read("a.nrrd")


@pytest.mark.parametrize("more", [(1,), (1, 1), (1, 1, 1, 1)])
def test_a_nifti_of_one_time_is_a_volume(more):
    image = nibabel.Nifti1Image(ZYX.T.reshape(6, 5, 4, *more), TURNED)
    image.header["pixdim"][4] = 720
    nibabel.save(image, "a.nii")
    raster = read("a.nii")
    assert (raster.values.shape, raster.spacing) == (ZYX.shape, (4, 3, 2))
    write("b.nii", raster.with_values(-ZYX, meaning="new"))
    after = nibabel.load("b.nii")
    assert (after.shape, after.header.get_zooms()[3]) == (image.shape, 720)
    assert read("b.nii").values.shape == ZYX.shape


def test_a_nrrd_of_one_time_is_a_volume():
    header = {"kinds": [*["domain"] * 3, "time"], "spacings": [2, 3, 4, 720]}
    nrrd.write("a.nrrd", ZYX.T[..., None], header)
    raster = read("a.nrrd")
    assert (raster.values.shape, raster.spacing) == (ZYX.shape, (4, 3, 2))
    write("b.nrrd", raster)
    values, after = nrrd.read("b.nrrd")
    assert (values.shape, after["spacings"].tolist()) == ((6, 5, 4, 1), header["spacings"])


@pytest.mark.parametrize(("name", "encoding"), [("Großhirn 肝臓 5%41", "utf-8"), ("Öl", "cp1252")])
def test_the_text_of_a_nrrd_header_stays_whole(name, encoding):
    space = "space: LPS\nspace directions: (2,0,0) (0,3,0) (0,0,4)"
    lines = f'encoding: raw\n{space}\nspace units: "µm" "µm" "µm"\nmy organ:={name}'
    raster = save_nrrd(lines, encoding=encoding)
    assert metadata(raster)["unit"] == "µm"
    write("b.nrrd", raster)
    assert itk.ReadImage("b.nrrd").GetMetaData("my organ") == name
    assert metadata(read("b.nrrd"))["unit"] == "µm"
    assert_array_equal(read("b.nrrd").values, ZYX)


def test_each_coordinate_of_a_nrrd_has_its_own_unit():
    space = "space: RAS\nspace directions: (4,0,0) (0,4,0) (0,0,0.04)\nspace origin: (1,2,3)"
    raster = save_nrrd(f'encoding: raw\n{space}\nspace units: "nm" "nm" "um"')
    assert (raster.spacing, metadata(raster)["unit"]) == ((40, 4, 4), "nm")
    assert_allclose(metadata(raster)["affine"][:3, 3], (1, 2, 3000))


def test_a_gzipped_nrrd_skips_lines_before_its_stream_and_bytes_within():
    data = b"one\ntwo\n" + gzip.compress(b"abc" + ZYX.tobytes())
    raster = save_nrrd("encoding: gzip\nline skip: 2\nbyte skip: 3", data)
    assert_array_equal(raster.values, ZYX)
    assert_array_equal(itk.GetArrayFromImage(itk.ReadImage("a.nrrd")), ZYX)


@pytest.mark.parametrize("unit", ["mm", "micron", "meter"])
@pytest.mark.parametrize("values", [ZYX, ZYX[0]])
def test_a_nifti_goes_into_nrrd_as_itk_reads_it(unit, values):
    image = nibabel.Nifti1Image(values.T, TURNED)
    image.header.set_xyzt_units(unit)
    nibabel.save(image, "a.nii")
    write("b.nrrd", read("a.nii"))
    assert_alike_in_itk("a.nii", "b.nrrd")


def test_an_upright_plane_goes_into_nrrd_with_a_notice():
    nibabel.save(nibabel.Nifti1Image(ZYX[0].T, TURNED[[0, 2, 1, 3]]), "a.nii")
    with pytest.warns(ConversionWarning, match="tilt"):
        write("b.nrrd", read("a.nii"))
    assert itk.ReadImage("b.nrrd").GetSpacing() == (2, 3)


@pytest.mark.parametrize("space", ["space dimension: 3", "space: scanner-xyz", "space: LAS"])
def test_any_space_of_a_nrrd_goes_into_nifti(space):
    place = "space directions: (0,2,0) (-3,0,0) (0,0,4)\nspace origin: (5,6,7)"
    write("b.nii", save_nrrd(f"encoding: raw\n{space}\n{place}"))
    assert_alike_in_itk("a.nrrd", "b.nii")


@pytest.mark.parametrize("space", ["left-posterior-superior-time", "LPST"])
def test_a_space_with_time_goes_into_nifti(space):
    header = {"space": space, "space directions": np.diag([2, 3, 4, 9.0])}
    header |= {"space origin": [5, 6, 7, 0], "space units": ["mm", "mm", "mm", "s"]}
    nrrd.write("a.nrrd", np.stack([ZYX.T] * 2, -1), header)
    write("b.nii", read("a.nrrd"))
    after = nibabel.load("b.nii")
    assert_allclose(after.affine[:3], [[-2, 0, 0, -5], [0, -3, 0, -6], [0, 0, 4, 7]])
    assert (after.header.get_zooms()[3], after.header.get_xyzt_units()) == (9, ("mm", "sec"))


@pytest.mark.parametrize(("origin", "corner"), [((7, 8, 9), (7, 8, 9)), ((0, 0, 0), (4, 9, 4))])
def test_the_order_of_axes_and_the_origin_of_an_mrc_go_into_nifti(origin, corner):
    with mrcfile.new("a.mrc", ZYX) as file:
        file.voxel_size, file.header.origin, file.nstart = (2, 3, 4), origin, (1, 2, 3)
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
    write("b.nii", read("a.mrc"))
    expected = np.c_[[[0, 2, 0], [0, 0, 3], [4, 0, 0]], corner]
    assert_allclose(nibabel.load("b.nii").affine[:3] * 1e7, expected, 1e-6)
    with pytest.warns(ConversionWarning, match="orientation"):
        write("b.tif", read("a.mrc"))


def test_the_slanted_cell_of_a_crystal():
    with mrcfile.new("a.ccp4", ZYX) as file:
        file.voxel_size, file.header.cellb = 2, (90, 90, 120)
    assert_allclose(metadata(read("a.ccp4"))["affine"][:3, 1], (-1, 3**0.5, 0), atol=1e-9)


@pytest.mark.parametrize("name", ["a.map", "a.map.gz", "a.mrc.gz", "a.rec", "a.mrcs", "a.ST"])
def test_the_other_names_of_mrc(name):
    mrcfile.new(name, ZYX, compression="gzip" if name.endswith("gz") else None).close()
    write(f"out-{name}", read(name))
    assert_array_equal(mrcfile.read(f"out-{name}"), ZYX)
    assert Path(f"out-{name}").read_bytes().startswith(b"\x1f\x8b") == name.endswith("gz")


def test_a_doubtful_stack_keeps_its_step_and_gets_a_notice():
    with mrcfile.new("a.mrc", ZYX) as file:
        file.voxel_size, file.header.ispg = 2, 0
    with pytest.warns(ConversionWarning, match="images or a volume"):
        raster = read("a.mrc")
    assert (raster.spacing, metadata(raster)["separate_axis"]) == ((2, 2, 2), 0)


def test_a_stack_of_images_is_told_from_an_old_volume():
    for name, mz, axis in [("a.mrc", 1, 0), ("a.st", 4, 0), ("a.rec", 4, None)]:
        with mrcfile.new(name, ZYX) as file:
            file.header.ispg, file.header.mz = 0, mz
        raster = read(name)
        assert (raster.values.shape, metadata(raster).get("separate_axis")) == (ZYX.shape, axis)
        write("b.mrc", raster)
        with mrcfile.open("b.mrc") as file:
            assert (file.header.ispg, file.header.mz) == (0, mz)


@pytest.mark.parametrize("order", "<>")
def test_an_extended_header_keeps_the_numbers_that_describe_it(order):
    counts = np.array([8, 3], f"{order}i2").tobytes()
    with mrcfile.new("a.mrc", ZYX.astype(f"{order}i2")) as file:
        file.set_extended_header(np.arange(8, dtype=f"{order}f4"))
        file.header.extra2 = bytes(16) + counts + bytes(64)
    write("b.mrc", read("a.mrc"))
    before, after = Path("a.mrc").read_bytes(), Path("b.mrc").read_bytes()
    assert (after[128:132], after[1024:]) == (counts, before[1024:])


def test_a_segmentation_keeps_its_names_while_they_are_true():
    layers = np.zeros((2, 6, 5, 4), np.uint8)
    layers[0, 1:3, 1, 1] = layers[1, 2:5, 1:3, 1] = 1
    header = {"kinds": ["list", *["domain"] * 3], "Segmentation_MasterRepresentation": "Labelmap"}
    for n, (name, extent) in enumerate({"liver": "1 2 1 1 1 1", "tumour": "0 5 0 4 0 3"}.items()):
        facts = {"Name": name, "Layer": n, "LabelValue": 1, "Extent": extent}
        header |= {f"Segment{n}_{key}": value for key, value in facts.items()}
    nrrd.write("a.seg.nrrd", layers, header)
    raster = read("a.seg.nrrd")
    said = metadata(raster)
    assert (said["separate_axis"], said["segments"]) == (-1, {(0, 1): "liver", (1, 1): "tumour"})
    write("b.seg.nrrd", raster.with_values(np.roll(raster.values, 1, axis=2)))
    after = nrrd.read_header("b.seg.nrrd")
    assert (after["Segment0_Extent"], after["Segment1_Extent"]) == ("2 3 1 1 1 1", "0 5 0 4 0 3")
    write("c.nrrd", raster.with_values(raster.values, meaning="new"))
    assert not [key for key in nrrd.read_header("c.nrrd") if key.startswith("Segment")]
    with pytest.warns(ConversionWarning, match="names of the segments"):
        write("d.nii", raster)
