import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph import plot


def test_panels_share_one_scale_and_one_bar():
    results = {"a": [[1, 2]], "b": [[0, np.nan]], "c": [[3, 9]]}
    figure = Figure()
    assert plot.compare(results, columns=2, figure=figure) is figure
    *panels, bar = figure.axes
    assert [ax.get_title() for ax in panels] == ["a", "b", "c"]
    assert {ax.images[0].get_clim() for ax in panels} == {(0, 9)} == {bar.get_ylim()}
    assert panels[2].images[0].get_array().tolist() == [[3, 9]]
    assert panels[2].get_subplotspec().get_geometry() == (2, 2, 2, 2)


def test_panels_may_have_their_own_scales():
    figure = plot.compare([[[1, 2]], [[3, 9]]], shared_scale=False, figure=Figure())
    assert [ax.images[0].get_clim() for ax in figure.axes[:2]] == [(1, 2), (3, 9)]


@pytest.mark.parametrize("shared", [True, False])
def test_signals_share_their_heights_with_the_scale(shared):
    first, second = plot.compare([[0, 1], [0, 50]], shared_scale=shared, figure=Figure()).axes
    assert (first.get_ylim()[1] > 50) == shared
    assert second.get_ylim()[1] > 50


def test_a_float_result_has_the_colours_of_its_8_bit_input(rng):
    photo = rng.integers(0, 100, (4, 5, 3), np.uint8)
    for ax in plot.compare([photo, photo.astype("f4")], figure=Figure()).axes:
        np.testing.assert_allclose(ax.images[0].get_array()[..., :3], photo / 255, atol=1e-6)


def test_a_chosen_size_is_kept_and_subfigures_serve():
    figure = Figure(figsize=(5, 2))
    plot.compare([np.eye(2)] * 2, figure=figure)
    assert figure.get_size_inches().tolist() == [5, 2]
    top, bottom = Figure(layout="constrained").subfigures(2)
    plot.compare([np.eye(2)], colorbar=False, figure=top)
    plot.compare([np.eye(2)] * 2, colorbar=False, figure=bottom)
    assert (len(top.axes), len(bottom.axes)) == (1, 2)


def test_a_scale_space_is_drawn_in_order():
    f = [9, 0, 0, 0]
    stages = gm.scale_space(f, gm.Flow(2, p=np.inf), stages=2)
    axes = plot.scale_space(stages, original=f, figure=Figure()).axes
    assert [ax.get_title() for ax in axes] == ["original", "stage 1 of 2", "stage 2 of 2"]
    assert [ax.lines[0].get_ydata().tolist() for ax in axes] == [f, [9, 9, 0, 0], [9, 9, 9, 0]]
    with pytest.raises(ValueError, match="only once"):
        plot.scale_space(stages, figure=Figure())


def test_a_granulometry_has_a_line_a_channel(ax):
    plot.granulometry([[9, 5], [7, 5], [1, 2]], label="sand", ax=ax)
    assert ax.lines[1].get_xydata().tolist() == [[0, 5], [0.5, 5], [1, 2]]
    assert ax.get_legend().get_texts()[1].get_text() == "sand, channel 1"


@pytest.mark.parametrize(("curve", "word"), [([9, 7, 1], "removed"), ([1, 3, 9], "added")])
def test_the_spectrum_is_the_change_at_each_size(ax, curve, word):
    plot.pattern_spectrum(np.uint8(curve), size=6, ax=ax)
    bars = [(bar.get_center()[0], bar.get_height()) for bar in ax.patches]
    np.testing.assert_allclose(bars, [(3, 2), (6, 6)])
    assert word in ax.get_ylabel()


def test_pyplot_is_used_only_without_a_figure_and_no_setting_changes(tmp_path):
    code = """
import sys, matplotlib
from matplotlib.figure import Figure
matplotlib.rcParams["backend"] = "agg"
before = dict(matplotlib.rcParams)
from graphmorph import plot
plot.compare([[[0, 1]], [[1, float("inf")]]], figure=Figure()).savefig(sys.argv[1])
assert "matplotlib.pyplot" not in sys.modules
ax, figure = plot.values([[0, 1]]), plot.compare([[0, 1]])
from matplotlib import pyplot
assert [pyplot.figure(n) for n in pyplot.get_fignums()] == [ax.figure, figure]
assert dict(matplotlib.rcParams) == before
"""
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.png"], check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
