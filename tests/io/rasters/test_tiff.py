"""Stacks, axes, calibration, GeoTIFF tags and nodata."""

from contextlib import nullcontext

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from graphmorph.io import ConversionWarning, Raster, read, write


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


def ramp(*shape, dtype=np.uint16):
    return np.arange(np.prod(shape)).reshape(shape).astype(dtype)


def terrain(path, values, nodata="-9999"):
    statistics = '<Item name="STATISTICS_MEAN">6</Item>'
    tags = [
        (33550, 12, 3, (0.5, 0.5, 0.0)),
        (33922, 12, 6, (0, 0, 0, 500000.01, 5000000.02, 0)),
        (42112, 2, 0, f'<GDALMetadata><Item name="UNIT">m</Item>{statistics}</GDALMetadata>'),
        (42113, 2, 0, nodata),
    ]
    tifffile.imwrite(path, values, extratags=tags, metadata=None)
    return read(path)


def test_three_grey_planes_are_a_volume(path):
    tifffile.imwrite(path, ramp(3, 5, 6), photometric="minisblack", metadata=None)
    raster = read(path)
    assert (raster.values.shape, raster.channel_axis) == ((3, 5, 6), None)
    write(path, raster)
    with Image.open(path) as image:
        assert (image.n_frames, image.size) == (3, (6, 5))


@pytest.mark.parametrize("dtype", [bool, "i1", ">u2", "u8", "f2", "f8"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 5, 6), (1, 5, 6), (5, 6, 1), (2, 4, 5, 3)])
def test_a_volume_survives_a_write(path, shape, dtype):
    write(path, ramp(*shape, dtype=dtype))
    raster = read(path)
    assert_array_equal(raster.values, ramp(*shape, dtype=np.dtype(dtype).type), strict=True)
    assert raster.channel_axis is None


@pytest.mark.parametrize("grid", [(5, 6), (2, 5, 6)])
@pytest.mark.parametrize(
    ("channels", "alpha"), [(1, False), (2, False), (2, True), (3, False), (4, False), (4, True)]
)
def test_channels_survive_a_write(path, grid, channels, alpha):
    write(path, Raster(ramp(*grid, channels), channel_axis=-1, has_alpha=alpha))
    raster = read(path)
    assert_array_equal(raster.values, ramp(*grid, channels))
    assert (raster.channel_axis, raster.has_alpha) == (-1, alpha)


def test_planar_colour_comes_last_and_goes_back(path):
    tifffile.imwrite(path, ramp(3, 5, 6), photometric="rgb", planarconfig="separate")
    raster = read(path)
    assert_array_equal(raster.values, ramp(3, 5, 6).transpose(1, 2, 0))
    write(path, raster)
    assert_array_equal(tifffile.imread(path), ramp(3, 5, 6))


def test_imagej_axes_and_calibration_are_kept(path):
    metadata = {"axes": "ZCYX", "spacing": 2.5, "unit": "um"}
    tifffile.imwrite(path, ramp(4, 2, 5, 6), imagej=True, resolution=(8, 8), metadata=metadata)
    raster = read(path)
    assert (raster.values.shape, raster.channel_axis) == ((4, 5, 6, 2), -1)
    write(path, raster.with_values(raster.values + np.float32(0.5)))
    with tifffile.TiffFile(path) as file:
        assert_array_equal(file.asarray(), ramp(4, 2, 5, 6) + 0.5)
        assert (file.series[0].axes, file.pages[0].resolution) == ("ZCYX", (8, 8))
        assert (file.imagej_metadata["spacing"], file.imagej_metadata["unit"]) == (2.5, "um")

    with pytest.warns(ConversionWarning, match="plain TIFF"):
        write(path, raster.with_values(ramp(4, 5, 6, dtype=np.int64)))
    with tifffile.TiffFile(path) as file:
        assert (file.series[0].axes, file.shaped_metadata[0]["spacing"]) == ("ZYX", 2.5)


def test_an_imagej_unit_may_have_any_letters(path):
    description = "ImageJ=1.53\nimages=5\nslices=5\nunit=µm\n".encode("latin-1")
    tifffile.imwrite(path, ramp(5, 5, 6), description=description, metadata=None)
    write(path, read(path))
    with tifffile.TiffFile(path) as file:
        assert file.imagej_metadata["unit"] == r"\u00B5m"


def test_a_description_outlasts_two_writes(path):
    tifffile.imwrite(path, ramp(5, 6), description="Côte 7".encode(), metadata=None)
    write(path, read(path))
    write(path, read(path))
    with tifffile.TiffFile(path) as file:
        assert file.pages[0].description == "Côte 7"


