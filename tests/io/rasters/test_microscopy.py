"""Voxel sizes, and what ImageJ, OME and Micro-Manager say of their images."""

import json
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import ConversionWarning, Raster, metadata, read, write

STACK = np.arange(4 * 5 * 6, dtype=np.uint16).reshape(4, 5, 6)


def imagej(values=STACK, resolution=(10, 10), axes="ZYX", **said):
    tifffile.imwrite(
        "in.tif", values, imagej=True, resolution=resolution, metadata={"axes": axes, **said}
    )
    return read("in.tif")


def in_ome_tiff(name):
    with tifffile.TiffFile(name) as file:
        pixels = ElementTree.fromstring(file.ome_metadata).find(".//{*}Pixels")
    return [
        (float(pixels.get(f"PhysicalSize{a}")), pixels.get(f"PhysicalSize{a}Unit")) for a in "ZYX"
    ]


def in_ome_zarr(name):
    (image,) = zarr.open_group(name).attrs["ome"]["multiscales"]
    scale = image["datasets"][0]["coordinateTransformations"][0]["scale"]
    return [(size, axis.get("unit")) for size, axis in zip(scale, image["axes"], strict=True)]


@pytest.mark.parametrize(
    ("said", "spacing", "unit"),
    [
        ({"unit": "nm", "zunit": "um", "spacing": 0.5}, (500, 0.1, 0.1), "nm"),
        (
            {"unit": r"\u00B5m", "yunit": "nm", "zunit": "mm", "spacing": 0.002},
            (2, 1e-4, 0.1),
            "µm",
        ),
        ({"unit": "microns", "zunit": r"\u00C5", "spacing": -5000}, (0.5, 0.1, 0.1), "µm"),
        ({"unit": "pixel", "spacing": 3}, (3, 0.1, 0.1), None),
        ({"unit": "um", "zunit": "furlong"}, None, "µm"),
        ({"unit": "um", "spacing": 0}, None, "µm"),
    ],
)
def test_imagej_units(said, spacing, unit):
    raster = imagej(**said)
    assert (raster.spacing, metadata(raster).get("unit")) == (spacing, unit)


@pytest.mark.parametrize("angstrom", ["\u00c5", "\u212b"])
def test_ome_units(angstrom):
    said = {"PhysicalSizeX": 10, "PhysicalSizeXUnit": angstrom, "PhysicalSizeY": 0.001}
    said |= {"PhysicalSizeZ": 5, "PhysicalSizeZUnit": "nm", "axes": "ZYX"}
    tifffile.imwrite("in.ome.tif", STACK, metadata=said)
    assert read("in.ome.tif").spacing == (50, 10, 10)
    write("out.ome.zarr", read("in.ome.tif"))
    assert in_ome_zarr("out.ome.zarr") == [(size, "angstrom") for size in (50, 10, 10)]


@pytest.mark.parametrize(
    ("resolution", "size"),
    [(3.333333, 0.3), (0.033333, 30), (9.216589, 0.1085), (3, 1 / 3), (0.03, 1 / 0.03)],
)
def test_a_rounded_resolution_gives_the_size_that_was_meant(resolution, size):
    spacing = imagej(STACK[0], (resolution,) * 2, "YX", unit="um").spacing
    assert spacing == pytest.approx((size, size), rel=1e-8)


def test_a_step_in_time_keeps_its_own_unit():
    assert imagej(axes="TYX", unit="um").spacing is None
    movie = imagej(axes="TYX", unit="um", finterval=2.5, tunit="min")
    for name in ("a.ome.tif", "a.ome.zarr", "a.zarr", "a.nrrd"):
        write(name, movie)
        assert (read(name).spacing, metadata(read(name))["time_unit"]) == ((2.5, 0.1, 0.1), "min")


@pytest.mark.parametrize("lazy", [False, True])
def test_sizes_go_into_ome(lazy):
    imagej(resolution=(4, 2), unit="um", spacing=3)
    values = read("in.tif", chunks=3 if lazy else None)
    for raster in (values, Raster(values.values, spacing=(3, 0.5, 0.25), unit="micron")):
        write("out.ome.tif", raster)
        write("out.ome.zarr", raster)
        assert in_ome_tiff("out.ome.tif") == [(size, "µm") for size in (3, 0.5, 0.25)]
        assert in_ome_zarr("out.ome.zarr") == [(size, "micrometer") for size in (3, 0.5, 0.25)]
        assert_array_equal(tifffile.imread("out.ome.tif"), STACK)


