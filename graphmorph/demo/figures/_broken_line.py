"""A broken line of varying brightness, under a flat and two viscous dilations."""

import numpy as np
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._drawings import (
    CREDIT,
    along,
    counted,
    glowing,
    levels,
    pieces,
    polar,
    stroke,
)
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

RADIUS, CONTRAST = 9, 70
VISIBLE = 20
ELEMENTS = {
    "Flat: all of it swells": gm.Ball(RADIUS),
    "Oil: dim levels spread most": gm.Oil(RADIUS),
    "Mercury: a faint, even rim": gm.Mercury(RADIUS, contrast=CONTRAST),
}


def spiral() -> Array:
    """It brightens towards its middle, and has a gap every 40 pixels."""
    turn = np.linspace(0, 1, 4000)
    path = polar(100, 88 - 74 * turn, 5.2 * np.pi * turn)
    drawn = along(path) % 40 < 28
    return levels(stroke((200, 200), path[drawn], (70 + 185 * turn)[drawn], 1.4))


def draw() -> Figure:
    line = spiral()
    pictures = [line, *(gm.dilate(line, by) for by in ELEMENTS.values())]
    return picture_sheet(
        [[Panel(glowing(picture), _note(picture, line)) for picture in pictures]],
        title="A broken line rejoined: viscous dilations swell its crest less",
        caption=f"Dilations of radius {RADIUS}. The radius of Oil falls with the level, and that "
        f"of Mercury with the height above the surroundings, up to {CONTRAST}.\n"
        f"Pieces are counted at level "
        f"{VISIBLE} of 255. The crest is what lies within a tenth of the line's own brightness.",
        credit=CREDIT,
        columns=["The line", *ELEMENTS],
        zoom=2,
    )


def crest_area(picture: Array, line: Array) -> int:
    height = gm.dilate(line, RADIUS)
    return int(((picture >= 0.9 * height) & (height >= 60)).sum())


def _note(picture: Array, line: Array) -> str:
    growth = crest_area(picture, line) / crest_area(line, line)
    return counted(pieces(picture >= VISIBLE)) + f"; crest area × {growth:.1f}" * (growth != 1)
