"""Generated pictures of lines, and the ways to show and to count them."""

import numpy as np
from matplotlib import colormaps
from scipy import ndimage

from graphmorph.runtime import Array

CREDIT = "The picture is generated."


def stroke(shape: tuple[int, int], path: Array, brightness: Array, width: float) -> Array:
    """A soft line through the (row, column) points of `path`, each as bright as it is given."""
    seeds = np.zeros(shape)
    rows, columns = np.rint(path).astype(int).T
    seeds[rows, columns] = brightness
    distance, nearest = ndimage.distance_transform_edt(seeds == 0, return_indices=True)
    return seeds[tuple(nearest)] * np.exp(-((distance / width) ** 2))


def along(path: Array) -> Array:
    """The length of `path` up to each of its points."""
    return np.cumsum(np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1))


def polar(centre: float, radius: Array, angle: Array) -> Array:
    return centre + np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def levels(picture: Array) -> Array:
    return np.rint(picture).clip(0, 255).astype(np.uint8)


def glowing(picture: Array) -> Array:
    """RGB in which dim levels show too."""
    return colormaps["inferno"]((picture / 255) ** 0.7, bytes=True)[..., :3]


def pieces(mask: Array) -> int:
    return ndimage.label(mask, np.ones((3, 3)))[1]


def counted(count: int, noun: str = "piece") -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
