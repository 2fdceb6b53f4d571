"""NIfTI, NRRD and MRC, made and checked by their own libraries."""

import itertools
import sys

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from graphmorph.io import ConversionWarning, Raster, check_output, metadata, read, write

ZYX = np.arange(4 * 5 * 6, dtype=np.int16).reshape(4, 5, 6)
# x runs to the back by 0.3, y to the left by 0.8, and z up by 2.5.
AFFINE = np.array([[0, -0.8, 0, 10], [-0.3, 0, 0, 20], [0, 0, 2.5, -30], [0, 0, 0, 1]])
MILLIMETRES = {"mm": 1, "Å": 1e-7, "µm": 1e-3}


def scan(name, values=ZYX.T, kind=nibabel.Nifti1Image, scale=None):
    image = kind(values, AFFINE)
    image.set_qform(AFFINE, "scanner")
    image.header.set_xyzt_units("mm", "msec")
    image.header["descrip"], image.header["cal_max"], image.header["pixdim"][4] = b"knee", 99, 720
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"left one"))
    if scale:
        image.header.set_slope_inter(*scale)
    nibabel.save(image, name)
    return read(name)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_keeps_its_header(name, kind):
    raster = scan(name, kind=kind)
    assert_array_equal(raster.values, ZYX, strict=True)
    assert raster.spacing == (2.5, 0.8, 0.3)
    assert_allclose(metadata(raster)["affine"], AFFINE)
    write(f"out-{name}", raster)
    before, after = nibabel.load(name), nibabel.load(f"out-{name}")
    assert after.header == before.header
    assert after.header.extensions[0].get_content() == b"left one"
    write(name, raster.with_values(ZYX / 4, meaning="new"))
    after = nibabel.load(name, mmap=False)
    assert_array_equal(after.get_fdata(), ZYX.T / 4)
    assert after.header["cal_max"] == 0
    assert_allclose(after.affine, AFFINE)


def test_a_scaled_nifti_gives_what_its_levels_mean():
    raster = scan("a.nii", scale=(0.1, -1024))
    assert_array_equal(raster.values.T, nibabel.load("a.nii").get_fdata())
    for values, dtype in [(raster.values[::-1], np.int16), (raster.values / 7, np.float64)]:
        write("out.nii.gz", raster.with_values(values))
        assert_array_equal(nibabel.load("out.nii.gz").get_fdata(), values.T)
        assert nibabel.load("out.nii.gz").get_data_dtype() == dtype


def test_nifti_has_time_fourth_and_channels_fifth(rng):
    movie = scan("a.nii", rng.random((6, 5, 4, 3)))
    assert (movie.spacing, metadata(movie)["axes"]) == ((720, 2.5, 0.8, 0.3), "TZYX")
    vectors = rng.random((6, 5, 4, 1, 2))
    field = scan("b.nii", vectors)
    assert (field.values.shape, field.channel_axis) == ((4, 5, 6, 2), -1)
    write("out.nii", field)
    assert_array_equal(nibabel.load("out.nii").get_fdata(), vectors)
    write("out.nii", field.with_values(ZYX))
    assert_array_equal(nibabel.load("out.nii").get_fdata(), ZYX.T)


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
def test_nrrd_keeps_its_header(encoding):
    directions = np.array([[np.nan] * 3, [0, 0.3, 0], [0.8, 0, 0], [0, 0, 2.5]])
    header = {"space": "left-posterior-superior", "space origin": [-10, -20, -30], "mine": "kept"}
    header |= {"space directions": directions, "kinds": ["list", *["domain"] * 3]}
    nrrd.write("a.nrrd", np.stack([ZYX.T, -ZYX.T]), header | {"encoding": encoding})
    raster = read("a.nrrd")
    assert_array_equal(raster.values, np.stack([ZYX, -ZYX], -1), strict=True)
    assert (raster.spacing, raster.channel_axis) == ((2.5, 0.8, 0.3), -1)
    assert_allclose(metadata(raster)["affine"], AFFINE)
    for result, first in [(raster, 0), (raster.with_values(ZYX), 1)]:
        write("out.nrrd", result)
        values, after = nrrd.read("out.nrrd")
        assert_array_equal(values if first else values[0], ZYX.T)
        assert_array_equal(after["space directions"], directions[first:])
        assert (after["mine"], after["space origin"].tolist()) == ("kept", [-10, -20, -30])


def test_nrrd_with_spacings_alone():
    nrrd.write("a.nrrd", ZYX.T, {"spacings": [300, 0.8, 2.5], "units": ["nm", "um", "um"]})
    assert read("a.nrrd").spacing == (2500, 800, 300)


