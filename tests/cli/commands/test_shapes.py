"""`segment`, `curvature` and `subsample`."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm
from tests.points.shapes import angles, ball_mesh, box, cube_mesh, depth_frame, noisy, overlaps


def test_segment_keeps_a_frame_with_its_gaps_and_its_own_labels(run):
    points, truth = depth_frame([((-9, -9, -1), (9, 9, 0)), ((-0.2, -0.2, 0), (0.1, 0, 0.2))], n=80)
    points[:80] = np.nan
    header = "VERSION 0.7\nFIELDS x y z label\nSIZE 4 4 4 4\nTYPE F F F U\nCOUNT 1 1 1 1\n"
    header += "WIDTH 80\nHEIGHT 80\nPOINTS 6400\nDATA ascii"
    np.savetxt("in.pcd", np.column_stack([points, truth]), "%g", header=header, comments="")
    assert "2 objects; 0 points in none" in run("segment in.pcd out.pcd --plot look.png").out
    fields = gm.io.read("out.pcd").fields
    assert_array_equal(fields["label"], truth)
    assert_array_equal(fields["segment"][:80], 0)
    assert overlaps(truth[80:], fields["segment"][80:]).min() > 0.9
    assert Path("look.png").exists()
    assert "1 object;" in run("segment in.pcd out.pcd --size 0.5 --viewpoint 0,0,0").out


def test_segment_by_faces_into_an_array(run):
    np.save("in.npy", noisy(box(3000)[0], 0.01))
    assert "6 faces" in run("segment in.npy out.npy --by faces --plot look.png").out
    assert_array_equal(np.load("out.npy")[:, 3], gm.points.segment(np.load("in.npy"), "faces"))


def test_curvature_adds_two_fields_to_a_mesh(run):
    points, faces = ball_mesh(5)
    gm.io.write("in.obj", gm.io.Cloud(2 * points, faces=faces))
    assert "0.5 and 0.5" in run("curvature in.obj out.ply --plot look.png").out
    result = gm.io.read("out.ply")
    assert_allclose([result.fields["curvature_max"], result.fields["curvature_min"]], 0.5, 1e-4)
    assert_array_equal(result.faces, faces)


def test_subsample_keeps_rows_whole_and_in_order(run, points):
    assert "kept 5 of 20" in run("subsample points.csv out.csv --count 5 --plot look.png").out
    lines = Path("points.csv").read_text().splitlines()
    rows = np.sort(gm.points.subsample(points, count=5))
    assert Path("out.csv").read_text().splitlines() == [lines[0], *(lines[1 + r] for r in rows)]
    assert "kept 1 of 20" in run("subsample points.csv out.csv --spacing 2").out


def test_denoise_flips_no_face_of_a_cad_model(run):
    clean, faces = cube_mesh(10)
    points = noisy(clean, 0.06)
    gm.io.write("in.ply", gm.io.Cloud(points, faces=faces))
    run("denoise in.ply out.ply")
    assert angles(points, clean, faces).max() > 90
    assert angles(gm.io.read("out.ply").positions, clean, faces).max() < 90


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("subsample points.csv out.csv", "either --spacing or --count"),
        ("subsample points.csv out.csv --count 21", "only 20 points"),
        ("subsample points.csv out.csv --spacing 0", "--spacing must be a positive"),
        ("segment points.csv out.csv --viewpoint 1,2", "viewpoint must have shape (3,)"),
        ("segment points.csv out.csv --size -1", "--size must be a positive"),
        ("curvature points.csv out.csv --scale 0", "--scale must be a positive"),
        ("segment grey.png out.ply", "segment needs a cloud"),
    ],
)
def test_refusals(run, points, grey, line, message):
    assert message in run(line, status=1).err
    assert not list(Path().glob("out.*"))
