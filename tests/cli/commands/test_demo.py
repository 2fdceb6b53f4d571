from pathlib import Path

import graphmorph as gm
from graphmorph.demo._catalogue import FIGURES


def test_it_writes_and_names_every_figure(run):
    shown = run("demo new/figures")
    paths = [Path(line.split(": ")[0]) for line in shown.out.splitlines()]
    assert [path.stem for path in paths] == list(FIGURES)
    assert set(paths) == set(Path("new/figures").iterdir())
    assert shown.err == ""
    for path in paths:
        pixels = gm.io.read(path).values[..., :3]
        assert pixels.std() > 10
        assert (pixels[:, -5:] == 255).all(), "a caption runs off the page"
