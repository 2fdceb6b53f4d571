"""What is added up for each object, in a form in which the parts of an array can be merged."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from graphmorph.kernels.objects._sums import add_pixels, add_values
from graphmorph.objects._labels import Labels
from graphmorph.runtime import Array, limits_of, read_only
from graphmorph.values import Channel


class Moments(NamedTuple):
    """Of the values that are present in one channel. Sums of integers may have wrapped."""

    counts: Array
    means: Array
    variances: Array
    sums: Array
    lows: Array
    highs: Array


class Places(NamedTuple):
    """Of the indices of pixels, with a column for each axis."""

    sums: Array
    lows: Array
    highs: Array


class Tally(NamedTuple):
    """A row for each object, by ascending name."""

    names: Array
    counts: Array
    sizes: Array | None
    places: Places | None
    channels: list[Moments]


def tally_of(
    given: Labels, channels: Iterable[Channel], areas: Array | None, origin: list[int] | None
) -> Tally:
    """`origin` is the index of the first pixel, or None if the vertices are no pixels."""
    numbers, names, counts = given.numbering()
    rows, places = np.argsort(names[1:]) + 1, None
    sizes = None if areas is None else np.bincount(numbers, areas, names.size)[rows]
    if origin is not None:
        table = _pixel_places(read_only(given.values.outward(numbers, numbers.dtype)), names.size)
        sums, lows, highs = table[rows].transpose(2, 0, 1)
        places = Places(
            sums + np.outer(counts[rows], np.array(origin, float)), lows + origin, highs + origin
        )
    moments = [_moments(channel, numbers, rows) for channel in channels]
    return Tally(names[rows], counts[rows], sizes, places, moments)


def merged(tallies: list[Tally]) -> Tally:
    groups = _Groups(np.concatenate([tally.names for tally in tallies]))
    _, counts, sizes, places, channels = zip(*tallies, strict=True)
    rules = np.add, np.minimum, np.maximum
    columns = zip(rules, zip(*places, strict=True), strict=True)
    return Tally(
        groups.names,
        groups.total(np.add, groups.sorted(counts)),
        None if sizes[0] is None else groups.total(np.add, groups.sorted(sizes)),
        Places(*(groups.total(rule, groups.sorted(parts)) for rule, parts in columns)),
        [_merged_moments(groups, parts) for parts in zip(*channels, strict=True)],
    )


class _Groups:
    """The rows of several tables, by name."""

    def __init__(self, names: Array) -> None:
        self._order = np.argsort(names, kind="stable")
        self.names, self._starts, self.sizes = np.unique(
            names[self._order], return_index=True, return_counts=True
        )

    def sorted(self, parts: Iterable[Array]) -> Array:
        return np.concatenate(list(parts))[self._order]

    def total(self, rule: np.ufunc, column: Array) -> Array:
        return rule.reduceat(column, self._starts, dtype=column.dtype)


def _merged_moments(groups: _Groups, parts: tuple[Moments, ...]) -> Moments:
    """Variances add up as in Chan, Golub and LeVeque, "Algorithms for computing the sample
    variance", 1983, so that values far from 0 keep their spread."""
    counts, means, variances, sums, lows, highs = map(groups.sorted, zip(*parts, strict=True))
    lowest, highest = np.array(limits_of(lows.dtype), lows.dtype)
    absent, total = counts == 0, groups.total(np.add, counts)
    means[absent], variances[absent], lows[absent], highs[absent] = 0, 0, highest, lowest
    with np.errstate(invalid="ignore", over="ignore"):
        ends = groups.total(np.minimum, lows), groups.total(np.maximum, highs)
        mean = np.clip(groups.total(np.add, counts * means) / total, *ends)
        apart = np.where(absent, 0, mean.repeat(groups.sizes) - means)
        variance = groups.total(np.add, counts * (variances + apart**2)) / total
        errors = groups.total(np.add, counts * apart) / total
        return _corrected(Moments(total, mean, variance, groups.total(np.add, sums), *ends), errors)


def _pixel_places(numbers: Array, count: int) -> Array:
    *others, width = numbers.shape
    indices = np.indices(others, np.int64).reshape(len(others), math.prod(others)).T.copy()
    table = np.zeros((count, numbers.ndim, 3), np.int64)
    table[..., 1] = numbers.shape
    add_pixels(numbers.reshape(len(indices), width), indices, table)
    return table


def _moments(channel: Channel, numbers: Array, rows: Array) -> Moments:
    data, count = read_only(channel.data), rows.size + 1
    if channel.missing is not None:
        numbers = read_only(numbers * ~channel.missing)
    moments, (lows, highs) = np.zeros((count, 4)), np.zeros((2, count), data.dtype)
    sums = np.zeros(count, "i8" if channel.dtype == bool else f"{data.dtype.kind}8")
    add_values(numbers, data, moments, sums, lows, highs)
    ends = lows[rows].astype(channel.dtype), highs[rows].astype(channel.dtype)
    counts, means, variances, errors = moments[rows].T.copy()
    found = _corrected(Moments(counts, means, variances, sums[rows], *ends), errors)
    if data.dtype.kind in "iu" and (abs(means) > 2.0**53).any() and data.itemsize == 8:
        # Floats would round such integers, and not their distances from the least one.
        above = (data - lows[numbers]).view(np.uint64)
        if (above[numbers > 0] < 2**53).all():
            exact = _moments(Channel(channel.structure, above, None, above.dtype), numbers, rows)
            return found._replace(variances=exact.variances)
    return found


def _corrected(moments: Moments, errors: Array) -> Moments:
    """Less the `errors` of the means, where a long sum of values far from 0 has drifted."""
    counts, means, variances, sums, *ends = moments
    with np.errstate(invalid="ignore", over="ignore"):
        drifted = abs(errors) > 4 * np.spacing(abs(means) + np.sqrt(variances))
        errors = np.where(drifted, errors, 0)
        means, variances = means - errors, np.maximum(variances - errors**2, 0)
        if sums.dtype.kind == "f":
            sums = np.where(drifted | (variances == 0), means * counts, sums)
    return Moments(counts, means, variances, sums, *ends)