@pytest.mark.parametrize("shape", [(5, 6), (5, 6, 3), (2, 5, 6), (2, 3, 5, 6)])
def test_a_plain_array_becomes_ome_by_its_name(shape):
    write("out.ome.tif", np.ones(shape, np.uint8))
    with tifffile.TiffFile("out.ome.tif") as file:
        assert (file.series[0].kind, file.series[0].shape) == ("ome", shape)
    with pytest.warns(ConversionWarning, match="int64 values are stored as"):
        write("out.ome.tif", np.ones(shape, np.int64))
    with tifffile.TiffFile("out.ome.tif") as file:
        assert file.is_ome


@pytest.mark.parametrize("name", ["a.tif", "a.btf", "a.zarr"])
@pytest.mark.parametrize("dtype", ["u1", "f4", "f8", "i8"])
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,)])
@pytest.mark.parametrize("unit", [None, "nm"])
def test_a_given_spacing_survives_any_dtype_and_channels(name, dtype, channels, unit):
    values = np.ones(STACK.shape + channels, dtype)
    write(
        name,
        Raster(values, channel_axis=-1 if channels else None, spacing=(0.7, 0.3, 0.1), unit=unit),
    )
    raster = read(name)
    assert (raster.spacing, metadata(raster).get("unit")) == ((0.7, 0.3, 0.1), unit)
    assert_array_equal(raster.values.squeeze(), values.squeeze(), strict=True)


def test_a_stack_of_columns_keeps_its_sizes():
    write("a.tif", Raster(STACK[..., :1], spacing=(3, 2, 1)))
    assert (read("a.tif").values.shape, read("a.tif").spacing) == ((4, 5, 1), (3, 2, 1))


def test_imagej_gets_a_given_spacing():
    write("a.tif", Raster(STACK, spacing=np.float32([0.7, 0.5, 0.25]), unit="µm"))
    with tifffile.TiffFile("a.tif") as file:
        assert (file.imagej_metadata["spacing"], file.imagej_metadata["unit"]) == (0.7, "um")
        assert file.pages[0].resolution == (4, 2)


