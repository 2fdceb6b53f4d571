"""Moving patches between a flat image and matrices, in runs of RUN pixels along the last axis.

A run may reach beyond its patch. The next one then overwrites the excess, or a taper of 0 hides
it. So images and matrices have room for a run at their end.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from graphmorph.kernels._vector_code import INDEX, VectorCode
from graphmorph.runtime._jit import in_llvm
from graphmorph.runtime._types import Array

RUN = 8


def _address(builder: Any, array: Any, index: Any) -> Any:
    first = builder.gep(array.data, [index])
    return builder.bitcast(first, ir.VectorType(ir.FloatType(), RUN).as_pointer())


def _load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_address(builder, array, index), align=4)


def _shuffled(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(list(order)))


def _copying(builder: Any, image: Any, first: Any, own: Any, out: Any, place: Any) -> None:
    run = builder.fsub(_load(builder, image, first), _load(builder, image, own))
    builder.store(run, _address(builder, out, place), align=4)


@in_llvm(types.void, _copying)
def copy_run(image: Array, first: int, own: int, out: Array, place: int) -> None:
    """The run at `first` less that at `own` goes to `place` in the flattened `out`."""
    for i in range(RUN):
        out.flat[place + i] = image[first + i] - image[own + i]


def _turning(builder: Any, image: Any, firsts: Any, own: Any, out: Any, column: Any) -> None:
    code, base = VectorCode(builder), _load(builder, image, own)
    starts = (code.item(firsts, builder.add(column, INDEX(i))) for i in range(RUN))
    runs = [builder.fsub(_load(builder, image, start), base) for start in starts]
    # Three rounds of interleaving transpose eight vectors of eight.
    orders = np.arange(2 * RUN).reshape(2, RUN).T.reshape(2, RUN).tolist()
    for _ in range(3):
        pairs = zip(runs[: RUN // 2], runs[RUN // 2 :], strict=True)
        runs = [_shuffled(builder, a, b, order) for a, b in pairs for order in orders]
    for i, run in enumerate(runs):
        place = builder.add(builder.mul(INDEX(i), code.length(out, 1)), column)
        builder.store(run, _address(builder, out, place), align=4)


@in_llvm(types.void, _turning)
def turn_runs(image: Array, firsts: Array, own: int, out: Array, column: int) -> None:
    """As `copy_run`, for RUN of `firsts` from `column` on, which become those columns of `out`."""
    for member in range(column, column + RUN):
        for i in range(RUN):
            out[i, member] = image[firsts[member] + i] - image[own + i]


def _adding(
    builder: Any, image: Any, first: Any, line: Any, place: Any, taper: Any, factor: Any
) -> None:
    weights = builder.fmul(_load(builder, taper, INDEX(0)), VectorCode(builder).spread(factor, RUN))
    run = builder.fmul(weights, _load(builder, line, place))
    total = builder.fadd(_load(builder, image, first), run)
    builder.store(total, _address(builder, image, first), align=4)


@in_llvm(types.void, _adding)
def add_run(
    image: Array, first: int, line: Array, place: int, taper: Array, factor: np.float32
) -> None:
    """The run at `place` in the flattened `line` is weighted, and added to that at `first`."""
    for i in range(RUN):
        image[first + i] += taper[i] * factor * line.flat[place + i]
