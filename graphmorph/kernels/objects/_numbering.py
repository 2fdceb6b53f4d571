"""Small numbers for labels of any value, by a hash table."""

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

_GOLDEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


@kernel
def number_labels(labels: Array, slots: Array, names: Array, counts: Array, numbers: Array) -> int:
    """Number the unsigned labels from 1 as they come, and 0 as 0, with their `names` and `counts`.

    `slots`, a power of two and more than `names`, starts as zeros, as does `counts`.
    Returns how many labels there are, or -1 if `names` has no room for them.
    """
    found, start, last = 0, 0, np.uint64(slots.size - 1)
    while start < labels.size:
        label, number = labels[start], np.uint32(0)
        if label:
            slot = _hashed(label) & last
            while slots[slot] and names[slots[slot]] != label:
                slot = (slot + np.uint64(1)) & last
            if not slots[slot]:
                found += 1
                if found == names.size:
                    return -1
                slots[slot], names[found] = found, label
            number = slots[slot]
        stop = start
        while stop < labels.size and labels[np.uint64(stop)] == label:
            numbers[np.uint64(stop)] = number
            stop += 1
        counts[number] += stop - start
        start = stop
    return found


@inline
def _hashed(label: int) -> np.uint64:
    """Each bit of the label reaches the low ones, so that multiples of 2³² spread out too."""
    mixed = np.uint64(label) * _GOLDEN
    mixed = (mixed ^ (mixed >> _HALF)) * _GOLDEN
    return mixed ^ (mixed >> _HALF)
