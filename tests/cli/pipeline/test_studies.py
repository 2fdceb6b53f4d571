"""Second files in their right places, and whole folders and time-lapses in one table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import SimpleITK as sitk
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

import graphmorph as gm
from tests.io.rasters.maps import geotiff, seen
from tests.scans import dicom_series, itk_series, nifti

LABELS = np.zeros((6, 8), np.uint8)
LABELS[:2, :3], LABELS[3:, 5:] = 1, 2
VALUES = np.arange(48, dtype=np.uint8).reshape(6, 8)
MOVIE = np.stack([LABELS, LABELS[::-1], LABELS])
SOUTH_UP = Affine(2, 0, 5e5, 0, 2, 4e6 - 12)
in_chunks = pytest.mark.parametrize("chunks", ["", "--chunks 4"])


def table(*columns):
    return pd.read_csv("t.csv")[list(columns)].values.tolist()


def saved(**files):
    """Double underscores stand for slashes, and the last single one for the dot."""
    for name, values in files.items():
        path = Path(".".join(name.replace("__", "/").rsplit("_", 1)))
        path.parent.mkdir(parents=True, exist_ok=True)
        gm.io.write(path, values)


def movie(name, values, **said):
    tifffile.imwrite(name, values, imagej=True, resolution=(2, 2), metadata={"axes": "TYX", **said})


@in_chunks
def test_values_with_south_up_and_a_scale(run, chunks):
    geotiff("l.tif", LABELS)
    geotiff("v.tif", VALUES[::-1], transform=SOUTH_UP, scale=(0.01, 100))
    assert "covers" not in run(f"measure l.tif t.csv --values v.tif {chunks}").err
    assert_allclose(np.ravel(table("mean")), [100.05, 100.38])


@in_chunks
def test_values_that_cover_a_part(run, chunks):
    geotiff("l.tif", LABELS)
    geotiff("v.tif", VALUES[2:, 4:], transform=Affine(2, 0, 5e5 + 8, 0, -2, 4e6 - 4))
    assert "covers only a part" in run(f"measure l.tif t.csv --values v.tif {chunks}").err
    assert_array_equal(table("mean"), [[np.nan], [38]])


SECOND_FILES = [
    "watershed --markers {}",
    "watershed --markers {} --chunks 4",
    "watershed --mask {}",
    "reconstruct --marker {} --clip",
    "reconstruct --marker {} --clip --chunks 4",
    "fill-holes --border {}",
    "fill --mask {}",
    "area-opening --area 3 --areas {}",
    "eikonal --cost {} --threshold 40",
]


@pytest.mark.parametrize("line", SECOND_FILES)
def test_every_second_file_goes_by_its_place(run, line):
    second = LABELS + ("--areas" in line or "--cost" in line)
    geotiff("in.tif", VALUES * 7 % 50)
    geotiff("same.tif", second)
    geotiff("flipped.tif", second[::-1], transform=SOUTH_UP)
    geotiff("far.tif", second, crs="EPSG:26910")
    for name in "same", "flipped":
        run(f"{line.format(f'{name}.tif')} in.tif by-{name}.tif")
    assert seen("by-flipped.tif").values.tolist() == seen("by-same.tif").values.tolist()
    error = run(f"{line.format('far.tif')} in.tif out.tif", status=1).err
    for words in "far.tif", "in.tif", "EPSG:26910", "EPSG:32633", "--resample nearest":
        assert words in error


def test_a_mask_of_reference_colours_goes_by_its_place(run, rng):
    geotiff("in.tif", rng.integers(0, 256, (3, 6, 8), np.uint8))
    geotiff("same.tif", LABELS // 2)
    geotiff("flipped.tif", LABELS[::-1] // 2, transform=SOUTH_UP)
    for name in "same", "flipped":
        run(f"area-opening in.tif by-{name}.tif --area 3 --reference {name}.tif")
    assert_array_equal(seen("by-flipped.tif").values, seen("by-same.tif").values)


@in_chunks
def test_labels_are_never_interpolated(run, chunks):
    geotiff("in.tif", VALUES)
    geotiff("coarse.tif", np.uint8([[1, 9]]), transform=Affine(8, 0, 5e5, 0, -12, 4e6))
    run(f"watershed in.tif out.tif --markers coarse.tif --resample linear {chunks}")
    assert seen("out.tif").values[0].tolist() == [[1] * 4 + [9] * 4] * 6


def test_a_marker_is_compared_in_its_unit(run):
    geotiff("in.tif", np.full((6, 8), 50, np.int16), scale=(0.5, 10))
    geotiff("marker.tif", np.int16(LABELS), scale=(10, 0))
    run("reconstruct in.tif out.tif --marker marker.tif")
    assert (seen("out.tif").values * 0.5 + 10 == 20).all()


def test_a_nifti_mask_on_a_dicom_series_stored_the_other_way_round(run, rng):
    dicom_series(
        "ct", rng.integers(0, 4096, (5, 6, 8), "u2"), RescaleSlope=1, RescaleIntercept=-1024
    )
    ct = itk_series("ct")
    mask = sitk.GetImageFromArray(np.stack([LABELS, LABELS, LABELS[::-1], 0 * LABELS, 0 * LABELS]))
    mask.CopyInformation(ct)
    sitk.WriteImage(sitk.DICOMOrient(mask, "RAI"), "mask.nii.gz")
    (itk := sitk.LabelIntensityStatisticsImageFilter()).Execute(mask, ct)
    run("measure mask.nii.gz t.csv --values ct --spacing file")
    assert_allclose(
        table("mean", "size"), [[itk.GetMean(n), itk.GetPhysicalSize(n)] for n in (1, 2)]
    )
    run("dilate ct out/ --radius 0")
    assert_array_equal(gm.io.read("out/ct.nii.gz").values, sitk.GetArrayFromImage(ct))


@in_chunks
def test_a_time_lapse_has_rows_for_each_frame(run, chunks):
    movie("l.tif", MOVIE, unit="um")
    movie("v.tif", np.stack([VALUES, VALUES[::-1] + 1, VALUES + 2]))
    run(f"measure l.tif t.csv --values v.tif --spacing file {chunks}")
    expected = [[t, n + 1, (1.5, 2.25)[n], (5, 38)[n] + t] for t in range(3) for n in range(2)]
    assert table("frame", "label", "size", "mean") == expected
    assert "centroid_2" not in pd.read_csv("t.csv")
    run(f"measure l.tif t.csv --spacing 9,2,2 {chunks}")
    assert table("size") == [[24], [36]] * 3
    run(f"measure l.tif t.csv --no-frames {chunks}")
    assert table("label", "count") == [[1, 18], [2, 27]]


def test_a_frame_keeps_its_labels_however_few(run):
    movie("l.tif", np.stack([LABELS, np.sign(LABELS), 0 * LABELS, 255 * (LABELS // 2)]))
    run("measure l.tif t.csv")
    assert Path("t.csv").read_text().splitlines()[1].startswith("0,1,6,")
    assert table("frame", "label", "count") == [[0, 1, 6], [0, 2, 9], [1, 1, 15], [3, 255, 9]]


@in_chunks
@pytest.mark.parametrize("name", ["v.tif", "plain.tif", "v.npy", "frames --stack"])
def test_one_plane_of_labels_on_five_frames(run, chunks, name):
    frames = VALUES + np.arange(5, dtype=np.uint8)[:, None, None]
    movie("v.tif", frames)
    saved(l_tif=LABELS, plain_tif=frames, v_npy=frames)
    saved(**{f"frames__{t}_png": frame for t, frame in enumerate(frames)})
    run(f"measure l.tif t.csv --values {name} {chunks}")
    assert table("frame", "mean") == [[t, mean + t] for t in range(5) for mean in (5, 38)]


def test_frames_and_planes_that_do_not_fit(run):
    movie("l.tif", MOVIE)
    movie("v.tif", MOVIE[:2])
    saved(still_png=VALUES, volume_tif=gm.io.Raster(MOVIE, spacing=1), plain_tif=MOVIE)
    run("measure l.tif t.csv --values still.png")
    assert table("mean") == [[5], [38], [37], [14], [5], [38]]
    run("measure still.png t.csv --values volume.tif --threshold 47 --frames")
    assert table("frame", "mean") == [[0, 2], [1, 0], [2, 2]]
    for files in "l.tif v.tif", "still.png volume.tif", "plain.tif still.png":
        assert "must be equal" in run("measure {} t.csv --values {}".format(*files.split()), 1).err


@in_chunks
def test_any_command_frame_by_frame(run, chunks):
    movie("in.tif", MOVIE, finterval=3)
    run(f"dilate in.tif out.tif --radius 1 --frames {chunks}")
    assert_array_equal(tifffile.imread("out.tif"), [gm.dilate(frame, 1) for frame in MOVIE])
    assert gm.io.metadata(gm.io.read("out.tif"))["axes"] == "TYX"
    assert "--frames" in run("granulometry in.tif t.csv --radius 1 --frames", 1).err


def test_a_folder_of_labels_against_a_folder_of_pictures(run):
    for n in 10, 2, 1:
        saved(**{f"masks__w{n}_png": LABELS, f"pictures__w{n}_tif": VALUES + n})
    for _ in range(2):  # The table of the first run is no input of the second.
        assert not run("measure masks masks/t.parquet --values pictures").err
    expected = [
        [f"w{n}.png", label, mean + n] for n in (1, 2, 10) for label, mean in ((1, 5), (2, 38))
    ]
    assert pd.read_parquet("masks/t.parquet")[["file", "label", "mean"]].values.tolist() == expected
    run("measure masks tables --values pictures")
    assert pd.read_csv("tables/w10.csv")["mean"].tolist() == [15, 48]


def test_bad_files_are_named_and_the_others_finish(run):
    saved(m__a_png=LABELS, m__cut_png=LABELS, m__lone_png=LABELS, m__none_png=0 * LABELS)
    saved(m__twice_png=LABELS, p__twice_png=VALUES, p__twice_tif=VALUES, p__spare_png=VALUES)
    saved(
        p__a_png=VALUES, p__cut_png=VALUES, p__none_png=VALUES, m__z_png=LABELS, p__z_png=VALUES.T
    )
    Path("p/cut.png").write_bytes(Path("p/cut.png").read_bytes()[:50])
    lines = run("measure m t.csv --values p", status=1).err.replace("\\", "/").splitlines()
    expected = [
        "p/cut.png",
        "m/lone.png has no partner",
        "p/twice.tif all go with",
        "p/z.png does not fit",
        "p/spare.png",
        "2 of 6",
    ]
    for line, words in zip(lines, expected, strict=True):
        assert words in line
    assert table("file", "mean") == [["a.png", 5], ["a.png", 38]]


@pytest.mark.parametrize(
    ("mask", "picture", "line"),
    [
        ("m/{}_cp_masks.png", "p/{}.tif", "m --values p"),
        ("m/mask{}.png", "p/IMG_{}.tif", "m --values p/"),
        ("d/{}_labels.png", "d/{}.png", "d/*_labels.png --values d"),
        ("d/{}_labels.png", "d/{}.png", "d --values d"),
        ("d/{}.png", "d/{}.tif", "d/*.png --values d"),
        ("d/seed_{}_mask.png", "d/seed_{}.png", "d --values d"),
        ("m/{}.png", "p/{}-dapi.tif", "m --values p/*-dapi.tif"),
        ("{}/mask.png", "{}/ct.tif", "*/mask.png --values */ct.tif"),
    ],
)
def test_names_that_go_together(run, mask, picture, line):
    for n in 1, 11, 12:
        for name, values in (mask, LABELS), (picture, VALUES + n):
            Path(name.format(n)).parent.mkdir(exist_ok=True)
            gm.io.write(name.format(n), values)
    Path(picture.format(12)).unlink()
    assert "has no partner" in run(f"measure {line} t.csv", status=1).err
    assert table("mean") == [[6], [39], [16], [49]]
    assert len(set(np.ravel(table("file")))) == 2


def test_names_that_only_look_alike(run):
    saved(**{f"m__{name}_mask_png": LABELS for name in ("ko+", "x_-5", "seg1")})
    saved(**{f"p__{name}_png": VALUES for name in ("ko-", "x_5", "1")})
    assert "0 of 3 inputs" in run("measure m t.csv --values p", status=1).err


def test_doubtful_pairs_get_a_notice(run):
    movie("v.tif", MOVIE)
    saved(
        plain_tif=MOVIE, **{f"s{n}_tif": gm.io.Raster(LABELS, spacing=n, unit="um") for n in (1, 2)}
    )
    assert "add --frames" in run("measure plain.tif t.csv --values v.tif").err
    assert not run("measure plain.tif t.csv --values v.tif --frames").err
    assert "matched by index" in run("measure s1.tif t.csv --values s2.tif").err


def test_the_series_of_a_second_file(run):
    dicom_series("ct", np.stack([VALUES] * 3).astype("u2"))
    dicom_series("ct", np.stack([VALUES + 1] * 2).astype("u2"), name="B{}", series="1.2.4")
    run("label ct l.nii --threshold 48 --series 1")
    assert "choose with --second-series" in run("measure l.nii t.csv --values ct").err
    run("measure l.nii t.csv --values ct --second-series 1")
    assert table("count", "mean") == [[2, 48]]


def test_a_study_of_unlike_files(run):
    Path("m").mkdir()
    movie("m/a.tif", MOVIE[:2])
    saved(m__b_png=LABELS, m__c_tif=gm.io.Raster(MOVIE, spacing=1))
    assert "some rows lack" in run("measure m t.csv").err
    found = pd.read_csv("t.csv")
    assert list(found)[:3] == ["file", "frame", "label"]
    assert found["frame"].tolist() == [0, 0, 1, 1, 0, 0, 0, 0]
    assert found["centroid_2"].isna().tolist() == [True] * 6 + [False] * 2


def test_a_study_of_dicom_series(run):
    for n in 1, 2:
        dicom_series(f"scans/p.{n}", np.stack([VALUES + n] * 2).astype("u2"))
        mask = sitk.GetImageFromArray(np.stack([LABELS] * 2))
        mask.CopyInformation(itk_series(f"scans/p.{n}"))
        sitk.WriteImage(sitk.DICOMOrient(mask, "RAS"), f"p.{n}.nii.gz")
    run("measure p.1.nii.gz p.2.nii.gz t.csv --values scans")
    assert table("mean") == [[6], [39], [7], [40]]


def test_dicom_files_are_a_series_to_a_volume_and_pictures_to_planes(run):
    files = dicom_series(
        "ct", np.stack([VALUES, VALUES + 1, VALUES + 5]).astype("u2"), name="{}.dcm"
    )
    for source in "ct/*.dcm", " ".join(file.as_posix() for file in files):
        run(f"label {source} 1.nii --threshold 48")
        run("measure 1.nii t.csv --values ct/*.dcm")
        assert table("count", "mean") == [[6, pytest.approx(298 / 6)]]
    saved(**{f"m__{name}_png": LABELS for name in (files[2].stem, "lone")})
    assert "lone.png has no partner" in run("measure m t.csv --values ct", status=1).err
    assert table("mean") == [[10], [43]]
    assert "no file or folder masks" in run("measure masks t.csv", status=1).err


def test_other_commands_pair_too_and_spare_the_partners(run):
    saved(p__a_png=VALUES, p__b_png=VALUES, seeds__a_png=LABELS, seeds__b_png=3 * LABELS)
    run("watershed p out --markers seeds")
    assert_array_equal(gm.io.read("out/b.png").values, gm.watershed(VALUES, 3 * LABELS))
    assert "would be replaced" in run("watershed p seeds --markers seeds", status=1).err


def test_a_column_goes_before_a_folder_of_its_name(run, points):
    saved(z__points_png=LABELS)
    run("area-opening points.csv out.csv --area 1 --areas z")


@in_chunks
@pytest.mark.parametrize("source", ["s", "s/*.png", "s/z10.png s/z8.png s/z9.png"])
def test_slices_as_one_volume(run, source, chunks):
    volume = np.stack([VALUES, 0 * VALUES, VALUES[::-1]])
    saved(**{f"s__z{8 + z}_png": plane for z, plane in enumerate(volume)})
    run(f"dilate {source} out/ --stack --radius 1 {chunks}")
    assert_array_equal(gm.io.read("out/s.tif").values, gm.dilate(volume, 1))


def test_a_study_of_stacks(run):
    for n, z in np.ndindex(2, 2):
        saved(**{f"m__p{n}__{z}_png": LABELS, f"v__p{n}__{z}_png": VALUES + 2 * z + n})
    run("measure m t.csv --values v --stack")
    assert table("file", "mean") == [["p0", 6], ["p0", 39], ["p1", 7], ["p1", 40]]
    run("measure m/p0 t.csv --values v/p1 --stack --frames")
    assert table("frame", "mean") == [[0, 6], [0, 39], [1, 8], [1, 41]]


def test_a_flipped_nifti(run):
    block = np.zeros((6, 4, 3), np.uint8)
    block[:2] = 1
    nifti("mask.nii", block, np.eye(4))
    nifti("ct.nii", 100 * block[::-1], [[-1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    run("measure mask.nii t.csv --values ct.nii")
    assert table("mean") == [[100]]
