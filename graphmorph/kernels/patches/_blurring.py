"""Weighted sums along one axis of a flat image."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def sum_taps(
    image: Array, firsts: Array, step: int, stride: int, taps: Array, lines: Array
) -> None:
    """Each line gains the pixels from its first by a `step` of 1 or 2, for taps `stride` apart."""
    for index in range(len(lines)):
        line = lines[index]
        for place in range(taps.size):
            source, tap = image[firsts[index] + place * stride :], taps[place]
            if step == 1:
                for i in range(line.size):
                    line[i] += tap * source[i]
            elif tap:
                for i in range(line.size):
                    line[i] += tap * source[np.uintp(2 * i)]
