"""Each patch of a group becomes a combination of all of them, by ridge regression."""

from typing import NamedTuple

import numpy as np

from graphmorph.kernels._vector_code import LANES
from graphmorph.kernels.patches._matrices import ROWS, invert, set_product
from graphmorph.kernels.patches._runs import RUN, add_run, copy_run, turn_runs
from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# A ridge below this share of the trace would be lost in float32's rounding.
_LEAST_RIDGE = 1e-5


class Runs(NamedTuple):
    """A patch, with a row for each of its runs."""

    offsets: Array  # in the image, from the patch's first pixel
    places: Array  # among the patch's own pixels
    tapers: Array


class Scratch(NamedTuple):
    columns: Array  # the pilot's patches
    rows: Array  # the noisy ones
    changes: Array
    mixing: Array
    factors: Array
    vectors: Array
    firsts: Array


def new_scratch(pixels: int, k: int) -> Scratch:
    n, k = (-(-size // LANES) * LANES for size in (pixels, k))
    shapes = (pixels + RUN, k), (k + 1, n), (k + 1, n), (k, k), (ROWS, k), (3, k)
    ends = np.cumsum([rows * width for rows, width in shapes])
    memory = np.zeros(ends[-1] + LANES, np.float32)
    # Vectors must not straddle cache lines.
    parts = np.split(memory[-memory.ctypes.data // 4 % LANES :], ends)
    return Scratch(*map(np.reshape, parts, shapes), np.empty(k, np.intp))  # type: ignore[call-arg]


@kernel
def filter_groups(
    pilot: Array,
    noisy: Array,
    variances: Array,
    runs: Runs,
    groups: Array,
    ridge: float,
    removed: float,
    sums: Array,
    weights: Array,
    scratch: Scratch,
) -> None:
    """Y changes by ``-removed · Y (XᵀX + ridge · D)⁻¹ D`` in each group.

    The columns of X and Y are the group's patches in `pilot` and `noisy`, and the diagonal D has
    `variances` at their first pixels. The inverse is taken among the combinations whose factors
    add up to 0, so that an offset stays. Each change is added to `sums` by the tapers and by the
    inverse of the noise left in the patch, which is added to `weights` at its first pixel.
    """
    for index in range(len(groups)):
        group = groups[index]
        while group[-1] < 0:
            group = group[:-1]
        _gather(pilot, noisy, runs, group, scratch)
        _mixing(scratch, variances, group, ridge, removed)
        set_product(scratch.mixing[: group.size], scratch.rows[: group.size], scratch.changes[:-1])
        for member in range(group.size):
            first, trust = group[member], scratch.vectors[0, member]
            weights[first] += trust
            for run in range(runs.offsets.size):
                place, taper = runs.places[run], runs.tapers[run]
                add_run(
                    sums, first + runs.offsets[run], scratch.changes[member:], place, taper, trust
                )


@inline
def _gather(pilot: Array, noisy: Array, runs: Runs, group: Array, scratch: Scratch) -> None:
    """The patches less the group's own, which also fills up a group that is too small."""
    firsts, own = scratch.firsts, group[0]
    for member in range(firsts.size):
        firsts[member] = group[member] if member < group.size else own
    for run in range(runs.offsets.size):
        offset, place = runs.offsets[run], runs.places[run]
        for column in range(0, firsts.size, RUN):
            turn_runs(pilot[offset:], firsts, own, scratch.columns[place:], column)
    for member in range(group.size):
        for run in range(runs.offsets.size):
            offset, place = runs.offsets[run], runs.places[run]
            copy_run(noisy, group[member] + offset, own + offset, scratch.rows[member:], place)


@inline
def _mixing(scratch: Scratch, variances: Array, group: Array, ridge: float, removed: float) -> None:
    """The matrix that gives the changes, and how far each of the results can be trusted."""
    mixing, vectors, size = scratch.mixing, scratch.vectors, group.size
    trust, noise, totals, k = vectors[0], vectors[1], vectors[2], len(mixing)
    set_product(scratch.columns[:-RUN], scratch.columns[:-RUN], mixing)
    trace = 0.0
    for row in range(k):
        trace += mixing[row, row]
    for row in range(k):
        noise[row] = variances[scratch.firsts[row]]
        mixing[row, row] += max(ridge * noise[row], _LEAST_RIDGE * trace)
        trust[row] = totals[row] = 0
    invert(mixing, scratch.factors)
    total = np.float32(0)
    for row in range(size):
        for column in range(k):
            totals[column] += mixing[row, column]
    for row in range(size):
        total += totals[row]
    for row in range(size):
        line, share, variance = mixing[row], totals[row] / total, noise[row]
        for column in range(k):
            factor = np.float32(removed) * noise[column] * (share * totals[column] - line[column])
            line[column] = factor
            factor += np.float32(column == row)
            trust[column] += variance * factor * factor
    for column in range(size):
        trust[column] = 1 / trust[column]
