"""Making each vertex's choice of k others into symmetric CSR rows. Each choice ascends."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def mark_unreturned(choices: Array, unreturned: Array, start: int, stop: int) -> None:
    for vertex in range(np.uint64(start), np.uint64(stop)):
        for place in range(choices.shape[1]):
            theirs, absent = choices[choices[vertex, place]], True
            for index in range(theirs.size):
                absent &= theirs[index] != vertex
            unreturned[vertex, place] = absent


@kernel
def merge_choices(
    choices: Array,
    chooser_starts: Array,
    choosers: Array,
    targets: Array,
    start: int,
    stop: int,
) -> None:
    """Merge each choice with the ascending CSR row of those who chose the vertex in vain."""
    k, one = np.uint64(choices.shape[1]), np.uint64(1)
    for vertex in range(np.uint64(start), np.uint64(stop)):
        place, other = np.uint64(0), np.uint64(chooser_starts[vertex])
        end, entry = np.uint64(chooser_starts[vertex + one]), vertex * k + other
        while place < k and other < end:
            own, theirs = choices[vertex, place], choosers[other]
            targets[entry] = min(own, theirs)
            place, other = place + np.uint64(own < theirs), other + np.uint64(own > theirs)
            entry += one
        for rest in range(place, k):
            targets[entry + rest - place] = choices[vertex, rest]
        for rest in range(other, end):
            targets[entry + rest - other] = choosers[rest]
