import shlex
from types import SimpleNamespace

import numpy as np
import pytest

import graphmorph as gm
from graphmorph.cli._app import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found = main(shlex.split(line))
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
