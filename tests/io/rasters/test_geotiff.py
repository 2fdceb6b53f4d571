"""Maps: holes, sidecars, scales and places. GDAL makes the inputs, and judges both ends."""

import http.server
import os
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pyproj
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

import graphmorph as gm
from graphmorph.io import ConversionWarning, metadata, read, write
from tests.io.rasters.maps import NORTH_UP, UTM, assert_as_gdal, bordered, geotiff, seen

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
LOWEST = float(np.finfo(np.float32).min)
INSIDE = bordered()
TAGS = [(33550, 12, 3, (2.0, 2.0, 0.0)), (33922, 12, 6, (0, 0, 0, 5e5, 4e6, 0))]


@contextmanager
def without_the_extra():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("rasterio", "pyproj"):
            patch.setitem(sys.modules, name, None)
        yield


def with_nodata_text(text, mark):
    values = np.where(INSIDE, 100, mark).astype(np.float32)
    tifffile.imwrite("in.tif", values, extratags=[*TAGS, (42113, 2, 0, text)], metadata=None)


def sparse(nodata):
    options = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    values = np.full((32, 32), nodata, np.float32)
    values[:16, :16] = 100
    geotiff("in.tif", values, nodata=nodata, **options)


def with_alpha():
    geotiff("in.tif", np.uint8([100, 100, 100, 255])[:, None, None] * INSIDE, alpha="yes")


HOLES = {
    "mask": lambda: geotiff("in.tif", np.float32(100) * INSIDE, mask=INSIDE),
    "mask of colours": lambda: geotiff("in.tif", np.uint8([100 * INSIDE] * 3), mask=INSIDE),
    "mask beside": lambda: geotiff("in.tif", np.int16(100) * INSIDE, mask=INSIDE, inside=False),
    "lerc": lambda: geotiff(
        "in.tif", np.float32(np.where(INSIDE, 100, np.nan)), nodata=np.nan, compress="lerc"
    ),
    "sparse": lambda: sparse(-9999),
    "sparse lowest": lambda: sparse(LOWEST),
    "rounded": lambda: with_nodata_text("-3.40282e+38", LOWEST),
    "rounded within": lambda: with_nodata_text("-99999.9", -99999.91),
    "windows": lambda: with_nodata_text("1.#QNAN", np.nan),
    "windows infinity": lambda: with_nodata_text("-1.#INF", -np.inf),
    "alpha": with_alpha,
}


@pytest.mark.parametrize("chunks", [None, 5])
@pytest.mark.parametrize("kind", HOLES)
def test_holes_stay_holes(kind, chunks):
    HOLES[kind]()
    raster, before = read("in.tif", chunks=chunks), seen("in.tif")
    assert before.values.mask.any()
    assert_as_gdal(raster, "in.tif")
    eroded = gm.erode(raster.values, 1, channel_axis=raster.channel_axis)
    if raster.has_alpha:
        eroded[..., 3] = raster.values[..., 3]
    write("out.tif", raster.with_values(eroded))
    after = seen("out.tif")
    assert_array_equal(after.values[0].mask, before.values[0].mask)
    assert set(after.values[0].compressed()) == {100}
    assert after.values.dtype == before.values.dtype
    assert_as_gdal(read("out.tif"), "out.tif")


@pytest.mark.parametrize("kind", HOLES)
def test_without_the_extra_holes_are_read_or_refused(kind):
    HOLES[kind]()
    expected = read("in.tif").values
    with without_the_extra():
        if kind in ("lerc", "sparse lowest"):
            with pytest.raises(ImportError, match=r"rasterio.*\[geo\]"):
                read("in.tif")
            return
        raster = read("in.tif")
        assert raster.spacing == (2, 2)
        write("out.tif", raster)
    assert raster.values.tolist() == expected.tolist() == read("out.tif").values.tolist()
    assert seen("out.tif").transform == seen("in.tif").transform


