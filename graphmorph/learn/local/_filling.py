"""Filling the missing cells of rows by regression on their neighbours."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from graphmorph.learn.local._model import (
    NEW,
    Neighbouring,
    blocks,
    expected,
    squares_in_known_columns,
)
from graphmorph.runtime import Array

# Early rounds only have to find the neighbours, and take this share of them.
_ROUGH_ROUNDS, _ROUGH_SHARE = 3, 4
# A column is scarce if it is missing in this many more of the rows than the median column.
_SCARCE = 0.1
_TRIAL_CELLS, _TRIAL_ROWS, _HIDDEN, _OFTEN = 3000, 600, 0.1, 4


class Setting(NamedTuple):
    ridge: float  # in mean squares of the row's differences from its neighbours
    falloff: float  # the power of the rank by which weights fall


_FIRST = Setting(0.1, 1)
_SETTINGS = [Setting(*pair) for pair in product((1, 0.3, 0.1, 0.03, 0.005, 1e-4), (0.3, 1, 2, 3))]


class Neighbourhoods(NamedTuple):
    """Of some of the rows that are being filled."""

    which: Array
    neighbours: Array
    squares: Array  # of their distances, in the columns that the row knows
    counts: Array  # how many fitted rows each stands for
    ranks: Array


class Filling:
    """Distinct rows with their cells filled, which fill those of other rows in the same way.

    Each row knows a cell, and no column's range is far above 1.
    """

    def __init__(
        self, rows: Array, counts: Array, means: Array, neighbouring: Neighbouring
    ) -> None:
        self._counts, self._means, self._neighbouring = counts, means, neighbouring
        self._missing = np.isnan(rows)
        self._limits = _floors(rows, counts), -_floors(-rows, counts)
        lacking = self._missing.mean(axis=0)
        self._scarcity = np.where(lacking > np.median(lacking) + _SCARCE, lacking, 0)
        self.table, own = np.where(self._missing, means, rows), np.arange(len(rows))
        self._setting = _FIRST
        for index, k in enumerate(self._sizes):
            if index == _ROUGH_ROUNDS - 1:
                self._setting = self._best_setting(rows)
            self.table = self._improved(rows, self.table, own, k)

    def filled(self, rows: Array) -> Array:
        return self._after(self._sizes, rows, np.full(len(rows), NEW))

    @property
    def _sizes(self) -> list[int]:
        k = self._neighbouring.k
        return [-(-k // _ROUGH_SHARE)] * _ROUGH_ROUNDS + [k]

    def _after(self, sizes: list[int], rows: Array, own: Array) -> Array:
        guesses = np.where(np.isnan(rows), self._means, rows)
        for k in sizes:
            guesses = self._improved(rows, guesses, own, k)
        return guesses

    def _improved(self, rows: Array, guesses: Array, own: Array, k: int) -> Array:
        result = guesses.copy()
        for near in self._neighbourhoods(rows, guesses, own, k):
            result[near.which] = self._regressed(rows[near.which], near, self._setting)
        return result

    def _regressed(self, rows: Array, near: Neighbourhoods, setting: Setting) -> Array:
        weights, missing = near.counts * (near.ranks + 3) ** -setting.falloff, np.isnan(rows)
        square = np.average(near.squares, axis=1, weights=weights) / (~missing).sum(axis=1)
        ridge = setting.ridge * square + 1e-14
        estimates = expected(self.table, rows, near.neighbours, weights, ridge)
        return np.where(missing, estimates.clip(*self._limits), rows)

    def _neighbourhoods(
        self, rows: Array, guesses: Array, own: Array, k: int
    ) -> Iterator[Neighbourhoods]:
        """Guesses find the neighbours of each incomplete row, and its known cells rank them."""
        for asking, donors, columns in self._groups(np.isnan(rows)):
            search = self._neighbouring.among(self.table[donors][:, columns])
            for block in blocks(asking.size, k + rows.shape[1]):
                which = asking[block]
                gaps, found = self._neighbouring.nearest(search, guesses[which][:, columns], k + 1)
                found = donors[found]
                squares = squares_in_known_columns(self.table, rows[which], found)
                # A row keeps a trace of itself, in case there is no other.
                counts = np.where(found == own[which, None], 1e-30, self._counts[found])
                ranks = _ranks(gaps if self._neighbouring.metric == "cosine" else squares, counts)
                yield Neighbourhoods(which, found, squares, counts, ranks)

    def _groups(self, missing: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Incomplete rows, the fitted rows that may be their neighbours, and the columns to go by.

        Guesses at a scarce column would only confirm each other. So a row that lacks one learns
        from the rows that know it.
        """
        scarcity, incomplete = missing * self._scarcity, missing.any(axis=1)
        worst = np.where(scarcity.any(axis=1), scarcity.argmax(axis=1), -1)
        for column in np.unique(worst[incomplete]):
            donors = np.flatnonzero(~self._missing[:, column] | (column < 0))
            columns = np.flatnonzero(np.arange(missing.shape[1]) != column)
            yield np.flatnonzero(incomplete & (worst == column)), donors, columns

    def _best_setting(self, rows: Array) -> Setting:
        """The one that best restores known cells which are hidden from it."""
        if not ((~self._missing).sum(axis=1) > 1).any():
            return _FIRST
        own, trial = self._trial(rows)
        # A row that occurs often is evidence about itself.
        truth, own = rows[own], np.where(self._counts[own] > _OFTEN, NEW, own)
        *rough, k = self._sizes
        errors = np.zeros(len(_SETTINGS))
        for near in self._neighbourhoods(trial, self._after(rough, trial, own), own, k):
            for index, setting in enumerate(_SETTINGS):
                wrong = self._regressed(trial[near.which], near, setting) - truth[near.which]
                errors[index] += np.nansum(np.square(wrong))
        return _SETTINGS[np.argmax(errors <= errors.min() * (1 + 1e-6) + 1e-24)]  # rounding aside

    def _trial(self, rows: Array) -> tuple[Array, Array]:
        """Some rows, and the same with cells hidden, most often in the columns that have gaps."""
        rng, known = np.random.default_rng(0), ~self._missing
        sizes, odds = known.sum(axis=1), self._missing.sum(axis=0) / known.sum(axis=0)
        odds += 0.01 * odds.mean() or 1
        hidden = max(round(_HIDDEN * min(sizes.mean(), odds.sum() ** 2 / np.square(odds).sum())), 1)
        chances = self._counts * (sizes > 1) * (known * odds).sum(axis=1)
        count = min(max(_TRIAL_CELLS // hidden, 30), _TRIAL_ROWS, 4 * len(rows))
        own = rng.choice(len(rows), count, p=chances / chances.sum())
        lots = np.where(known[own], rng.exponential(1 / odds, known[own].shape), np.inf)
        hiding = lots.argsort(axis=1).argsort(axis=1) < np.minimum(hidden, sizes[own, None] - 1)
        return own, np.where(hiding, np.nan, rows[own])


def _ranks(distances: Array, counts: Array) -> Array:
    """How many of a row's neighbours are nearer than each."""
    order = distances.argsort(axis=1)
    ascending, counted = (np.take_along_axis(part, order, axis=1) for part in (distances, counts))
    before = np.where(np.diff(ascending, prepend=-1) > 0, counted.cumsum(axis=1) - counted, 0)
    ranks = np.empty(distances.shape)
    np.put_along_axis(ranks, order, np.maximum.accumulate(before, axis=1), axis=1)
    return ranks


def _floors(rows: Array, counts: Array) -> Array:
    """The least value of each column where several rows have it, as with counts and pixels."""
    least = np.nanmin(rows, axis=0)
    return np.where(counts @ (rows == least) > 1, least, -np.inf)
