"""A dotted contour under the plain and the viscous watershed, after Vachier and Meyer (2007)."""

import numpy as np
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._drawings import CREDIT, along, levels, polar, stroke
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

OIL = gm.Oil(12)

_SIDE = 200
_TINTS = np.array([(0, 0, 0), (240, 150, 20), (20, 110, 190)])


def _outline(angle: Array) -> Array:
    return 62 + 16 * np.cos(5 * angle + 1)


def scene() -> tuple[Array, Array, Array]:
    """The relief, the markers (1 inside and 2 outside), and the true labels."""
    angle = np.linspace(0, 2 * np.pi, 3000)
    path = polar(_SIDE / 2, _outline(angle), angle)
    dots = along(path) % 13 < 2
    contour = stroke((_SIDE, _SIDE), path[dots], np.full(dots.sum(), 225), 2)
    noise = np.random.default_rng(0).uniform(0, 30, contour.shape)
    y, x = np.mgrid[:_SIDE, :_SIDE] - _SIDE / 2
    markers = np.where(np.hypot(x, y) < 6, 1, 2 * (np.hypot(x + 86, y + 86) < 6))
    truth = np.where(np.hypot(x, y) < _outline(np.arctan2(y, x)), 1, 2)
    return levels(contour + noise), markers, truth


def overlap(labels: Array, truth: Array) -> float:
    """The intersection of the two insides over their union."""
    return ((labels == 1) & (truth == 1)).sum() / ((labels == 1) | (truth == 1)).sum()


def draw() -> Figure:
    relief, markers, truth = scene()
    plain, viscous = (gm.watershed(relief, markers, viscosity=by) for by in (None, OIL))

    def segmented(labels: Array) -> Panel:
        return Panel(tinted(relief, labels), f"overlap with the shape {overlap(labels, truth):.0%}")

    closed = gm.closing(relief, OIL)
    return picture_sheet(
        [
            [
                Panel(tinted(relief, markers), "one inside, one outside"),
                segmented(plain),
                Panel(closed, f"closing by {OIL}"),
                segmented(viscous),
            ]
        ],
        title="A dotted contour: water leaks between the dots, and oil does not",
        caption="Two floods rise from the markers over a noisy relief. The viscous watershed "
        "closes the relief first.\nThe overlap is the intersection with the true inside, over "
        "their union.",
        credit=CREDIT,
        columns=["Relief and markers", "Plain watershed", "What oil sees", "Viscous watershed"],
        zoom=2,
    )


def tinted(relief: Array, labels: Array) -> Array:
    light = relief[..., None] / 255
    return _TINTS[labels] * (1 - light) + 255 * light
