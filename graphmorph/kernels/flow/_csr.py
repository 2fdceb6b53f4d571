"""An explicit flow step on CSR rows."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from graphmorph.kernels._adjacency import Adjacency, edges, far_end
from graphmorph.kernels.arithmetic._powers import raised, rooted
from graphmorph.kernels.flow._rule import Ramp, combine, further, gap, moved, norm, pace, pull, zero
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@cache
def csr_kernel(p: float, sign: int) -> Callable[..., None]:
    """For p = 1, 2 and ∞, in float64."""

    @kernel
    def csr_step(
        old: Array,
        new: Array,
        dt: Any,
        ramp: Ramp | None,
        speeds: Array | None,
        bound: Any,
        adjacency: Adjacency,
        coefficients: Array,
        start: int,
        stop: int,
    ) -> None:
        for vertex in range(start, stop):
            level = furthest = old[vertex]
            total = zero(level)
            for edge in edges(adjacency, vertex):
                other = old[far_end(adjacency, vertex, edge)]
                total = combine(p, total, pull(p, coefficients[edge], gap(sign, level, other)))
                furthest = further(sign, furthest, other)
            move = pace(dt, ramp, speeds, vertex, level) * norm(p, total)
            new[vertex] = moved(p, sign, level, move, furthest, bound)

    return csr_step


@kernel
def csr_power_step(
    unit: float,
    exponent: Any,
    sign: int,
    terms: Array,
    powers: Array,
    ends: Array,
    totals: Array,
    old: Array,
    new: Array,
    dt: Any,
    ramp: Ramp | None,
    speeds: Array | None,
    bound: Any,
    adjacency: Adjacency,
    weights: Array,
    start: int,
    stop: int,
) -> None:
    """For other p, in float32. The terms of many rows are lined up, so that powers vectorise.

    √w counts in `unit`. The first four arrays are scratch, and longer than any row.
    """
    while start < stop:
        count = rows = 0
        while start + rows < stop and rows < ends.size:
            vertex = start + rows
            if count + adjacency.starts[vertex + 1] - adjacency.starts[vertex] > terms.size:
                break
            for edge in edges(adjacency, vertex):
                term = gap(sign, old[vertex], old[far_end(adjacency, vertex, edge)])
                terms[count], powers[count] = term, weights[edge]
                count += int(term > 0)
            ends[rows], rows = count, rows + 1
        for index in range(count):
            powers[index] = raised(
                exponent, np.float32(np.sqrt(powers[index]) * (1 / unit)) * terms[index]
            )
        for row in range(rows):
            totals[row] = 0
            for index in range(ends[row - 1] if row else 0, ends[row]):
                totals[row] += powers[index]
        for row in range(rows):
            terms[row] = rooted(exponent, totals[row])
        for row in range(rows):
            level = old[start + row]
            move = pace(dt, ramp, speeds, start + row, level) * terms[row]
            new[start + row] = moved(1, sign, level, move, level, bound)
        start += rows
