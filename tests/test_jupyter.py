"""What a real kernel of Jupyter shows."""

import time
from unittest import mock

import nbformat
import pytest

from graphmorph.runtime import _progress
from notebooks.run import execute

CELLS = {
    "start": "import graphmorph as gm, numpy as np; f = np.eye(4)",
    "last line": "gm.plot.compare([f, 1 - f])",
    "assigned": "figure = gm.plot.compare([f, 1 - f])",
    "axes": "gm.plot.values(f)",
    "progress": "result = gm.dilate(f, gm.Flow(1), progress=True)",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    assert execute(notebook, tmp_path_factory.mktemp("notebook")) == []  # nothing on stderr
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


@pytest.mark.parametrize("cell", ["last line", "assigned", "axes"])
def test_a_figure_is_shown_once(outputs, cell):
    assert sum("image/png" in output.data for output in outputs[cell]) == 1


def test_a_bar_leaves_nothing_behind(outputs):
    assert [output.data for output in outputs["progress"]] == [{"text/plain": ""}]


def test_a_bar_is_the_browsers_own(monkeypatch):
    output = mock.Mock()
    monkeypatch.setattr(_progress, "_in_notebook", lambda: True)
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: output)
    with _progress.progress_bar(True, "dilate", 4) as advance:
        time.sleep(0.11)  # a bar is drawn ten times a second at most
        advance(1)
    shown = output.update.call_args_list[1].args[0]["text/html"]
    assert shown.startswith('<progress value="1" max="4"></progress> dilate 25%')
