"""The passes that make a structure tensor, each along one axis of a flat N-D array.

Arrays have a margin of one NaN on every side, so a border is just more missing values. Each
pixel sums its terms in the same order wherever it lies.
"""

from typing import Any

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_PIECE = 2048  # outputs that stay in the cache while the taps go over them


@kernel
def convolve_axis(
    source: Array,
    out: Array,
    taps: Array,
    jump: int,
    size: int,
    by_pairs: bool,
    start: int,
    stop: int,
) -> None:
    """Convolve with the even kernel whose second half is `taps`, along an axis of `size` entries.

    Beyond the axis there are zeros. With `by_pairs`, two opposite taps count only if both find a
    value, and else leave their weight to the centre: that keeps a ramp a ramp up to any border.
    """
    block = jump * size
    while start < stop:
        first = start - start % block
        last = first + block
        end = min(start + _PIECE, stop, last)
        centre, here, there = taps[0], source[start:], out[start:]
        for i in range(np.uint64(end - start)):
            there[i] = here[i] if by_pairs else centre * here[i]
        k, count = 1, min(len(taps), size)
        while k < count:
            group = 4 if k + 4 <= count and not by_pairs else 1
            # From `low` on all the group's taps find a value behind, and up to `high` one ahead.
            shift = (k + group - 1) * jump
            low = min(max(first + shift, start), end)
            high = max(min(last - shift, end), low)
            if by_pairs:
                _add_pair(source, out, taps[k], shift, low, high)
            else:
                if group == 4:
                    _add_four(source, out, taps[k:], k * jump, jump, low, high)
                else:
                    high = low
                for tap in range(k, k + group):
                    _add_one(source, out, taps[tap], tap * jump, first, last, start, low)
                    _add_one(source, out, taps[tap], tap * jump, first, last, high, end)
            k += group
        start = end


@inline
def _add_pair(source: Array, out: Array, tap: Any, shift: int, start: int, stop: int) -> None:
    behind, here, ahead = source[start - shift :], source[start:], source[start + shift :]
    out = out[start:]
    for i in range(np.uint64(stop - start)):
        bend = (behind[i] - here[i]) + (ahead[i] - here[i])
        out[i] += tap * (bend if bend == bend else np.float32(0))


@inline
def _add_four(
    source: Array, out: Array, taps: Array, shift: int, jump: int, start: int, stop: int
) -> None:
    """Four taps for one load and store, rounded as four calls of `_add_one` would round them."""
    four = taps[0], taps[1], taps[2], taps[3]
    for i in range(np.uint64(start), np.uint64(stop)):
        total = out[i]
        for k in range(4):
            far = np.uint64(shift + k * jump)
            total += four[k] * (source[i - far] + source[i + far])
        out[i] = total


@inline
def _add_one(
    source: Array, out: Array, tap: Any, shift: int, first: int, last: int, start: int, stop: int
) -> None:
    """One tap on each side, of which those outside `first` to `last` find zeros."""
    low, high = min(max(first + shift, start), stop), max(min(last - shift, stop), start)
    far = np.uint64(shift)
    for i in range(np.uint64(low), np.uint64(high)):
        out[i] += tap * (source[i - far] + source[i + far])
    for i in range(np.uint64(start), np.uint64(min(low, high))):
        out[i] += tap * source[i + far]
    for i in range(np.uint64(max(low, high)), np.uint64(stop)):
        out[i] += tap * source[i - far]


@kernel
def slope_product(
    one: Array,
    other: Array,
    out: Array,
    jumps: tuple[int, int],
    factor: Any,
    start: int,
    stop: int,
) -> None:
    """`factor` times the product of two slopes, each over two pixels. The margin is left out."""
    a = (one[start - jumps[0] :], one[start:], one[start + jumps[0] :])
    b = (other[start - jumps[1] :], other[start:], other[start + jumps[1] :])
    out = out[start:]
    for i in range(np.uint64(stop - start)):
        product = _rise(a[0][i], a[1][i], a[2][i]) * _rise(b[0][i], b[1][i], b[2][i]) * factor
        out[i] = product if product == product else np.float32(0)


@inline
def _rise(behind: Any, here: Any, ahead: Any) -> Any:
    """One side stands in for the other if that is missing. It is NaN if the pixel itself is."""
    back, forth = here - behind, ahead - here
    back = back if back == back else forth
    forth = forth if forth == forth else back
    return back + forth if back == back else here - here
