"""The name under which a class shows and pickles."""

from collections.abc import Callable
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def public(package: str = "graphmorph") -> Callable[[_Class], _Class]:
    """Name the class after the package that offers it, so that its file is free to move."""

    def renamed(kind: _Class) -> _Class:
        kind.__module__ = package
        return kind

    return renamed
