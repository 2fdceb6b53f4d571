"""What files say beside their values: sizes, coordinate systems, axes and columns."""

import sys

import laspy
import numpy as np
import pyproj
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal

import graphmorph as gm
from graphmorph.io import Raster, metadata, read, read_graph, write

UTM = {1024: 1, 3072: 32633}
OWN = {1024: 1, 2048: 4326, 3072: 32767, 3075: 1}
VALUES = np.array([[1.1, np.nan, 3], [4, 5, 6]])


def model(crs=None):
    return gm.terrain.ElevationModel(VALUES, 500.0, 90.0, 2.0, crs)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cloud_in(keys=None, wkt=None):
    las = laspy.create(point_format=3, file_version="1.2")
    las.x = las.y = las.z = np.arange(3.0)
    if keys:
        rows = np.array([(1, 1, 0, len(keys)), *((k, 0, 1, v) for k, v in keys.items())], "<u2")
        las.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", rows.tobytes()))
    if wkt:
        las.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", wkt.encode()))
    las.write("in.las")
    return read("in.las")


@pytest.mark.parametrize(
    ("keys", "code"),
    [(UTM, "32633"), ({1024: 2, 2048: 4326}, "4326"), (UTM | {4096: 5703}, "32633+5703")],
)
def test_codes_become_wkt(keys, code):
    cloud = cloud_in(keys)
    assert pyproj.CRS.from_wkt(cloud.crs) == pyproj.CRS(f"EPSG:{code}")
    write("out.tif", model(), crs_from=cloud)
    assert read("out.tif").crs == cloud.crs


def test_only_a_code_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert cloud_in(wkt='LOCAL_CS["mine"]').crs == 'LOCAL_CS["mine"]'
    assert cloud_in().crs is Raster(VALUES).crs is None
    cloud = cloud_in(UTM)
    assert metadata(cloud) == {"crs_name": "EPSG:32633", "in_degrees": False}
    write("out.tif", model(), crs_from=cloud)
    with pytest.raises(ImportError, match=r"EPSG:32633 needs rasterio.*\[geo\]"):
        _ = read("out.tif").crs


@pytest.mark.parametrize("keys", [OWN, UTM | {3076: 9002}])
def test_a_system_of_the_files_own_is_not_mistaken_and_is_kept(keys):
    cloud = cloud_in(keys)
    assert pyproj.CRS(cloud.crs).is_projected
    assert pyproj.CRS(cloud.crs) != pyproj.CRS(32633)
    write("out.tif", model(), crs_from=cloud)
    with tifffile.TiffFile("out.tif") as file:
        rows = np.reshape(file.pages[0].tags.valueof(34735), (-1, 4))[1:]
    assert dict(rows[:, ::3].tolist()) == keys | {1025: 1}


@pytest.mark.parametrize("system", ["EPSG:32633", "EPSG:4326", "+proj=laea +lat_0=50", None])
def test_an_elevation_model_is_a_geotiff(system):
    write("out.tif", model(system and pyproj.CRS(system).to_wkt()))
    with tifffile.TiffFile("out.tif") as file:
        assert_array_equal(file.asarray(), VALUES, strict=True)
        assert file.pages[0].tags.valueof("ModelTiepointTag") == (0, 0, 0, 500, 90, 0)
    raster = read("out.tif")
    assert system == "EPSG:4326" or raster.spacing == (2, 2)
    assert metadata(raster)["georeferenced"]
    assert (raster.crs and pyproj.CRS.from_wkt(raster.crs)) == (system and pyproj.CRS(system))


def test_misplaced_arguments():
    with pytest.raises(ValueError, match="crs must be WKT"):
        model("EPSG:32633")
    with pytest.raises(TypeError, match="for writing an ElevationModel"):
        write("out.tif", VALUES, crs_from=cloud_in(UTM))
    with pytest.raises(TypeError, match="not ndarray"):
        metadata(VALUES)
    with pytest.raises(TypeError, match="onto must be"):
        read_graph("edges.csv", name_column="id")


def test_spacing_is_in_one_unit_and_skips_the_channels():
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 1, "PhysicalSizeZ": 3000}
    stated = sizes | {"PhysicalSizeZUnit": "nm", "axes": "ZCYX"}
    tifffile.imwrite("in.tif", np.zeros((5, 2, 6, 7), np.uint8), ome=True, metadata=stated)
    stack = read("in.tif")
    assert stack.spacing == stack.with_values(np.ones((5, 6, 7))).spacing == (3, 1, 0.5)
    assert metadata(stack) == {"axes": "ZYX", "georeferenced": False, "unit": "µm"}
    assert Raster(VALUES).spacing is None


@pytest.mark.parametrize(
    ("name", "chunks"),
    [("a.npy", None), ("a.zarr", None), ("a.zarr", (4, 3)), ("a.zarr", (1, 4, 3))],
)
def test_channels_come_last_and_go_back(name, chunks, rng):
    values = rng.random((2, 5, 6))
    write(name, values)
    raster = read(name, channel_axis=0, chunks=chunks)
    assert_array_equal(np.asarray(raster.values), values.transpose(1, 2, 0))
    write(f"out-{name}", raster)
    assert_array_equal((np.load if name == "a.npy" else zarr.open)(f"out-{name}")[:], values)
    with pytest.raises(ValueError, match="channel_axis=3 does not fit"):
        read(name, channel_axis=3)


def test_a_table_as_a_cloud_keeps_its_text(tmp_path):
    (tmp_path / "in.csv").write_text("id;E;N\na;1,5;2\nb;3;4\n")
    cloud = read("in.csv").to_cloud(["E", "N"])
    assert [name for name, _ in metadata(cloud)["columns"]] == ["id", "E", "N"]
    write("out.csv", cloud.with_field("k", [7, 8]))
    assert (tmp_path / "out.csv").read_text() == "id;E;N;k\na;1,5;2;7\nb;3;4;8\n"


def test_a_graph_is_matched_to_rows(tmp_path):
    (tmp_path / "rows.csv").write_text("id,v\nc,1\nlone,2\na,3\n")
    (tmp_path / "edges.csv").write_text("source,target,weight\na,c,5\n")
    rows = read("rows.csv")
    graph = read_graph("edges.csv", onto=rows, name_column="id")
    assert graph.to_scipy().toarray().tolist() == [[0, 0, 5], [0, 0, 0], [5, 0, 0]]
    with pytest.raises(ValueError, match="say with name_column="):
        read_graph("edges.csv", onto=rows)


def test_welding_gives_copies_the_same_neighbours():
    corners = [(0, 0), (1, 0), (0, 1), (1, 0), (2, 0), (2, 1)]
    graph = gm.mesh_graph(corners, [(0, 1, 2), (3, 4, 5)], weld=True).to_networkx()
    assert (set(graph[1]), set(graph[3])) == ({0, 2, 3, 4, 5}, {0, 1, 2, 4, 5})
    assert set(graph[0]) == {1, 2, 3}
