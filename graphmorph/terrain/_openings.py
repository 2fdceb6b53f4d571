"""Progressive openings, on the grid of the lowest points and only where there are points."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from graphmorph.operators.verbs._basic import opening
from graphmorph.runtime import Array, require_memory
from graphmorph.terrain._cells import run_starts, width_of

_TILE = 1024
_GROWTH = 1.2
_BLOCKS_A_ROW = 2**31


def raised(points: Array, cell: float, radius: float, slope: float, tile: int = _TILE) -> Array:
    """Whether some opening of radius r lowers a point by more than slope · r below the last one."""
    # A ball that holds the whole cloud has nothing more to find.
    radii = _radii(min(radius, 2 * width_of(points)) / cell)
    result = np.zeros(len(points), bool)
    if not radii:
        return result
    pixels = np.floor(points[:, :2] / cell).astype(np.int64)
    for own, around in _tiles(pixels, tile, 2 * math.ceil(radii[-1])):
        if not around.size and own.size == 1:
            continue
        members = np.concatenate([own, around])
        rows, columns = (line - line.min() for line in pixels[members].T)
        shape = int(rows.max()) + 1, int(columns.max()) + 1
        require_memory(32 * math.prod(shape), f"radius={radius:g}", "lower it, or raise cell")
        places = rows * shape[1] + columns
        heights = (points[members, 2] - np.median(points[own, 2])).astype(np.float32)
        surface = np.full(shape, np.nan, np.float32)
        np.fmin.at(surface.reshape(-1), places, heights)
        last, places, lost = heights[: own.size], places[: own.size], np.zeros(own.size, bool)
        for size in radii:
            opened = opening(surface, size).take(places)
            lost |= last - opened > slope * size * cell
            last = opened
        result[own] = lost
    return result


def raised_again(
    points: Array, before: Array, gone: Array, cell: float, radius: float, slope: float
) -> Array:
    """`raised`, given what it was before the points `gone` left. It works only near those."""
    # An opening reaches two radii, so the blocks beside a change need those beside them.
    side = 2 * (radius + 2 * cell)

    def blocks_of(places: Array) -> Array:
        x, y = (
            np.floor((places[:, axis] - gone[0, axis]) / side).astype(np.int64) for axis in (0, 1)
        )
        return x * _BLOCKS_A_ROW + y

    def around(blocks: Array) -> Array:
        steps = [x * _BLOCKS_A_ROW + y for x, y in product((-1, 0, 1), repeat=2)]
        return np.unique(blocks[:, None] + steps)

    blocks, changed = blocks_of(points), around(blocks_of(gone))
    needed = np.flatnonzero(np.isin(blocks, around(changed)))
    if not needed.size:
        return before
    inner, result = np.isin(blocks[needed], changed), before.copy()
    result[needed[inner]] = raised(points[needed], cell, radius, slope, _TILE // 4)[inner]
    return result


def _radii(largest: float) -> list[float]:
    """In cells: from 2, growing by a ratio but by at least a cell, and ending on `largest`."""
    radii, size = [], 2
    while size < largest:
        radii.append(float(size))
        size = max(size + 1, round(size * _GROWTH))
    return [*radii, largest] if largest >= 1 else []


def _tiles(pixels: Array, least_side: int, margin: int) -> Iterator[tuple[Array, Array]]:
    """The points of each occupied tile, and the others within `margin` of it."""
    side = max(least_side, 4 * margin)
    tiles = pixels // side
    firsts = np.flatnonzero(run_starts(tiles[:, 0]) | run_starts(tiles[:, 1]))
    runs = defaultdict(list)
    for first, run in zip(firsts, np.split(np.arange(len(pixels)), firsts[1:]), strict=True):
        runs[tuple(tiles[first].tolist())].append(run)
    members = {tile: np.concatenate(parts) for tile, parts in runs.items()}
    inset = pixels - tiles * side
    on_rim = ((inset < margin) | (inset >= side - margin)).any(axis=1)
    rims = {tile: own[on_rim[own]] for tile, own in members.items()}
    for (i, j), own in members.items():
        beside = set(product((i - 1, i, i + 1), (j - 1, j, j + 1))) - {(i, j)}
        near = np.concatenate([rims.get(tile, own[:0]) for tile in beside])
        offsets = pixels[near] - (i * side, j * side)
        yield own, near[((offsets >= -margin) & (offsets < side + margin)).all(axis=1)]
