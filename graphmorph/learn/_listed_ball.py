"""A ball on the copies of a small graph, searched for once and not once a copy."""

import numpy as np

from graphmorph.elements._element import Operator
from graphmorph.elements.flat.balls._balls import SLACK
from graphmorph.kernels.balls._listed import raise_to_members
from graphmorph.learn._stack import Stack
from graphmorph.runtime._threads import run_ranges
from graphmorph.runtime._types import Array

_MOST_VERTICES = 1024
_LEAST_COPIES = 32


def worth_listing(stack: Stack) -> bool:
    """Whether the table of all distances is small, and enough copies share its cost."""
    small = stack.single.n_vertices <= _MOST_VERTICES and stack.single.order is None
    return small and stack.count >= _LEAST_COPIES


class ListedBall(Operator):
    def __init__(self, stack: Stack, radius: float, missing: Array | None) -> None:
        inside = (stack.distances <= radius * SLACK) & (stack.distances < np.inf)
        self._starts = np.concatenate([[0], np.cumsum(inside.sum(axis=1))])
        self._members = np.ascontiguousarray(np.nonzero(inside)[1])
        self._stack, self._missing = stack, missing

    def move(self, values: Array, sign: int) -> Array:
        upright = sign * values
        if self._missing is not None:
            upright[self._missing] = -np.inf
        by_vertex = np.ascontiguousarray(self._stack.rows(upright).T)
        out = by_vertex.copy()
        arguments = self._starts, self._members, by_vertex, out
        cost = 0.3 * self._stack.count * self._members.size / len(out)
        run_ranges(lambda start, stop: raise_to_members(*arguments, start, stop), len(out), cost)
        return sign * self._stack.joined(out.T).reshape(-1)
