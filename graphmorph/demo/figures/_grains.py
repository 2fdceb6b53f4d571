"""From a picture of touching grains to a table of their sizes."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

import graphmorph as gm
from graphmorph.demo._sheet import page
from graphmorph.runtime import Array

_SIDE, _PIXEL = 280, 0.5  # pixels, and micrometres
_ROWS = 11
_COLUMNS = {"label": "label", "size": "area, µm²", "centroid_1": "x, µm", "centroid_0": "y, µm"}


class Steps(NamedTuple):
    image: Array
    clumps: Array
    labels: Array
    table: dict[str, Array]


def grains() -> Array:
    """Rows of y, x and radius, in pixels. Neighbours overlap a little."""
    rng, found = np.random.default_rng(3), np.empty((0, 3))
    for grain in rng.uniform((24, 24, 9), (_SIDE - 24, _SIDE - 24, 21), (150, 3)):
        apart = np.hypot(*(found[:, :2] - grain[:2]).T)
        if (apart > 0.82 * (found[:, 2] + grain[2])).all():
            found = np.vstack([found, grain])
    return found


def steps() -> Steps:
    rng, (y, x) = np.random.default_rng(0), np.mgrid[:_SIDE, :_SIDE]
    discs = [rng.uniform(140, 210) * (np.hypot(y - b, x - a) < r) for b, a, r in grains()]
    image = np.maximum(np.max(discs, axis=0), 35) + rng.normal(0, 18, y.shape)
    mask = gm.area_asf(image, 5) > 88
    labels, grid = gm.objects.split(mask), gm.grid_graph(image.shape, spacing=_PIXEL)
    return Steps(image, gm.label(mask), labels, gm.objects.measure(labels, image, graph=grid))


def draw() -> Figure:
    image, clumps, labels, table = steps()
    figure = page(
        1900,
        500,
        title="From touching objects to a table",
        caption="A threshold finds clumps. split parts them at their necks, with no setting, and "
        f"measure gives a row for each object. A pixel is {_PIXEL} µm wide.",
        credit="The picture is generated.",
    )
    layout = {"wspace": 0.04, "top": figure.subplotpars.top - 0.07}
    axes = figure.subplots(1, 4, gridspec_kw=layout)
    gm.plot.values(image, colorbar=False, ax=axes[0])
    gm.plot.labels(clumps, over=image, legend=False, ax=axes[1])
    gm.plot.labels(labels, over=image, legend=False, ax=axes[2])
    for name, y, x in zip(table["label"], table["centroid_0"], table["centroid_1"], strict=True):
        axes[2].text(x / _PIXEL, y / _PIXEL, name, size=10, ha="center", va="center")
    columns = [table[name][:_ROWS].round() for name in (*_COLUMNS, "mean")]
    cells = [[f"{number:.0f}" for number in row] for row in zip(*columns, strict=True)]
    names, box = [*_COLUMNS.values(), "mean"], Bbox.unit()
    rows = axes[3].table(
        [*cells, ["…"] * len(names)],
        colLabels=names,
        cellLoc="center",
        bbox=box,
        edges="horizontal",
    )
    rows.auto_set_font_size(False)
    rows.set_fontsize(12)
    titles = (
        f"{len(grains())} grains",
        f"label: {clumps.max()} clumps",
        f"split: {labels.max()} objects",
        f"measure: {len(table['label'])} rows",
    )
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, size=15, weight="bold")
        ax.set_axis_off()
    return figure
