"""The ground command."""

import inspect
from pathlib import Path

import laspy
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from graphmorph.cli._app import program


def test_only_the_open_classes_change(run, tile):
    las, (first, second, *_) = tile.las, np.flatnonzero(tile.roof)
    before = np.array(las.classification)
    before[[first, second, 5]] = 2, 6, 9
    las.classification = before
    las.write("tile.laz")
    shown = run("ground tile.laz out.laz")
    out = laspy.read("out.laz")
    expected = np.where(tile.roof, 0, 2)
    expected[[0, first, second, 5]] = 7, 1, 6, 9
    assert_array_equal(out.classification, expected)
    assert f"{(expected == 2).sum()} of 900 points" in shown.out
    assert "--reclassify" in shown.err
    out.classification = before
    assert out.points.array.tobytes() == las.points.array.tobytes()

    run("ground tile.laz out.laz --reclassify")
    expected[5] = 2
    assert_array_equal(laspy.read("out.laz").classification, expected)


def test_options_reach_the_filter(run, tile):
    run("ground tile.laz out.las --cell 2 --radius 2 --slope 0.3 --tolerance 0.01")
    expected = gm.terrain.ground(tile.las.xyz[1:], cell=2, radius=2, slope=0.3, tolerance=0.01)
    assert_array_equal(np.array(laspy.read("out.las").classification)[1:] == 2, expected)


def test_the_help_states_the_defaults_of_the_library():
    helps = {option.name: option.help for option in program("ground").commands["ground"].params}
    _, *settings = inspect.signature(gm.terrain.ground).parameters.values()
    for setting in settings:
        assert helps[setting.name].endswith(f"By default {setting.default:g}.")


def test_heights_and_a_terrain_on_the_map(run, tile):
    run("ground tile.laz out.laz --heights --terrain earth.tif --terrain-cell 2")
    assert_allclose(laspy.read("out.laz").height_above_ground[1:], 8 * tile.roof[1:], atol=0.1)
    with tifffile.TiffFile("earth.tif") as file:
        heights, place = file.asarray(), file.geotiff_metadata
    assert place["ProjectedCSTypeGeoKey"] == 32633
    assert place["ModelPixelScale"] == [2, 2, 0]
    assert place["ModelTiepoint"] == [0, 0, 0, 5e5, 5e6 + 30, 0]
    assert_allclose(heights[1:-1, 7], 100 + 0.05 * np.arange(27, 2, -2), atol=0.05)


@pytest.mark.parametrize(
    ("wkt", "key", "value"),
    [
        ('PROJCS["a",UNIT["foot",0.3],AUTHORITY["EPSG","2994"]]', "ProjectedCSTypeGeoKey", 2994),
        ('PROJCS["b",UNIT["foot",0.3,AUTHORITY["EPSG","9002"]]]', "PCSCitationGeoKey", None),
    ],
)
def test_a_system_given_as_text(run, tile, wkt, key, value):
    tile.las.vlrs[:] = [vlr for vlr in tile.las.vlrs if vlr.user_id != "LASF_Projection"]
    tile.las.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", wkt.encode()))
    tile.las.write("tile.laz")
    assert "is in feet" in run("ground tile.laz out.laz --terrain earth.tif").err
    with tifffile.TiffFile("earth.tif") as file:
        assert file.geotiff_metadata[key] == (value or f"ESRI PE String = {wkt}")


@pytest.mark.parametrize("ending", ["xyz", "txt", "ply", "npy"])
def test_other_formats_get_a_class_column(run, tile, ending):
    points = tile.las.xyz[1:]
    gm.io.write(f"in.{ending}", gm.io.Cloud(points) if ending == "ply" else points)
    run(f"ground in.{ending} out.{ending}")
    out = gm.io.read(f"out.{ending}")
    table = np.column_stack(list(out.fields.values())) if ending in ("xyz", "ply") else out.values
    assert_array_equal(table, np.column_stack([points, np.where(tile.roof[1:], 1, 2)]))


def test_a_spreadsheet_keeps_its_text_and_its_incomplete_rows(run):
    rows = ["id,E,N,H", "a,0,0,5", "b,3,0,5", "c,0,3,5", "d,3,,5"]
    Path("in.csv").write_text("\n".join([*rows, ""]))
    assert "--coordinates" in run("ground in.csv out.csv", 1).err
    run("ground in.csv out.csv --coordinates E,N,H")
    added = ["classification", 2, 2, 2, 1]
    assert Path("out.csv").read_text().split() == list(map("{},{}".format, rows, added))


@pytest.mark.parametrize("option", ["", "--keep-classes"])
def test_heights_and_terrain_rest_on_a_lake(run, tile, option):
    las = tile.las
    las.z = np.where(tile.roof, 98, las.z)
    las.classification = np.r_[7, np.where(tile.roof, 9, 2)[1:]]
    las.write("tile.laz")
    run(f"ground tile.laz out.laz --heights --terrain earth.tif {option}")
    assert_allclose(laspy.read("out.laz").height_above_ground[tile.roof], 0, atol=1e-4)
    assert tifffile.imread("earth.tif")[15, 15] == 98


def test_the_files_own_ground_is_taken_on_request(run, tile):
    assert "no point has class 2" in run("ground tile.laz o.laz --heights --keep-classes", 1).err
    tile.las.classification = classes = np.where(tile.roof, 2, 1)
    tile.las.write("tile.laz")
    run("ground tile.laz out.laz --heights --keep-classes")
    out = laspy.read("out.laz")
    assert_array_equal(out.classification, classes)
    assert np.median(out.height_above_ground) == pytest.approx(-8, abs=0.5)
    assert "no effect" in run("ground tile.laz out.laz --keep-classes", 1).err


def test_rasterize_within_bounds(run, tile):
    run("rasterize tile.laz all.tif")
    run("rasterize tile.laz part.tif --bounds 500010,5000005,500020,5000025")
    assert_array_equal(tifffile.imread("part.tif"), tifffile.imread("all.tif")[5:25, 10:20])
    assert "they span 500000" in run("rasterize tile.laz none.tif --bounds -9,0,9,9").err


def test_the_manuals_commands_count_the_crowns_of_a_sparse_survey(run, rng):
    x, y = rng.uniform(0, 70, (2, 4900))
    cones = 18 * (1 - np.hypot(x % 14 - 7, y % 14 - 7) / 5.5).clip(0)
    gm.io.write("forest.laz", np.c_[x, y, 100 + x / 20 + cones].round(2))
    page = Path(__file__).parents[3].joinpath("docs/gallery/tree-crowns.md").read_text("utf-8")
    for line in page.split("```sh\n")[1].split("```")[0].splitlines():
        run(line.removeprefix("graphmorph "))
    assert 25 <= len(gm.io.read("trees.csv").values) <= 28


def test_a_survey_keeps_its_classes_too(run, tile):
    tile.las.classification = classes = np.where(tile.roof, 6, 2)
    tile.las.write("tile.laz")
    run("ground tile.laz out/ --buffer 5 --heights --keep-classes --terrain earth.tif")
    out = laspy.read("out/tile.laz")
    assert_array_equal(out.classification, classes)
    assert_allclose(out.height_above_ground, 8 * tile.roof, atol=0.05)
