"""The decorators through which all code is compiled."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.extending import register_jitable

from graphmorph.runtime._kernel_cache import SharedCache

_OPTIONS: dict[str, Any] = {
    # No zero-division checks, which would stop loops from vectorising.
    "error_model": "numpy",
    # Fused multiply-add only: kernels rely on NaN comparing as false.
    "fastmath": {"contract"},
    # Kernels never allocate, so slices need no reference counts, which threads would fight over.
    "_nrt": False,
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable."""
    function.__qualname__ = f"{function.__name__}_{_fingerprint(function)}"
    dispatcher: Any = numba.njit(function, nogil=True, **_OPTIONS)
    dispatcher._cache = SharedCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a helper part of each kernel that calls it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """`inline` for a long sum, whose terms may be regrouped so that it vectorises.

    No multiply-add is fused, so that ``a * b - c * d`` only changes sign when its sides swap.
    """
    return register_jitable(forceinline=True, **{**_OPTIONS, "fastmath": {"reassoc"}})(function)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Cover what numba's cache key misses: options, and helpers in other files."""
    constants = [cell.cell_contents for cell in function.__closure__ or ()]
    modules = sorted({__name__, *_modules_behind(function.__module__)})
    state = repr(
        [constants, vars(numba.config)["BOUNDSCHECK"], [_modified(module) for module in modules]]
    )
    return hashlib.sha256(state.encode()).hexdigest()[:8]


@cache
def _modules_behind(module: str) -> frozenset[str]:
    """This kernel module, and those whose names it imports, directly or not."""
    origins = {getattr(value, "__module__", "") for value in vars(sys.modules[module]).values()}
    imported = {name for name in origins - {module} if str(name).startswith("graphmorph.kernels.")}
    return frozenset([module]).union(*map(_modules_behind, imported))


@cache
def _modified(module: str) -> int:
    try:
        return os.stat(sys.modules[module].__file__ or "").st_mtime_ns
    except OSError:  # imported from an archive
        return 0
