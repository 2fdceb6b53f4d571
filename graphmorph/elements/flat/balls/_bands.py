"""Ranges of levels, each with a radius: what `Ball` and `Oil` ask of a graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphmorph.elements._element import UP
from graphmorph.runtime import Array
from graphmorph.structures import Stack
from graphmorph.values import Channel

# The radius of a band that gives nothing, not even to the vertex itself.
UNUSED = -1.0


class Bands(NamedTuple):
    """Band j holds the levels from ``edges[j]`` to ``edges[j + 1]``.

    The outer edges are the limits of the dtype. In a dilation a value above a band's lower edge
    gives the lesser of itself and the upper edge to all within the band's radius.
    """

    edges: Array
    radii: Array
    # On a stack each copy may have its own inner edges. `edge_at` then gives a column of them.
    stack: Stack | None = None
    edge_at: Callable[[int], Any] | None = None

    @classmethod
    def flat(cls, channel: Channel, radius: float) -> Bands:
        return cls(np.array(channel.limits, channel.data.dtype), np.array([radius], np.float64))

    def only(self, chosen: Array) -> Bands:
        return self._replace(radii=np.where(chosen, self.radii, UNUSED))

    def fold(self, result: Any, chosen: Array, sign: int, into: Array) -> None:
        """Add to an envelope what `result` gives in the `chosen` bands."""
        runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        if self.stack:
            result, into = self.stack.rows(result), self.stack.rows(into)
        for run in runs:
            low, high = map(self.edge_at, run) if self.edge_at else self.edges[run]
            if sign == UP:
                np.maximum(into, np.where(result > low, np.minimum(result, high), into), out=into)
            else:
                np.minimum(into, np.where(result < high, np.maximum(result, low), into), out=into)
