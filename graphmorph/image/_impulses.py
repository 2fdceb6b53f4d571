"""Taking out hot and dead pixels."""

from itertools import product

import numpy as np

from graphmorph.runtime import Array

# A second round finds those that lay beside two others. Each looks four pixels far at most.
_ROUNDS = 2
REACH = 4 * _ROUNDS


def usual_ranges(planes: Array) -> Array:
    """For each channel, the median range of a pixel's neighbours: about 1.7 times the noise."""
    ranges = (_second_highest(plane) + _second_highest(-plane) for plane in planes)
    return np.array([np.median(r[r > 0]) if (r > 0).mean() > 0.1 else 0.0 for r in ranges])


def remove_impulses(planes: Array, usual: Array) -> None:
    """They pass their neighbours by the `usual` range and half their own, and get their middle."""
    for (plane, span), _ in product(zip(planes, usual, strict=True), range(_ROUNDS)):
        high, low = _second_highest(plane), -_second_highest(-plane)
        with np.errstate(invalid="ignore", over="ignore"):
            middle = high / 2 + low / 2
            found = (high >= low) & (np.abs(plane - middle) > span + high - low)
        plane[found] = middle[found]


def _second_highest(plane: Array) -> Array:
    """Of each pixel's known neighbours. By it a pair is found, but a thin line stays."""
    is_long = np.array(plane.shape) > 1
    radii = is_long * (4 if is_long.sum() == 1 else 1)
    padded = np.pad(np.fmax(plane, -np.inf), radii[:, None], constant_values=-np.inf)
    first, second = np.full((2, *plane.shape), -np.inf)
    for corner in np.ndindex(*2 * radii + 1):
        if corner != tuple(radii):
            near = padded[*map(slice, corner, np.add(corner, plane.shape))]
            np.maximum(second, np.minimum(first, near), out=second)
            np.maximum(first, near, out=first)
    return second
