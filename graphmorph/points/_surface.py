"""The surface under a scan, from the votes of overlapping patches of many sizes."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphmorph.graphs.neighbours._search import Search
from graphmorph.kernels.surfaces._axes import main_axes
from graphmorph.kernels.surfaces._votes import (
    MOVES,
    TALLY,
    VOTE,
    WEIGHTS,
    add_votes,
    cast_votes,
    new_scratch,
)
from graphmorph.points._scan import Scan
from graphmorph.points._sensor import Noise
from graphmorph.runtime import Advance, Array, read_only, run_ranges, silent

# Centres thin out as quickly as patches grow, so a point is in about ten patches of each size.
_SIZES = 24, 48, 112, 256, 576, 1280, 2816, 6144, 13312
# So many sizes serve anywhere. The rest are for where the noise is wider than the spacing, or
# has a wide grain.
_USUAL_SIZES = 5
# The gap between centres, over the noise: a patch within the noise sees no surface, and one that
# is far wider gains nothing.
_NARROWEST, _WIDEST = 0.7, 4.0
# The weight of a point's own place, beside that of 1 for a patch that is as uncertain.
_STAYING = 0.05
# So many members of patches are kept for the second pass. The rest are searched for again.
_MEMBERS_KEPT = 1 << 27


class Surface(NamedTuple):
    """A row for each point."""

    moves: Array  # onto the surface
    lines: Array  # the normal there: of either sign, or 0 if unknown
    risks: Array  # the squared error that is expected there, over the variance of the noise


def surface_of(scan: Scan, noise: Noise, advance: Advance = silent) -> Surface:
    """What the patches agree on.

    The first pass's surface guides the second, in which patches stop at edges.
    """
    rounds = [
        (part, size)
        for centres, size in _patches(scan, noise)
        for part in scan.rounds(centres, size)
    ]
    kept: dict[int, Array] = {}
    guide, room = np.zeros((0, 6), np.float32), _MEMBERS_KEPT
    for _ in range(2):
        tallies = np.zeros((len(scan), TALLY), np.float32)
        for number, (centres, size) in enumerate(rounds):
            members = kept.pop(number) if number in kept else read_only(scan.members(centres, size))
            if not len(guide) and (room := room - members.size) >= 0:
                kept[number] = members
            add_votes(members, _votes(scan, read_only(guide), noise, members), tallies)
            advance(0.5 / len(rounds))
        guide = np.zeros((len(scan), 6), np.float32)
        guide[:, :3] = tallies[:, MOVES:WEIGHTS] / (tallies[:, WEIGHTS:] + _STAYING)
        run_ranges(partial(main_axes, tallies, guide[:, 3:]), len(scan), 80)
    moves, lines = noise.level * guide[:, :3].astype(np.float64), guide[:, 3:].astype(np.float64)
    return Surface(moves, lines, 1 / np.cbrt(tallies[:, WEIGHTS] + _STAYING))


def _votes(scan: Scan, guide: Array, noise: Noise, members: Array) -> Array:
    count, size = members.shape
    votes = np.empty((count, VOTE, size), np.float32)
    factors = noise.factors_at(members[:, 0])

    def cast(start: int, stop: int) -> None:
        part = slice(start, stop)
        patches = members[part], factors[part]
        cast_votes(scan.points, guide, noise.level, *patches, new_scratch(size), votes[part])

    run_ranges(cast, count, 400 + 15 * size)
    return votes


def _patches(scan: Scan, noise: Noise) -> Iterator[tuple[Array, int]]:
    """The centres for each size. Whether a point is one depends on the points near it alone."""
    centres, lots = np.arange(len(scan)), _lots(scan.points)
    for level, size in enumerate(_SIZES):
        if centres.size < 3:
            return
        search = Search(scan.points[centres]) if level else scan.search
        distances, nearest = search.others(2)
        chosen = _apart(nearest, distances[:, 0] / (distances[:, 1] + 1e-300), lots[centres])
        centres = centres[chosen]
        gaps = distances[chosen, 1] / noise.factors_at(centres) / max(noise.level, 1e-300)
        usual = level < _USUAL_SIZES or size <= noise.grain
        useful = (gaps > _NARROWEST) & (usual | (gaps < _WIDEST))
        if size >= len(scan) or size == _SIZES[-1]:
            useful |= gaps <= _NARROWEST
        yield centres[useful], min(size, len(scan))


def _apart(nearest: Array, ratios: Array, lots: Array) -> Array:
    """In a random order, choose each point unless one of its nearest has been chosen.

    The order comes from ratios of distances, which no unit, turn or order of the rows changes.
    """
    ranks = np.round(ratios, 5) + 1e-6 * lots  # Ratios tie on a lattice, and so in any LAS file.
    first, second = (np.where(ranks[other] < ranks, other, -1) for other in nearest.T)
    chosen = np.append(np.ones(ratios.size, bool), False)
    for _ in range(8):  # longer chains of ever earlier points are rare, and do no harm
        chosen[:-1] = ~(chosen[first] | chosen[second])
    return chosen[:-1]


def _lots(points: Array) -> Array:
    """A random number below 1 for each point, which is the same in any tile that holds it."""
    bits = np.zeros(len(points), np.uint64)
    for column in points.T:  # Without the exponent, which a scan's unit changes.
        bits = (bits ^ np.frexp(column)[0].view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> 32
    return bits / 2.0**64
