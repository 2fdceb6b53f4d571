"""Growing texture into a hole, by copying from the patches that best fit its rim."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels._vector_code import LANES
from graphmorph.kernels.patches._matching import Candidates, Search, compare
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Values are copied up to so many pixels from the one that is due.
_COPIED = 3


class Patch(NamedTuple):
    """Offsets into a flat image whose channels follow one another, a row for each channel."""

    offsets: Array
    steps: Array  # the same for one channel, along each axis
    known: Array  # scratch, as long as `offsets` is in all


@kernel
def copy_patches(
    image: Array, patch: Patch, search: Search, pixels: Array, places: Array, found: Candidates
) -> None:
    """For each of `pixels` that is still NaN, fill around it in the patch at its row of `places`.

    The source is whole, and is shifted to the patch's own mean, so that shading carries on.
    """
    for index in range(pixels.size):
        if not np.isnan(image[pixels[index]]):
            continue
        z, y, x = places[index]
        own, count = z * search.strides[0] + y * search.strides[1] + x, 0
        centre = patch.steps[np.searchsorted(patch.offsets[0], pixels[index] - own)]
        for offset in patch.offsets.flat:
            patch.known[count] = offset
            count += not np.isnan(image[own + offset])
        best, least = -1, np.float32(np.inf)
        for run in range(compare(image, patch.known[:count], search, z, y, x, found)):
            for lane in range(LANES):
                source = found.firsts[run] + lane
                if found.squares[run, lane] < least and _is_whole(image, source, patch.offsets[0]):
                    best, least = source, found.squares[run, lane]
        for channel in range(len(patch.offsets) if best >= 0 and count else 0):
            _copy(image, best, own, patch.offsets[channel], patch.steps, centre)


@inline
def _is_whole(image: Array, first: int, offsets: Array) -> bool:
    place = 0
    while place < offsets.size and not np.isnan(image[first + offsets[place]]):
        place += 1
    return place == offsets.size


@inline
def _copy(
    image: Array, source: int, target: int, offsets: Array, steps: Array, centre: Array
) -> None:
    shift, count = 0.0, 0
    for offset in offsets:
        if not np.isnan(image[target + offset]):
            shift += image[target + offset] - image[source + offset]
            count += 1
    for place in range(offsets.size):
        z, y, x = steps[place]
        away = max(abs(z - centre[0]), abs(y - centre[1]), abs(x - centre[2]))
        if away <= _COPIED and np.isnan(image[target + offsets[place]]):
            image[target + offsets[place]] = image[source + offsets[place]] + shift / count
