"""GIfTI, made and checked by nibabel."""

import base64
import re
import tracemalloc
import zlib
from pathlib import Path

import nibabel
import numpy as np
import pytest
from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiLabel, GiftiMetaData
from numpy.testing import assert_array_equal

from graphmorph.cli._app import main
from graphmorph.io import Cloud, ConversionWarning, Table, read, read_graph, write

CORNERS = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0.5]])
FACES = np.int32([[0, 1, 2], [1, 3, 2]])
DEPTH = np.float32([0.5, 1.5, 2.5, 9])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, *arrays):
    meta = GiftiMetaData(AnatomicalStructurePrimary="CortexLeft")
    image = GiftiImage(darrays=list(arrays), meta=meta)
    image.labeltable.labels.append(label := GiftiLabel(3))
    label.label = "insula"
    nibabel.save(image, name)
    return name


def surface(**options):
    arrays = {"pointset": CORNERS, "triangle": FACES}
    return save("a.surf.gii", *(GiftiDataArray(a, kind, **options) for kind, a in arrays.items()))


@pytest.mark.parametrize("encoding", ["ASCII", "B64BIN", "B64GZ"])
@pytest.mark.parametrize("ordering", ["C", "F"])
def test_a_surface_is_a_mesh(encoding, ordering):
    mesh = read(surface(encoding=encoding, ordering=ordering))
    points, faces = nibabel.load("a.surf.gii").agg_data()
    assert (mesh.positions.tolist(), mesh.faces.tolist()) == (points.tolist(), faces.tolist())
    write("b.gii", mesh.with_positions(2 * mesh.positions).with_field("depth", DEPTH))
    after = nibabel.load("b.gii")
    for array, expected in zip(after.darrays, (2 * points, faces, DEPTH), strict=True):
        assert_array_equal(array.data, expected, strict=True)
    assert after.meta["AnatomicalStructurePrimary"] == "CortexLeft"
    assert read("b.gii").columns == ("depth",)


def test_a_part_of_a_surface_and_other_meshes():
    write("b.gii", read(surface()).select([1, 2, 3]))
    assert nibabel.load("b.gii").agg_data("triangle").tolist() == [[0, 2, 1]]
    write("b.ply", read("a.surf.gii"))
    write("c.gii", read("b.ply"))
    for found, expected in zip(nibabel.load("c.gii").agg_data(), (CORNERS, FACES), strict=True):
        assert_array_equal(found, expected, strict=True)
    with pytest.warns(ConversionWarning, match="rounded to float32"):
        write("d.gii", Cloud(CORNERS.astype(float) / 3, faces=FACES))
    with pytest.raises(ValueError, match="only triangles"):
        write("d.gii", Cloud(CORNERS, faces=[[0, 1, 3, 2]]))


def test_a_map_is_a_table_whose_other_arrays_stay():
    areas = GiftiDataArray(np.int32([3, 3, 0, 0]), "label", meta={"Name": "areas"})
    save("a.gii", GiftiDataArray(DEPTH, "shape"), areas)
    assert read("a.gii").columns == ("map_0", "areas")
    write("b.gii", read("a.gii", columns=["areas"]).with_values([[3.0]] * 4))
    after = nibabel.load("b.gii")
    assert_array_equal(after.agg_data("shape"), DEPTH, strict=True)
    assert_array_equal(after.agg_data("label"), np.int32([3] * 4), strict=True)
    assert after.labeltable.get_labels_as_dict() == {3: "insula"}
    write("c.csv", read("a.gii", columns=["areas"]))
    assert Path("c.csv").read_text().splitlines()[:2] == ["map_0,areas", "0.5,3"]
    write("d.gii", Table(DEPTH[:, None], columns=["depth"]))
    assert_array_equal(nibabel.load("d.gii").agg_data(), DEPTH, strict=True)


def test_a_map_is_filtered_on_its_surface():
    save("a.shape.gii", GiftiDataArray(DEPTH, "shape"))
    assert not main(["dilate", "a.shape.gii", "b.gii", "--radius", "1.2", "--graph", surface()])
    assert nibabel.load("b.gii").agg_data("shape").tolist() == [2.5, 9, 9, 9]
    with pytest.raises(ValueError, match="no triangles"):
        read_graph("a.shape.gii")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(?<=<Data>)[^<]+", None, "more data than its header"),
        ('Dim0="4"', 'Dim0="4000000000"', "max_bytes"),
        ('Dim0="4"', 'Dim0="5"', "damaged"),
        ("GZipBase64Binary", "ExternalFileBinary", "another file"),
        ("<!DOCTYPE[^>]+>", '<!DOCTYPE a [<!ENTITY b "c">]>', "entities"),
        ("</GIFTI>", "", "damaged"),
    ],
)
def test_a_hostile_file_is_refused_before_it_takes_memory(old, new, message):
    new = base64.b64encode(zlib.compress(bytes(40_000_000), 1)).decode() if new is None else new
    text = Path(save("a.gii", GiftiDataArray(DEPTH))).read_text("utf-8")
    Path("a.gii").write_text(re.sub(old, new, text), "utf-8")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            read("a.gii")
        assert tracemalloc.get_traced_memory()[1] < 38_000_000  # nibabel's parser takes 35 MB.
    finally:
        tracemalloc.stop()


def test_labels_get_a_file_of_labels(capsys):
    save("a.shape.gii", GiftiDataArray(DEPTH, "shape"))
    on_surface = ["--graph", surface()]
    assert not main(["label", "a.shape.gii", "b.label.gii", "--threshold", "2", *on_surface])
    labels = nibabel.load("b.label.gii")
    assert (len(labels.darrays), labels.agg_data("label").tolist()) == (1, [0, 0, 1, 1])
    assert labels.labeltable.get_labels_as_dict() == {0: "0", 1: "1"}
    assert not main(["measure", "b.label.gii", "c.csv", *on_surface])
    assert not main(["dilate", "a.shape.gii", "d.gii", "--radius", "1"])
    assert "--graph takes its surface" in capsys.readouterr().err
    with pytest.raises(ValueError, match="whole numbers"):
        write("e.label.gii", read("a.shape.gii"))
