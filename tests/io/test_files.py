"""What holds for every format: refusals, limits, safe writes and imports."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import tifffile
from PIL import Image

from graphmorph.io import ConversionWarning, Raster, Table, check_output, read, write

RASTERS = ["png", "jpg", "tif", "npy"]
NOISE = np.random.default_rng(0).integers(256, size=(40, 50), dtype=np.uint8)


@pytest.mark.parametrize("ending", RASTERS)
@pytest.mark.parametrize("share", [0, 0.005, 0.02, 0.5, 0.98])
def test_a_truncated_file_gives_one_line(tmp_path, ending, share):
    path = tmp_path / f"a.{ending}"
    write(path, NOISE)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=r"\Acannot read .*a\.\w+: .*(truncated|empty).*\Z"):
        read(path)


@pytest.mark.parametrize("ending", ["jpg", "tif", "npy", "csv"])
def test_a_mislabelled_file_is_named_for_what_it_is(tmp_path, ending):
    write(tmp_path / "a.png", NOISE)
    with pytest.raises(ValueError, match="holds PNG.*ending to .png"):
        read((tmp_path / "a.png").rename(tmp_path / f"a.{ending}"))


def test_a_web_page_is_not_a_picture(tmp_path):
    (tmp_path / "a.png").write_text("<html>\nNot found")
    with pytest.raises(ValueError, match="not a PNG file.*<html>"):
        read(tmp_path / "a.png")


@pytest.mark.parametrize("ending", [*RASTERS, "csv"])
def test_the_size_limit_is_adjustable(tmp_path, ending):
    path = tmp_path / f"A.{ending.upper()}"
    write(path, NOISE)
    with pytest.raises(ValueError, match="max_bytes=1,999"):
        read(path, max_bytes=1999)
    assert read(path, max_bytes=10_000).values.shape == NOISE.shape


def test_a_huge_header_is_refused_before_allocation(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10**8)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match="80,000,000,000,000,000 bytes"):
        read(tmp_path / "a.npy")


def test_a_pickle_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}]))
    with pytest.raises(ValueError, match="pickled"):
        read(tmp_path / "a.npy")


def test_masked_integers_go_to_npy_as_floats(tmp_path):
    with pytest.warns(ConversionWarning, match="float64") as notices:
        write(tmp_path / "a.npy", np.ma.masked_equal(np.int32([2**24 + 1, 0]), 0))
    assert notices[0].filename == __file__
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), [2**24 + 1, np.nan])
    with pytest.raises(ValueError, match=r"2\*\*53"):
        write(tmp_path / "a.npy", np.ma.masked_equal([2**53 + 1, 0], 0))


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(file, *_, **__):
        file.write(b"half")
        raise KeyboardInterrupt

    write(tmp_path / "a.npy", [1, 2])
    monkeypatch.setattr(np, "save", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a.npy", [3, 4])
    assert [np.load(path).tolist() for path in tmp_path.iterdir()] == [[1, 2]]


def test_a_notice_turned_into_an_error_writes_nothing(tmp_path):
    with warnings.catch_warnings(action="error"), pytest.raises(ConversionWarning):
        write(tmp_path / "a.png", [[1.0, 2.0]])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("function", [check_output, write])
@pytest.mark.parametrize(
    ("name", "data", "error", "message"),
    [
        ("a.psd", NOISE, ValueError, "'.psd'.*.png"),
        ("nowhere/a.png", NOISE, FileNotFoundError, "folder"),
        ("a.png", np.zeros((3, 5, 6), np.uint8), ValueError, "TIFF or NPY"),
        ("a.csv", np.zeros((3, 5, 6)), ValueError, "TIFF or NPY"),
        ("a.tif", [1, 2], ValueError, "NPY"),
        ("a.tif", Table([[1]], columns=["x"]), ValueError, "table"),
        ("a.npy", [1j], ValueError, "complex"),
    ],
)
def test_an_impossible_output_is_refused(tmp_path, function, name, data, error, message):
    with pytest.raises(error, match=message):
        function(tmp_path / name, data)


def test_checking_a_possible_output_leaves_no_trace(tmp_path):
    check_output(tmp_path / "a.png", NOISE.astype(float))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{"columns": [0]}, {"palette": "rgb"}, {"max_bytes": 0}])
def test_a_wrong_option_is_named(tmp_path, options):
    write(tmp_path / "a.png", NOISE)
    with pytest.raises(ValueError, match=next(iter(options))):
        read(tmp_path / "a.png", **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Raster(np.zeros((3, 4, 5)), channel_axis=0), "channel_axis=0"),
        (lambda: Raster(NOISE, has_alpha=True), "has_alpha"),
        (lambda: Raster([]), "an entry"),
        (lambda: Raster(NOISE).with_values(NOISE.T), r"\(50, 40\).*\(40, 50\)"),
        (lambda: Table([1, 2], columns=["x"]), "rows and columns"),
        (lambda: Table([[1, 2]], columns=["x"]), "2 names"),
        (lambda: Table([[1]], columns=["x"]).with_values([1]), r"\(1,\).*\(1, 1\)"),
    ],
)
def test_a_wrong_shape_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def printed_by(script, folder):
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_decoders_are_imported_only_when_used(tmp_path):
    decoders = {"PIL", "tifffile", "imagecodecs", "laspy", "trimesh", "networkx", "scipy.io"}
    script = f"import sys, graphmorph.io; print({decoders} & set(sys.modules))"
    assert printed_by(script, tmp_path) == "set()\n"


WITHOUT_CODECS = """
import sys
sys.modules["imagecodecs"] = None
from graphmorph.io import read, write
for name in "rgb8.png grey16.png deflate.tif packbits.tif rgb16.png lzw.tif".split():
    try:
        write("copy-" + name, read(name))
        print(read("copy-" + name).values.max())
    except ImportError as error:
        print(error)
