"""The page that figures are drawn on. It is laid out in pixels, so that textures stay sharp."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import IdentityTransform

from graphmorph.runtime import Array

_DPI = 100
_MARGIN, _GAP = 24, 12
_TITLE, _LINE, _CREDIT = 46, 28, 26  # the heights of the kinds of text
_MUTED = "0.3"


class Panel(NamedTuple):
    picture: Array  # grey or RGB, from 0 to 255
    note: str = ""


def page(width: int, height: int, title: str, caption: str, credit: str) -> Figure:
    """A figure with a heading and a credit, whose subplots fill `width` × `height` between them."""
    heading = _MARGIN + _TITLE + _LINE * len(caption.splitlines())
    bottom = _MARGIN + _CREDIT
    right, top = width + 2 * _MARGIN, bottom + height + heading
    figure = Figure(figsize=(right / _DPI, top / _DPI), dpi=_DPI, facecolor="white")
    figure.subplots_adjust(
        _MARGIN / right, bottom / top, 1 - _MARGIN / right, (bottom + height) / top
    )
    _text(figure, _MARGIN, top - _MARGIN, title, size=22, weight="bold", va="top")
    below_title = top - _MARGIN - _TITLE
    _text(figure, _MARGIN, below_title, caption, size=14, color=_MUTED, va="top", linespacing=1.4)
    _text(figure, _MARGIN, _MARGIN / 2, credit, size=10, color=_MUTED, va="bottom")
    return figure


def picture_sheet(
    rows: Sequence[Sequence[Panel]],
    *,
    title: str,
    caption: str,
    credit: str,
    columns: Sequence[str],
    row_names: Sequence[str] = (),
    zoom: int = 3,
) -> Figure:
    """Pictures of one size in a table, each pixel drawn `zoom` times as wide."""
    height, width = (zoom * size for size in rows[0][0].picture.shape[:2])
    indent = _LINE + _GAP if row_names else 0
    below = _GAP + _LINE * any(panel.note for row in rows for panel in row)
    above = 2 * _GAP + _LINE * max(len(name.splitlines()) for name in columns)
    across, down = width + _GAP, height + below
    figure = page(
        indent + len(columns) * across - _GAP, above + len(rows) * down, title, caption, credit
    )
    left, top = _MARGIN + indent, _MARGIN + _CREDIT + len(rows) * down
    heading = {"size": 15, "weight": "bold", "ha": "center"}
    for column, name in enumerate(columns):
        _text(figure, left + column * across + width / 2, top + 8, name, va="bottom", **heading)
    for row, name in enumerate(row_names):
        middle = top - row * down - height / 2
        _text(figure, _MARGIN + _LINE / 2, middle, name, va="center", rotation=90, **heading)
    for row, panels in enumerate(rows):
        for column, (picture, note) in enumerate(panels):
            x, y = left + column * across, top - row * down - height
            figure.figimage(_enlarged(picture, zoom), x, y, origin="upper")
            _text(figure, x + width / 2, y - 7, note, size=13, color=_MUTED, ha="center", va="top")
    return figure


def _enlarged(picture: Array, zoom: int) -> Array:
    levels = np.rint(picture).astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1)
    return levels if levels.ndim == 3 else np.dstack([levels] * 3)


def _text(figure: Figure, x: float, y: float, text: str, **style: Any) -> None:
    figure.text(x, y, text, transform=IdentityTransform(), **style)
