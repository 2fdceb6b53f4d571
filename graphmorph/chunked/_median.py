"""The exact median of more numbers than memory holds, by narrowing down their bits.

Floats that are not negative have the order of their bit patterns. Each pass counts the patterns
that are still candidates, in as many buckets as are allowed, and keeps the middle one or two.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from graphmorph.runtime import Array

_MOST_BUCKETS = 1 << 17
# Two buckets are split 2¹⁷ ways, so each pass settles at least 16 of the 63 bits.
PASSES = 4


@dataclass(frozen=True)
class Counts:
    """How many patterns there are in each bucket, which is a pattern less its last `shift` bits."""

    buckets: Array
    sizes: Array
    shift: int = 0


@dataclass(frozen=True)
class Search:
    """The patterns from `low` to `high` hold both middle numbers, which have these `ranks`."""

    low: int = 0
    high: int = 2**63 - 1
    ranks: tuple[int, int] | None = None
    over: bool = False

    @property
    def median(self) -> float | None:
        """Once it is over. None if there were no numbers."""
        if self.ranks is None:
            return None
        return float(np.array([self.low, self.high], np.int64).view(np.float64).sum()) / 2

    def count(self, numbers: Array) -> Counts:
        patterns = np.abs(numbers, dtype=np.float64).reshape(-1).view(np.int64)
        patterns = np.sort(patterns[(patterns >= self.low) & (patterns <= self.high)])
        return _coarse_enough(patterns, np.ones(patterns.size, np.int64), 0)

    def narrowed(self, counts: Counts) -> Search:
        ends = np.cumsum(counts.sizes)
        if self.over or not ends.size:
            return Search(self.low, self.high, self.ranks, over=True)
        ranks = self.ranks or (int(ends[-1] - 1) // 2, int(ends[-1]) // 2)
        first, last = np.searchsorted(ends, ranks, "right")
        below, shift = int(ends[first] - counts.sizes[first]), counts.shift
        low, high = (
            int(counts.buckets[first]) << shift,
            (int(counts.buckets[last]) + 1 << shift) - 1,
        )
        return Search(low, high, (ranks[0] - below, ranks[1] - below), over=not shift)


def merged(parts: list[Counts]) -> Counts:
    shift = max(part.shift for part in parts)
    buckets = np.concatenate([part.buckets >> (shift - part.shift) for part in parts])
    order = np.argsort(buckets, kind="stable")
    return _coarse_enough(buckets[order], np.concatenate([p.sizes for p in parts])[order], shift)


def _coarse_enough(buckets: Array, sizes: Array, shift: int) -> Counts:
    """Join ascending buckets by dropping as few more bits as will do."""
    if not buckets.size:
        return Counts(buckets, sizes, shift)
    # Neighbours stay apart for as long as a bit in which they differ is left.
    changes, more = buckets[1:] ^ buckets[:-1], 0
    if changes.size >= _MOST_BUCKETS:
        more = int(np.partition(changes, -_MOST_BUCKETS)[-_MOST_BUCKETS]).bit_length()
    starts = np.append(0, np.flatnonzero(changes >> more) + 1)
    return Counts(buckets[starts] >> more, np.add.reduceat(sizes, starts), shift + more)
