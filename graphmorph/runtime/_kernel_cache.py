"""Numba's disk cache, made safe to share and never a reason to fail."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from graphmorph.runtime._fingerprint import fingerprint

# A run for debugging must neither load the usual code nor leave its own for later runs.
_SWITCHES = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"


class SharedCache:
    """One of Numba's caches for each signature of a kernel, made when it is first needed.

    Numba numbers the files of a function's signatures as they come. Two processes that compile
    different ones at once would take the same number, and later load each other's code.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], idle: Any) -> None:
        self._function, self._options, self._idle = function, options, idle

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks for goes to its cache that keeps nothing."""
        return getattr(self._idle, name)

    # A folder that is read-only, full or damaged only means compiling again. So does a Numba
    # whose private interface has changed.
    def load_overload(self, signature: Any, *rest: Any) -> Any:
        with suppress(Exception):
            return self._cache_of(signature, rest[0]).load_overload(signature, *rest)

    def save_overload(self, signature: Any, *rest: Any) -> None:
        with suppress(Exception):
            cache = self._cache_of(signature, rest[0].target_context)
            cache.flush()
            cache.save_overload(signature, *rest)

    def _cache_of(self, signature: Any, context: Any) -> Any:
        """Files are named after the function, and compiling holds a lock, so it can be renamed."""
        function, name = self._function, self._function.__qualname__
        switches = repr([vars(numba.config).get(switch) for switch in _SWITCHES])
        settings = self._options, switches, context.codegen().magic_tuple()
        function.__qualname__ = f"{name}_{fingerprint(function, repr(signature), *settings)}"
        try:
            cached: Any = numba.njit(function, cache=True)
            return cached._cache
        finally:
            function.__qualname__ = name
