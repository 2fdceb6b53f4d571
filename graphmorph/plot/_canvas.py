"""The axes and figures that are drawn on. Only a caller who gives none meets pyplot."""

import math
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from graphmorph.runtime import brief, whole_number

_PANEL_INCHES = 3.6
_PAGE_INCHES = 15.0


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        return _new_figure().add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {brief(ax)}")
    return ax


def panel_axes(
    figure: Figure | SubFigure | None, count: int, columns: int | None, aspect: float, share_y: bool
) -> tuple[Any, list[Axes]]:
    """`count` axes that zoom together, for pictures `aspect` times as high as wide."""
    if columns is None:
        columns = count if count <= 3 else math.ceil(count / math.ceil(math.sqrt(count / 2)))
    columns = min(whole_number("columns", columns, least=1), count)
    rows = math.ceil(count / columns)
    if figure is None:
        figure = _new_figure()
    if not isinstance(figure, Figure | SubFigure):
        raise TypeError(f"figure must be a matplotlib Figure or SubFigure, got {brief(figure)}")
    if figure.axes:
        raise ValueError("figure already has axes; give an empty one, or one of its subfigures")
    if isinstance(figure, Figure):
        _fit(figure, rows, columns, aspect)
    axes: list[Axes] = []
    for index in range(count):
        first = axes[0] if axes else None
        shared = {"sharex": first, "sharey": first if share_y else None}
        axes.append(figure.add_subplot(rows, columns, index + 1, **shared))
    return figure, axes


def drop_inner_labels(axes: list[Any], share_y: bool) -> None:
    """Like `Axes.label_outer`, but a panel with none below it keeps its labels."""
    columns = axes[0].get_subplotspec().get_topmost_subplotspec().get_gridspec().ncols
    for index, ax in enumerate(axes):
        if index + columns < len(axes):
            ax.tick_params(labelbottom=False)
            ax.set_xlabel("")
        if share_y and index % columns:
            ax.tick_params(labelleft=False)
            ax.set_ylabel("")


def is_spatial(ax: Axes) -> bool:
    return ax.name == "3d"


class _NotebookFigure(Figure):
    """A notebook shows a cell's result and then each open figure, which would be this one twice."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        from matplotlib import pyplot

        pyplot.close(self)
        return {}  # IPython adds the picture


def _new_figure() -> Figure:
    from matplotlib import pyplot

    kind = _NotebookFigure if mpl.get_backend().endswith("inline") else Figure
    return pyplot.figure(layout="compressed", FigureClass=kind)


def _fit(figure: Figure, rows: int, columns: int, aspect: float) -> None:
    """Choose a layout and a size, unless the figure's owner has."""
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("compressed")
    if list(figure.get_size_inches()) == list(mpl.rcParams["figure.figsize"]):
        aspect = min(max(aspect, 0.3), 2.5)
        width = min(_PANEL_INCHES / math.sqrt(aspect), max(_PAGE_INCHES / columns, 1.5))
        figure.set_size_inches(columns * width + 1.0, rows * (width * aspect + 0.35) + 0.3)
