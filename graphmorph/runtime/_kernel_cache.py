"""Numba's disk cache, made safe to share and never a reason to fail."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.registry import cpu_target


class SharedCache(NullCache):
    """One of Numba's caches for each signature of a kernel, made when it is first needed.

    Numba numbers the files of a function's signatures as they come. Two processes that compile
    different ones at once would take the same number, and later load each other's code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    # A folder that is read-only, full or damaged only means compiling again.
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return self._cache_of(sig).load_overload(sig, target_context)

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            cache = self._cache_of(sig)
            cache.flush()
            cache.save_overload(sig, cres)

    def _cache_of(self, signature: Any) -> FunctionCache:
        """Files are named after the function, and compiling holds a lock, so it can be renamed."""
        function, name = self._function, self._function.__qualname__
        machine = cpu_target.target_context.codegen().magic_tuple()
        digest = hashlib.sha256(repr((signature, machine)).encode()).hexdigest()
        function.__qualname__ = f"{name}_{digest[:12]}"
        try:
            return FunctionCache(function)
        finally:
            function.__qualname__ = name
