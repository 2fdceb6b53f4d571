import numpy as np
import pytest
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph import plot

LINE, IMAGE, VOLUME = np.zeros(3), np.zeros((2, 5)), np.zeros((2, 5, 6))


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (IMAGE, {"graph": gm.grid_graph((5, 2))}, r"\(2, 5\).*\(5, 2\)"),
        (LINE, {"positions": np.zeros((4, 2))}, r"\(4, 2\).*\(3,\)"),
        (IMAGE, {"graph": gm.region_graph(IMAGE)}, r"\(2, 5\).*\(1,\).*reduce"),
        ([], {}, "nothing to draw"),
        (VOLUME, {"section": 2}, r"index 2 of axis 0.*\(2, 5, 6\)"),
        (VOLUME, {"section": {3: 0}}, "axis 3"),
        (IMAGE, {"section": 0}, "fewer than two axes"),
        (LINE, {"section": 0}, "for volumes"),
        (IMAGE, {"view": (0, 0)}, "three dimensions"),
        (LINE, {"positions": np.eye(3), "view": 30}, "elevation, azimuth"),
        (LINE, {"positions": np.eye(3), "faces": [[0, 1, 3]]}, "vertex 3"),
        (LINE, {"positions": np.eye(3), "edges": True}, "graph="),
        (LINE, {"positions": np.full((3, 2), np.nan)}, "finite"),
        (LINE, {"faces": [[0, 1, 2]]}, "positions="),
        (IMAGE, {"channel": 1}, "channel=1"),
        (IMAGE, {"value_range": (1, 0)}, "bottom below its top"),
        (np.zeros((600, 600)), {"edges": True}, "718,800 edges"),
    ],
)
def test_bad_input_is_named_and_nothing_is_drawn(ax, f, options, message):
    with pytest.raises(ValueError, match=message):
        plot.values(f, ax=ax, **options)
    assert not ax.has_data()


def test_wrong_axes(ax3d):
    with pytest.raises(ValueError, match="ordinary axes"):
        plot.values(IMAGE, ax=ax3d)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        plot.values(IMAGE, ax=Figure().subplots(2))


def test_bad_labels(ax):
    with pytest.raises(ValueError, match="whole numbers"):
        plot.labels([[0.5, 1]], ax=ax)
    with pytest.raises(ValueError, match=r"over has shape \(3,\).*\(2, 5\)"):
        plot.labels(IMAGE, over=LINE, ax=ax)


def test_bad_comparisons(ax):
    with pytest.raises(ValueError, match=r"results\['b'\] has shape \(5, 2\).*\(2, 5\)"):
        plot.compare({"a": IMAGE, "b": IMAGE.T}, figure=Figure())
    with pytest.raises(ValueError, match="each of 2 results"):
        plot.compare([IMAGE, IMAGE], titles="ab", figure=Figure())
    with pytest.raises(ValueError, match="already has axes"):
        plot.compare([IMAGE], figure=ax.figure)


@pytest.mark.parametrize("draw", [plot.granulometry, plot.pattern_spectrum])
def test_bad_curves(ax, draw):
    with pytest.raises(ValueError, match=r"\(2, 5, 6\).*\(stages \+ 1,\)"):
        draw(VOLUME, ax=ax)
    with pytest.raises(ValueError, match="infinite"):
        draw([np.inf, 1], ax=ax)
