"""PNG and JPEG, and the rule by which other values go into them."""

import struct
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms, ImageOps

from graphmorph.io import ConversionWarning, Raster, read, write

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def png_of_one_row(path, width, depth, color_type, row, **chunks):
    header = struct.pack(">IIBBBBB", width, 1, depth, color_type, 0, 0, 0)
    content = b"\x89PNG\r\n\x1a\n"
    chunks = {"IHDR": header, **chunks, "IDAT": zlib.compress(b"\0" + row), "IEND": b""}
    for name, data in chunks.items():
        body = name.encode() + data
        content += struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))
    path.write_bytes(content)
    return path


def test_16_bit_colour_keeps_every_bit(tmp_path):
    path = png_of_one_row(tmp_path / "a.png", 2, 16, 2, struct.pack(">6H", 300, 0, 0, 301, 0, 0))
    assert read(path).values[0, :, 0].tolist() == [300, 301]


@pytest.mark.parametrize(("depth", "row"), [(1, 0b0100_0000), (2, 0b0011_0000), (4, 0x0F)])
def test_a_transparent_level_becomes_alpha(tmp_path, depth, row):
    key = struct.pack(">H", 2**depth - 1)
    raster = read(png_of_one_row(tmp_path / "a.png", 2, depth, 0, bytes([row]), tRNS=key))
    assert raster.has_alpha
    assert raster.values.tolist() == [[[0, 255], [255, 0]]]


def test_a_palette_gives_colours_or_indices(tmp_path):
    path = png_of_one_row(tmp_path / "a.png", 2, 8, 3, b"\1\0", PLTE=bytes([9, 8, 7, 200, 0, 50]))
    assert read(path).values.tolist() == [[[200, 0, 50], [9, 8, 7]]]
    markers = read(path, palette="indices")
    assert (markers.values.tolist(), markers.channel_axis) == ([[1, 0]], None)

    write(path, markers.with_values(np.uint8([[1, 1]])))
    assert read(path).values.tolist() == [[[200, 0, 50]] * 2]
    write(path, markers.with_values(np.uint8([[1, 77]])))
    assert read(path).values.tolist() == [[1, 77]]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [2, 3, 4])
def test_channels_survive_a_write(tmp_path, dtype, channels):
    values = np.random.default_rng(0).integers(np.iinfo(dtype).max, size=(3, 5, channels))
    values = values.astype(dtype)[::-1]
    write(tmp_path / "a.png", Raster(values, channel_axis=-1, has_alpha=channels != 3))
    raster = read(tmp_path / "a.png")
    assert_array_equal(raster.values, values, strict=True)
    assert (raster.channel_axis, raster.has_alpha) == (-1, channels != 3)


@pytest.mark.parametrize("ending", ["jpg", "png"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_output_is_the_same_way_up(tmp_path, ending, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    source, output = tmp_path / f"a.{ending}", tmp_path / "b.png"
    Image.fromarray(np.arange(0, 240, 10, np.uint8).reshape(4, 6)).save(source, exif=exif)
    write(output, read(source))
    with Image.open(source) as before, Image.open(output) as after:
        assert_array_equal(ImageOps.exif_transpose(after), ImageOps.exif_transpose(before))


@pytest.mark.parametrize(
    ("name", "dtype"), [("b.png", "u1"), ("b.png", "u2"), ("b.jpg", "u1"), ("b.tif", "u1")]
)
def test_profile_and_resolution_are_kept(tmp_path, name, dtype):
    Image.new("RGB", (4, 3)).save(tmp_path / "a.png", icc_profile=PROFILE, dpi=(300, 150))
    write(tmp_path / name, read(tmp_path / "a.png").with_values(np.ones((3, 4, 3), dtype)))
    with Image.open(tmp_path / name) as image:
        assert image.info["icc_profile"] == PROFILE
        assert list(map(float, image.info["dpi"])) == pytest.approx([300, 150], abs=0.1)


def test_cmyk_is_not_taken_for_rgba(tmp_path):
    Image.new("CMYK", (8, 8), (0, 255, 255, 0)).save(tmp_path / "a.jpg")
    with pytest.warns(ConversionWarning, match="CMYK"):
        assert read(tmp_path / "a.jpg").values[0, 0].tolist() == [255, 0, 0]


def test_an_animation_gives_a_notice(tmp_path):
    Image.new("L", (2, 1), 5).save(
        tmp_path / "a.png", save_all=True, append_images=[Image.new("L", (2, 1), 9)]
    )
    with pytest.warns(ConversionWarning, match="2 frames"):
        assert read(tmp_path / "a.png").values.tolist() == [[5, 5]]


@pytest.mark.parametrize(
    ("source", "result", "expected"),
    [
        (np.uint8, np.float32([[0.4, 254.6]]), np.uint8([[0, 255]])),
        (np.uint16, np.float32([[0.4, 7.6]]), np.uint16([[0, 8]])),
        (bool, np.float32([[0.4, 0.6]]), np.array([[False, True]])),
        (np.uint8, np.int64([[1, 300]]), np.uint16([[1, 300]])),
        (np.float64, np.float64([[1, 2]]), np.uint8([[1, 2]])),
    ],
)
def test_values_that_fit_are_converted_with_a_notice(tmp_path, source, result, expected):
    raster = Raster(np.zeros((1, 2), source)).with_values(result)
    with pytest.warns(ConversionWarning, match=f"stored as {expected.dtype}"):
        write(tmp_path / "a.png", raster)
    assert_array_equal(read(tmp_path / "a.png").values, expected, strict=True)


def test_a_mask_is_black_and_white_in_jpeg(tmp_path):
    with pytest.warns(ConversionWarning, match="0 and 255"):
        write(tmp_path / "a.jpg", np.ones((8, 8), bool))
    assert (read(tmp_path / "a.jpg").values == 255).all()


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.png", [[0.25, 0.5]], "fractions"),
        ("a.png", [[-1, 5]], "from -1 to 5"),
        ("a.png", [[0, 65536]], "0 to 65535"),
        ("a.png", [[0, np.inf]], "inf"),
        ("a.png", [[0, np.nan]], "missing"),
        ("a.png", np.ma.masked_equal(np.uint8([[0, 1]]), 0), "missing"),
        ("a.png", np.zeros((3, 5, 6), np.uint8), "2-D"),
        ("a.png", Raster(np.zeros((2, 2, 4), np.uint8), channel_axis=-1), "4 channels"),
        ("a.jpg", np.uint16([[0, 256]]), "0 to 255"),
        ("a.jpg", np.zeros((2, 2, 4), np.uint8), "alpha"),
        ("a.jpg", np.zeros((1, 70000), np.uint8), "a side"),
    ],
)
def test_values_that_do_not_fit_are_refused(tmp_path, name, data, cause):
    with pytest.raises(ValueError, match=f"{cause}.*TIFF"):
        write(tmp_path / name, data)
    assert not list(tmp_path.iterdir())