def test_without_the_extra_harmless_company_is_no_obstacle(rng):
    values = rng.random((8, 8), np.float32)
    geotiff("in.tif", values, compress="lerc")
    with rasterio.open("in.tif") as dataset:
        dataset.stats()
    with open("in.tfw", "w") as world:
        world.write("1\n0\n0\n-1\n0\n0\n")
    assert os.path.exists("in.tif.aux.xml")
    with without_the_extra():
        assert_array_equal(read("in.tif").values, values)


def drawn(rng):
    dtype = np.dtype(rng.choice(["u1", "i1", "u2", "i2", "u4", "i4", "i8", "f4", "f8"]))
    shape = (rng.choice([1, 1, 2, 3, 4, 5]), *rng.integers(1, 50, 2))
    values = rng.integers(1, 100, shape).astype(dtype)
    codecs = ["none", "deflate", "lzw", "zstd", "packbits", "lzma"]
    codecs += ["lerc", "lerc_zstd"] * (dtype != np.int64)
    options = {
        "compress": rng.choice(codecs),
        "interleave": rng.choice(["pixel", "band"]),
        "sparse_ok": rng.random() < 0.5,
        "bigtiff": rng.choice(["yes", "no"]),
        "endianness": rng.choice(["little", "big"]),
        "photometric": "rgb" if shape[0] == 3 else "minisblack",
        "overviews": rng.random() < 0.3 and min(shape[1:]) > 8,
        "transform": NORTH_UP @ Affine.rotation(rng.choice([0, 30])),
    }
    if "lerc" in options["compress"]:
        options["endianness"] = "little"  # GDAL itself does not read the other back.
    if options["compress"] in ("deflate", "lzw", "zstd"):
        options["predictor"] = rng.choice([1, 2, 3] if dtype.kind == "f" else [1, 2])
    if rng.random() < 0.6:
        options |= {"tiled": True, "blockxsize": 16, "blockysize": 16 * rng.integers(1, 3)}
    holes = rng.random(shape[1:]) < 0.2
    holes[:32, :16] |= rng.random() < 0.5
    marks = {"u": [0, 255], "i": [0, -128], "f": [0, -9999, np.nan, float(np.finfo("f4").min)]}
    if rng.random() < 0.6:
        options["nodata"] = rng.choice(marks[dtype.kind]).item()
        values[:, holes] = options["nodata"]
    if rng.random() < 0.3:
        options |= {"mask": ~holes, "inside": rng.random() < 0.7}
    return values, options


@pytest.mark.parametrize("seed", range(60))
def test_drawn_geotiffs_are_read_and_written_as_gdal_sees_them(seed):
    rng = np.random.default_rng(seed)
    values, options = drawn(rng)
    geotiff("in.tif", values, scale=(0.5, -3), **options)
    before = seen("in.tif")
    for chunks in (None, int(rng.integers(12, 40))):
        raster = read("in.tif", chunks=chunks)
        assert_as_gdal(raster, "in.tif")
        assert_allclose(raster.spacing, (2, 2))
        write("out.tif", raster)
        after = seen("out.tif")
        assert after.values.tolist() == before.values.tolist()
        assert after.values.dtype == before.values.dtype
        assert after[1:] == before[1:]
    with without_the_extra():
        try:
            plain = read("in.tif")
        except ImportError:
            assert options["sparse_ok"] or "lerc" in options["compress"]
            return
    assert plain.values.tolist() == read("in.tif").values.tolist()