@pytest.mark.parametrize(
    "arguments",
    [{"spacing": (1, 2)}, {"spacing": 0}, {"spacing": "file"}, {"spacing": np.nan}, {"unit": "um"}],
    ids=str,
)
def test_a_wrong_spacing_is_named(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must"):
        Raster(STACK, **arguments)


def said_after(raster, values=None, **meaning):
    write("out.tif", raster.with_values(raster.values if values is None else values, **meaning))
    with tifffile.TiffFile("out.tif") as file:
        return file.imagej_metadata


def test_imagej_calibration_follows_the_meaning():
    raster = imagej(cf=0, c0=-32768.0, c1=1.5, vunit="HU", min=3, max=9, unit="mm")
    keys = ("cf", "c0", "c1", "vunit", "max", "unit")
    for meaning, expected in {
        "same": [0, -32768, 1.5, "HU", 9, "mm"],
        "difference": [0, 0, 1.5, "HU", None, "mm"],
        "new": [None] * 5 + ["mm"],
    }.items():
        assert list(map(said_after(raster, meaning=meaning).get, keys)) == expected
    curved = imagej(cf=1, c0=1, c1=2, c2=3, vunit="OD")
    assert said_after(curved)["c2"] == 3
    assert "cf" not in said_after(curved, meaning="difference")


def test_imagej_colours_and_labels_are_kept(rng):
    luts, labels = list(rng.integers(256, size=(2, 3, 256), dtype=np.uint8)), list("aßcd")
    said = {"LUTs": luts, "Labels": labels, "Ranges": (0, 5, 1, 9), "mode": "composite"}
    raster = imagej(STACK.reshape(2, 2, 5, 6), axes="ZCYX", unit="um", **said)
    after = said_after(raster)
    for key, value in said.items():
        assert_array_equal(after[key], value)
    assert said_after(raster, meaning="difference").keys() & said.keys() == said.keys() - {"Ranges"}
    assert not said_after(raster, raster.values[..., 0]).keys() & {"LUTs", "Labels", "Ranges"}
    with pytest.warns(ConversionWarning, match="plain TIFF"):
        write("out.tif", raster.with_values(raster.values / 2))
    assert read("out.tif").spacing == raster.spacing == (1, 0.1, 0.1)


def micro_manager(name, planes):
    """A stack of (time, position, y, x) with Micro-Manager's header, whose index comes last."""
    times, positions, height, width = planes.shape
    summary = {"MicroManagerVersion": "2.0", "Frames": times, "Positions": positions}
    summary = json.dumps(summary | {"Slices": 1, "Channels": 1, "Prefix": "a"}).encode()
    summary += b" " * (len(summary) % 2)
    start, body, rows, note = 40 + len(summary), b"", [], b'{"Camera": "none"}'
    for index, plane in enumerate(planes.reshape(-1, height, width)):
        here = start + len(body)
        pixels, end = here + 162, here + 162 + plane.nbytes  # It always has 13 tags.
        tags = {254: 0, 256: width, 257: height, 258: 16, 259: 1, 262: 1, 273: pixels}
        tags |= {277: 1, 278: height, 279: plane.nbytes, 284: 1, 296: 3}
        body += struct.pack("<H", 13)
        body += b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in tags.items())
        following = (end + len(note)) * (index + 1 < times * positions)
        body += struct.pack("<HHIII", 51123, 2, len(note), end, following) + plane.tobytes() + note
        rows.append((0, 0, *divmod(index, positions), here))
    head = struct.pack("<9I", start, 54773648, start + len(body), 0, 0, 0, 0, 2355492, len(summary))
    places = struct.pack("<II", 3453623, len(rows)) + np.array(rows, "<u4").tobytes()
    with open(name, "wb") as file:
        file.write(b"II*\0" + head + summary + body + places)


@pytest.mark.parametrize("chunks", [None, 4])
def test_places_on_the_stage_are_separate_images(chunks, rng):
    planes = rng.integers(999, size=(3, 2, 5, 6), dtype=np.uint16)
    micro_manager("a_MMStack.tif", planes)
    with pytest.warns(ConversionWarning, match="first of its 2 separate"):
        first = read("a_MMStack.tif", chunks=chunks)
    assert_array_equal(first.values, planes[:, 0])
    assert_array_equal(read("a_MMStack.tif", series=1, chunks=chunks).values, planes[:, 1])
    with pytest.raises(FileExistsError, match="others would be deleted"):
        write("a_MMStack.tif", first.with_values(gm.dilate(first.values, 1)))


def test_a_thumbnail_does_not_replace_its_image():
    with tifffile.TiffWriter("in.tif") as file:
        file.write(STACK[0], metadata=None)
        file.write(STACK[0, :2, :5], subfiletype=1, metadata=None)
    with pytest.raises(FileExistsError, match="would be deleted"):
        write("in.tif", read("in.tif", series=1))
    write("in.tif", read("in.tif", series=0))
    assert_array_equal(tifffile.imread("in.tif"), STACK[0])


@pytest.mark.parametrize("name", ["out.ome.zarr", "out.nrrd", "out.nii"])
def test_the_names_of_a_tiff_s_channels_are_not_lost_in_silence(name):
    said = {"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite("in.ome.tif", STACK[:2], metadata=said)
    for raster in read("in.ome.tif"), imagej(STACK[:2], axes="CYX", Labels=["DAPI", "GFP"]):
        with pytest.warns(ConversionWarning, match="names and colours of channels.*write TIFF"):
            write(name, raster)


def test_nor_are_those_of_an_ome_zarr():
    write("in.ome.zarr", imagej(STACK[:2], axes="CYX"))
    group = zarr.open_group("in.ome.zarr", mode="r+")
    group.attrs["ome"] |= {"omero": {"channels": [{"label": "DAPI"}, {"label": "GFP"}]}}
    with pytest.warns(ConversionWarning, match="names and colours of channels.*write Zarr"):
        write("out.ome.tif", read("in.ome.zarr"))
