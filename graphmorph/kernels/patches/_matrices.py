"""Products and inverses of float32 matrices whose rows are whole vectors.

An image has a matrix for every few pixels, so these keep their sums in vector registers. Sizes
are multiples of ROWS, and widths are multiples of LANES.
"""

import os
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types

from graphmorph.kernels._vector_code import INDEX, LANES, VectorCode
from graphmorph.runtime._jit import in_llvm, inline
from graphmorph.runtime._types import Array

ROWS = 8
# The sums of so many rows must stay in registers, or a product takes twice as long.
_AT_ONCE = 4
with suppress(RuntimeError):  # LLVM cannot ask every system
    # Code that is built for a named kind of processor must not depend on this one.
    if "NUMBA_CPU_NAME" not in os.environ and binding.get_host_cpu_features().get("avx512f"):
        _AT_ONCE = 8


@inline
def set_product(a: Array, b: Array, out: Array) -> None:
    """``out[:] = a.T @ b``."""
    for row in range(0, len(out), ROWS):
        _add_rows(a, b, out, row, False)


@inline
def invert(matrix: Array, factors: Array) -> None:
    """Gauss and Jordan's method in place, ROWS pivots at a time, for a positive definite matrix.

    `factors` is scratch of ROWS such rows.
    """
    for first in range(0, len(matrix), ROWS):
        pivots = matrix[first : first + ROWS]
        # The pivots' columns equal their rows, but for the sign where the work is done.
        for row in range(ROWS):
            for column in range(len(matrix)):
                value = pivots[row, column]
                factors[row, column] = value if column < first else -value
        for row in range(ROWS):
            _eliminate(pivots, row, first + row)
        for row in range(0, len(matrix), ROWS):
            if row != first:
                for i in range(ROWS):
                    for j in range(ROWS):
                        matrix[np.uintp(row + i), np.uintp(first + j)] = 0
                _add_rows(factors, pivots, matrix, row, True)


def _rows(builder: Any, a: Any, b: Any, out: Any, row: Any, keep: Any) -> None:
    for first in range(0, ROWS, _AT_ONCE):
        _some_rows(builder, a, b, out, builder.add(row, INDEX(first)), keep)


def _some_rows(builder: Any, a: Any, b: Any, out: Any, row: Any, keep: Any) -> None:
    code, rows = VectorCode(builder), list(map(INDEX, range(_AT_ONCE)))
    width, sums = code.length(out, 1), [code.new_sum(ir.FloatType()) for _ in rows]
    with code.loop(builder.udiv(width, INDEX(LANES))) as across:
        column = builder.mul(across.index, INDEX(LANES))
        firsts = (builder.add(builder.mul(builder.add(row, i), width), column) for i in rows)
        places = [code.lanes_at(out, first) for first in firsts]
        for place, total in zip(places, sums, strict=True):
            before = builder.load(place, align=4)
            builder.store(builder.select(keep, before, before.type(None)), total)
        with code.loop(code.length(b, 0)) as inner:
            first = builder.add(builder.mul(inner.index, width), column)
            line = builder.load(code.lanes_at(b, first), align=4)
            first = builder.add(builder.mul(inner.index, code.length(a, 1)), row)
            values = builder.gep(a.data, [first])
            for i, total in zip(rows, sums, strict=True):
                code.add_product(total, code.spread(builder.load(builder.gep(values, [i]))), line)
        for place, total in zip(places, sums, strict=True):
            builder.store(builder.load(total), place, align=4)


@in_llvm(types.void, _rows)
def _add_rows(a: Array, b: Array, out: Array, row: int, keep: bool) -> None:
    """ROWS rows of ``a.T @ b`` replace those of `out`, or are added if it is to `keep` its own."""
    for i in range(row, row + ROWS):
        if not keep:
            out[i] = 0
        for inner in range(len(b)):
            for j in range(out.shape[1]):
                out[i, j] += a[inner, i] * b[inner, j]


def _elimination(builder: Any, rows: Any, row: Any, column: Any) -> None:
    code, one = VectorCode(builder), ir.FloatType()(1)
    width = code.length(rows, 1)
    # The pivot's own row comes first, and the others follow in a circle.
    order = [builder.urem(builder.add(row, INDEX(i)), INDEX(ROWS)) for i in range(ROWS)]
    firsts = [builder.mul(i, width) for i in order]
    pivot, *others = (code.item(rows, builder.add(first, column)) for first in firsts)
    inverse = code.spread(builder.fdiv(one, pivot))
    factors = [code.spread(builder.fneg(other)) for other in others]
    lanes, total = ir.VectorType(ir.IntType(32), LANES)(list(range(LANES))), code.new_sum(one.type)
    with code.loop(builder.udiv(width, INDEX(LANES))) as loop:
        start = builder.mul(loop.index, INDEX(LANES))
        lane = builder.trunc(builder.sub(column, start), ir.IntType(32))
        in_column = builder.icmp_signed("==", lanes, code.spread(lane))
        own, *places = (code.lanes_at(rows, builder.add(first, start)) for first in firsts)
        line = builder.select(in_column, code.spread(one), builder.load(own, align=4))
        line = builder.fmul(line, inverse)
        builder.store(line, own, align=4)
        for place, factor in zip(places, factors, strict=True):
            before = builder.select(in_column, line.type(None), builder.load(place, align=4))
            builder.store(before, total)
            code.add_product(total, factor, line)
            builder.store(builder.load(total), place, align=4)


@in_llvm(types.void, _elimination)
def _eliminate(rows: Array, row: int, column: int) -> None:
    """One step of `invert` among ROWS rows."""
    inverse, rows[row, column] = np.float32(1) / rows[row, column], 1
    for j in range(rows.shape[1]):
        rows[row, j] *= inverse
    for other in range(ROWS):
        if other != row:
            factor, rows[other, column] = rows[other, column], 0
            for j in range(rows.shape[1]):
                rows[other, j] -= factor * rows[row, j]
