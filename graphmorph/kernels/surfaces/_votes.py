"""Each patch tells each of its members where the surface is, with a weight for how sure it is.

The weight is the inverse cube of the patch's *risk*: the squared error that its surface is
expected to have, over the variance of the noise.
"""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.kernels.surfaces._patches import Patch, fit, gather, new_patch
from graphmorph.kernels.surfaces._quadric import (
    TERMS,
    F,
    fit_heights,
    into_frame,
    moments,
    normals_at,
    offsets_from,
)
from graphmorph.runtime._jit import inline, kernel, summing
from graphmorph.runtime._types import Array

# A vote is a unit normal, a distance to move along it and a weight.
VOTE, _DISTANCE, _WEIGHT = 5, 3, 4
# A tally has the sums of the weighted outer products of the normals, of the moves and of weights.
TALLY, MOVES, WEIGHTS = 10, 6, 9
# In standard deviations of the noise: no patch claims a point further away than the first, nor
# takes in one that the guide puts further from the centre's sheet than the second.
_FURTHEST, _OTHER_SHEET = 6.0, 3.5
# The share of the scatter beyond the noise that counts as an error of the surface.
_BLAME = 0.4
_FEWEST_FOR_WALLS, _ROUNDS_FOR_WALLS = 16, 2
# Below this share of a patch's radius, float32 cannot tell noise.
_FINEST = 1e-5


class Scratch(NamedTuple):
    patch: Patch
    guided: Array  # the places that the guide gives
    window: Array
    spare: Array


def new_scratch(size: int) -> Scratch:
    return Scratch(new_patch(size), np.empty((3, size), F), np.empty(size, F), np.empty(size, F))


@kernel
def cast_votes(
    points: Array,
    guide: Array,
    noise: float,
    members: Array,
    factors: Array,
    scratch: Scratch,
    votes: Array,
) -> None:
    """Fill `votes`, of shape (patches, VOTE, members). Each patch's first member is its centre.

    `guide` is empty, or has an earlier estimate of each point's move and normal. Moves and
    distances are in units of `noise`, and each patch's own noise is its factor times that.
    """
    patch, window, spare = scratch.patch, scratch.window, scratch.spare
    for row in range(len(members)):
        vote = votes[row]
        radius = gather(points, points[members[row, 0]], members[row], patch.places)
        factor = factors[row]
        sigma = min(max(factor * noise / radius, _FINEST), 1 / _FINEST)
        if len(guide):
            _weigh_by_guide(guide, members[row], sigma, factor, scratch, vote)
        else:
            for j in range(window.size):
                patch.weights[j], window[j] = _windows(patch.places, j)
        fit(patch)
        count, square, _ = moments(patch.offsets, patch.weights)
        variance = square / sigma**2 * count / max(count - TERMS, 0.1)
        # A ball that is little wider than the noise cuts off some of the scatter.
        risk = TERMS / count + _BLAME * max(variance * (1 + 4 * sigma**2) - 1, 0.0)
        normals_at(patch.quadric, patch.local, vote)
        if len(guide):
            into_frame(patch.quadric.frame, scratch.guided, patch.local)
            offsets_from(patch.quadric.terms, patch.local, spare)
            risk += _BLAME * moments(spare, patch.weights)[1] / sigma**2
        scale = F(1 / sigma)
        for j in range(window.size):
            vote[_DISTANCE, j] = -scale * patch.offsets[j]
        if not len(guide) and count > _FEWEST_FOR_WALLS and variance > 1.2 + np.sqrt(8 / count):
            risk = _try_two_walls(sigma, variance, risk, scratch, vote)
        trust = F(risk**-3 if count > TERMS + 1 else 0.0)
        for j in range(window.size):
            far = min((vote[_DISTANCE, j] * F(1 / _FURTHEST)) ** 2, F(1))
            vote[_WEIGHT, j] = trust * window[j] * (F(1) - far * far) ** 2
            vote[_DISTANCE, j] *= factor


@kernel
def add_votes(members: Array, votes: Array, tallies: Array) -> None:
    for row in range(len(members)):
        vote = votes[row]
        for j in range(members.shape[1]):
            tally, weight = tallies[members[row, j]], vote[_WEIGHT, j]
            x, y, z, distance = vote[0, j], vote[1, j], vote[2, j], vote[_DISTANCE, j]
            a, b, c = weight * x, weight * y, weight * z
            terms = a * x, a * y, a * z, b * y, b * z, c * z
            for place, term in enumerate(
                (*terms, a * distance, b * distance, c * distance, weight)
            ):
                tally[place] += term


