"""Files that other programs wrote, in the folder that GRAPHMORPH_TEST_DATA names."""

import json
import os
from pathlib import Path

import laspy
import numpy as np
import pytest
import tifffile
import trimesh
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps, ImageSequence

from graphmorph import mesh_graph
from graphmorph.io import read, write

FOLDER = os.environ.get("GRAPHMORPH_TEST_DATA")
pytestmark = pytest.mark.skipif(not FOLDER, reason="GRAPHMORPH_TEST_DATA is not set")
KEPT_TAGS = (262, 338, 33550, 33922, 34264, 34675, 34735, 34737, 42113)


def each(pattern):
    paths = sorted(Path(FOLDER).glob(pattern)) if FOLDER else [Path(pattern)]
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def as_rgba(raster):
    values = np.atleast_3d(raster.values)
    values = values * np.uint8(255) if values.dtype == bool else values
    opaque = np.full(values.shape[:2], np.iinfo(values.dtype).max)
    colors, alpha = (values[..., :-1], values[..., -1]) if raster.has_alpha else (values, opaque)
    return np.dstack([np.broadcast_to(colors, (*alpha.shape, 3)), alpha])


@each("png/*.png")
def test_png_has_the_published_values(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    assert as_rgba(read(path)).ravel().tolist() == expected


@each("tiff/*.tif")
def test_tiff_has_the_values_that_another_decoder_finds(path):
    values = np.ma.getdata(read(path).values)
    if path.name == "RGBA.uint16.tif":  # Pillow has no mode for it.
        expected = pytest.importorskip("imagecodecs").tiff_decode(path.read_bytes())
    else:
        with Image.open(path) as image:
            expected = np.array([np.array(page) for page in ImageSequence.Iterator(image)])
    assert values.squeeze().shape[-2:] == expected.shape[-2:]
    assert_array_equal(values.ravel(), expected.ravel().astype(values.dtype))


@each("awkward/two_positions.ome.tif")
def test_micro_managers_positions_are_series(path):
    with Image.open(path) as image:
        planes = np.array([np.array(page) for page in ImageSequence.Iterator(image)])
    for position in range(2):
        raster = read(path, series=position)
        assert_array_equal(raster.values, planes[position::2])
        assert raster.spacing == (5000, 5.2304, 5.2304)


@each("jpeg/*.jpg")
def test_jpeg_is_upright_before_and_after_a_write(path, tmp_path):
    raster = read(path)
    write(tmp_path / "out.jpg", raster)
    with Image.open(path) as source, Image.open(tmp_path / "out.jpg") as copy:
        assert_array_equal(raster.values, ImageOps.exif_transpose(source))
        assert np.abs(np.array(ImageOps.exif_transpose(copy), int) - raster.values).mean() < 2


@pytest.mark.parametrize("palette", ["colors", "indices"])
@each("png/*.png")
def test_png_survives_a_write(path, palette, tmp_path):
    write(tmp_path / "out.png", read(path, palette=palette))
    assert_array_equal(read(tmp_path / "out.png").values, read(path).values, strict=True)


@each("tiff/*.tif")
def test_tiff_survives_a_write(path, tmp_path):
    write(tmp_path / "out.tif", read(path))
    with tifffile.TiffFile(path) as source, tifffile.TiffFile(tmp_path / "out.tif") as copy:
        assert_array_equal(copy.asarray(), source.asarray(), strict=True)
        assert copy.series[0].axes == source.series[0].axes
        assert copy.is_ome == source.is_ome
        if all(source.pages[0].resolution):  # Zero stands for unknown.
            assert copy.pages[0].resolution == pytest.approx(source.pages[0].resolution)
        for code in KEPT_TAGS:
            assert copy.pages[0].tags.valueof(code) == source.pages[0].tags.valueof(code)


def records_of(las):
    return [
        (r.user_id, r.record_id, r.record_data_bytes()) for r in [*las.vlrs, *(las.evlrs or [])]
    ]


@each("las/*.la?")
def test_las_has_the_values_of_laspy(path):
    cloud, las = read(path), laspy.read(path)
    assert_array_equal(cloud.positions, las.xyz, strict=True)
    for name in list(las.point_format.dimension_names)[3:]:
        ours = [values for key, values in cloud.fields.items() if key.partition("[")[0] == name]
        assert_array_equal(np.column_stack(ours).squeeze(), las[name])


@pytest.mark.parametrize("ending", ["las", "laz"])
@each("las/*.la?")
def test_las_survives_a_write(path, ending, tmp_path):
    cloud = read(path)
    write(tmp_path / f"out.{ending}", cloud.with_positions(cloud.positions))
    source, copy = laspy.read(path), laspy.read(tmp_path / f"out.{ending}")
    assert copy.points.array.tobytes() == source.points.array.tobytes()
    assert_array_equal(copy.xyz, source.xyz)
    assert records_of(copy) == records_of(source)
    assert (copy.header.version, copy.header.uuid) == (source.header.version, source.header.uuid)


@each("mesh/*")
def test_a_mesh_has_the_vertices_and_sides_that_trimesh_finds(path):
    mesh = read(path)
    # trimesh cannot read polygons of mixed sizes in binary, but this file has a twin in text.
    twin = path.with_name(path.name.replace("shelf.ply", "shelf_ascii.ply"))
    other = trimesh.load(twin, process=False, fix_texture=False, skip_materials=True)
    positions = mesh.positions[mesh.faces.ravel()] if path.suffix == ".stl" else mesh.positions
    np.testing.assert_allclose(positions, other.vertices, rtol=1e-6, atol=1e-6)
    if mesh.faces is None:
        assert isinstance(other, trimesh.PointCloud)
    elif path.suffix != ".stl":
        sides = mesh_graph(mesh.positions, mesh.faces).to_networkx().edges
        assert set(map(frozenset, sides)) <= set(map(frozenset, other.edges.tolist()))
        assert sum(len(face) - 2 for face in mesh.faces) == len(other.faces)


@each("mesh/*")
def test_a_mesh_survives_a_write(path, tmp_path):
    mesh = read(path)
    write(tmp_path / path.name, mesh.with_values(mesh.values))
    copy = read(tmp_path / path.name)
    np.testing.assert_equal(dict(copy.fields), dict(mesh.fields))
    np.testing.assert_equal(copy.faces, mesh.faces)
    if b"format ascii" not in path.read_bytes():  # There the vertices are spelled anew.
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()
