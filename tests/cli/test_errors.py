"""Bad input gives one line that names a flag or a file, and leaves no output."""

from pathlib import Path

import numpy as np
import pytest

import graphmorph as gm

PHOTO = "dilate photo.png out.png --flow 9"
TABLE = "dilate points.csv out.csv --flow 9"

UNPARSED = [
    ("dilat photo.png out.png", "dilat"),
    ("dilate photo.png", "OUTPUT"),
    (f"{PHOTO} --colour red", "--colour"),
    (f"{PHOTO} --p two", "--p"),
    (f"{PHOTO} --scheme fast", "rouy-tourin"),
    (f"{PHOTO} --level-speed 1", "two numbers"),
    (f"{PHOTO} --spacing 1,x", "numbers between commas"),
    (f"{PHOTO} --max-bytes lots", "such as 8e9"),
    (f"{PHOTO} --oil 1,2,3", "one number or two"),
    (f"{PHOTO} --threads 0", "--threads"),
]
REFUSED = [
    ("dilate photo.png out.png", "choose one element, with"),
    ("dilate photo.png out.png --flow -1", "--flow must be a number that is not negative"),
    (f"{PHOTO} --p 0", "--p must be a positive number"),
    (f"{PHOTO} --steps 2", "--steps 2 is unstable for --flow 9 and --p 2"),
    (f"{PHOTO} --steps 2", "--scheme implicit"),
    (f"{PHOTO} --value-range 0,9", "without --level-speed"),
    (f"{PHOTO} --graph tree", "--graph must be one of"),
    (f"{PHOTO} --k 3", "--k does not apply to --graph grid"),
    (f"{PHOTO} --graph patch --weight constant", "--weight does not apply to --graph patch"),
    (f"{PHOTO} --graph patch --window 4", "--window must be odd"),
    (f"{PHOTO} --sigma 3", "add --weight gaussian"),
    (f"{PHOTO} --spacing 1,2,3", "--spacing 1.0,2.0,3.0 must be"),
    (f"{PHOTO} --graph knn", "joins points or rows"),
    (f"{PHOTO} --no-header", "--no-header does not apply to PNG"),
    (f"{PHOTO} --channel-axis 0", "--channel-axis is for NPY"),
    (f"{PHOTO} --max-bytes 1e2", "raise --max-bytes"),
    (f"{PHOTO} --max-bytes 0.25KiB", "more than --max-bytes 256"),
    (f"{TABLE} --k 20", "lower --k to 19"),
    (f"{TABLE} --window 5", "--window does not apply to --graph knn"),
    (f"{TABLE} --graph radius", "needs --graph-radius"),
    (f"{TABLE} --graph radius --graph-radius -1", "--graph-radius must be"),
    ("dilate points.csv out.csv --radius 1 --metric path", "one of 'euclidean', 'cosine'"),
    (f"{TABLE} --graph radius --graph-radius 1 --approximate", "--approximate does not apply"),
    (f"{TABLE} --graph radius --graph-radius 1 --mutual", "--mutual does not apply"),
    (f"{TABLE} --scheme rouy-tourin", "use --graph grid"),
    (f"{TABLE} --columns w", "--columns asks for 'w'"),
    (f"{TABLE} --palette indices", "--palette is for PNG and TIFF"),
    (f"{TABLE} --series 1", "--series 1 does not apply to CSV"),
    ("dilate line.npy out.npy --flow 1 --channel-axis 0", "--channel-axis 0 does not fit"),
    ("dilate line.npy out.npy --flow 1", "the input spans 0.0 to inf"),
    ("dilate absent.png out.png --flow 1", "cannot open absent.png"),
    ("dilate k=3.png out.png --flow 1", "cannot read k=3.png: the PNG data is truncated"),
    ("scale-space photo.png out.png --flow 1 --verb blur", "--verb must be one of"),
    ("dilate photo.png . --flow 1", "photo.png is an input and would be replaced"),
    ("dilate . out.png --flow 1", "is a folder"),
    (f"{PHOTO} --radius 2", "choose one element, with --radius or --flow"),
    (f"{PHOTO} --bands 2", "--bands does not apply to --flow"),
    (f"{PHOTO} --graph mesh", "needs faces"),
    (f"{PHOTO} --into x", "a raster has none"),
    (f"{PHOTO} --format tif", "--format is for a folder"),
    (f"{PHOTO} --spacing file", "states no size"),
    (f"{PHOTO} --plot look.bmp", "must end in"),
    (f"{PHOTO} --plot no/look.png", "does not exist"),
    (f"{PHOTO} --plot out.png", "would both be written"),
    (f"{PHOTO} --plot photo.png", "is an input"),
    (f"{PHOTO} --save-graph g.png", "format of graphs"),
    (f"{PHOTO} --reference 1,2", "--reference has 2 channels"),
    (f"{PHOTO} --reference red", "neither numbers"),
    (f"{TABLE} --into name --columns x", "would repeat the column 'name'"),
    ("dilate photo.png out.png --radius -1", "--radius must be a number that is not negative"),
    ("dilate photo.png out.png --radius nan", "--radius must be"),
    ("dilate photo.png out.png --mercury -1", "--mercury must be"),
    ("dilate photo.png out.png --oil -1", "LOW in --oil must be"),
    ("dilate photo.png out.png --tangent 2 --tensor-sigma -1", "--tensor-sigma must be"),
    ("dilate photo.png out.png --footprint photo.png", "must be a grey picture"),
    ("dilate points.csv out.csv --tangent 2", "grid"),
    ("area-opening photo.png out.png", "choose one size"),
    ("h-maxima photo.png out.png --height -1", "--height must be"),
    ("watershed photo.png out.jpg", "JPEG would alter the labels"),
    ("watershed photo.png out.png --markers line.npy", "has the shape (2,) and the input (12, 14)"),
    ("watershed photo.png out.png --markers seeds", "no file of a known format"),
    ("watershed photo.png out.png --depth 9 --regions 2", "--depth or --regions, not both"),
    ("watershed points.csv out.csv --markers x", "labels are whole numbers"),
    ("granulometry photo.png out.png --radius 2", "the result is a table"),
    ("ground photo.png out.las", "holds no points"),
    ("ground points.csv out.stl", "cannot write out.stl"),
    ("ground points.csv out.csv --terrain t.png", "must be a TIFF"),
    ("ground points.csv out.csv --cell 0", "--cell must be"),
    ("info k=3.png", "truncated"),
    ("demo photo.png", "it is a file"),
]


@pytest.mark.usefixtures("photo", "points")
@pytest.mark.parametrize(
    ("line", "words", "status"), [(*row, 2) for row in UNPARSED] + [(*row, 1) for row in REFUSED]
)
def test_one_line_and_no_file(run, line, words, status):
    np.save("line.npy", [0, np.inf])
    Path("k=3.png").write_bytes(Path("photo.png").read_bytes()[:100])
    before = set(Path().iterdir())
    shown = run(line, status)
    (message,) = shown.err.splitlines()
    assert message.startswith("graphmorph: error: ")
    assert words in message
    assert shown.out == ""
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("output", "words"),
    [("out.png", "cannot hold a table"), ("no/out.csv", "does not exist"), ("out.xls", "ending")],
)
def test_an_impossible_output_is_refused_before_the_work(run, points, monkeypatch, output, words):
    monkeypatch.setattr(gm, "knn_graph", lambda *_: pytest.fail("the work began"))
    assert words in run(f"dilate points.csv {output} --flow 1", 1).err
