"""Exact Euclidean distances on a grid, an axis at a time (Felzenszwalb and Huttenlocher)."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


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
        count = 0
        for x in range(line.size):
            height = (line[x] * unit) ** 2 if unit else line[x]
            if height == np.inf:
                continue
            crossing = -np.inf
            while count:
                site = sites[count - 1]
                crossing = ((height - heights[count - 1]) / (curve * (x - site)) + x + site) / 2
                if crossing > bounds[count - 1]:
                    break
                count -= 1
            sites[count], heights[count], bounds[count] = x, height, crossing if count else -np.inf
            count += 1
        if not count:
            continue
        bounds[count], nearest = np.inf, 0
        for x in range(line.size):
            while bounds[nearest + 1] < x:
                nearest += 1
            square = heights[nearest] + curve * (x - sites[nearest]) ** 2
            line[x] = np.sqrt(square) if last else square
