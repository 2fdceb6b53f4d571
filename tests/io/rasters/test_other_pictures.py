"""BMP, WebP, GIF and PGM, and further endings of JPEG and TIFF."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from graphmorph.io import ConversionWarning, read, write

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.mark.parametrize(
    ("name", "channels", "dtype"),
    [
        *[("a.bmp", channels, dtype) for channels, dtype in [((), "?"), ((), "u1"), ((3,), "u1")]],
        *[("a.webp", (channels,), "u1") for channels in (3, 4)],
        *[("a.gif", channels, "u1") for channels in [(), (3,)]],
        *[("a.pgm", (), dtype) for dtype in ("u1", "u2")],
    ],
)
def test_nothing_is_lost(name, channels, dtype, rng):
    top = 2 if dtype == "?" else np.iinfo(dtype).max + 1
    values = rng.integers(top, size=(9, 11, *channels)).astype(dtype)
    values[0] = 0
    write(name, values)
    assert_array_equal(read(name).values, values, strict=True)
    with rasterio.open(name) as file:
        seen = np.moveaxis(file.read(), 0, -1).squeeze()
        if name == "a.gif" and channels:
            seen = np.array(list(file.colormap(1).values()))[seen, :3]
    assert_array_equal(seen, values)


@pytest.mark.parametrize("name", ["a.gif", "a.bmp"])
def test_a_palette_gives_colours_or_indices(name):
    image = Image.fromarray(np.uint8([[3, 0]]))
    image.putpalette([9, 8, 7, 0, 0, 0, 1, 1, 1, 200, 0, 50])
    image.save(name, optimize=False)
    write(name, read(name, palette="indices"))
    assert read(name, palette="indices").values.tolist() == [[3, 0]]
    assert read(name).values.tolist() == [[[200, 0, 50], [9, 8, 7]]]


def test_a_gif_has_one_clear_colour():
    values = np.uint8([[[1, 2, 3, 255], [1, 2, 3, 0], [7, 7, 7, 255]]])
    write("a.gif", values)
    assert_array_equal(read("a.gif").values, values)


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.png"])
def test_an_animation_is_not_replaced_by_its_first_frame(name):
    first, second = (Image.new("RGB", (4, 4), color) for color in ("red", "blue"))
    first.save(name, save_all=True, append_images=[second], lossless=True)
    with pytest.warns(ConversionWarning, match="first of the animation's 2"):
        raster = read(name)
    assert raster.values[0, 0, :3].tolist() == [255, 0, 0]
    with pytest.raises(FileExistsError, match="others would be deleted"):
        write(name, raster)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"P2\n# a remark\n3 1\n1023\n0 7 1023\n", [0, 7, 1023]),
        (b"P5 3 1 1023\n\0\0\0\7\3\xff", [0, 7, 1023]),
        (b"P5 3 1 15\n\0\7\x0f", [0, 7, 15]),
    ],
)
def test_the_levels_of_a_pgm_are_not_stretched(content, expected):
    Path("a.pgm").write_bytes(content)
    raster = read("a.pgm")
    assert raster.values.tolist() == [expected]
    write("b.pgm", raster)
    assert Path("b.pgm").read_bytes().split()[3] == b"%d" % expected[-1]
    write("b.pgm", raster.with_values(raster.values * 2))
    assert_array_equal(read("b.pgm").values, raster.values * 2)


def test_webp_keeps_its_profile_and_has_no_grey():
    Image.new("RGB", (2, 2)).save("a.webp", icc_profile=b"profile")
    write("a.webp", read("a.webp"))
    with Image.open("a.webp") as image:
        assert image.info["icc_profile"] == b"profile"
    with pytest.warns(ConversionWarning, match="no grey"):
        write("a.webp", np.uint8([[7]]))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("a.gif", np.arange(900).reshape(1, 300, 3) // [1, 256, 999] % 256, "256 colours"),
        ("a.gif", np.full((2, 2, 4), 9), "clear or opaque"),
        ("a.bmp", np.zeros((2, 2, 4)), "alpha"),
        ("a.pgm", np.zeros((2, 2, 3)), "one grey channel"),
        ("a.webp", np.zeros((1, 20_000, 3)), "16383 pixels"),
    ],
)
def test_what_a_format_lacks_is_refused(name, values, message):
    with pytest.raises(ValueError, match=f"{message}.*PNG or TIFF"):
        write(name, values.astype(np.uint8))


def test_further_endings():
    for name in ("a.jfif", "a.btf"):
        write(name, np.full((8, 8), 7, np.uint8))
        assert (read(name).values == 7).all()
    with tifffile.TiffFile("a.btf") as file:
        assert file.is_bigtiff
