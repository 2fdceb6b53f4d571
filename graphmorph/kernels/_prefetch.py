"""Asking for memory ahead of its use, which Numba has no function for."""

from typing import Any

from llvmlite import ir
from numba import types

from graphmorph.runtime._jit import in_llvm
from graphmorph.runtime._types import Array


def _prefetch(builder: Any, array: Any, index: Any) -> None:
    pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    if index.type.width < 64:
        index = builder.zext(index, ir.IntType(64))
    place = builder.bitcast(builder.gep(array.data, [index]), pointer)
    kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    reading, all_caches, data_cache = map(number, (0, 3, 1))
    builder.call(function, [place, reading, all_caches, data_cache])


@in_llvm(types.void, _prefetch)
def prefetch(array: Array, index: int) -> None:
    """A mere hint. It never faults, so the index may lie outside the array."""