def beside(name, driver, **options):
    """A file whose place is only in the files beside it."""
    values = np.arange(64, dtype=np.uint8).reshape(8, 8)
    transform = NORTH_UP @ Affine.rotation(20)
    geotiff(name, values, driver=driver, transform=transform, **options)
    return seen(name)


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("in.tif", "GTiff", {"profile": "baseline", "tfw": "yes"}),
        ("in.tif", "GTiff", {"profile": "baseline"}),
        ("in.png", "PNG", {"worldfile": "yes"}),
        ("in.jpg", "JPEG", {"worldfile": "yes"}),
    ],
)
def test_a_place_beside_the_file_is_kept(name, driver, options):
    before = beside(name, driver, **options)
    with without_the_extra(), pytest.raises(ImportError, match=r"beside.*\[geo\]"):
        read(name)
    raster = read(name)
    assert (raster.spacing, pyproj.CRS(raster.crs)) == (pytest.approx((2, 2)), pyproj.CRS(UTM))
    for output in ("out.tif", "out.png", name):
        write(output, raster)
        assert seen(output).crs == before.crs
        assert_allclose(seen(output).transform, before.transform)


def test_nodata_and_scale_beside_the_file_count():
    geotiff("in.tif", np.int16(100) * INSIDE)
    with open("in.tif.aux.xml", "w") as file:
        said = "<NoDataValue>0.0E+00</NoDataValue><Offset>3</Offset><Scale>0.5</Scale>"
        file.write(f'<PAMDataset><PAMRasterBand band="1">{said}</PAMRasterBand></PAMDataset>')
    assert_as_gdal(read("in.tif"), "in.tif")
    write("out.tif", read("in.tif"))
    assert seen("out.tif").values.mask.sum() == 28
    assert seen("out.tif")[1:] == seen("in.tif")[1:]


def stale_company():
    beside("out.tif", "GTiff", profile="baseline", tfw="yes", mask=INSIDE, inside=False)
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open("out.tif", "r+") as dataset:
        dataset.build_overviews([2])
    assert {"out.tif.ovr", "out.tif.aux.xml", "out.tif.msk", "out.tfw"} < set(os.listdir())


def test_sidecars_do_not_outlive_their_file():
    stale_company()
    write("out.tif", np.ones((4, 4)))
    assert os.listdir() == ["out.tif"]


@pytest.mark.parametrize("fails_at", range(1, 5))
def test_an_interrupted_write_leaves_the_file_and_its_sidecars(tmp_path, monkeypatch, fails_at):
    beside("a.png", "PNG", worldfile="yes")
    raster, before = read("a.png"), {file: file.read_bytes() for file in tmp_path.iterdir()}
    moves, replace = iter(range(1, 99)), os.replace

    def interrupted(*names):
        if next(moves) == fails_at + 1:
            raise KeyboardInterrupt
        replace(*names)

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write("a.png", raster.with_values(raster.values + 1))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_world_file_that_places_another_picture_stays():
    beside("a.jpg", "JPEG", worldfile="yes")
    for _ in range(2):
        write("a.png", np.ones((2, 2), np.uint8))
    assert os.path.exists("a.wld")


@pytest.mark.parametrize(
    ("meaning", "expected"),
    [("same", (0.01, 273.15, "K")), ("difference", (0.01, 0, "K")), ("new", (1, 0, None))],
)
def test_the_meaning_decides_what_is_kept_of_the_scale(meaning, expected):
    geotiff("in.tif", np.int16([100 * INSIDE] * 2), scale=(0.01, 273.15))
    raster = read("in.tif")
    assert [metadata(raster)[key] for key in ("scale", "offset", "value_unit")] == [
        0.01,
        273.15,
        "K",
    ]
    write("out.tif", raster.with_values(raster.values, meaning=meaning))
    after = seen("out.tif")
    assert (after.scales, after.offsets, after.units) == tuple((value,) * 2 for value in expected)
    assert after.descriptions[0] == (None if meaning == "new" else "warmth")
    for mask in (raster.values > 0, raster.values[..., 0]):
        assert "scale" not in metadata(raster.with_values(mask))
    with pytest.raises(ValueError, match="meaning must be one of"):
        raster.with_values(raster.values, meaning="labels")


