"""Optional libraries."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f'{purpose} needs {module.partition(".")[0]}: run `pip install ".[{extra}]"` in a '
            "clone of graphmorph"
        ) from None
