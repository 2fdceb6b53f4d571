"""The rows of the Iris table under dilation and erosion, after Ta, Elmoataz and Lézoray (2008)."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.datasets import load_iris

import graphmorph as gm
from graphmorph.demo._sheet import page
from graphmorph.runtime import Array

K = 30
TIME_STEP = 0.005
ITERATIONS = (0, 5, 20, 60, 400)

_SHOWN = [0, 2]  # the lengths of sepal and petal
_STYLES = (("#0072b2", "o"), ("#e69f00", "s"), ("#009e73", "^"))


def evolution(flowers: Array, verb: Callable[..., Array]) -> list[Array]:
    """The table after each number of `ITERATIONS`."""
    graph = gm.knn_graph(flowers, K, weight="inverse_square")
    return [
        verb(flowers, gm.Flow(count * TIME_STEP, p=1, steps=count), graph=graph)
        if count
        else flowers
        for count in ITERATIONS
    ]


def draw() -> Figure:
    iris = load_iris()
    figure = page(
        1800,
        860,
        title="Iris: the flowers gather into groups, which drift to the extremes",
        caption=f"A flower is a vertex, joined to its {K} nearest with weight 1/d². All four "
        f"measurements flow with p = 1 and a time step of {TIME_STEP}; two are shown. "
        "Grey marks where they began.\nThe species only colour the points: the flow does not know "
        "them.",
        credit="Data: measured by Edgar Anderson, published by R. A. Fisher (1936), "
        "from scikit-learn.",
    )
    box = figure.subplotpars
    margins = {"left": box.left + 0.04, "bottom": box.bottom + 0.05, "top": box.top - 0.05}
    table = figure.subplots(
        2,
        len(ITERATIONS),
        sharex=True,
        sharey=True,
        gridspec_kw={**margins, "wspace": 0.06, "hspace": 0.08},
    )
    x_name, y_name = (iris.feature_names[column] for column in _SHOWN)
    for row, name, verb in zip(table, ("Dilation", "Erosion"), (gm.dilate, gm.erode), strict=True):
        for axes, flowers in zip(row, evolution(iris.data, verb), strict=True):
            _scatter(axes, flowers, iris)
        row[0].set_ylabel(y_name, size=12)
        beside: dict[str, Any] = {"transform": row[0].transAxes, "rotation": 90, "va": "center"}
        row[0].text(-0.22, 0.5, name, size=15, weight="bold", **beside)
    for upper, lower, count in zip(*table, ITERATIONS, strict=True):
        upper.set_title(f"{count} iterations" if count else "The data", size=15, weight="bold")
        lower.set_xlabel(x_name, size=12)
    table[0, 0].legend(loc="upper left", fontsize=12, frameon=False, handletextpad=0)
    return figure


def _scatter(axes: Axes, flowers: Array, iris: Any) -> None:
    x, y = iris.data[:, _SHOWN].T
    axes.scatter(x, y, s=12, color="0.85", linewidths=0)
    for species, (colour, marker) in enumerate(_STYLES):
        x, y = flowers[iris.target == species][:, _SHOWN].T
        name = iris.target_names[species]
        axes.scatter(x, y, s=44, c=colour, marker=marker, alpha=0.7, linewidths=0, label=name)
    axes.spines[["top", "right"]].set_visible(False)