@pytest.mark.parametrize("name", ["b.tif", "b.nii", "b.ome.zarr", "b.nrrd"])
@pytest.mark.parametrize("kind", ["time", "list"])
@pytest.mark.parametrize("axis", range(4))
def test_a_nrrd_may_have_its_fourth_axis_anywhere(name, kind, axis):
    kinds, spacings = ["domain"] * 3, [0.3, 0.8, 2.5]
    kinds.insert(axis, kind)
    spacings.insert(axis, 9 if kind == "time" else np.nan)
    nrrd.write("a.nrrd", np.stack([ZYX.T, -ZYX.T], axis), {"kinds": kinds, "spacings": spacings})
    write(name, read("a.nrrd"))
    raster = read(name)
    axes = metadata(raster)["axes"]
    assert_array_equal(raster.values.take(1, axes.find("T")), -ZYX)
    assert [raster.spacing[axes.index(letter)] for letter in "ZYX"] == [2.5, 0.8, 0.3]


def test_a_nrrd_does_not_open_other_files():
    nrrd.write("a.nhdr", ZYX)
    with open("a.nhdr", "rb") as header, open("b.nrrd", "wb") as file:
        file.write(header.read())
    with pytest.raises(ValueError, match="another file"):
        read("b.nrrd")


def test_a_body_keeps_its_orientation_between_nifti_and_nrrd():
    write("b.nrrd", scan("a.nii"))
    values, header = nrrd.read("b.nrrd")
    assert_array_equal(values, ZYX.T)
    assert header["space"] == "left-posterior-superior"
    assert_allclose(header["space directions"], [[0, 0.3, 0], [0.8, 0, 0], [0, 0, 2.5]])
    assert_allclose(header["space origin"], [-10, -20, -30])
    write("c.nii", read("b.nrrd"))
    assert_allclose(nibabel.load("c.nii").affine, AFFINE)
    with pytest.warns(ConversionWarning, match="orientation"):
        write("d.tif", read("b.nrrd"))


def test_mrc_keeps_its_header_and_minds_the_order_of_its_axes():
    with mrcfile.new("a.mrc", ZYX) as file:
        file.voxel_size, file.header.origin, file.nstart = (1.06, 2, 3), (7, 8, 9), (1, 2, 3)
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
        file.add_label("ribosome")
        file.set_extended_header(np.arange(8, dtype=np.uint8))
        file.header.exttyp = b"CCP4"
    raster = read("a.mrc")
    assert (raster.spacing, metadata(raster)["unit"]) == ((2, 1.06, 3), "Å")
    write("out.mrc", raster.with_values(ZYX * np.float32(2)))
    # mrcfile counts its own use of a deprecated name as a fault of the file.
    if np.lib.NumpyVersion(np.__version__) < "2.5.0":
        assert mrcfile.validate("out.mrc")
    with mrcfile.open("a.mrc") as before, mrcfile.open("out.mrc") as after:
        assert_array_equal(after.data, 2 * ZYX)
        assert after.extended_header.tobytes() == before.extended_header.tobytes()
        for field in ("cella", "origin", "mapc", "nystart", "label", "mz"):
            assert_array_equal(after.header[field], before.header[field])


def test_an_mrc_without_its_stamp_is_read_with_a_notice():
    with mrcfile.new("a.mrc", ZYX) as file:
        file.header.map = b""
    with pytest.warns(ConversionWarning, match="Map ID"):
        raster = read("a.mrc")
    assert (raster.values.tolist(), raster.spacing) == (ZYX.tolist(), None)


def test_the_bytes_of_imod_have_no_sign():
    mrcfile.write("a.mrc", np.int8([[-1, 5]]))
    assert read("a.mrc").values.tolist() == [[-1, 5]]
    with open("a.mrc", "r+b") as file:
        file.seek(152)
        file.write(b"IMOD")
    assert read("a.mrc").values.tolist() == [[255, 5]]


def test_mrc_rounds_only_floats():
    for values, dtype in [(np.int32([[70_000]]), "float32"), (np.uint8([[255]]), "int16")]:
        with pytest.warns(ConversionWarning, match=f"stored as {dtype}"):
            write("a.mrc", values)
        assert mrcfile.read("a.mrc").tolist() == values.tolist()
    with pytest.warns(ConversionWarning, match="rounded to float32"):
        write("a.mrc", [[0.1, np.nan]])
    for values in ([[2**24 + 1]], [[1e300]], np.uint64([[2**64 - 1]]), np.ones((2, 2, 3), "i1")):
        with pytest.raises(ValueError, match="write TIFF"):
            write("a.mrc", values)


