"""How much of the roof a result keeps. Both pictures are grey, and 1 means all of it."""

import numpy as np

from graphmorph.runtime import Array

_TILES = np.s_[56:78, 16:52]
_DARKER_THAN_SKY = 160


def edge_kept(result: Array, photo: Array) -> float:
    """The contrast across the place where the photograph has its skyline."""
    columns = np.flatnonzero((photo < _DARKER_THAN_SKY).any(axis=0))
    rows = (photo < _DARKER_THAN_SKY).argmax(axis=0)[columns]

    def contrast(picture: Array) -> float:
        return picture[rows - 1, columns].mean() - picture[rows, columns].mean()

    return contrast(result) / contrast(photo)


def texture_kept(result: Array, photo: Array) -> float:
    """The strength of the photograph's pattern of tiles in the result, by least squares."""
    slope, _ = np.polyfit(photo[_TILES].ravel(), result[_TILES].ravel(), 1)
    return float(slope)
