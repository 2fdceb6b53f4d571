"""Exact Euclidean distances on a grid, an axis at a time (Felzenszwalb and Huttenlocher)."""

import numpy as np

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

# Parabolas that cross this near to a pixel tie there, however their heights were rounded.
_TIE = 1e-9


@kernel
def first_axis(sources: Array, steps: Array, start: int, stop: int) -> None:
    """How many rows lie between each entry and a source in its column, for a range of columns."""
    rows = len(steps)
    for row in range(rows):
        here, above = steps[row, start:stop], steps[max(row - 1, 0), start:stop]
        marked = sources[row, start:stop]
        for x in range(here.size):
            here[x] = 0 if marked[x] else above[x] + 1 if row else np.inf
    for row in range(rows - 2, -1, -1):
        here, below = steps[row, start:stop], steps[row + 1, start:stop]
        for x in range(here.size):
            here[x] = here[x] if here[x] < below[x] + 1 else below[x] + 1


@kernel
def next_axis(
    values: Array, unit: float, spacing: float, last: bool, scratch: Array, start: int, stop: int
) -> None:
    """The lower envelope of parabolas along the middle axis, for a range of lines.

    `values` holds squared distances, or if `unit` is not 0, steps of that length. It is left with
    squared distances, or with distances if this is the `last` axis. `scratch` is (3, length + 1).
    """
    sites, heights, bounds = scratch[0], scratch[1], scratch[2]
    curve = spacing * spacing
    for index in range(start, stop):
        line = values[index // values.shape[2], :, index % values.shape[2]]
        count = _envelope(line, unit, curve, 0.0, scratch)
        if not count:
            continue
        nearest = 0
        for x in range(line.size):
            while bounds[nearest + 1] < x:
                nearest += 1
            square = heights[nearest] + curve * (x - sites[nearest]) ** 2
            line[x] = np.sqrt(square) if last else square


@inline
def _envelope(line: Array, unit: float, curve: float, slack: float, scratch: Array) -> int:
    """List the parabolas that are lowest somewhere: their sites, heights, and where they begin."""
    sites, heights, bounds = scratch[0], scratch[1], scratch[2]
    count = 0
    for x in range(line.size):
        height = (line[x] * unit) ** 2 if unit else line[x]
        if height == np.inf:
            continue
        crossing = -np.inf
        while count:
            site = sites[count - 1]
            crossing = ((height - heights[count - 1]) / (curve * (x - site)) + x + site) / 2
            if crossing + slack > bounds[count - 1]:
                break
            count -= 1
        sites[count], heights[count], bounds[count] = x, height, crossing if count else -np.inf
        count += 1
    bounds[count] = np.inf
    return count


@kernel
def labels_down_columns(
    labels: Array, most: float, steps: Array, nearest: Array, start: int, stop: int
) -> None:
    """`first_axis` to the non-zero `labels`, with the `nearest` one, up to `most` steps away."""
    rows = len(steps)
    for row in range(rows):
        own = labels[row, start:stop]
        here, above = steps[row, start:stop], steps[max(row - 1, 0), start:stop]
        found, found_above = nearest[row, start:stop], nearest[max(row - 1, 0), start:stop]
        for x in range(here.size):
            reached = row > 0 and own[x] == 0 and above[x] + 1 <= most
            here[x] = above[x] + 1 if reached else 0 if own[x] else np.inf
            found[x] = found_above[x] if reached else own[x]
    for row in range(rows - 2, -1, -1):
        here, below = steps[row, start:stop], steps[row + 1, start:stop]
        found, found_below = nearest[row, start:stop], nearest[row + 1, start:stop]
        for x in range(here.size):
            far = below[x] + 1
            if far <= most and (far < here[x] or (far == here[x] and found_below[x] < found[x])):
                here[x], found[x] = far, found_below[x]


@kernel
def labels_along_lines(
    values: Array,
    nearest: Array,
    unit: float,
    spacing: float,
    limit: float,
    scratch: Array,
    names: Array,
    start: int,
    stop: int,
) -> None:
    """`next_axis` with the `nearest` labels, up to a squared distance. The lower wins a tie.

    Beyond `limit` a value is infinite and its label 0. `names` is scratch for a line of labels.
    """
    sites, heights, bounds = scratch[0], scratch[1], scratch[2]
    curve = spacing * spacing
    for index in range(start, stop):
        line = values[index // values.shape[2], :, index % values.shape[2]]
        found = nearest[index // values.shape[2], :, index % values.shape[2]]
        count = _envelope(line, unit, curve, _TIE, scratch)
        if not count:
            continue
        for entry in range(count):
            names[entry] = found[int(sites[entry])]
        first = 0
        for x in range(line.size):
            while bounds[first + 1] < x - _TIE:
                first += 1
            square = heights[first] + curve * (x - sites[first]) ** 2
            if square <= limit:
                label, tied = names[first], first + 1
                while bounds[tied] <= x + _TIE:
                    label, tied = min(label, names[tied]), tied + 1
                line[x], found[x] = square, label
            else:
                line[x], found[x] = np.inf, 0
