"""A patch of a cloud in scratch arrays, and measures of how well a surface fits it."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels.linear._dense import dot
from graphmorph.kernels.surfaces._quadric import (
    TERMS,
    F,
    Quadric,
    factor_terms,
    fit_heights,
    fit_plane,
    into_frame,
    moments,
    new_quadric,
    offsets_from,
)
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


class Patch(NamedTuple):
    """The last axis runs over the members."""

    places: Array
    local: Array  # the places in the quadric's frame
    weights: Array
    offsets: Array  # from the quadric
    quadric: Quadric


def new_patch(size: int) -> Patch:
    places, local = np.empty((2, 3, size), F)
    return Patch(places, local, np.empty(size, F), np.empty(size, F), new_quadric())


class Fits(NamedTuple):
    """An entry for each patch. Lengths are in its radius."""

    radius: Array
    normal: Array  # of its plane
    height: Array  # of its centre over that plane
    thickness: Array  # the standard deviation about that plane
    width: Array  # the least standard deviation within that plane
    scatter: Array  # the standard deviation about its quadric
    # The count, mean square and mean fourth power of the offsets from the quadric, for the members
    # near the axis, whose offsets the ball cuts off least.
    core: Array


@inline
def gather(points: Array, centre: Array, members: Array, places: Array) -> float:
    """Fill `places`, and return the radius. The last member is the furthest."""
    x, y, z, last = centre[0], centre[1], centre[2], points[members[members.size - 1]]
    radius = np.sqrt((last[0] - x) ** 2 + (last[1] - y) ** 2 + (last[2] - z) ** 2) + 1e-150
    scale = 1 / radius
    for j in range(members.size):
        point = points[members[j]]
        places[0, j] = (point[0] - x) * scale
        places[1, j] = (point[1] - y) * scale
        places[2, j] = (point[2] - z) * scale
    return radius


@inline
def fit(patch: Patch) -> None:
    """From the places and weights to the quadric and the offsets."""
    quadric = patch.quadric
    fit_plane(patch.places, patch.weights, quadric.frame)
    into_frame(quadric.frame, patch.places, patch.local)
    factor_terms(patch.local, patch.weights, quadric.gram)
    fit_heights(patch.local, patch.local[2], patch.weights, quadric)
    offsets_from(quadric.terms, patch.local, patch.offsets)


@kernel
def measure_fits(
    points: Array, centres: Array, members: Array, patch: Patch, fits: Fits, start: int, stop: int
) -> None:
    size, frame, weights = members.shape[1], patch.quadric.frame, patch.weights
    for row in range(start, stop):
        fits.radius[row] = gather(points, points[centres[row]], members[row], patch.places)
        for j in range(size):
            weights[j] = 1
        fit(patch)
        fits.height[row] = 0
        for axis in range(3):
            fits.normal[row, axis] = frame[3, axis]
            fits.height[row] -= frame[3, axis] * frame[0, axis]
        fits.thickness[row] = np.sqrt(moments(patch.local[2], weights)[1] * size / max(size - 3, 1))
        fits.scatter[row] = np.sqrt(
            moments(patch.offsets, weights)[1] * size / max(size - TERMS, 1)
        )
        u, v = patch.local[0], patch.local[1]
        uu, uv, vv = dot(u, u, size), dot(u, v, size), dot(v, v, size)
        fits.width[row] = np.sqrt(max(uu + vv - np.hypot(uu - vv, 2 * uv), 0) / (2 * size))
        for j in range(size):
            weights[j] = patch.local[0, j] ** 2 + patch.local[1, j] ** 2 < F(0.5)
        fits.core[row, 0], fits.core[row, 1], fits.core[row, 2] = moments(patch.offsets, weights)
