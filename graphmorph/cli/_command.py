"""What a module of commands hands to the program."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Command(NamedTuple):
    function: Callable[..., None]  # its name is the command's, and its docstring the help
    examples: Sequence[str]  # what follows the name

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")


def named(name: str, summary: str, function: Callable[..., None]) -> Callable[..., None]:
    """One of several commands that a single function makes."""
    function.__name__, function.__doc__ = name, summary
    return function
