"""Thinning, viscous dilation and thinning again, after Vachier and Meyer (2007)."""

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

OIL = gm.Oil(9)
VISIBLE, PIT = 20, 20


def leaf() -> Array:
    """An outline in 16 thick dashes of varying brightness."""
    angle = np.linspace(0, 2 * np.pi, 4000)
    path = polar(68, 46 + 9 * np.cos(3 * angle + 1.6) + 3 * np.cos(2 * angle), angle)
    dash, phase = np.divmod(16 * along(path) / along(path)[-1], 1)
    brightness = 200 + 55 * np.sin(dash)
    return levels(stroke((136, 136), path[phase < 0.5], brightness[phase < 0.5], 2.6))


def chain(picture: Array) -> list[Array]:
    thinned = gm.thin(picture)
    dilated = gm.dilate(thinned, OIL)
    # Where digital discs meet they leave pits, round which thinning would keep a loop.
    return [picture, thinned, dilated, gm.thin(gm.area_closing(dilated, PIT))]


def draw() -> Figure:
    return picture_sheet(
        [[Panel(glowing(step), counted(pieces(step >= VISIBLE))) for step in chain(leaf())]],
        title="Thin, dilate viscously, thin again: dashes become one thin line",
        caption=f"The dilation by {OIL} gives each dash sloping sides, like a distance function, "
        "and neighbours meet in a saddle, which thinning keeps as a bridge.\n"
        f"Pits of under {PIT} pixels are filled before that. Pieces are counted at level "
        f"{VISIBLE} of 255.",
        credit=CREDIT,
        columns=["Thick dashes", "Thinned", "Viscous dilation", "Thinned again"],
        zoom=3,
    )