def as_its_library_sees(name):
    """The values as z, y, x, and their sizes in millimetres."""
    if name.endswith(".mrc"):
        with mrcfile.open(name) as file:
            return file.data, np.array(file.voxel_size.tolist()[::-1]) * 1e-7
    if name.endswith(".nrrd"):
        values, header = nrrd.read(name, index_order="C")
        unit = {"um": 1e-3, "mm": 1, "angstrom": 1e-7}[header["space units"][0]]
        return values, np.linalg.norm(header["space directions"], axis=1)[::-1] * unit
    image = nibabel.load(name)
    unit = {"micron": 1e-3, "mm": 1}[image.header.get_xyzt_units()[0]]
    return image.get_fdata().T, np.array(image.header.get_zooms()[::-1]) * unit


NAMES = ["a.nii.gz", "a.nrrd", "a.mrc", "a.tif", "a.ome.tif", "a.ome.zarr"]


@pytest.mark.filterwarnings("ignore:.*orientation")
@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(NAMES, 2)))
def test_sizes_stay_on_their_axes_between_formats(first, second):
    write(first, Raster(ZYX, spacing=(2.5, 0.8, 0.3), unit="um"))
    write(second, read(first))
    raster = read(second)
    found = [(raster.values, np.multiply(raster.spacing, MILLIMETRES[metadata(raster)["unit"]]))]
    for values, sizes in found + ([as_its_library_sees(second)] if second in NAMES[:3] else []):
        assert_array_equal(values, ZYX)
        assert_allclose(sizes, [2.5e-3, 0.8e-3, 0.3e-3], rtol=1e-6)


@pytest.mark.parametrize("name", ["a.nii", "a.nrrd"])
@pytest.mark.parametrize("dtype", ["u1", "i8", "f4"])
@pytest.mark.parametrize("grid", [(5, 6), (4, 5, 6), (2, 4, 5, 6)])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_any_grid_and_channels_come_back(name, dtype, grid, channels, rng):
    values, spacing = (
        rng.integers(99, size=grid + channels).astype(dtype),
        (9, 2.5, 0.8, 0.3)[-len(grid) :],
    )
    layout = {"channel_axis": -1 if channels else None, "has_alpha": channels == (4,)}
    for _ in range(2):
        write(name, read(name) if _ else Raster(values, spacing=spacing, **layout))
        raster = read(name)
        assert_array_equal(raster.values, values, strict=True)
        assert (raster.spacing, raster.channel_axis) == (spacing, layout["channel_axis"])


@pytest.mark.parametrize("name", NAMES[:3])
def test_missing_values_and_masks_get_a_type(name):
    with pytest.warns(ConversionWarning, match="NaN"):
        write(name, np.ma.masked_equal(ZYX, 7))
    assert np.isnan(read(name).values).sum() == 1
    with pytest.warns(ConversionWarning, match="bool values are stored as u?int8"):
        write(name, ZYX > 7)
    assert_array_equal(read(name).values, ZYX > 7)


def test_a_link_is_written_as_its_own_name_says(tmp_path):
    (tmp_path / "a.nii.gz").symlink_to("blob")
    write("a.nii.gz", ZYX)
    assert_array_equal(nibabel.load("a.nii.gz").get_fdata(), ZYX.T)


def test_an_unknown_code_for_units_is_no_obstacle():
    image = nibabel.Nifti1Image(ZYX.T, AFFINE)
    image.header["xyzt_units"] = 255
    nibabel.save(image, "a.nii")
    assert read("a.nii").spacing == (2.5, 0.8, 0.3)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("a.nii", "nibabel", "volumes"),
        ("a.nrrd", "nrrd", "volumes"),
        ("a.mrc", "mrcfile.mrcfile", "volumes"),
        ("a.asc", "rasterio", "geo"),
    ],
)
def test_an_absent_library_names_its_extra(monkeypatch, name, module, extra):
    write(name, ZYX[0])
    monkeypatch.setitem(sys.modules, module, None)
    for call in (lambda: read(name), lambda: check_output(name, ZYX[0])):
        with pytest.raises(ImportError, match=rf"\[{extra}\]"):
            call()


def test_the_origin_of_an_mrc_is_not_lost_in_silence():
    with mrcfile.new("in.mrc", np.zeros((2, 3, 4), np.float32)) as file:
        file.header.origin = (4, 5, 6)
    with pytest.warns(ConversionWarning, match="origin does not go into NIfTI; write MRC"):
        write("out.nii", read("in.mrc"))


def test_a_nifti_of_a_plain_array_has_no_place():
    write("a.nii", Raster(np.zeros((2, 3, 4), np.uint8), spacing=(3, 2, 1), unit="mm"))
    assert "affine" not in metadata(read("a.nii"))
    assert nibabel.load("a.nii").affine.diagonal().tolist() == [1, 2, 3, 1]
