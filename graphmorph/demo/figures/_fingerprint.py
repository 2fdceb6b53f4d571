"""Broken ridges, joined along their own direction, after Breuß, Burgeth and Weickert (2007)."""

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

import graphmorph as gm
from graphmorph.demo._drawings import CREDIT, levels
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

INK = 110
LENGTH = 5

_SIDE, _PERIOD = 200, 9


def ridges() -> tuple[Array, Array]:
    """A loop with bright ridges, and the same with scars and dry spots."""
    rng = np.random.default_rng(1)
    y, x = np.mgrid[:_SIDE, :_SIDE] - (_SIDE - 1) / 2
    # Arches above the core, which open out into a loop below it.
    across, up = x + 0.0022 * np.maximum(y - 30, 0) ** 2 + 0.12 * y, 0.8 * np.minimum(y - 30, 0)
    bent = np.hypot(across + 4 * np.sin(y / 31), up)
    whole = 235 * np.clip(0.4 + 0.9 * np.cos(2 * np.pi * bent / _PERIOD), 0, 1)
    dry = np.zeros(whole.shape, bool)
    for row, column in np.mgrid[8:_SIDE:17, 8:_SIDE:17].reshape(2, -1).T - _SIDE / 2:
        dry |= np.hypot(y - row - rng.uniform(-4, 4), x - column - rng.uniform(-4, 4)) < 2.8
    scars = (abs(y - 0.25 * x - 50) < 2.4) | (abs(x + 0.4 * y - 6) < 2.2) & (y < -15)
    kept = ndimage.gaussian_filter(1.0 - (dry | scars), 0.6)
    return levels(whole), levels(whole * kept + rng.uniform(0, 20, whole.shape))


def rejoined(broken: Array) -> dict[str, Array]:
    return {
        "Disc: ridges merge": gm.closing(broken, 3),
        "Coherence: ridges grow along": gm.dilate(broken, gm.Coherence(LENGTH)),
        "Tangent: only gaps fill": gm.closing(broken, gm.Tangent(LENGTH)),
    }


def shares(picture: Array, whole: Array, broken: Array) -> tuple[float, float]:
    """How much of the gaps is filled, and how much of the furrows."""
    gaps, furrows = (whole > 200) & (broken < INK), whole < 20
    return (picture[gaps] >= INK).mean(), (picture[furrows] >= INK).mean()


def inked(picture: Array) -> Array:
    paper, ink = np.array([(250, 246, 236), (22, 36, 84)])
    return paper + (ink - paper) * (picture[..., None] / 255)


def draw() -> Figure:
    whole, broken = ridges()
    results = rejoined(broken)
    panels = [Panel(inked(broken), "cut by two scars and by dry spots")]
    for picture in results.values():
        gaps, furrows = shares(picture, whole, broken)
        panels.append(Panel(inked(picture), f"fills {gaps:.0%} of gaps, {furrows:.0%} of furrows"))
    return picture_sheet(
        [panels],
        title="A fingerprint's ridges rejoined, and its furrows left open",
        caption=f"Ink is high. A closing by a disc of radius 3, a dilation by Coherence({LENGTH}), "
        f"and a closing by Tangent({LENGTH}).\nThe last two take their directions from the broken "
        "picture itself.",
        credit=CREDIT,
        columns=["Broken ridges", *results],
        zoom=2,
    )
