"""A photograph simplified around one object, after Maragos and Vachier (2008)."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_sample_image

import graphmorph as gm
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

CREDIT = (
    "Photograph: flower.jpg from scikit-learn, cropped and processed. Some rights reserved; "
    "credited there to danielbuechele (flickr.com/photos/vultilion), CC BY 2.0."
)
RADIUS, STAGES = 90, 6
NEAR, FAR = 5, 8  # Mahalanobis distances, between which the radius rises


def photograph() -> tuple[Array, Array]:
    """400 × 400, RGB, and a disc inside the flower."""
    y, x = np.mgrid[:400, :400]
    return load_sample_image("flower.jpg")[:400, 80:480], np.hypot(y - 222, x - 227) < 125


def _radius(level: float) -> float:
    return float(np.interp(level, (NEAR, FAR), (0, RADIUS)))


@cache
def simplified() -> tuple[Array, Array, Array]:
    """The levels of the order, the flat result and the viscous one."""
    photo, flower = photograph()
    order = gm.VectorOrder(photo, reference=flower)
    flat, viscous = (
        order.decode(gm.asf(order.levels, by, stages=STAGES, reconstruct=True))
        for by in (gm.Ball(RADIUS), gm.Oil.of(_radius, bands=16))
    )
    return order.levels, flat, viscous


def colours_left(result: Array) -> tuple[float, float]:
    """The share of the distinct colours that remains in the flower, and well outside it."""
    photo, flower = photograph()

    def share(part: Array) -> float:
        return len(np.unique(result[part], axis=0)) / len(np.unique(photo[part], axis=0))

    return share(flower), share(~gm.dilate(flower, 25))


def draw() -> Figure:
    distance, *results = simplified()
    notes = "colours left: flower {:.0%}, leaves {:.0%}"
    return picture_sheet(
        [
            [
                Panel(photograph()[0]),
                Panel(255 * distance / distance.max(), "dark is near"),
                *(Panel(result, notes.format(*colours_left(result))) for result in results),
            ]
        ],
        title="Simplify all but the flower: the size of the filter follows the colour",
        caption="Colours are ordered by their Mahalanobis distance to the flower's, and filtered "
        f"by an ASF with reconstruction. No new colour arises.\nThe flat radius is {RADIUS}. The "
        f"viscous one rises from 0 to {RADIUS} between the distances {NEAR} and {FAR}.",
        credit=CREDIT,
        columns=[
            "Photograph",
            "Distance to the flower",
            "Flat: the petals go too",
            "Viscous: the petals stay",
        ],
        zoom=1,
    )
