"""True distances between the rows of tables: in float64, from differences, alike both ways."""

from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime._jit import inline, kernel, summing
from graphmorph.runtime._types import Array


class Table(NamedTuple):
    values: Array  # flat, in the table's own dtype
    width: int
    starts: Array | None  # with `columns`, which ascend in each row, the CSR form of a sparse table
    columns: Array | None
    scales: Array  # what each row is multiplied by, or one number for all
    grain: float  # a shorter distance is only rounding, and counts as 0


@inline
def squared_distance(these: Table, this: int, those: Table, that: int) -> float:
    """Both tables are dense, or both are sparse."""
    square = _of_dense(these.starts, these, this, those, that)
    square += _of_sparse(these.starts, these, this, those, that)
    return square if square >= those.grain * those.grain else 0.0


@summing
def _of_dense(starts: Array | None, these: Table, this: int, those: Table, that: int) -> float:
    if starts is not None:
        return 0.0
    a, b = np.uint64(this * these.width), np.uint64(that * these.width)
    a_scale, b_scale, total = scale_of(these.scales, this), scale_of(those.scales, that), 0.0
    for column in range(np.uint64(these.width)):
        gap = these.values[a + column] * a_scale - those.values[b + column] * b_scale
        total += gap * gap
    return total


@summing
def _of_sparse(starts: Array | None, these: Any, this: int, those: Any, that: int) -> float:
    if starts is None:
        return 0.0
    a, a_end, b, b_end = starts[this], starts[this + 1], those.starts[that], those.starts[that + 1]
    a_scale, b_scale, total = scale_of(these.scales, this), scale_of(those.scales, that), 0.0
    while a < a_end or b < b_end:
        a_column = these.columns[a] if a < a_end else these.width
        b_column = those.columns[b] if b < b_end else these.width
        in_a, in_b = a_column <= b_column, b_column <= a_column
        a_value = these.values[a] * a_scale if in_a else 0.0
        b_value = those.values[b] * b_scale if in_b else 0.0
        total += (a_value - b_value) * (a_value - b_value)
        a, b = a + in_a, b + in_b
    return total


@inline
def scale_of(scales: Array, row: int) -> float:
    return scales[np.uint64(min(row, scales.size - 1))]


@kernel
def edge_lengths(
    table: Table, order: Array, starts: Array, targets: Array, out: Array, start: int, stop: int
) -> None:
    """The length of each CSR entry of a graph whose vertices are the rows `order`."""
    for vertex in range(start, stop):
        for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            this, that = np.intp(order[vertex]), np.intp(order[targets[entry]])
            out[entry] = np.sqrt(squared_distance(table, this, table, that))