@pytest.mark.parametrize("chunks", [None, 5])
def test_classes_keep_their_nodata(chunks):
    legend = {0: (0, 0, 0, 0), 11: (70, 107, 159, 255)}
    geotiff("in.tif", np.uint8(11) * INSIDE, nodata=0, legend=legend)
    with pytest.warns(ConversionWarning, match='palette="indices"'):
        write("out.tif", read("in.tif", chunks=chunks))
    colors = seen("out.tif").values
    assert_array_equal(colors.mask, [~INSIDE] * 3)
    assert colors[:, 3, 3].tolist() == [70, 107, 159]
    write("out.tif", read("in.tif", palette="indices", chunks=chunks))
    assert seen("out.tif").values.tolist() == seen("in.tif").values.tolist()


def test_a_mask_that_a_picture_cannot_hold_gives_a_notice():
    HOLES["mask of colours"]()
    with pytest.warns(ConversionWarning) as notices:
        write("out.png", read("in.tif"))
    assert "cannot hold the mask" in str(notices[-1].message)
    with_alpha()
    with pytest.warns(ConversionWarning, match="map coordinates"):
        write("out.png", read("in.tif"))
    assert_array_equal(read("out.png").values[..., 3], 255 * INSIDE)


@pytest.mark.parametrize("chunks", [None, 5])
def test_clear_pixels_stay_holes_among_floats(chunks):
    with_alpha()
    raster = read("in.tif", chunks=chunks)
    write("out.tif", raster.with_values(raster.values * np.float32(1)))
    assert_array_equal(seen("out.tif").values.mask[0], ~INSIDE)


@pytest.mark.parametrize("chunks", [None, 5])
@pytest.mark.parametrize("shape", [(1, 9), (9, 1)])
def test_a_thin_map_keeps_its_mask(shape, chunks):
    geotiff("in.tif", np.ones(shape, np.uint8), mask=np.arange(9).reshape(shape) > 2)
    write("out.tif", read("in.tif", chunks=chunks))
    assert seen("out.tif").values.tolist() == seen("in.tif").values.tolist()


def test_the_longest_name_leaves_no_room_for_sidecars_and_needs_none():
    for _ in range(2):
        write("a" * 251 + ".tif", np.eye(2))
    assert read("a" * 251 + ".tif").values.trace() == 2


def test_a_turned_pixel_has_its_own_sides():
    geotiff("in.tif", np.uint8(INSIDE), transform=Affine.rotation(30) @ Affine.scale(2, -3))
    assert read("in.tif").spacing == (3, 2)


def test_degrees_become_metres():
    transform = Affine(1e-3, 0, 10, 0, -1e-3, 60.004)
    geotiff("in.tif", np.uint8(INSIDE), crs="EPSG:4326", transform=transform)
    with pytest.warns(UserWarning, match="degrees.*metres"):
        assert_allclose(read("in.tif").spacing, (111.412, 55.800), rtol=1e-4)
    with without_the_extra(), pytest.raises(ImportError, match=r"\[geo\]"):
        _ = read("in.tif").spacing


@pytest.mark.parametrize("crs", ["+proj=laea +lat_0=50 +lon_0=7 +units=us-ft", "EPSG:32633+5703"])
def test_a_system_without_one_code_is_read_and_kept(crs):
    geotiff("in.tif", np.uint8(INSIDE), crs=crs)
    write("out.tif", read("in.tif"))
    assert rasterio.CRS.from_wkt(read("out.tif").crs) == seen("in.tif").crs == seen("out.tif").crs


def test_control_points_are_kept():
    points = [GroundControlPoint(row, col, 9 * col, -row) for row, col in [(0, 0), (8, 0), (0, 8)]]
    geotiff("in.tif", np.uint8(INSIDE), transform=None, gcps=points)
    assert read("in.tif").spacing is None
    write("out.tif", read("in.tif"))
    with rasterio.open("out.tif") as dataset:
        assert [(p.x, p.y) for p in dataset.gcps[0]] == [(0, 0), (0, -8), (72, 0)]


def test_a_map_is_not_turned_by_its_orientation_tag():
    values = np.arange(6, dtype=np.uint8).reshape(2, 3)
    tifffile.imwrite("in.tif", values, extratags=[*TAGS, (274, 3, 1, 6)])
    assert_as_gdal(read("in.tif"), "in.tif")


