"""Telling whether a kernel's machine code is still that of the code which is loaded.

Numba looks at the kernel's own file alone, though helpers and constants from other files are
compiled into it. Dates and paths do not count here, so a cache may be copied with its package.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(function: Callable[..., Any], *settings: Any) -> str:
    """A digest of the function's module, and of all in its package that this imports from."""
    package = function.__module__.partition(".")[0]
    contents: dict[str, dict[str, Any]] = {}
    waiting = [function.__module__]
    while waiting:
        if (module := waiting.pop()) in contents or module not in sys.modules:
            continue
        contents[module] = _contents(sys.modules[module])
        origins = map(_origin, contents[module].values())
        waiting += [origin for origin in origins if origin.partition(".")[0] == package]
    return digest((function, contents, settings))


def digest(value: Any) -> str:
    """Twelve characters that are the same in every process."""
    return hashlib.sha256(repr(_described(value)).encode()).hexdigest()[:12]


def _contents(module: ModuleType) -> dict[str, Any]:
    """Both the text and the values: a constant may come from anywhere, and a file may be newer."""
    found = {
        name: value
        for name, value in vars(module).copy().items()
        if not name.startswith("__") and not isinstance(value, dict | list | set)
    }
    with suppress(OSError):  # imported from an archive
        found["__text__"] = hashlib.sha256(Path(module.__file__ or "").read_bytes()).hexdigest()
    return found


def _origin(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return str(getattr(value, "__module__", ""))


def _described(value: Any) -> Any:
    """All that Numba could compile in, without any address or order that varies."""
    if value is None or isinstance(value, int | float | complex | str | bytes | range | np.dtype):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [*map(_described, value)]
    if isinstance(value, dict):
        return [(name, _described(value[name])) for name in sorted(value)]
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _described(value.co_consts)
    if isinstance(value, type | ModuleType):
        return value.__name__, vars(value).get("_fields")
    if isinstance(function := inspect.unwrap(value), FunctionType):
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        return _described((function.__code__, function.__defaults__, *cells))
    return type(value).__name__, getattr(value, "__name__", None)