def test_ome_axes_and_calibration_are_kept(path):
    metadata = {"axes": "CZYX", "PhysicalSizeZ": 0.3, "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite(path, ramp(2, 5, 5, 6), ome=True, metadata=metadata)
    raster = read(path)
    write(path, raster.with_values(raster.values.astype(np.float32)))
    with tifffile.TiffFile(path) as file:
        assert_array_equal(file.asarray(), ramp(2, 5, 5, 6))
        assert file.series[0].axes == "CZYX"
        assert 'PhysicalSizeZ="0.3"' in file.ome_metadata
        assert 'Name="GFP"' in file.ome_metadata


def test_nodata_is_masked_and_written_back_with_the_map(path):
    raster = terrain(path, np.int16([[5, -9999, 7]]))
    assert raster.values.tolist() == [[5, None, 7]]
    write(path, raster.with_values(np.float32([[5.5, np.nan, 7]])))
    with tifffile.TiffFile(path) as file:
        tags = file.pages[0].tags
        assert file.asarray().tolist() == [[5.5, -9999, 7]]
        assert tags.valueof(42113) == "-9999"
        assert tags.valueof(33922) == (0, 0, 0, 500000.01, 5000000.02, 0)
        assert tags.valueof(42112) == '<GDALMetadata><Item name="UNIT">m</Item></GDALMetadata>'


def test_the_lowest_float32_serves_as_nodata(path):
    lowest = np.finfo(np.float32).min
    raster = terrain(path, np.float32([[1, lowest]]), "-3.4028234663852886e+38")
    write(path, raster)
    assert read(path).values.tolist() == [[1, None]]


def test_a_result_that_equals_nodata_stays_a_value(path):
    raster = terrain(path, np.uint8([[5, 0, 7]]), "0")
    with pytest.warns(ConversionWarning) as notices:
        write(path, raster.with_values(raster.values - 5))
    assert "now a real value" in str(notices[0].message)
    assert read(path).values.tolist() == [[0, None, 2]]


def test_nodata_that_the_result_cannot_hold_becomes_nan(path):
    raster = terrain(path, np.int16([[5, -9999, 7]]))
    with pytest.warns(ConversionWarning, match="NaN"):
        write(path, raster.with_values(raster.values.astype(np.uint16)))
    assert read(path).values.tolist() == [[5, None, 7]]


def test_losing_the_map_gives_a_notice(path):
    with pytest.warns(ConversionWarning, match="map coordinates"):
        write(path.with_suffix(".png"), terrain(path, np.uint8([[5, 7]]), "0"))


def test_a_palette_gives_colours_or_indices(path):
    image = Image.fromarray(np.uint8([[1, 0]]))
    image.putpalette([9, 8, 7, 200, 0, 50])
    image.save(path)
    markers = read(path, palette="indices")
    assert markers.values.tolist() == [[1, 0]]
    write(path, markers)
    write(path, read(path))
    assert read(path).values.tolist() == [[[200, 0, 50], [9, 8, 7]]]


def test_cmyk_is_kept_in_tiff_and_refused_in_png(path):
    Image.new("CMYK", (2, 2), (1, 2, 3, 4)).save(path)
    write(path, read(path))
    with Image.open(path) as image:
        assert (image.mode, image.getpixel((0, 0))) == ("CMYK", (1, 2, 3, 4))
    with pytest.raises(ValueError, match="grey or RGB"):
        write(path.with_suffix(".png"), read(path))


def test_orientation_is_applied(path):
    tifffile.imwrite(path, ramp(2, 3, dtype=np.uint8), extratags=[(274, 3, 1, 6)])
    assert read(path).values.tolist() == [[3, 0], [4, 1], [5, 2]]


def test_separate_images_are_chosen_by_series(path):
    tifffile.imwrite(path, ramp(5, 6))
    tifffile.imwrite(path, ramp(2, 7), append=True)
    with pytest.warns(ConversionWarning, match="series="):
        assert read(path).values.shape == (5, 6)
    assert read(path, series=1).values.shape == (2, 7)
    with pytest.raises(ValueError, match="from 0 to 1, not 2"):
        read(path, series=2)


@pytest.mark.parametrize(
    "options",
    [{}, {"metadata": None}, {"imagej": True}, {"ome": True}, {"compression": "zlib"}],
    ids=str,
)
# A cut that takes only metadata gives a notice.
@pytest.mark.filterwarnings("ignore::graphmorph.io.ConversionWarning")
def test_a_cut_stack_never_reads_as_a_shorter_one(path, options, caplog):
    tifffile.imwrite(path, ramp(5, 8, 9), **{"metadata": {"axes": "ZYX"}, **options})
    content = path.read_bytes()
    outcomes = set()
    for size in range(4, len(content), 37):
        path.write_bytes(content[:size])
        try:
            outcomes.add("whole" if np.array_equal(read(path).values, ramp(5, 8, 9)) else size)
        except ValueError:
            outcomes.add("refused")
    assert outcomes - {"whole"} == {"refused"}
    assert not caplog.records


@pytest.mark.parametrize("shape", [(40, 50), (2, 40, 50), (40, 50, 3)])
def test_tiles_are_kept(tmp_path, rng, shape):
    values = rng.integers(256, size=shape, dtype=np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", values, tile=(16, 32))
    write(tmp_path / "b.tif", read(tmp_path / "a.tif"))
    with tifffile.TiffFile(tmp_path / "b.tif") as file:
        assert file.pages[0].tile == (16, 32)
        assert_array_equal(file.asarray(), values)


def test_a_tile_larger_than_the_limit_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((2, 2), np.uint8), tile=(64, 64))
    with pytest.raises(ValueError, match="4,096 bytes"):
        read(tmp_path / "a.tif", max_bytes=1000)


def test_xml_entities_in_the_metadata_are_refused(tmp_path):
    xml = '<?xml version="1.0"?><!DOCTYPE OME [<!ENTITY e "a">]><OME>&e;</OME>'
    tifffile.imwrite(tmp_path / "a.tif", np.eye(2), description=xml, metadata=None)
    with pytest.raises(ValueError, match="entities"):
        read(tmp_path / "a.tif")


@pytest.mark.parametrize("is_thumbnail", [False, True])
def test_a_file_is_replaced_by_one_of_its_images_only_if_no_other_is_lost(path, is_thumbnail):
    tifffile.imwrite(path, ramp(5, 6))
    tifffile.imwrite(path, ramp(2, 7), append=True, subfiletype=int(is_thumbnail))
    with nullcontext() if is_thumbnail else pytest.raises(FileExistsError, match="be deleted"):
        write(path, read(path, series=0))
    with tifffile.TiffFile(path) as file:
        assert len(file.pages) == 2 - is_thumbnail
