"""The decorators through which all code is compiled.

Under ``NUMBA_DISABLE_JIT=1`` the same code runs as Python. Numba's private interfaces are used for
speed alone, so where one is missing, kernels go without it.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload, register_jitable

from graphmorph.runtime._checks import warn_once
from graphmorph.runtime._fingerprint import digest
from graphmorph.runtime._kernel_cache import NOT_KEPT, SharedCache

_PLAIN_LOOPS = (
    f"graphmorph cannot write its vector instructions with Numba {numba.__version__}, so slower "
    "loops give the same results; upgrade graphmorph, or install an earlier Numba"
)
_OPTIONS: dict[str, Any] = {
    # No zero-division checks, which would stop loops from vectorising.
    "error_model": "numpy",
    # Fused multiply-add only: kernels rely on NaN comparing as false.
    "fastmath": {"contract"},
    # Nothing is called from C.
    "no_cfunc_wrapper": True,
}
with suppress(ImportError):
    from numba.core.cpu import CPUTargetOptions

    # Kernels never allocate, so slices need no reference counts, which threads would fight over.
    if hasattr(CPUTargetOptions, "_nrt"):
        _OPTIONS["_nrt"] = False
_KERNEL: Any = {**_OPTIONS, "nogil": True}
_HELPER: Any = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
# To add a version, list it here and run the tests with it. Any other takes Numba's own compiler.
_LEAN_VERSIONS = ("0.68.1",)
if numba.__version__ in _LEAN_VERSIONS:
    with suppress(Exception):
        from graphmorph.runtime._lean import HelperCompiler, KernelCompiler

        _KERNEL["pipeline_class"], _HELPER["pipeline_class"] = KernelCompiler, HelperCompiler


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable."""
    # Machine code is linked by name, so the kernels that one factory makes must differ in theirs.
    function.__qualname__ = f"{function.__name__}_{digest(function)}"
    dispatcher: Any = numba.njit(function, **_KERNEL)
    if dispatcher is function:
        return _interpreted(function)
    try:
        dispatcher._cache = SharedCache(function, _KERNEL, dispatcher._cache)
    except AttributeError:
        warn_once(NOT_KEPT)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a helper part of each kernel that calls it."""
    return register_jitable(**_HELPER)(function)


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """`inline` for a long sum, whose terms may be regrouped so that it vectorises.

    No multiply-add is fused, so that ``a * b - c * d`` only changes sign when its sides swap.
    """
    return register_jitable(**{**_HELPER, "fastmath": {"reassoc"}})(function)


def in_llvm(
    result: Any, write: Callable[..., Any]
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`inline`, but with the instructions of ``write(builder, *arguments)`` for the helper's own.

    `result` is a Numba type, and arrays come with `data` and `shape`. The helper must do the same
    in plain loops: it runs when compiling is off, and is compiled if this Numba cannot `write`.
    """

    def typed(typing_context: Any, kinds: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            arguments = [builder.extract_value(packed[0], place) for place in range(len(kinds))]
            for place, kind in enumerate(kinds):
                if isinstance(kind, numba.types.Array):
                    arguments[place] = context.make_array(kind)(context, builder, arguments[place])
            return write(builder, *arguments)

        return result(kinds), build

    native: Any = intrinsic(typed)

    def replace(function: Callable[..., Any]) -> Callable[..., Any]:
        def written(*arguments: Any) -> Any:
            return native(arguments)

        def choose(*kinds: Any) -> Callable[..., Any]:
            try:
                numba.njit((numba.types.Tuple(kinds),), **_HELPER)(lambda packed: native(packed))
            except Exception:
                warn_once(_PLAIN_LOOPS)
                return function
            return written

        written.__qualname__ = function.__qualname__
        overload(function, jit_options=_HELPER, strict=False)(choose)
        return function

    return replace


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """As in compiled code, numbers have 64 bits, and overflow or divide by zero in silence."""

    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            result = function(*(np.float64(a) if type(a) is float else a for a in arguments))
        return result.item() if isinstance(result, np.generic) else result

    return run
