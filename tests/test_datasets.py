"""The committed samples are what their script generates."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from sklearn.datasets import load_iris

from graphmorph import mesh_graph
from graphmorph.io import read

DATASETS = Path(__file__).parents[1] / "datasets"
LOADERS = {
    ".png": lambda path: np.asarray(Image.open(path)),
    ".tif": tifffile.imread,
    ".npy": np.load,
    **dict.fromkeys([".csv", ".xyz", ".ply"], lambda path: np.array(path.read_text().splitlines())),
}


def samples_in(folder):
    return sorted(path.name for path in folder.iterdir() if path.suffix in LOADERS)


def test_the_files_hold_the_generated_values(tmp_path):
    runpy.run_path(str(DATASETS / "generate.py"))["generate"](tmp_path)
    assert samples_in(DATASETS) == samples_in(tmp_path)
    for name in samples_in(tmp_path):
        load = LOADERS[Path(name).suffix]
        np.testing.assert_array_equal(load(DATASETS / name), load(tmp_path / name), strict=True)


@pytest.mark.parametrize("name", samples_in(DATASETS))
def test_each_file_is_small_and_described(name):
    assert (DATASETS / name).stat().st_size < 60_000
    assert f"`{name}`" in (DATASETS / "README.md").read_text(encoding="utf-8")


def test_iris_reads_as_scikit_learn_has_it():
    np.testing.assert_array_equal(read(DATASETS / "iris.csv").values, load_iris().data)


def test_the_torus_is_closed_and_coloured():
    torus = read(DATASETS / "torus.ply")
    edges = mesh_graph(torus.positions, torus.faces).n_edges
    assert len(torus.positions) - edges + len(torus.faces) == 0
    assert torus.columns == ("red", "green", "blue")


def test_the_hillside_has_ground_trees_and_a_roof():
    assert set(read(DATASETS / "hillside.xyz").fields["classification"]) == {2, 5, 6}
