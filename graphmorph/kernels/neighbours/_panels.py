"""Vector arithmetic on panels. A panel is a contiguous (columns, LANES) array, a row in each lane.

Numba keeps no block of sums in vector registers, so these few operations are written in LLVM's
own terms, which it fits to any processor. The Python beside each says what it does, and runs
when compiling is turned off.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from graphmorph.runtime._types import Array

LANES = 16
# So many rows meet a panel at once. Their sums fill twelve of AVX2's sixteen registers.
GROUP = 6

_FUSED = ("contract",)


class _Code:
    """Writes the instructions of one operation, whose arguments it knows by their places."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def length(self, array: Any, axis: int) -> Any:
        return self.builder.extract_value(array.shape, axis)

    def item(self, array: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(array.data, [index]))

    def line(self, array: Any, index: Any) -> Any:
        """The address of the LANES numbers that follow `index` such lines."""
        first = self.builder.gep(array.data, [self.builder.mul(index, index.type(LANES))])
        return self.builder.bitcast(first, ir.VectorType(first.type.pointee, LANES).as_pointer())

    def spread(self, number: Any) -> Any:
        empty = ir.VectorType(number.type, LANES)(None)
        first = self.builder.insert_element(empty, number, cgutils.int32_t(0))
        zeros = ir.VectorType(cgutils.int32_t, LANES)(None)
        return self.builder.shuffle_vector(first, empty, zeros)

    def new_sum(self, kind: Any) -> Any:
        return cgutils.alloca_once_value(self.builder, ir.VectorType(kind, LANES)(None))

    def add_product(self, total: Any, a: Any, b: Any) -> None:
        product = self.builder.fmul(a, b, flags=_FUSED)
        self.builder.store(
            self.builder.fadd(self.builder.load(total), product, flags=_FUSED), total
        )


def _compiled_as(result: Any, write: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Replace a function by the instructions that `write` gives."""

    def build(*call: Any) -> Any:
        code = _Code(*call)
        return write(code, code.builder, *code.arguments)

    typers = {
        1: lambda _, a: (result(a), build),
        2: lambda _, a, b: (result(a, b), build),
        4: lambda _, a, b, c, d: (result(a, b, c, d), build),
    }
    if vars(numba.config)["DISABLE_JIT"]:
        return lambda function: function
    return lambda function: intrinsic(typers[function.__code__.co_argcount])


def _products(code: _Code, builder: Any, panel: Any, rows: Any, group: Any, out: Any) -> None:
    columns, members = code.length(panel, 0), list(map(cgutils.intp_t, range(GROUP)))
    firsts = [builder.mul(code.item(group, member), code.length(rows, 1)) for member in members]
    sums = [code.new_sum(ir.FloatType()) for _ in members]
    with cgutils.for_range(builder, columns) as loop:
        line = builder.load(code.line(panel, loop.index), align=4)
        for first, total in zip(firsts, sums, strict=True):
            value = code.item(rows, builder.add(first, loop.index))
            code.add_product(total, code.spread(value), line)
    for member, total in zip(members, sums, strict=True):
        builder.store(builder.load(total), code.line(out, member), align=4)


@_compiled_as(types.void, _products)
def products(panel: Array, rows: Array, group: Array, out: Array) -> None:
    """All in float32. A product rounds alike in every lane and every group."""
    out[:] = np.cumsum(rows[group, :, None] * panel, axis=1)[:, -1]


def _box_squares(code: _Code, builder: Any, lows: Any, highs: Any, point: Any, out: Any) -> None:
    total = code.new_sum(ir.DoubleType())
    with cgutils.for_range(builder, code.length(lows, 0)) as loop:
        nearest = place = code.spread(code.item(point, loop.index))
        for ends, beyond in ((lows, ">="), (highs, "<=")):
            end = builder.load(code.line(ends, loop.index), align=4)
            end = end if end.type == place.type else builder.fpext(end, place.type)
            nearest = builder.select(builder.fcmp_unordered(beyond, end, nearest), end, nearest)
        gap = builder.fsub(place, nearest)
        code.add_product(total, gap, gap)
    builder.store(builder.load(total), code.line(out, cgutils.intp_t(0)), align=8)


@_compiled_as(types.void, _box_squares)
def box_squares(lows: Array, highs: Array, point: Array, out: Array) -> None:
    """The squared distance to each box. Not even rounding lifts it above that to a point inside."""
    gaps = point[:, None] - np.clip(point[:, None], lows, highs)
    out[:] = np.cumsum(gaps * gaps, axis=0)[-1]


def _lanes_up_to(code: _Code, builder: Any, values: Any, bound: Any) -> Any:
    line = builder.load(code.line(values, cgutils.intp_t(0)), align=4)
    flags = builder.fcmp_ordered("<=", line, code.spread(bound))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), cgutils.intp_t)


@_compiled_as(types.intp, _lanes_up_to)
def lanes_up_to(values: Array, bound: Any) -> int:
    """A bit for each lane whose value is at most `bound`, which has the values' type."""
    return sum(1 << int(lane) for lane in np.flatnonzero(values <= bound))


@_compiled_as(types.intp, lambda _, builder, lanes: builder.cttz(lanes, cgutils.true_bit))
def first_lane(lanes: int) -> int:
    return (lanes & -lanes).bit_length() - 1
