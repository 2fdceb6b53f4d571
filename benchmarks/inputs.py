"""The data that rows share."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from skimage import data

import graphmorph as gm


@cache
def photograph(side: int) -> NDArray[np.uint8]:
    """The 512² camera photograph, mirrored outwards. Enlarging it would smooth its detail away."""
    return np.pad(data.camera(), (0, max(side - 512, 0)), mode="symmetric")[:side, :side].copy()


@cache
def cloud(n: int = 10**6) -> NDArray[np.float64]:
    """Uniform points in the unit cube, in no spatial order."""
    return np.random.default_rng(0).random((n, 3))


@cache
def cloud_graph(n: int = 10**6) -> gm.Graph:
    return gm.knn_graph(cloud(n), 10)


def noise(n: int, dtype: type = np.float32) -> NDArray[np.floating]:
    return np.random.default_rng(1).random(n).astype(dtype)


@cache
def volume(side: int) -> NDArray[np.uint8]:
    """Each slice is a crop of the photograph, a pixel further along its diagonal."""
    whole = photograph(2 * side)
    return np.stack([whole[z : z + side, z : z + side] for z in range(side)])