def test_a_stale_note_of_the_shape_is_passed_over():
    options = {"description": '{"shape": [50, 60], "axes": "YX"}', "metadata": None}
    tifffile.imwrite("in.tif", np.uint8(INSIDE), extratags=TAGS, **options)
    assert_as_gdal(read("in.tif"), "in.tif")


def test_corels_code_for_alpha_is_read_and_written():
    tifffile.imwrite("in.tif", np.ones((4, 4, 2), np.uint8), extrasamples=[2], photometric=1)
    with tifffile.TiffFile("in.tif", mode="r+") as file:
        file.pages[0].tags[338].overwrite(999)
    write("out.tif", read("in.tif"))
    assert read("in.tif").has_alpha
    assert read("out.tif").has_alpha


def test_no_file_makes_gdal_call_a_server():
    calls = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            calls.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.tif"
        item = f'<Item name="OVERVIEW_FILE" domain="OVERVIEWS">{url}</Item>'
        tags = [*TAGS, (42112, 2, 0, f"<GDALMetadata>{item}</GDALMetadata>")]
        tifffile.imwrite("in.tif", np.uint8(INSIDE), extratags=tags)
        source = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
        band = f'<VRTRasterBand dataType="Byte">{source}</VRTRasterBand>'
        for name in ("in.tif.ovr", "in.asc", "other.tif"):
            with open(name, "w") as file:
                file.write(f'<VRTDataset rasterXSize="8" rasterYSize="8">{band}</VRTDataset>')
        with open("in.tif.aux.xml", "w") as file:
            said = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata>'
            file.write(f"<PAMDataset><SRS>{url}</SRS>{said}</PAMDataset>")
        assert_array_equal(read("in.tif").values, INSIDE)
        os.rename("in.tif.ovr", "in.tif.msk")
        for name in ("in.tif", "in.asc", "other.tif", url, f"/vsicurl/{url}"):
            with pytest.raises((ValueError, OSError)):
                read(name)
        server.shutdown()
    assert not calls


@pytest.mark.parametrize(
    ("dtype", "text"), [("u1", "1.5"), ("u1", "255.5"), ("u1", "-0.5"), ("i2", "-1.5")]
)
def test_a_fractional_nodata_on_integers_masks_what_gdal_masks(dtype, text):
    values = np.array([[0, 1, 2], [255, -1, -2]]).astype(dtype)
    tifffile.imwrite("in.tif", values, extratags=[*TAGS, (42113, 2, 0, text)], metadata=None)
    assert_as_gdal(read("in.tif"), "in.tif")
    write("out.tif", read("in.tif"))
    assert_as_gdal(read("in.tif"), "out.tif")


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_the_bare_values_of_a_map_with_alpha_are_written_as_they_are(name):
    bands = np.uint8([np.full(INSIDE.shape, 100)] * 3 + [255 * INSIDE])
    geotiff("in.tif", bands, photometric="RGB", alpha="YES")
    write(name, read("in.tif").values)
    assert_array_equal(read(name).values, np.moveaxis(bands, 0, -1), strict=True)


def test_without_the_extra_a_sidecar_may_repeat_the_system_but_not_change_it():
    def with_system(wkt):
        with open("in.tif.aux.xml", "w") as file:
            file.write(f"<PAMDataset><SRS>{wkt}</SRS></PAMDataset>")
        with without_the_extra():
            return read("in.tif")

    geotiff("in.tif", np.uint8(INSIDE))
    assert with_system(pyproj.CRS(UTM).to_wkt("WKT1_GDAL")).spacing == (2, 2)
    with pytest.warns(ConversionWarning, match="its own coordinate system is taken"):
        with_system(pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    with pytest.raises(ImportError, match="geo"):
        with_system(pyproj.CRS(32634).to_wkt("WKT1_GDAL"))
