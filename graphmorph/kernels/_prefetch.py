"""Asking for memory ahead of its use, which Numba has no function for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        reading, all_caches, data_cache = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [place, reading, all_caches, data_cache])
        return context.get_dummy_value()

    return types.void(array, types.intp), build


# ``prefetch(array, index)`` never faults, so the index may lie outside the array.
prefetch: Any = intrinsic(_prefetch)