"""


def test_ordinary_files_need_no_codecs_and_others_say_so(tmp_path):
    Image.new("RGB", (2, 2), (7, 0, 0)).save(tmp_path / "rgb8.png")
    Image.new("I;16", (2, 2), 301).save(tmp_path / "grey16.png")
    tifffile.imwrite(tmp_path / "deflate.tif", NOISE, compression="zlib", predictor=True)
    tifffile.imwrite(tmp_path / "packbits.tif", NOISE, compression="packbits")
    write(tmp_path / "rgb16.png", np.ones((2, 2, 3), np.uint16))
    tifffile.imwrite(tmp_path / "lzw.tif", NOISE, compression="lzw")
    lines = printed_by(WITHOUT_CODECS, tmp_path).splitlines()
    assert lines[:4] == ["7", "301", "255", "255"]
    assert ['pip install ".[codecs]"' in line for line in lines[4:]] == [True, True]


def test_files_of_values_need_neither_numba_nor_scipy(tmp_path):
    program = (
        "import sys, numpy; from graphmorph.io import read, write\n"
        "for name in 'a.tif', 'a.csv', 'a.ply': write(name, numpy.eye(3)); read(name)\n"
        "print(sys.modules.keys() & {'numba', 'scipy'})"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"set()", done.stderr


@pytest.mark.parametrize("first", ["nrows", "NCOLS", "PAR1", "RIFF"])
@pytest.mark.parametrize("ending", ["tsv", "txt"])
def test_a_column_may_be_named_as_another_format_begins(saved, first, ending):
    assert read(saved(f"{first}\tb\n1\t2\n3\t4\n", f"a.{ending}")).columns == (first, "b")


def test_parquet_under_a_table_s_name_is_still_known(tmp_path):
    write(tmp_path / "a.parquet", np.eye(2))
    with pytest.raises(ValueError, match="it holds Parquet, not CSV"):
        read((tmp_path / "a.parquet").rename(tmp_path / "a.csv"))
