import os
import shlex
from types import SimpleNamespace

import laspy
import numpy as np
import pytest

import graphmorph as gm
from graphmorph.cli._app import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found = main(shlex.split(line.replace(os.sep, "/")))  # a backslash would escape
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def photo(tmp_path, rng):
    """The values of photo.png."""
    values = rng.integers(0, 256, (12, 14, 3), np.uint8)
    gm.io.write(tmp_path / "photo.png", values)
    return values


@pytest.fixture
def points(tmp_path, rng):
    """The numbers of points.csv, whose columns are name, x, y and z."""
    values = rng.random((20, 3)).round(3)
    rows = [f"p{index},{x},{y},{z}\n" for index, (x, y, z) in enumerate(values)]
    (tmp_path / "points.csv").write_text("".join(["name,x,y,z\n", *rows]))
    return values


@pytest.fixture
def grey(tmp_path, rng):
    """The values of grey.png."""
    values = rng.integers(0, 256, (12, 14), np.uint8)
    gm.io.write(tmp_path / "grey.png", values)
    return values


@pytest.fixture
def tile(tmp_path, rng):
    """tile.laz: a slope in UTM 33 N with a roof, a low outlier of class 7 and an extra field."""
    x, y = np.mgrid[:30, :30].reshape(2, -1) + rng.uniform(0.1, 0.9, (2, 900))
    roof = (abs(x - 15) < 4) & (abs(y - 15) < 4)
    z = 100 + 0.05 * y + 8 * roof
    z[0] -= 30
    las = laspy.create(point_format=3, file_version="1.2")
    las.header.offsets, las.header.scales = [5e5, 5e6, 0], [0.01] * 3
    las.add_extra_dim(laspy.ExtraBytesParams("echo", np.float32))
    keys = np.array([1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633], "<u2")
    las.header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", keys.tobytes()))
    las.x, las.y, las.z = x + 5e5, y + 5e6, z
    las.intensity, las.echo = rng.integers(0, 999, 900), rng.random(900)
    las.classification = np.r_[7, np.zeros(899, int)]
    las.write(tmp_path / "tile.laz")
    return SimpleNamespace(las=laspy.read(tmp_path / "tile.laz"), roof=roof)
