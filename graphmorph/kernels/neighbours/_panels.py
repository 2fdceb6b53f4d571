"""Vector arithmetic on panels. A panel is a contiguous (columns, LANES) array, a row in each lane.

Numba keeps no block of sums in vector registers, so these few operations are written in LLVM's
own terms, which it fits to any processor. The Python beside each does the same in plain loops.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from graphmorph.kernels._vector_code import INDEX, LANES, VectorCode
from graphmorph.runtime._jit import in_llvm
from graphmorph.runtime._types import Array

# So many rows meet a panel at once. Their sums fill twelve of AVX2's sixteen registers.
GROUP = 6


def _products(builder: Any, panel: Any, rows: Any, group: Any, out: Any) -> None:
    code = VectorCode(builder)
    columns, members = code.length(panel, 0), list(map(INDEX, range(GROUP)))
    firsts = [builder.mul(code.item(group, member), code.length(rows, 1)) for member in members]
    sums = [code.new_sum(ir.FloatType()) for _ in members]
    with code.loop(columns) as loop:
        line = builder.load(code.line(panel, loop.index), align=4)
        for first, total in zip(firsts, sums, strict=True):
            value = code.item(rows, builder.add(first, loop.index))
            code.add_product(total, code.spread(value), line)
    for member, total in zip(members, sums, strict=True):
        builder.store(builder.load(total), code.line(out, member), align=4)


@in_llvm(types.void, _products)
def products(panel: Array, rows: Array, group: Array, out: Array) -> None:
    """All in float32. A product rounds alike in every lane and every group."""
    for member in range(GROUP):
        for lane in range(LANES):
            row, total = rows[group[member]], np.float32(0)
            for column in range(len(panel)):
                total += row[column] * panel[column, lane]
            out[member, lane] = total


def _box_squares(builder: Any, lows: Any, highs: Any, point: Any, out: Any) -> None:
    code = VectorCode(builder)
    total = code.new_sum(ir.DoubleType())
    with code.loop(code.length(lows, 0)) as loop:
        nearest = place = code.spread(code.item(point, loop.index))
        for ends, beyond in ((lows, ">="), (highs, "<=")):
            end = builder.load(code.line(ends, loop.index), align=4)
            end = end if end.type == place.type else builder.fpext(end, place.type)
            nearest = builder.select(builder.fcmp_unordered(beyond, end, nearest), end, nearest)
        gap = builder.fsub(place, nearest)
        code.add_product(total, gap, gap)
    builder.store(builder.load(total), code.line(out, INDEX(0)), align=8)


@in_llvm(types.void, _box_squares)
def box_squares(lows: Array, highs: Array, point: Array, out: Array) -> None:
    """The squared distance to each box. Not even rounding lifts it above that to a point inside."""
    for lane in range(LANES):
        out[lane] = 0
        for column in range(len(lows)):
            nearest = np.minimum(np.maximum(point[column], lows[column, lane]), highs[column, lane])
            out[lane] += (point[column] - nearest) * (point[column] - nearest)


def _lanes_up_to(builder: Any, values: Any, bound: Any) -> Any:
    code = VectorCode(builder)
    line = builder.load(code.line(values, INDEX(0)), align=4)
    flags = builder.fcmp_ordered("<=", line, code.spread(bound))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), INDEX)


@in_llvm(types.intp, _lanes_up_to)
def lanes_up_to(values: Array, bound: Any) -> int:
    """A bit for each lane whose value is at most `bound`, which has the values' type."""
    lanes = 0
    for lane in range(LANES):
        lanes |= int(values[lane] <= bound) << lane
    return lanes


@in_llvm(types.intp, lambda builder, lanes: builder.cttz(lanes, ir.IntType(1)(1)))
def first_lane(lanes: int) -> int:
    lane = 0
    while not lanes >> lane & 1:
        lane += 1
    return lane
