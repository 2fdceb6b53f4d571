import os
import shlex
import socket

import numpy as np
import pytest
import tifffile
import zarr

import graphmorph as gm
from graphmorph.cli._app import main
from graphmorph.cli.options import _chunks
from tests.chunked.arrays import landscape, with_gaps


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line beside in.zarr and in.tif, check its status, and give what it printed."""
    monkeypatch.chdir(tmp_path)
    zarr.create_array("in.zarr", data=landscape((41, 37), np.uint8), chunks=(10, 10))
    colours = np.dstack([landscape((41, 37), np.uint8, seed) for seed in range(4)])
    tags = [(33550, 12, 3, (2.0, 1.0, 0.0), True), (42113, 2, 0, "127", True)]
    pixels = with_gaps(colours, masked=True).data
    tifffile.imwrite("in.tif", pixels, photometric="rgb", tile=(16, 16), extratags=tags)

    def run(line, status=0):
        found = main(shlex.split(line))
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


@pytest.mark.parametrize(
    "command",
    [
        "closing --oil 3 --spacing file",
        "gradient --radius 2 --kind inner",
        "asf --mercury 2 --threads 1",
        "erode --flow 1 --graph patch --window 3 --k 3",
        "opening --radius 2 --weight gaussian --lengths weights --connectivity 2",
        "reconstruct --marker marker.tif --clip",
    ],
)
def test_a_tiff_in_chunks_gives_what_it_gives_in_memory(run, command):
    run("erode in.tif marker.tif --radius 3")
    run(f"{command} in.tif whole.tif")
    run(f"{command} in.tif parts.tif --chunks 15,20")
    whole, parts = (gm.io.read(name) for name in ("whole.tif", "parts.tif"))
    assert (parts.has_alpha, parts._details.tiff.tags) == (True, whole._details.tiff.tags)
    np.testing.assert_array_equal(parts.values.mask, whole.values.mask)
    np.testing.assert_allclose(parts.values.data, whole.values.data, 1e-5, strict=True)


def test_a_zarr_needs_no_option_and_no_memory_for_all_of_it(run):
    expected = gm.closing(zarr.open_array("in.zarr")[...], gm.Oil(3))
    run("closing in.zarr out.zarr --radius 1 --max-bytes 200")
    run("closing in.zarr/ out.zarr/ --oil 3 --max-bytes 200")
    np.testing.assert_array_equal(zarr.open_array("out.zarr"), expected)
    assert "41 x 37" in run("info in.zarr --max-bytes 200")
    assert "--chunks auto" in run("dilate in.tif out.tif --radius 1 --max-bytes 2000", 1)


def test_a_zarr_that_fits_serves_every_command(run):
    values = zarr.open_array("in.zarr")[...]
    run("area-opening in.zarr out.zarr --area 9")
    np.testing.assert_array_equal(zarr.open_array("out.zarr"), gm.area_opening(values, 9))
    run("dilate in.zarr out.png --radius 2")
    np.testing.assert_array_equal(gm.io.read("out.png").values, gm.dilate(values, 2))


def test_a_bare_zarr_can_be_told_its_channels(run):
    values = landscape((20, 18, 3))
    zarr.create_array("rgb.zarr", data=values, chunks=(8, 8, 1))
    assert "taken as a volume" in run("dilate rgb.zarr out.zarr --radius 1")
    assert not run("dilate rgb.zarr out.zarr --flow 1 --graph patch --channel-axis 2")
    graph = gm.patch_graph(values, channel_axis=2)
    np.testing.assert_allclose(
        zarr.open_array("out.zarr"), gm.dilate(values, gm.Flow(1), graph=graph)
    )


def test_stages_and_sums(run):
    values = zarr.open_array("in.zarr")[...]
    run("scale-space in.zarr out.zarr --radius 4 --stages 2 --chunks 20")
    np.testing.assert_array_equal(zarr.open_array("out-1.zarr"), gm.dilate(values, 2))
    run("granulometry in.zarr out.csv --radius 4 --stages 2 --chunks 20")
    sums = gm.io.read("out.csv", columns=["sum"]).values[:, 0]
    np.testing.assert_array_equal(sums, gm.granulometry(values, 4, stages=2))


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("watershed in.zarr out.zarr --chunks 9", 1, "needs the whole input"),
        ("asf in.zarr out.zarr --radius 1 --reconstruct --chunks 9", 1, "needs the whole input"),
        ("erode in.tif out.tif --radius 1 --vector-order --chunks 9", 1, "needs the whole input"),
        ("erode in.zarr out.zarr --radius 1 --graph regions --chunks 9", 1, "--graph regions"),
        ("erode in.zarr out.zarr --radius 1 --plot a.png --chunks 9", 1, "--plot is for"),
        ("erode in.zarr out.png --radius 1 --chunks 9", 1, "out.png is neither"),
        ("erode in.zarr out.zarr --radius 1 --chunks 9,9,9", 1, "--chunks must be one size"),
        ("erode in.zarr out.zarr --radius 1 --chunks 0", 2, "give auto, or sizes"),
        ("erode in.zarr out.zarr --radius 1 --scheduler ''", 1, "tcp://HOST:PORT"),
        ("erode none.zarr out.zarr --radius 1", 1, "cannot open none.zarr"),
    ],
)
def test_refusals_are_one_line(run, line, status, message):
    (said,) = run(line, status).splitlines()
    assert message in said
    assert sorted(os.listdir()) == ["in.tif", "in.zarr"]


def test_an_unreachable_scheduler_is_one_line(run, monkeypatch):
    monkeypatch.setattr(_chunks, "_SECONDS_TO_CONNECT", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as closed_again:
        address = f"tcp://127.0.0.1:{closed_again.getsockname()[1]}"
    (said,) = run(f"erode in.zarr out.zarr --radius 1 --scheduler {address}", 1).splitlines()
    assert f"no Dask scheduler answers at {address}" in said
    assert not os.path.exists("out.zarr")