@inline
def _windows(places: Array, j: int) -> tuple[Any, Any]:
    """How much a member counts in the fit, and how much the fit counts for it."""
    square = min(places[0, j] ** 2 + places[1, j] ** 2 + places[2, j] ** 2, F(0.99))
    return F(1) - F(0.5) * square * square, (F(1) - square) ** 2


@inline
def _weigh_by_guide(
    guide: Array, members: Array, sigma: float, factor: float, scratch: Scratch, normals: Array
) -> None:
    """Leave out the members that are round a corner from the centre, or on another wall."""
    patch, places, own, scale = scratch.patch, scratch.guided, guide[members[0]], F(sigma / factor)
    for j in range(members.size):
        other = guide[members[j]]
        for axis in range(3):
            places[axis, j] = patch.places[axis, j] + scale * (other[axis] - own[axis])
            normals[axis, j] = other[3 + axis]
    x, y, z, scale = own[3], own[4], own[5], F(0.5 / (sigma * _OTHER_SHEET))
    alike = scratch.spare
    for j in range(members.size):
        a, b, c = normals[0, j], normals[1, j], normals[2, j]
        cosine = a * x + b * y + c * z
        # On an arc, the chord is at right angles to the sum of the normals at its ends.
        here = places[0, j] * x + places[1, j] * y + places[2, j] * z
        there = places[0, j] * a + places[1, j] * b + places[2, j] * c
        step = scale * (here + there if cosine > 0 else here - there)
        alike[j] = max(F(0.75) + F(0.25) * cosine * cosine - step * step, F(0)) ** 4
    for j in range(members.size):
        weight, window = _windows(places, j)
        patch.weights[j], scratch.window[j] = weight * alike[j], window * alike[j]


@inline
def _try_two_walls(
    sigma: float, variance: float, risk: float, scratch: Scratch, vote: Array
) -> float:
    """Fit a wall on each side of the quadric by expectation-maximisation, and take the better.

    The risk that comes back is that of the model which `vote` then holds.
    """
    patch, heights, offsets = scratch.patch, scratch.spare, scratch.patch.offsets
    half = np.sqrt(variance - 1)  # of the gap, over sigma
    for _ in range(_ROUNDS_FOR_WALLS):
        sharpness = F(half / sigma)
        half = _mean_depth(offsets, patch.weights, sharpness) / sigma
        shift = F(half * sigma)
        for j in range(offsets.size):
            heights[j] = patch.local[2, j] - shift * _side(sharpness * offsets[j])
        fit_heights(patch.local, heights, patch.weights, patch.quadric)
        offsets_from(patch.quadric.terms, patch.local, offsets)
    count, square, fourth = moments(offsets, patch.weights)
    square, fourth = square / sigma**2, fourth / sigma**4
    depth = _mean_depth(offsets, patch.weights, F(half / sigma)) / sigma
    variance = (square - 2 * half * depth + half**2) * count / (count - TERMS - 1)
    # Two walls flatten the offsets' distribution, which more noise or a wrong shape does not.
    unexplained = square - 1 - np.sqrt(max(3 * square**2 - fourth, 0.0) / 2)
    two = 10 / count * (1 + 1 / half**2) + 2 * max(variance - 1, 0.0) + _BLAME * max(unexplained, 0)
    if not two < risk:
        return risk
    normals_at(patch.quadric, patch.local, vote)
    # A point in doubt goes to the likelier wall, for the gap is no surface.
    scale, shift, sharpness = F(1 / sigma), F(half), F(3 * half / sigma)
    for j in range(offsets.size):
        vote[_DISTANCE, j] = shift * _side(sharpness * offsets[j]) - scale * offsets[j]
    return two


@summing
def _mean_depth(offsets: Array, weights: Array, sharpness: Any) -> float:
    total = depth = F(0)
    for j in range(offsets.size):
        total += weights[j]
        depth += weights[j] * offsets[j] * _side(sharpness * offsets[j])
    return np.float64(depth / total)


@inline
def _side(x: Any) -> Any:
    """Nearly tanh, in a form that vectorises."""
    x = min(max(x, F(-3)), F(3))
    return x * (F(27) + x * x) / (F(27) + F(9) * x * x)
